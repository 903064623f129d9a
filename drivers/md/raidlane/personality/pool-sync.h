/* SPDX-License-Identifier: GPL-2.0 */
/* The passes that rebuild into a pool's spare space.  All may sleep, and take reconfig_mutex. */
#ifndef RL_PERSONALITY_POOL_SYNC_H
#define RL_PERSONALITY_POOL_SYNC_H

#include "array/array.h"

/*
 * Settle the claims, and ask md for a pass if one is due.  For md's thread, which whoever has
 * the mutex wakes again.
 */
void rl_pool_schedule_rebuild(struct rl_array *array);

/* For each of md's sync requests to a pool: whether rl_spread_request() has to serve it. */
bool rl_pool_takes_pass(struct rl_array *array, enum rl_job job, sector_t sector, sector_t end);

/* Serve such a request, as rl_sync_request() does others. */
sector_t rl_pool_sync_request(struct rl_array *array, sector_t sector, sector_t end, int *skipped);

#endif /* RL_PERSONALITY_POOL_SYNC_H */
