/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Keeping a log's wait for the superblock from deadlocking a quiesce.
 *
 * md's thread writes the superblock, but md may keep that thread from running for
 * as long as it waits in ->quiesce().
 */
#ifndef RL_QUIESCE_H
#define RL_QUIESCE_H

#include "engine/core.h"

/*
 * Whether a log must wait, because a failure or a bad block is not in the superblocks
 * yet.  If so, the log's ->sb_written() will be called.  Any context.
 */
bool rl_must_wait_for_sb(struct rl_engine *engine);

/*
 * Sleep on engine->room until @done returns true, and write the superblocks whenever a
 * log waits for them.  If they cannot be written, the log stops waiting.  Only for the
 * task that is quiescing the engine.
 */
void rl_quiesce_wait(struct rl_engine *engine, bool (*done)(void *context), void *context);

/* Stop and free the log, if there is one.  Sleeps.  The engine must not be quiesced. */
void rl_detach_log(struct rl_engine *engine);

#endif /* RL_QUIESCE_H */
