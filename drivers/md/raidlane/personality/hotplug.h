/* SPDX-License-Identifier: GPL-2.0 */
/* md's callbacks for devices that come and go.  Both sleep, under reconfig_mutex. */
#ifndef RL_PERSONALITY_HOTPLUG_H
#define RL_PERSONALITY_HOTPLUG_H

#include "array/array.h"

/* md's ->hot_add_disk: give a spare a role, or open a journal.  Returns 0 or an error. */
int rl_hot_add_disk(struct mddev *mddev, struct md_rdev *rdev);

/*
 * md's ->hot_remove_disk.  Returns -EBUSY if the device has to stay.  md suspends the array
 * first, except when "none" is written to a member's slot file.
 */
int rl_hot_remove_disk(struct mddev *mddev, struct md_rdev *rdev);

#endif /* RL_PERSONALITY_HOTPLUG_H */
