/* SPDX-License-Identifier: GPL-2.0 */
/* The partial parity log, as md sees it.  All need reconfig_mutex, and may sleep. */
#ifndef RL_PERSONALITY_PPL_H
#define RL_PERSONALITY_PPL_H

#include "array/array.h"

/* Returns -EINVAL, and logs why, if the array or a member cannot have a PPL. */
int rl_ppl_check(struct rl_array *array);

/*
 * The most sectors that a row may have, once rl_ppl_check() has passed.  mdadm gives an array
 * that had a bitmap as little as 8 KiB for its log.
 */
unsigned int rl_ppl_row_limit(struct rl_array *array);

/*
 * Before a PPL is turned on, replace the engine if its rows do not fit the areas, or if a
 * mirror has been relabelled behind its back: the log has to name the member that has parity.
 * The array is suspended.
 */
int rl_ppl_fit_engine(struct rl_array *array);

/* Begin to log, after a replay if the array is @starting dirty.  Otherwise it is suspended. */
int rl_ppl_open(struct rl_array *array, bool starting);

/* Cease to log.  The array is suspended. */
void rl_ppl_close(struct rl_array *array);

/* Empty the log of a device that is about to take a role.  Does nothing without a PPL. */
int rl_ppl_add_rdev(struct rl_array *array, struct md_rdev *rdev);

#endif /* RL_PERSONALITY_PPL_H */
