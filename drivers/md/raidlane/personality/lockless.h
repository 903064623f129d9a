/* SPDX-License-Identifier: GPL-2.0 */
/* md's lockless bitmap.  array/upcalls.h has the two calls that each write makes. */
#ifndef RL_PERSONALITY_LOCKLESS_H
#define RL_PERSONALITY_LOCKLESS_H

#include "array/array.h"

/*
 * Refuse the bitmap, and log why, if an array that is about to run at @level cannot have it.
 * Sleeps; needs reconfig_mutex.
 */
int rl_lockless_check(struct mddev *mddev, int level);

/* No chunk's edge lies within an aligned range of this length.  Any context. */
unsigned int rl_lockless_grain(struct mddev *mddev);

/* Whether parity has been built at all of these positions.  Any context in a request or sync. */
bool rl_lockless_has_parity(struct mddev *mddev, sector_t start, sector_t end);

/* A device is about to get a role, and so a rebuild.  Needs reconfig_mutex. */
void rl_lockless_before_rebuild(struct mddev *mddev);

/* Store the bitmap at the end of a pass.  For the sync thread; takes commit_lock. */
void rl_lockless_after_sync(struct rl_array *array);

/* Build the parity that md would skip beyond @old_end.  Sleeps; needs reconfig_mutex. */
void rl_lockless_grown(struct rl_array *array, sector_t old_end);

/* Ask for the syncs that the bitmap, or its removal, makes due.  For md's thread. */
void rl_lockless_schedule_sync(struct rl_array *array);

#endif /* RL_PERSONALITY_LOCKLESS_H */
