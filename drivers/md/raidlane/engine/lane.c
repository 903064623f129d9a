// SPDX-License-Identifier: GPL-2.0
/*
 * The life of a batch: the two-phase submission of "StRAID: Stripe-threaded
 * Architecture for Parity-based RAIDs with Ultra-fast SSDs".
 *
 * Each phase returns true to go straight on, or false once the lane has parked
 * or ended.  It may then be running elsewhere already, so a phase names its
 * successor before it does anything that can park.
 */

#include <linux/sched.h>

#include "engine/internal.h"

#define CREATE_TRACE_POINTS
#include <trace/events/raidlane.h>

/* FUA has to cover parity too.  The others keep members from throttling. */
#define INHERITED_FLAGS	(REQ_FUA | REQ_SYNC | REQ_IDLE | REQ_META | REQ_PRIO)

/* Begin an empty batch on the lane's row. */
void rl_lane_reset(struct rl_lane *lane, enum rl_job job)
{
	lane->phase = RL_PHASE_BEGIN;
	lane->stream = false;
	lane->troubled = false;
	lane->since = jiffies;
	lane->mismatched = 0;
	lane->unexplained = 0;
	lane->write_flags = 0;
	lane->plan.job = job;
	lane->plan.columns = 0;
}

void rl_lane_add(struct rl_lane *lane, struct rl_piece *piece)
{
	struct rl_plan_slot *slot = &lane->plan.slots[piece->slot];
	u16 blocks = rl_piece_blocks(piece);

	list_add_tail(&piece->link, &lane->strips[piece->slot].pieces);
	lane->plan.columns |= blocks;
	lane->replan = true;
	if (piece->request)
		slot->asked |= blocks;
	if (piece->job == RL_JOB_WRITE) {
		slot->whole |= rl_blocks(DIV_ROUND_UP(piece->start, PAGE_SECTORS),
					 piece->end / PAGE_SECTORS);
		lane->write_flags |= piece->request->bio->bi_opf & INHERITED_FLAGS;
	}
}

/* Bring the plan, and the buffers, up to date with all that is known. */
static bool prepare(struct rl_lane *lane)
{
	struct rl_piece *piece, *next;
	struct llist_node *joined;

	if (!llist_empty(&lane->joined)) {
		joined = llist_reverse_order(llist_del_all(&lane->joined));
		llist_for_each_entry_safe(piece, next, joined, joined)
			rl_lane_add(lane, piece);
	}
	if (!llist_empty(&lane->io_failed))
		rl_fault_reads(lane);
	if (!lane->replan)
		return true;

	rl_plan_make(&lane->plan);
	if (!rl_strips_fill(lane))
		return false;
	lane->replan = false;
	return true;
}

static bool begin(struct rl_lane *lane)
{
	struct rl_engine *engine = lane->engine;

	if (lane->stream) {
		lane->stream = false;
		if (rl_gather_linger(lane))
			return false;
	}
	if (!rl_zero_admit(lane))
		return false;

	rl_strips_survey(lane);
	lane->phase = RL_PHASE_PREREAD;
	return lane->plan.job != RL_JOB_WRITE ||
	       rl_intent_get(&engine->intent, &lane->ticket, rl_lane_position(lane));
}

static bool preread(struct rl_lane *lane)
{
	if (!prepare(lane))
		return false;
	lane->phase = RL_PHASE_FREEZE;
	return rl_transfer_read(lane);
}

static bool freeze(struct rl_lane *lane)
{
	lane->phase = RL_PHASE_READ;
	return rl_row_freeze(lane);
}

/* Repeats until a round of reads has taught it nothing new. */
static bool read_rest(struct rl_lane *lane)
{
	if (!lane->replan && llist_empty(&lane->joined) &&
	    llist_empty(&lane->io_failed)) {
		lane->phase = RL_PHASE_WRITE;
		return true;
	}
	return prepare(lane) && rl_transfer_read(lane);
}

static bool compute_and_write(struct rl_lane *lane)
{
	rl_compute(lane);
	if (lane->mismatched)
		lane->troubled = true;
	lane->phase = lane->troubled ? RL_PHASE_MIRROR : RL_PHASE_FINISH;
	return rl_transfer_write(lane, 0);
}

static bool mirror(struct rl_lane *lane)
{
	rl_fault_writes(lane);
	lane->phase = RL_PHASE_REREAD;
	return rl_transfer_write(lane, 1);
}

static bool reread(struct rl_lane *lane)
{
	rl_fault_writes(lane);
	lane->phase = RL_PHASE_FINISH;
	return rl_transfer_reread(lane);
}

static bool went_smoothly(struct rl_lane *lane)
{
	return !lane->troubled && llist_empty(&lane->io_failed);
}

static bool finish(struct rl_lane *lane)
{
	unsigned int mismatched = lane->mismatched ?
				  hweight16(lane->mismatched) * PAGE_SECTORS : 0;
	struct rl_engine *engine = lane->engine;
	struct rl_piece *piece, *next;
	unsigned int slot;
	LIST_HEAD(pieces);

	/* Errors come first, so that the bitmap and the pieces see them. */
	if (unlikely(!went_smoothly(lane)))
		rl_fault_settle(lane);

	for (slot = 0; slot < lane->plan.data; slot++)
		list_splice_tail_init(&lane->strips[slot].pieces, &pieces);
	rl_strips_empty(lane);
	rl_intent_put(&engine->intent, &lane->ticket);
	rl_row_leave(lane);

	/* Last, because they are what keeps the array from being stopped. */
	list_for_each_entry_safe(piece, next, &pieces, link)
		rl_piece_complete(engine, piece, mismatched);
	return false;
}

static bool step(struct rl_lane *lane)
{
	trace_raidlane_phase(lane->engine->dev, lane->id, lane->row,
			     lane->plan.job, lane->phase, lane->plan.columns);

	switch (lane->phase) {
	case RL_PHASE_BEGIN:
		return begin(lane);
	case RL_PHASE_PREREAD:
		return preread(lane);
	case RL_PHASE_FREEZE:
		return freeze(lane);
	case RL_PHASE_READ:
		return read_rest(lane);
	case RL_PHASE_WRITE:
		return compute_and_write(lane);
	case RL_PHASE_MIRROR:
		return mirror(lane);
	case RL_PHASE_REREAD:
		return reread(lane);
	case RL_PHASE_FINISH:
		return finish(lane);
	}
	return false;
}

/* Run a lane until it parks or ends.  Needs a context that may submit bios. */
void rl_lane_run(struct rl_lane *lane)
{
	while (step(lane))
		;
}

/*
 * A member such as a RAM disk completes bios within its ->submit_bio.  There,
 * submit_bio() only adds to current->bio_list, so a lane can neither sleep nor
 * recurse, whatever the member holds.  Stacked members do not qualify: our bio
 * would get ahead of their own on that list, and might then wait for them.
 */
static bool in_submit_bio(struct rl_lane *lane)
{
	return in_task() && current->bio_list && preemptible() &&
	       !rcu_preempt_depth() && rl_host_synchronous(lane->engine->array);
}

/* The lane's last member bio has ended.  Avoid a wake-up where that is safe. */
void rl_lane_io_done(struct rl_lane *lane)
{
	bool only_bookkeeping = lane->phase == RL_PHASE_FINISH && went_smoothly(lane);

	if (only_bookkeeping || in_submit_bio(lane))
		rl_lane_run(lane);
	else
		rl_worker_queue(lane);
}
