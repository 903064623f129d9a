/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The interface of a reshape from one engine's layout to another's.
 *
 * Neither engine may have a log.  All requests must go to the reshape's front end instead
 * of the engines.  Any that went straight to the old engine must end before the first step.
 */
#ifndef RL_RESHAPE_H
#define RL_RESHAPE_H

#include "engine/frontend.h"
#include "layout/restripe.h"

struct rl_reshape;

/**
 * struct rl_step - the result of a step
 * @done: the progress that the metadata now has
 * @trouble: whether a stripe could not be read or written, even with the help of its parity
 * @sector: the first array sector of that stripe
 */
struct rl_step {
	sector_t done;
	enum rl_step_trouble {
		RL_STEP_OK,
		RL_STEP_UNREADABLE,
		RL_STEP_UNWRITABLE,
	} trouble;
	sector_t sector;
};

/*
 * Create a reshape whose progress so far is @done.  @restripe is not copied, and its gap
 * need not be set until the first step.  Returns NULL if memory is short.  Sleeps.
 */
struct rl_reshape *rl_reshape_create(const struct rl_restripe *restripe, sector_t done,
				     struct rl_engine *from, struct rl_engine *to);

/* Free a reshape, but not its engines.  All requests and steps must have ended.  Sleeps. */
void rl_reshape_destroy(struct rl_reshape *reshape);

/* The front end that has to be given all requests while the reshape exists. */
struct rl_frontend *rl_reshape_frontend(struct rl_reshape *reshape);

/*
 * Move data, at most until the progress is @limit, and end with rl_host_checkpoint().
 * @limit must be a multiple of rl_restripe_unit(), beyond the progress so far and within
 * the members' size.  The step ends early if a request waits for it, md interrupts it, or a
 * stripe fails.  Sleeps.  One caller at a time.
 */
struct rl_step rl_reshape_step(struct rl_reshape *reshape, sector_t limit);

#endif /* RL_RESHAPE_H */
