/* SPDX-License-Identifier: GPL-2.0 */
/* The journal's space: reserving and reclaiming it. */
#ifndef RL_JOURNAL_SPACE_H
#define RL_JOURNAL_SPACE_H

#include "log/journal.h"

/* Initialize a new journal's mutexes, wait queue and work items. */
void rl_journal_space_init(struct rl_journal *journal);

/* Start periodic reclaim, so that nothing stays in the journal for long.  Needs interrupts on. */
void rl_journal_start_reclaim(struct rl_journal *journal);

/* The rest are hooks of struct rl_log_ops. */

/*
 * Reserve the most space that a piece can need to write @blocks, a mask of columns.
 * Waits for reclaim if @may_sleep, and otherwise returns false.  Needs task context.
 */
bool rl_journal_reserve(struct rl_log *log, u16 blocks, bool may_sleep);

/* Give back the reservation of a piece that has ended.  Any context. */
void rl_journal_release(struct rl_log *log, u16 blocks);

/*
 * Sleep until all staged rows are written out or the array has broken.  Nothing more is
 * staged until rl_journal_resume().  Calls may nest.
 */
void rl_journal_drain(struct rl_log *log);
void rl_journal_resume(struct rl_log *log);

/*
 * Flush the members, and ask the host to move the tail as far as it can go.  Sleeps, but
 * not for the superblock write.  The caller must keep members from being removed, by
 * holding active_io or by being the one who quiesces.
 */
void rl_journal_checkpoint(struct rl_log *log);

/*
 * Stop reclaim for good, and sleep until its write-outs have ended.  The engine must not
 * be quiesced, or a write-out could never get a lane.
 */
void rl_journal_stop_reclaim(struct rl_log *log);

#endif /* RL_JOURNAL_SPACE_H */
