/* SPDX-License-Identifier: GPL-2.0 */
/* The partial parity log, as md sees it.  All may sleep, and need reconfig_mutex unless noted. */
#ifndef RL_PERSONALITY_PPL_H
#define RL_PERSONALITY_PPL_H

#include "personality/allocate.h"

/* Returns -EINVAL, and logs why, if the array or a member cannot have a PPL. */
int rl_ppl_check(struct rl_array *array);

/*
 * The most sectors that a row may have if it is to fit every member's PPL area.  mdadm leaves
 * as little as 8 KiB for that area if the array had a bitmap.  Call rl_ppl_check() first.
 */
unsigned int rl_ppl_row_limit(struct rl_array *array);

/* A request for an engine, on its caller's stack.  It starts out as zeroes. */
struct rl_ppl_order {
	struct rl_allocation allocation;
	struct rl_side *side;
	struct rl_layout layout;
	sector_t positions;
	unsigned int row_limit;
};

/*
 * Before a PPL is turned on, order a new engine if the old one's rows do not fit the PPL areas.
 * Also order one if a two-member array has had its layout changed without the engine's knowledge,
 * because the log has to name the member that has the parity.  Needs reconfig_mutex.  Returns 0,
 * or -EBUSY if the engine has to be replaced but is in use.
 */
int rl_ppl_order_engine(struct rl_array *array, struct rl_ppl_order *order);

/* Wait for that engine, if any, as rl_allocation_wait() does: without the mutex.  0 or -ENOMEM. */
int rl_ppl_await_engine(struct rl_ppl_order *order);

/* Switch to that engine, if there is need.  The array is suspended.  Returns 0 or -EBUSY. */
int rl_ppl_fit_engine(struct rl_array *array);

/* Dispose of that engine, if it has been made and not used.  Needs no lock. */
void rl_ppl_drop_engine(struct rl_array *array);

/*
 * Open the PPL.  If the array is @starting and dirty, replay the PPL first.  If it is not
 * @starting, it is suspended.
 */
int rl_ppl_open(struct rl_array *array, bool starting);

/* Close the PPL and clear its flags in the mddev.  The array is suspended. */
void rl_ppl_close(struct rl_array *array);

/*
 * Check and empty the PPL area of a device that is about to take a role.  Returns an error if
 * the device cannot be used.  Does nothing if the array has no PPL.
 */
int rl_ppl_add_rdev(struct rl_array *array, struct md_rdev *rdev);

#endif /* RL_PERSONALITY_PPL_H */
