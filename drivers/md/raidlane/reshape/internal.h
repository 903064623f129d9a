/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the files of a reshape share.
 *
 * Each of the two layouts has an engine to itself, which knows nothing of the
 * other.  The array's sectors are in three parts:
 *
 *	| new layout | window | old layout |	(mirrored, if backwards)
 *	       checkpoint   front
 *
 *	router.c   sends requests to either engine, and parks those in the window
 *	reshape.c  widens the window, has it moved, and checkpoints
 *	move.c     what a lane does for that: fetch an old row, or fill a new one
 *
 * A window is open only within a step, and a step waits for no administrator.
 * So a reshape that is throttled, frozen or stopped holds up no request.
 */
#ifndef RL_RESHAPE_INTERNAL_H
#define RL_RESHAPE_INTERNAL_H

#include "reshape/move.h"
#include "reshape/reshape.h"
#include "reshape/router.h"

/**
 * struct rl_reshape - a reshape under way
 * @restripe: the geometry
 * @from: the old layout's engine
 * @to: the new one's
 * @router: the requests
 * @move_positions: the most positions in a move
 * @nr_pages: the pages that each move has for those
 * @done: progress as of the checkpoint; like @moves, it is the stepper's
 * @moves: one is fetched while the other is written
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
