/* SPDX-License-Identifier: GPL-2.0 */
/* An engine's memory: its lanes and buffers, and the tables whose size follows theirs. */
#ifndef RL_MEMORY_H
#define RL_MEMORY_H

#include "engine/core.h"

/*
 * Both sleep, and need the engine's far_wq.  rl_memory_exit() is also safe before an init,
 * and after one has failed.
 */
int rl_memory_init(struct rl_engine *engine);
void rl_memory_exit(struct rl_engine *engine);

#endif /* RL_MEMORY_H */
