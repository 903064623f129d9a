/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The passes that rebuild into a pool's spare space.  All may sleep and take reconfig_mutex,
 * so the caller must not hold it.
 */
#ifndef RL_PERSONALITY_POOL_SYNC_H
#define RL_PERSONALITY_POOL_SYNC_H

#include "array/array.h"

/*
 * Drop claims that have been copied back, bring the members' records up to date, and request
 * a pass if a rebuild is due.  Does nothing if the array is no pool.  For md's thread.  Only
 * tries to take reconfig_mutex: its holder wakes the thread again on releasing it.
 */
void rl_pool_schedule_rebuild(struct rl_array *array);

/*
 * Whether rl_pool_sync_request() has to serve this sync request.  The sync thread calls this
 * for every request to a pool.  At the start of a pass it may suspend the array.
 */
bool rl_pool_takes_pass(struct rl_array *array, enum rl_job job, sector_t sector, sector_t end);

/* rl_sync_request() for a pass that rl_pool_takes_pass() has taken. */
sector_t rl_pool_sync_request(struct rl_array *array, sector_t sector, sector_t end, int *skipped);

#endif /* RL_PERSONALITY_POOL_SYNC_H */
