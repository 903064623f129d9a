/* SPDX-License-Identifier: GPL-2.0 */
/* A reshape's passes in md's sync thread. */
#ifndef RL_PERSONALITY_RESHAPE_SYNC_H
#define RL_PERSONALITY_RESHAPE_SYNC_H

#include "array/array.h"

/*
 * Serve one of md's sync requests in a reshape, as rl_sync_request() does otherwise.  Sleeps,
 * takes reconfig_mutex, and suspends the array at the start and the end.
 */
sector_t rl_reshape_request(struct rl_array *array, sector_t position, sector_t end,
			    int *skipped);

#endif /* RL_PERSONALITY_RESHAPE_SYNC_H */
