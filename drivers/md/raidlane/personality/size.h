/* SPDX-License-Identifier: GPL-2.0 */
/* How much of its members an array uses. */
#ifndef RL_PERSONALITY_SIZE_H
#define RL_PERSONALITY_SIZE_H

#include "array/array.h"

/* How many positions fit on members of @sectors each.  Any context. */
sector_t rl_positions_on(const struct rl_layout *layout, sector_t sectors);

/* Returns -EINVAL, and logs why, if members of @sectors do not suit @layout.  Any context. */
int rl_check_member_size(struct mddev *mddev, const struct rl_layout *layout, sector_t sectors);

/*
 * md's ->size: the array's sectors if it had @raid_disks members of @sectors each.  For
 * either, 0 stands for the present value.  Needs reconfig_mutex.
 */
sector_t rl_size(struct mddev *mddev, sector_t sectors, int raid_disks);

/* md's ->resize: use @sectors of each member.  Quiesces the engine; needs reconfig_mutex. */
int rl_resize(struct mddev *mddev, sector_t sectors);

#endif /* RL_PERSONALITY_SIZE_H */
