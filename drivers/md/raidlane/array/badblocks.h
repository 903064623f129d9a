/* SPDX-License-Identifier: GPL-2.0 */
/* The consequences of new bad blocks.  host.h has the calls that report errors. */
#ifndef RL_ARRAY_BADBLOCKS_H
#define RL_ARRAY_BADBLOCKS_H

#include "array/array.h"

/* Whether a rebuild has failed, and no device has been added since.  Needs reconfig_mutex. */
bool rl_rebuilds_given_up(struct rl_array *array);

/*
 * If the array is degraded, set the bitmap's bits for the new bad blocks.  A device that failed
 * before those bad blocks reached its superblock could be re-added without them, and its stale
 * data would be read.  md has not kept the bits by itself, because the failed writes ended
 * before the array was degraded.
 *
 * For md's thread, once no superblock update is pending.  Needs the array's lock, and may drop
 * and retake it in order to sleep.
 */
void rl_dirty_bitmap_for_badblocks(struct rl_array *array);

#endif /* RL_ARRAY_BADBLOCKS_H */
