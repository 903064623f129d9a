/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A reshape from one engine's layout to another's, as the layers above see it.
 *
 * Neither engine may have a log.  The reshape takes all requests in their place;
 * those that went straight to the old engine must be over before the first step.
 */
#ifndef RL_RESHAPE_H
#define RL_RESHAPE_H

#include "engine/frontend.h"
#include "layout/restripe.h"

struct rl_reshape;

/**
 * struct rl_step - what came of a step
 * @done: the progress that the metadata now has
 * @trouble: some stripe was beyond what its parity can make up for
 * @culprit: its first array sector
 */
struct rl_step {
	sector_t done;
	enum rl_step_trouble {
		RL_STEP_OK,
		RL_STEP_UNREADABLE,
		RL_STEP_UNWRITABLE,
	} trouble;
	sector_t culprit;
};

/* @restripe is not copied, and its gap may be set later.  NULL if memory is short. */
struct rl_reshape *rl_reshape_create(const struct rl_restripe *restripe, sector_t done,
				     struct rl_engine *from, struct rl_engine *to);

/* All requests must be over.  The engines remain. */
void rl_reshape_destroy(struct rl_reshape *reshape);

/* The front end that has to be given all requests while the reshape exists. */
struct rl_frontend *rl_reshape_frontend(struct rl_reshape *reshape);

/*
 * Make progress, at most up to @limit, which is a whole number of units further
 * on, and end with rl_host_checkpoint().  Sleeps.  One caller at a time.
 */
struct rl_step rl_reshape_step(struct rl_reshape *reshape, sector_t limit);

#endif /* RL_RESHAPE_H */
