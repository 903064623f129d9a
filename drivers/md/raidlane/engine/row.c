// SPDX-License-Identifier: GPL-2.0
/*
 * Who works on a row.  A piece claims the row for a new lane, joins the batch
 * of the lane that has it, or waits for that lane's next batch.  Only waiting
 * takes a lock.
 *
 * selftests/model/ checks this protocol: change both together.
 */

#include <linux/completion.h>
#include <linux/hash.h>
#include <linux/sched.h>

#include "engine/gather.h"
#include "engine/row.h"

static struct rl_row_queue *queue_of(struct rl_engine *engine, u64 row)
{
	return &engine->queues[hash_64(row, RL_QUEUE_BITS)];
}

static bool can_batch(struct rl_engine *engine, enum rl_job job)
{
	return !rl_job_is_background(job) && READ_ONCE(engine->tuning.batching);
}

/*
 * The table does not show a lane's job, so only writes may join, and only a write batch
 * is left open for joining.
 */
static bool can_join(struct rl_engine *engine, enum rl_job job)
{
	return job == RL_JOB_WRITE && can_batch(engine, job);
}

static void put_lane(struct rl_lane *lane)
{
	struct rl_engine *engine = lane->engine;

	rl_stock_put(lane->stock, &lane->item, lane->loan);
	/* An unconditional wake-up would make every batch take the wait queue's shared lock. */
	if (wq_has_sleeper(&engine->room))
		wake_up_all(&engine->room);
}

static struct rl_lane *get_lane(struct rl_engine *engine, const struct rl_piece *piece)
{
	struct rl_item *item;
	struct rl_lane *lane;
	struct rl_loan loan;

	/* A stream's submitter never waits for a member, so it would take all the lanes there are. */
	item = rl_stock_take(&engine->free_lanes, &loan, piece->stream);
	if (unlikely(!item) && rl_may_be_detour(engine, piece->job))
		item = rl_stock_take(&engine->detour_lanes, &loan, true);
	if (unlikely(!item))
		return NULL;
	/* Pairs with the barrier in hold_back_lanes(). */
	smp_mb();
	lane = container_of(item, struct rl_lane, item);
	lane->loan = loan;
	return lane;
}

/*
 * The table counts a join before the piece reaches the lane.  If the lane
 * freezes in between, it parks, and the last such piece resumes it.  So the lane
 * cannot be freed meanwhile.
 */
static void join(struct rl_lane *lane, struct rl_piece *piece)
{
	rl_count(lane->engine, RL_STAT_JOINS, 1);
	llist_add(&piece->joined, &lane->joined);
	rl_gather_joined(lane, piece->end - piece->start);
	if (atomic_dec_and_test(&lane->arriving))
		rl_worker_queue(lane);
}

bool rl_row_freeze(struct rl_lane *lane)
{
	unsigned int joins = rl_table_freeze(&lane->engine->table, lane->row);

	return !joins || !atomic_add_return(joins, &lane->arriving);
}

static bool wait_for_row(struct rl_engine *engine, struct rl_piece *piece)
{
	struct rl_row_queue *queue = queue_of(engine, piece->row);
	unsigned long flags;
	bool waiting;

	spin_lock_irqsave(&queue->lock, flags);
	waiting = rl_table_wait(&engine->table, piece->row);
	if (waiting) {
		list_add_tail(&piece->link, &queue->pieces);
		rl_count(engine, RL_STAT_ROW_WAITS, 1);
	}
	spin_unlock_irqrestore(&queue->lock, flags);
	return waiting;
}

enum outcome {
	ATTACHED,	/* another lane has the piece */
	CLAIMED,	/* the spare lane owns the row */
	NO_LANE,	/* all lanes are busy */
	NO_CELL,	/* the table has no cell free for the row */
	QUIESCED,	/* no lane may start */
};

/*
 * Try to hand a piece to its row, without sleeping.  *@spare is a lane that was taken
 * for the claim.  The caller keeps it between tries: put_lane() wakes all waiters,
 * including the caller, which would then spin.
 */
static enum outcome try_enter(struct rl_engine *engine, struct rl_piece *piece,
			      struct rl_lane **spare)
{
	struct rl_table *table = &engine->table;
	bool open = can_join(engine, piece->job);

	while (!atomic_read(&engine->quiesced)) {
		unsigned int displaced = 0;
		int ret;

		ret = open ? rl_table_join(table, piece->row) :
			     rl_table_owner(table, piece->row);
		if (open && ret >= 0) {
			join(xa_load(&engine->lanes, ret), piece);
			return ATTACHED;
		}
		if (ret != -ENOENT && wait_for_row(engine, piece))
			return ATTACHED;

		*spare = *spare ?: get_lane(engine, piece);
		if (!*spare)
			return NO_LANE;
		if (atomic_read(&engine->quiesced))
			break;

		ret = rl_table_claim(table, piece->row, (*spare)->id, !open, &displaced);
		if (displaced)
			rl_count(engine, RL_STAT_TABLE_DISPLACEMENTS, displaced);
		if (ret != -EEXIST)
			return ret ? NO_CELL : CLAIMED;
	}

	if (*spare)
		put_lane(*spare);
	*spare = NULL;
	return QUIESCED;
}

static struct rl_gate *gate_for(struct rl_engine *engine, const struct rl_piece *piece)
{
	return rl_may_be_detour(engine, piece->job) ? &engine->detour_gate : &engine->gate;
}

/* Start @lane if it has claimed the piece's row, and otherwise give it back. */
static void start_or_put_lane(struct rl_lane *lane, struct rl_piece *piece, enum outcome outcome,
			      bool nowait)
{
	if (outcome == CLAIMED) {
		WRITE_ONCE(lane->row, piece->row);
		rl_lane_reset(lane, piece->job);
		rl_lane_add(lane, piece);
		lane->stream = piece->stream;
		lane->nowait = nowait;
		atomic_add(piece->end - piece->start, &lane->gathered);
		rl_gather_lane(lane);
	} else if (lane) {
		put_lane(lane);
	}
}

static void wait_to_enter(struct rl_engine *engine, struct rl_piece *piece)
{
	struct rl_gate *gate = gate_for(engine, piece);
	struct rl_lane *lane = NULL;
	enum outcome outcome;

	atomic_inc(&gate->waiters);
	mutex_lock(&gate->lock);
	wait_event(engine->room, (outcome = try_enter(engine, piece, &lane)) <= CLAIMED);
	mutex_unlock(&gate->lock);
	atomic_dec(&gate->waiters);
	start_or_put_lane(lane, piece, outcome, false);
}

struct gate_work {
	struct rl_engine *engine;
	struct rl_piece *piece;
	struct work_struct work;
	struct completion entered;
};

static void wait_at_gate(struct work_struct *work)
{
	struct gate_work *waiter = container_of(work, struct gate_work, work);

	wait_to_enter(waiter->engine, waiter->piece);
	complete(&waiter->entered);
}

/*
 * Have an unbound worker wait at the gate, on behalf of a task that is bound to some
 * CPUs.  A real-time task could starve the bound task while it holds the gate's mutex,
 * and that would block every other submitter.
 */
static void wait_in_worker(struct rl_engine *engine, struct rl_piece *piece)
{
	struct gate_work waiter = { .engine = engine, .piece = piece };

	init_completion(&waiter.entered);
	INIT_WORK_ONSTACK(&waiter.work, wait_at_gate);
	queue_work(engine->gate_wq, &waiter.work);
	wait_for_completion(&waiter.entered);
	destroy_work_on_stack(&waiter.work);
}

bool rl_row_enter(struct rl_engine *engine, struct rl_piece *piece, bool may_sleep)
{
	enum outcome outcome = NO_LANE;
	struct rl_lane *lane = NULL;

	if (likely(!atomic_read(&gate_for(engine, piece)->waiters)))
		outcome = try_enter(engine, piece, &lane);
	/* Give back an unused lane before waiting: a task ahead of us at the gate may need it. */
	start_or_put_lane(lane, piece, outcome, !may_sleep);
	if (likely(outcome <= CLAIMED) || !may_sleep)
		return outcome <= CLAIMED;

	if (outcome != QUIESCED)
		rl_count(engine, outcome == NO_CELL ? RL_STAT_TABLE_WAITS : RL_STAT_LANE_WAITS, 1);
	if (current->nr_cpus_allowed < num_online_cpus())
		wait_in_worker(engine, piece);
	else
		wait_to_enter(engine, piece);
	return true;
}

/*
 * Form the next batch from the row's oldest waiting piece, and the later ones that can
 * share its batch.  If any are left, the row stays frozen so that no new piece
 * overtakes them.
 */
static void take_waiters(struct rl_lane *lane)
{
	struct rl_engine *engine = lane->engine;
	struct rl_row_queue *queue = queue_of(engine, lane->row);
	struct rl_piece *piece, *next;
	bool begun = false, left = false;
	unsigned long flags;

	spin_lock_irqsave(&queue->lock, flags);
	list_for_each_entry_safe(piece, next, &queue->pieces, link) {
		if (piece->row != lane->row)
			continue;
		if (!begun) {
			rl_lane_reset(lane, piece->job);
			begun = true;
		} else if (piece->job != lane->plan.job ||
			   !can_batch(engine, piece->job)) {
			left = true;
			continue;
		}
		list_del(&piece->link);
		rl_lane_add(lane, piece);
	}
	/* The table refused the release, so a piece must have been waiting. */
	WARN_ON_ONCE(!begun);
	if (!left)
		rl_table_reopen(&engine->table, lane->row,
				!can_join(engine, lane->plan.job));
	spin_unlock_irqrestore(&queue->lock, flags);
}

/*
 * Form the next batch from the pieces that the log deferred.  The row stays frozen, so
 * that no new piece overtakes them.  A log accepts the first piece of any batch, so
 * this makes progress.
 */
static void take_deferred(struct rl_lane *lane)
{
	struct rl_piece *piece, *next;
	LIST_HEAD(pieces);

	list_splice_init(&lane->deferred, &pieces);
	rl_lane_reset(lane, RL_JOB_WRITE);
	list_for_each_entry_safe(piece, next, &pieces, link)
		rl_lane_add(lane, piece);
}

void rl_row_leave(struct rl_lane *lane)
{
	bool released;

	/*
	 * Pairs with range_is_clear(): zeroing must see the parity that this batch has
	 * cached, or it would fail to drop it.
	 */
	smp_store_release(&lane->past_fence, false);
	atomic_set(&lane->gathered, 0);
	if (unlikely(!list_empty(&lane->deferred))) {
		take_deferred(lane);
		rl_worker_queue(lane);
		return;
	}
	released = rl_table_release(&lane->engine->table, lane->row);
	rl_gather_wake_follower(lane);
	if (released) {
		put_lane(lane);
	} else {
		take_waiters(lane);
		rl_worker_queue(lane);
	}
}
