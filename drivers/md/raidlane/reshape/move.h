/* SPDX-License-Identifier: GPL-2.0 */
/* Moves: fetching stripes from the old layout's engine, and filling those of the new. */
#ifndef RL_MOVE_H
#define RL_MOVE_H

#include <linux/completion.h>

#include "engine/core.h"

/**
 * struct rl_move - whole stripes of the new layout, on their way there
 * @pages: their data, in the array's order
 * @start: the first array sector
 * @end: and the one after the last
 * @zero_from: from here on the old layout has nothing, and the new one gets zeroes
 * @started: rows have been sent off, and not yet waited for
 * @pending: those in flight
 * @done: when there are none
 * @failed: one of them has
 * @failed_sector: the first array sector of its stripe
 *
 * While rows are in flight, each page belongs to the lane that has its block.
 */
struct rl_move {
	struct page **pages;
	sector_t start;
	sector_t end;
	sector_t zero_from;
	bool started;
	atomic_t pending;
	struct completion done;
	bool failed;
	sector_t failed_sector;
};

/* Start RL_JOB_FETCH or RL_JOB_FILL on every stripe that has some of the move's data.  Sleeps. */
void rl_move_start(struct rl_move *move, struct rl_engine *engine, enum rl_job job);

/* Sleep until the rows that were started, if any, are over.  Returns whether all succeeded. */
bool rl_move_wait(struct rl_move *move);

#endif /* RL_MOVE_H */
