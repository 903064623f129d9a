/* SPDX-License-Identifier: GPL-2.0 */
/* What follows from bad blocks.  host.h has the calls that report them. */
#ifndef RL_ARRAY_BADBLOCKS_H
#define RL_ARRAY_BADBLOCKS_H

#include "array/array.h"

/* Whether a rebuild has failed, and no device has been added since.  Needs reconfig_mutex. */
bool rl_rebuilds_given_up(struct rl_array *array);

/*
 * Have the bitmap keep the bits of the newest bad blocks, if the array is degraded.  A device
 * that failed before its superblock listed them could be re-added without them, and the
 * writes that it missed ended while the array was whole, so md did not keep their bits.
 *
 * For md's thread, once the metadata is as complete as it will get.  Needs the array's lock,
 * which it drops in order to sleep.
 */
void rl_dirty_bitmap_for_badblocks(struct rl_array *array);

#endif /* RL_ARRAY_BADBLOCKS_H */
