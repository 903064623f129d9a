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
 *	route.c    sends requests to either engine, and parks those in the window
 *	reshape.c  widens the window, has it moved, and checkpoints
 *	move.c     what a lane does for that: fetch an old row, or fill a new one
 *
 * A window is open only within a step, and a step waits for no administrator.
 * So a reshape that is throttled, frozen or stopped holds up no request.
 */
#ifndef RL_RESHAPE_H
#define RL_RESHAPE_H

#include <linux/completion.h>

#include "engine/internal.h"

/**
 * struct rl_move - whole stripes of the new layout, on their way there
 * @pages: their data, in the array's order
 * @start: the first array sector
 * @end: and the one after the last
 * @blank: from here on the old layout has nothing, and the new one gets zeroes
 * @started: rows have been sent off, and not yet waited for
 * @pending: those in flight
 * @done: when there are none
 * @failed: one of them has
 * @culprit: the first array sector of its stripe
 *
 * While rows are in flight, each page belongs to the lane that has its block.
 */
struct rl_move {
	struct page **pages;
	sector_t start;
	sector_t end;
	sector_t blank;
	bool started;
	atomic_t pending;
	struct completion done;
	bool failed;
	sector_t culprit;
};

/**
 * struct rl_router - who may use which layout
 * @wq: submits requests that had to wait, or that need both engines
 * @detours: for struct rl_detour
 * @drained: where to wait for @old_users to leave the window
 * @lock: guards the rest
 * @checkpoint: the boundary that the metadata has
 * @front: the window's other end
 * @ruined: the window will never close, since neither layout has its data
 * @old_users: requests in the old layout's engine
 * @parked: requests that wait for the window to close
 */
struct rl_router {
	struct workqueue_struct *wq;
	mempool_t detours;
	wait_queue_head_t drained;

	spinlock_t lock;	/* see above */
	sector_t checkpoint;
	sector_t front;
	bool ruined;
	struct list_head old_users;
	struct list_head parked;
};

/**
 * struct rl_reshape - a reshape under way
 * @restripe: the geometry
 * @from: the old layout's engine
 * @to: the new one's
 * @router: the requests
 * @batch: the most positions in a move
 * @nr_pages: the pages that each move has for those
 * @done: progress as of the checkpoint; like @moves, it is the stepper's
 * @moves: one is fetched while the other is written
 */
struct rl_reshape {
	const struct rl_restripe *restripe;
	struct rl_engine *from;
	struct rl_engine *to;
	struct rl_router router;
	sector_t batch;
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

/* route.c; rl_router_exit() is safe after a failure in rl_router_init() */
int rl_router_init(struct rl_reshape *reshape, sector_t checkpoint);
void rl_router_exit(struct rl_reshape *reshape);
void rl_router_widen(struct rl_reshape *reshape, sector_t front);
void rl_router_close(struct rl_reshape *reshape, sector_t checkpoint);
void rl_router_ruin(struct rl_reshape *reshape);
bool rl_router_has_parked(struct rl_reshape *reshape);

/* move.c */
void rl_move_start(struct rl_move *move, struct rl_engine *engine, enum rl_job job);
bool rl_move_wait(struct rl_move *move);

#endif /* RL_RESHAPE_H */
