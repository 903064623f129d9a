/* SPDX-License-Identifier: GPL-2.0 */
/* Resync, recovery, check and repair. */
#ifndef RL_PERSONALITY_SYNC_H
#define RL_PERSONALITY_SYNC_H

#include <linux/sizes.h>

#include "array/array.h"

/* The most that one call starts on each member; md throttles between calls. */
#define RL_MAX_SYNC_SECTORS	(SZ_512K >> SECTOR_SHIFT)

/*
 * md's ->sync_request.  Returns how many sectors it has started or skipped, or 0 to end the
 * pass.  For the sync thread, which does not hold reconfig_mutex.  Sleeps.
 */
sector_t rl_sync_request(struct mddev *mddev, sector_t position, sector_t end, int *skipped);

/* How many of the @sectors at @sector one sync request may cover, within @end and sync_max. */
sector_t rl_sync_request_sectors(struct mddev *mddev, sector_t sector, sector_t sectors,
				 sector_t end);

/*
 * Start @job on a range of md's sectors, and return the position at which the range ends.
 * @only_pairs is for rl_engine_rebuild_pool().  For the sync thread; may sleep.
 */
sector_t rl_sync_range(struct rl_array *array, enum rl_job job, sector_t sector, sector_t sectors,
		       bool only_pairs);

/*
 * If a resync is stuck on columns that it cannot read, move resync_offset back to the first
 * of them.  md's thread must call this before it writes the superblocks: md advances
 * resync_offset and then waits at sync_max, without calling ->sync_request in between.
 */
void rl_resync_rewind_if_stuck(struct rl_array *array);

/*
 * If we have frozen a resync that did all but its unreadable columns, and a recovery is now
 * needed, give up on those columns and lift the freeze.  For md's thread; only tries to take
 * reconfig_mutex.
 */
void rl_resync_yield_to_recovery(struct rl_array *array);

#endif /* RL_PERSONALITY_SYNC_H */
