/* SPDX-License-Identifier: GPL-2.0 */
/* Resync, recovery, check and repair. */
#ifndef RL_PERSONALITY_SYNC_H
#define RL_PERSONALITY_SYNC_H

#include "array/array.h"

/*
 * md's ->sync_request.  Returns how many sectors it has taken on, or 0 to end the pass.  Like
 * the next two, it is for the sync thread, and may sleep.
 */
sector_t rl_sync_request(struct mddev *mddev, sector_t position, sector_t end, int *skipped);

/* How many of @sectors one request takes on. */
sector_t rl_sync_request_sectors(struct mddev *mddev, sector_t sector, sector_t sectors,
				 sector_t end);

/* Start a job on a range of md's sectors.  Returns the position that it ends at. */
sector_t rl_sync_range(struct rl_array *array, enum rl_job job, sector_t sector, sector_t sectors,
		       bool only_pairs);

/*
 * Move the checkpoint of a stuck resync back.  For md's thread, before it writes the
 * superblocks: md advances the checkpoint before it waits at sync_max, and calls the
 * personality only after that.
 */
void rl_resync_rewind_if_stuck(struct rl_array *array);

/*
 * Let a parked resync, which has done all but its unreadable columns, give way to a rebuild.
 * For md's thread.
 */
void rl_resync_yield_to_recovery(struct rl_array *array);

#endif /* RL_PERSONALITY_SYNC_H */
