/* SPDX-License-Identifier: GPL-2.0 */
/* A fusion area's flags, and the background work that acts on them. */
#ifndef RL_FUSION_WORK_H
#define RL_FUSION_WORK_H

#include "fusion/internal.h"

/* What a work's function returns when it has nothing more to do. */
#define RL_WORK_DONE	(-1L)

/* These run with a reference on active_io, and sleep. */
long rl_convert_work(struct rl_fusion *fusion);
long rl_seal_work(struct rl_fusion *fusion);
long rl_home_work(struct rl_fusion *fusion);

void rl_works_init(struct rl_fusion *fusion);

/* Have a work run soon.  Any context. */
void rl_work_kick(struct rl_fusion *fusion, enum rl_fusion_queue queue);

/*
 * Clear and set flags, and have everything that waits look again: sleepers, starved streams and
 * all background work.  Needs the area's lock.
 */
void rl_fusion_change_locked(struct rl_fusion *fusion, unsigned int clear, unsigned int set);

/* The same, for a caller without the lock.  Any context. */
void rl_fusion_change(struct rl_fusion *fusion, unsigned int clear, unsigned int set);

/* A write or a sync needs background work, so let that start again.  Needs the area's lock. */
void rl_fusion_rouse(struct rl_fusion *fusion);

/* Fail all writes from now on.  What is on disk stays valid, for the next start.  Sleeps. */
void rl_fusion_fail(struct rl_fusion *fusion, const char *why);

#endif /* RL_FUSION_WORK_H */
