/* SPDX-License-Identifier: GPL-2.0 */
/* How each device can serve a discard. */
#ifndef RL_PERSONALITY_UNMAP_H
#define RL_PERSONALITY_UNMAP_H

#include "array/array.h"

/*
 * Set RL_RDEV_UNMAPS and RL_RDEV_DISCARDS for a device that has a role, or is about to.
 * Returns whether the device can serve a discard.  Sleeps; needs reconfig_mutex.
 */
bool rl_unmap_check_rdev(struct rl_array *array, struct md_rdev *rdev);

#endif /* RL_PERSONALITY_UNMAP_H */
