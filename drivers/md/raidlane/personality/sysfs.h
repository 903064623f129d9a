/* SPDX-License-Identifier: GPL-2.0 */
/* An array's knobs, and its files in sysfs.  All of these may sleep. */
#ifndef RL_PERSONALITY_SYSFS_H
#define RL_PERSONALITY_SYSFS_H

#include "array/array.h"

/*
 * Initialise knob_lock and the knobs of a new array: to the defaults or, in a level change
 * between our own levels, to the old array's values and parity state.
 */
void rl_knobs_init(struct rl_array *array);

/* The knobs as they are now, for a new engine.  Takes knob_lock. */
struct rl_tuning rl_knobs_read(struct rl_array *array);

/* Pass the knobs on to the engines.  Needs knob_lock. */
void rl_knobs_apply(struct rl_array *array);

/* Create and remove our files.  Removal waits for their running handlers. */
int rl_sysfs_add(struct mddev *mddev);
void rl_sysfs_remove(struct mddev *mddev);

/* In a takeover, remove raid456's files to make room for ours. */
void rl_sysfs_remove_raid456(struct mddev *mddev);

#endif /* RL_PERSONALITY_SYSFS_H */
