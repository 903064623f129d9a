/* SPDX-License-Identifier: GPL-2.0 */
/* Checking, beginning and resuming a reshape.  All need reconfig_mutex, and may sleep. */
#ifndef RL_PERSONALITY_RESHAPE_H
#define RL_PERSONALITY_RESHAPE_H

#include "array/array.h"

/*
 * Whether a new geometry has been set.  ->new_level does not count: mdadm notes there a level
 * that it will ask for after the reshape.
 */
bool rl_md_has_new_shape(const struct mddev *mddev);

/* md's ->check_reshape, which it calls after each part of a shape is set, and before each pass. */
int rl_check_reshape(struct mddev *mddev);

/* md's ->start_reshape.  From its success on, requests go through the reshape. */
int rl_start_reshape(struct mddev *mddev);

/* At a start, with the members in place: check what the metadata says about a reshape. */
int rl_reshape_check_unfinished(struct rl_array *array);

/* Once the old layout's engine exists: take up the reshape that was found, if any. */
int rl_reshape_resume(struct rl_array *array);

#endif /* RL_PERSONALITY_RESHAPE_H */
