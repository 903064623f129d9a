/* SPDX-License-Identifier: GPL-2.0 */
/* A reshape's passes in md's sync thread. */
#ifndef RL_PERSONALITY_RESHAPE_SYNC_H
#define RL_PERSONALITY_RESHAPE_SYNC_H

#include "array/array.h"

/*
 * rl_sync_request() for an array that is being reshaped.  For the sync thread, without
 * reconfig_mutex: this takes that mutex, and suspends the array at the start of each pass and
 * at the end of the reshape.
 */
sector_t rl_reshape_request(struct rl_array *array, sector_t position, sector_t end,
			    int *skipped);

#endif /* RL_PERSONALITY_RESHAPE_SYNC_H */
