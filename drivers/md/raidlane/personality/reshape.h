/* SPDX-License-Identifier: GPL-2.0 */
/* Checking, beginning and resuming a reshape.  All may sleep, and need reconfig_mutex. */
#ifndef RL_PERSONALITY_RESHAPE_H
#define RL_PERSONALITY_RESHAPE_H

#include "array/array.h"

/*
 * Whether a new geometry has been set.  ->new_level does not count: mdadm notes there a level
 * that it will ask for after the reshape.
 */
bool rl_md_has_new_shape(const struct mddev *mddev);

/*
 * md's ->check_reshape, which md calls after each part of a new shape is set, and before each
 * pass.  An array of two members takes a new layout or chunk size at once, with no reshape.
 */
int rl_check_reshape(struct mddev *mddev);

/* md's ->start_reshape.  Once it has succeeded, new requests go through the router. */
int rl_start_reshape(struct mddev *mddev);

/*
 * For an array that is starting, once the members have their roles: check an unfinished
 * reshape that the metadata describes, and set up ->change.  Returns -EINVAL, and logs why,
 * if the reshape cannot be resumed.
 */
int rl_reshape_check_unfinished(struct rl_array *array);

/*
 * Resume the reshape that rl_reshape_check_unfinished() found, if any.  The old layout's
 * engine must exist.
 */
int rl_reshape_resume(struct rl_array *array);

#endif /* RL_PERSONALITY_RESHAPE_H */
