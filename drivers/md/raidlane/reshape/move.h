/* SPDX-License-Identifier: GPL-2.0 */
/* Moves: fetching stripes from the old layout's engine, and filling those of the new. */
#ifndef RL_MOVE_H
#define RL_MOVE_H

#include <linux/completion.h>

#include "engine/core.h"

/**
 * struct rl_move - the data for some whole stripes of the new layout, on its way there
 * @pages: the data, in the order of array sectors
 * @start: the first array sector
 * @end: the array sector after the last
 * @zero_from: the array sector from which the old layout has no data, and the new gets zeroes
 * @started: rows have been submitted, and rl_move_wait() has not been called since
 * @pending: the rows in flight
 * @done: completed when @pending reaches zero
 * @failed: a row could not be read or written
 * @failed_sector: the first array sector of that row's stripe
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

/*
 * Start RL_JOB_FETCH or RL_JOB_FILL on every stripe of @engine that has some of the move's
 * data.  Each call must be followed by rl_move_wait() before the next.  May sleep.
 */
void rl_move_start(struct rl_move *move, struct rl_engine *engine, enum rl_job job);

/* Sleep until the rows that were started, if any, have ended.  Returns whether all succeeded. */
bool rl_move_wait(struct rl_move *move);

#endif /* RL_MOVE_H */
