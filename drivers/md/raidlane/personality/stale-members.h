/* SPDX-License-Identifier: GPL-2.0 */
/* Stale members that have been made to look current.  Both calls sleep, and need reconfig_mutex. */
#ifndef RL_PERSONALITY_STALE_MEMBERS_H
#define RL_PERSONALITY_STALE_MEMBERS_H

#include "array/array.h"

/*
 * Mark the stale members of an array that is starting as Faulty.  Returns 0, -ENOMEM, or
 * -EINVAL if md has set the array up wrongly from a stale member's superblock.
 */
int rl_drop_stale_members(struct mddev *mddev);

/*
 * Clear a re-added device's saved_raid_disk, so that it is rebuilt in full, unless the bitmap
 * covers all writes since the device left.
 */
void rl_check_bitmap_covers_readd(struct md_rdev *rdev);

#endif /* RL_PERSONALITY_STALE_MEMBERS_H */
