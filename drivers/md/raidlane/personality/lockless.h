/* SPDX-License-Identifier: GPL-2.0 */
/* md's lockless bitmap.  array/upcalls.h has the two calls that each write makes. */
#ifndef RL_PERSONALITY_LOCKLESS_H
#define RL_PERSONALITY_LOCKLESS_H

#include "array/array.h"

/*
 * Returns -EINVAL, and logs why, if an array that is about to run at @level has a lockless
 * bitmap that we cannot support.  Sleeps; needs reconfig_mutex.
 */
int rl_lockless_check(struct mddev *mddev, int level);

/* A number of sectors that divides the bitmap's chunk size.  Any context. */
unsigned int rl_lockless_grain(struct mddev *mddev);

/*
 * Whether parity has been built at all positions from @start up to @end.  Any context, while
 * a request or a sync keeps the bitmap in place.
 */
bool rl_lockless_has_parity(struct mddev *mddev, sector_t start, sector_t end);

/* Prepare the bitmap for the recovery of a device that is being added.  Needs reconfig_mutex. */
void rl_lockless_before_rebuild(struct mddev *mddev);

/*
 * Write the bitmap out at the end of a sync.  For the sync thread; sleeps, and takes
 * commit_lock.
 */
void rl_lockless_after_sync(struct rl_array *array);

/*
 * After the members have grown, build the parity beyond @old_end that md's resync would skip.
 * Sleeps; needs reconfig_mutex.
 */
void rl_lockless_grown(struct rl_array *array, sector_t old_end);

/*
 * Request a sync if the bitmap may have parity to build, or a full resync if the bitmap has
 * been removed.  For md's thread; only tries to take reconfig_mutex.
 */
void rl_lockless_schedule_sync(struct rl_array *array);

#endif /* RL_PERSONALITY_LOCKLESS_H */
