/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The state of a reshape, shared by its files.
 *
 * Each of the two layouts has its own engine, which knows nothing of the other.  The
 * array's sectors are in three parts, and the window is the part that is being moved:
 *
 *	| new layout | window | old layout |	(mirrored, if backwards)
 *	       checkpoint   front
 *
 *	router.c   sends requests to either engine, and parks those in the window
 *	reshape.c  takes steps: widens the window, moves its data, and checkpoints
 *	move.c     the lanes' part in a move: fetching an old row, or filling a new one
 *
 * The window is open only during a step, and a step never waits for userspace to let it go on.
 * So a reshape that is throttled, frozen or stopped holds up no request.
 */
#ifndef RL_RESHAPE_INTERNAL_H
#define RL_RESHAPE_INTERNAL_H

#include "reshape/move.h"
#include "reshape/reshape.h"
#include "reshape/router.h"

/**
 * struct rl_reshape - a reshape under way
 * @restripe: the old and the new geometry
 * @from: the old layout's engine
 * @to: the new layout's engine
 * @router: directs requests to the engines
 * @move_positions: the most positions of the new layout that one move covers
 * @nr_pages: the pages that each move has, enough for the data at that many positions
 * @done: the progress at the last checkpoint
 * @moves: one is fetched while the other is written
 *
 * @done and @moves belong to the caller of rl_reshape_step().
 */
struct rl_reshape {
	const struct rl_restripe *restripe;
	struct rl_engine *from;
	struct rl_engine *to;
	struct rl_router router;
	sector_t move_positions;
	unsigned long nr_pages;
	sector_t done;
	struct rl_move moves[2];
};

/* The engine that has every member of both layouts. */
static inline struct rl_engine *rl_wider_engine(const struct rl_reshape *reshape)
{
	return reshape->from->layout.members > reshape->to->layout.members ?
	       reshape->from : reshape->to;
}

#endif /* RL_RESHAPE_INTERNAL_H */
