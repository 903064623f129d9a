// SPDX-License-Identifier: GPL-2.0
/*
 * The life of a batch: the two-phase submission of "StRAID: Stripe-threaded
 * Architecture for Parity-based RAIDs with Ultra-fast SSDs".
 *
 * Each phase returns true to go straight on, or false once the lane has parked
 * or ended.  A parked lane may be running elsewhere at once, so a phase sets
 * lane->phase to its successor before it does anything that can park.
 */

#include <linux/sched.h>

#include "engine/exec/exec.h"
#include "engine/fault.h"
#include "engine/gather.h"
#include "engine/lane.h"
#include "engine/request.h"
#include "engine/row.h"
#include "engine/survey.h"
#include "engine/sync.h"
#include "engine/zero.h"

#define CREATE_TRACE_POINTS
#include <trace/events/raidlane.h>

void rl_lane_reset(struct rl_lane *lane, enum rl_job job)
{
	lane->phase = RL_PHASE_BEGIN;
	lane->stream = false;
	lane->one_slot = job == RL_JOB_WRITE;
	lane->sequential = false;
	lane->troubled = false;
	lane->freeze_first = false;
	lane->log.write_out = false;
	lane->since = jiffies;
	lane->mismatched = 0;
	lane->unexplained = 0;
	lane->write_flags = 0;
	lane->buffers = &lane->engine->buffers;
	lane->payer = NULL;
	lane->plan.job = job;
	lane->plan.all_parity = job == RL_JOB_WRITE && rl_log_has(lane->engine, all_parity);
	lane->plan.stage_only = false;
	lane->plan.narrow = false;
	lane->plan.columns = 0;
}

void rl_lane_add(struct rl_lane *lane, struct rl_piece *piece)
{
	struct rl_plan_slot *slot = &lane->plan.slots[piece->slot];
	struct rl_engine *engine = lane->engine;
	u16 blocks = rl_piece_blocks(piece);

	/* A piece in another row's batch would read or overwrite that row's data. */
	WARN_ON_ONCE(piece->row != lane->row);

	if (piece->job == RL_JOB_WRITE && rl_log_has(engine, can_join) &&
	    !engine->log->ops->can_join(lane, piece)) {
		list_add_tail(&piece->link, &lane->deferred);
		return;
	}

	list_add_tail(&piece->link, &lane->strips[piece->slot].pieces);
	if (!lane->plan.columns)
		lane->plan.only = piece->slot;
	else if (piece->slot != lane->plan.only)
		lane->one_slot = false;
	lane->plan.columns |= blocks;
	lane->replan = true;
	if (unlikely(!piece->request)) {
		/* The piece may have no blocks, so the test above can have missed it. */
		lane->one_slot = false;
		if (piece->ops->added)
			piece->ops->added(lane, piece);
		return;
	}

	slot->asked |= blocks;
	if (piece->job == RL_JOB_WRITE) {
		slot->whole |= rl_blocks(DIV_ROUND_UP(piece->start, PAGE_SECTORS),
					 piece->end / PAGE_SECTORS);
		lane->write_flags |= piece->request->bio->bi_opf & RL_INHERITED_FLAGS;
		lane->sequential |= piece->request->pattern == RL_PATTERN_SEQUENTIAL;
	}
}

void rl_lane_abandon(struct rl_lane *lane)
{
	struct rl_piece *piece;
	unsigned int i;

	/* Earlier, a new plan would restore the writes; later, the members have them. */
	WARN_ON_ONCE(lane->phase != RL_PHASE_COMMIT);

	for (i = 0; i < lane->plan.data + lane->plan.parity; i++) {
		lane->plan.slots[i].write = 0;
		list_for_each_entry(piece, &lane->strips[i].pieces, link)
			piece->failed = true;
	}
}

static void take_joined(struct rl_lane *lane)
{
	struct rl_piece *piece, *next;
	struct llist_node *joined;

	if (llist_empty(&lane->joined))
		return;
	joined = llist_reverse_order(llist_del_all(&lane->joined));
	llist_for_each_entry_safe(piece, next, joined, joined)
		rl_lane_add(lane, piece);
}

/*
 * Update the plan and its buffers for new pieces and failed reads.  Returns false if
 * the lane has parked for buffers.
 */
static bool prepare(struct rl_lane *lane)
{
	take_joined(lane);
	if (!lane->one_slot)
		rl_survey_widen(lane);
	if (!llist_empty(&lane->io_failed))
		rl_fault_reads(lane);
	if (!lane->replan)
		return true;

	do {
		rl_plan_make(&lane->plan);
	} while (unlikely(lane->troubled) && rl_fault_fall_back(lane));
	if (!rl_exec_prepare(lane))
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
	if (!rl_zero_pass_fence(lane))
		return false;
	if (!rl_job_is_sync(lane->plan.job) && rl_log_has(engine, begin) &&
	    engine->log->ops->begin(lane)) {
		lane->freeze_first = true;
		lane->phase = RL_PHASE_FREEZE;
		return true;
	}

	take_joined(lane);
	rl_survey(lane);
	lane->phase = RL_PHASE_PREREAD;
	return (lane->plan.job != RL_JOB_WRITE && lane->plan.job != RL_JOB_CONVERT) ||
	       rl_intent_get(&engine->intent, &lane->ticket, rl_lane_position(lane));
}

static bool preread(struct rl_lane *lane)
{
	if (!prepare(lane))
		return false;
	lane->phase = RL_PHASE_FREEZE;
	return rl_exec_read(lane);
}

static bool freeze(struct rl_lane *lane)
{
	lane->phase = unlikely(lane->freeze_first) ? RL_PHASE_STAGE : RL_PHASE_READ;
	return rl_row_freeze(lane);
}

static bool stage(struct rl_lane *lane)
{
	take_joined(lane);
	/*
	 * A batch with nothing to write holds only the log's own pieces, which may have
	 * no reference on active_io.  md could then remove an rdev, so skip the survey.
	 */
	if (!lane->plan.columns && !(lane->log.overlay && lane->log.write_out)) {
		lane->log.overlay = NULL;
		lane->phase = RL_PHASE_FINISH;
		return true;
	}
	/* The log may add the staged blocks of other slots to the batch. */
	lane->one_slot = false;
	rl_survey(lane);
	lane->engine->log->ops->frozen(lane);
	lane->phase = RL_PHASE_READ;
	return true;
}

/* This phase repeats until no piece has joined, and no read has failed, since the last plan. */
static bool read_rest(struct rl_lane *lane)
{
	if (!lane->replan && llist_empty(&lane->joined) &&
	    llist_empty(&lane->io_failed)) {
		lane->phase = RL_PHASE_WRITE;
		return true;
	}
	return prepare(lane) && rl_exec_read(lane);
}

static bool commit(struct rl_lane *lane)
{
	lane->phase = lane->troubled ? RL_PHASE_MIRROR : RL_PHASE_FINISH;
	return rl_exec_write(lane, 0);
}

static bool append_to_log(struct rl_lane *lane)
{
	lane->phase = RL_PHASE_COMMIT;
	lane->log.unlogged = 0;
	rl_for_each_data_slot(i, &lane->plan)
		lane->log.unlogged |= rl_lane_changes(lane, i);
	if (!lane->log.unlogged)
		return true;
	lane->engine->log->ops->append(lane);
	return false;
}

static bool compute_and_write(struct rl_lane *lane)
{
	rl_exec_compute(lane);
	if (lane->mismatched)
		lane->troubled = true;
	if (lane->plan.job != RL_JOB_WRITE || likely(!lane->engine->log))
		return commit(lane);
	return append_to_log(lane);
}

static bool mirror(struct rl_lane *lane)
{
	rl_fault_writes(lane);
	lane->phase = RL_PHASE_REREAD;
	return rl_exec_write(lane, 1);
}

static bool reread(struct rl_lane *lane)
{
	rl_fault_writes(lane);
	lane->phase = RL_PHASE_FINISH;
	return rl_exec_reread(lane);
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
	LIST_HEAD(pieces);

	/*
	 * Report errors first.  The bitmap must see a failed member before the write
	 * intent is dropped, and the pieces must be marked as failed before they
	 * complete.
	 */
	if (unlikely(!went_smoothly(lane)))
		rl_fault_finish(lane);
	if (!rl_job_is_sync(lane->plan.job) && unlikely(engine->log))
		engine->log->ops->finish(lane);

	rl_for_each_data_slot(slot, &lane->plan)
		list_splice_tail_init(&lane->strips[slot].pieces, &pieces);
	rl_exec_release(lane);
	rl_intent_put(&engine->intent, &lane->ticket);
	rl_row_leave(lane);

	/* Complete the pieces last: after the final one, the engine may be freed. */
	list_for_each_entry_safe(piece, next, &pieces, link) {
		if (likely(piece->request))
			rl_request_piece_done(engine, piece);
		else
			rl_owned_piece_done(engine, piece, mismatched);
	}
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
	case RL_PHASE_STAGE:
		return stage(lane);
	case RL_PHASE_COMMIT:
		return commit(lane);
	}
	return false;
}

/* With a second copy of the loop, the compiler would no longer inline step(). */
noinline void rl_lane_run_into(struct rl_lane *lane, struct rl_outbox *outbox)
{
	lane->outbox = outbox;
	while (step(lane))
		;
}

/*
 * A member such as a RAM disk completes bios within its ->submit_bio().  There,
 * submit_bio() only adds to current->bio_list, so a lane can neither sleep nor recurse,
 * whatever locks the member holds.  Stacked members do not qualify: our bio would get
 * ahead of the member's own bios on that list, and might then wait for them.
 */
bool rl_in_submit_bio(struct rl_engine *engine)
{
	return in_task() && current->bio_list && preemptible() &&
	       !rcu_preempt_depth() && rl_host_synchronous(engine->array);
}

/* Running the lane here saves a wake-up, but is safe only if it will not sleep or recurse. */
void rl_lane_io_done(struct rl_lane *lane)
{
	bool only_bookkeeping = lane->phase == RL_PHASE_FINISH && went_smoothly(lane);

	if (only_bookkeeping || rl_in_submit_bio(lane->engine))
		rl_lane_run(lane);
	else
		rl_worker_queue(lane);
}
