// SPDX-License-Identifier: GPL-2.0
/*
 * Reserving and reclaiming the journal's space.  journal.h explains the cursors.
 *
 * Space is freed by a superblock write.  A lane must not wait for one, because md may be
 * waiting for the lane.  So submitters wait instead: each piece reserves the most that it
 * can need before it gets a lane, and each staged block keeps enough to be written out.
 */

#include <linux/jiffies.h>

#include "engine/quiesce.h"
#include "engine/sync.h"
#include "log/journal-cache.h"
#include "log/journal-space.h"
#include "log/log.h"

/* The period of reclaim.  Nothing stays in the journal for much more than two periods. */
#define TICK	(5 * HZ)

static struct rl_engine *engine_of(struct rl_journal *journal)
{
	return journal->writer.engine;
}

static struct rl_journal *journal_or_null(struct rl_log *log)
{
	return log && log->ops == &rl_journal_ops ? rl_to_journal(log) : NULL;
}

/* At worst, each block is staged in a unit of its own, and later written out in another. */
static s64 cost_of(const struct rl_journal *journal, u16 blocks)
{
	return hweight16(blocks) * (RL_JOURNAL_HEADER_BLOCKS + 1 + rl_journal_stage_cost(journal));
}

/* Whether the journal or the array has failed: nothing more is logged, and the tail stays. */
static bool logging_has_ended(struct rl_journal *journal)
{
	return rl_journal_has_failed(journal) || rl_host_broken(engine_of(journal)->array);
}

/* Whether submitters wait for space, with no piece in flight that will give any back. */
static bool is_starved(const struct rl_journal *journal)
{
	lockdep_assert_held(&journal->lock);

	return journal->waiters && !journal->reserved_blocks;
}

/*
 * The oldest staged row, if it is time to write it out: nothing may stay staged, space has
 * run out, the cache is over half full, the row is old, or it holds back half the ring.
 */
static struct rl_staged_row *row_to_write_out(struct rl_journal *journal, bool periodic)
{
	struct rl_staged_row *oldest;

	lockdep_assert_held(&journal->lock);

	oldest = list_first_entry_or_null(&journal->rows, struct rl_staged_row, age);
	if (!oldest || !journal->write_back || journal->draining || is_starved(journal) ||
	    journal->nr_blocks >
	    rl_jcache_limit(journal) / 2 + atomic_read(&journal->writing_out) ||
	    (periodic && time_after_eq(jiffies, oldest->since + TICK)))
		return oldest;
	if (!list_empty(&oldest->tail_ref.link) &&
	    journal->head - oldest->tail_ref.place > journal->size / 2)
		return oldest;
	return NULL;
}

/* The furthest that the tail can go.  A replay must find a unit there, so it must be durable. */
static u64 best_tail(struct rl_journal *journal)
{
	const struct rl_tail_ref *ref;

	lockdep_assert_held(&journal->lock);

	ref = list_first_entry_or_null(&journal->tail_refs, struct rl_tail_ref, link);
	return ref ? min(ref->place, journal->last_durable) : journal->last_durable;
}

/*
 * Whether a checkpoint should write a unit of its own for the tail to point to.  The first
 * after opening must, to leave the old units behind.  Later, if no unit is needed any more,
 * an empty one lets the tail pass the last unit that has data.
 */
static bool needs_empty_unit(const struct rl_journal *journal)
{
	lockdep_assert_held(&journal->lock);

	return !journal->tail_renewed ||
	       (list_empty(&journal->tail_refs) && !journal->last_is_empty &&
		journal->free_blocks >= (s64)RL_JOURNAL_HEADER_BLOCKS);
}

/* A checkpoint costs a flush and a superblock write, so wait until it frees enough space. */
static bool checkpoint_is_due(struct rl_journal *journal, bool periodic)
{
	u64 gain = best_tail(journal) - journal->sb_tail;

	if (journal->wanted_tail != journal->sb_tail)
		return false;
	if (periodic || is_starved(journal))
		return gain || needs_empty_unit(journal);
	return journal->tail_renewed && gain >= min_t(u64, journal->size / 8, RL_CHECKPOINT_BLOCKS);
}

/* The space or the mode has changed: start reclaim if it is due, and wake waiting submitters. */
static void space_changed(struct rl_journal *journal)
{
	lockdep_assert_held(&journal->lock);

	if (!journal->stopping &&
	    (row_to_write_out(journal, false) || checkpoint_is_due(journal, false)))
		queue_work(journal->wq, &journal->reclaim);
	if (journal->waiters)
		wake_up_all(&journal->space_wait);
}

/*
 * @my_turn: the caller holds the gate, and so may go ahead of the other waiters.  Once
 * logging has ended, no space will be freed, so let every piece through to fail in its lane.
 */
static bool try_reserve(struct rl_journal *journal, s64 cost, bool my_turn)
{
	bool ended = logging_has_ended(journal), ok;

	spin_lock_irq(&journal->lock);
	ok = ended || (journal->tail_renewed && journal->free_blocks >= cost &&
		       (my_turn || !journal->waiters));
	if (ok) {
		journal->free_blocks -= cost;
		journal->reserved_blocks += cost;
	}
	spin_unlock_irq(&journal->lock);
	return ok;
}

static void count_waiter(struct rl_journal *journal, int change)
{
	spin_lock_irq(&journal->lock);
	journal->waiters += change;
	space_changed(journal);
	spin_unlock_irq(&journal->lock);
}

bool rl_journal_reserve(struct rl_log *log, u16 blocks, bool may_sleep)
{
	struct rl_journal *journal = rl_to_journal(log);
	s64 cost = cost_of(journal, blocks);

	if (try_reserve(journal, cost, false))
		return true;
	if (!may_sleep)
		return false;

	rl_count(engine_of(journal), RL_STAT_JOURNAL_WAITS, 1);
	count_waiter(journal, 1);
	mutex_lock(&journal->gate);
	wait_event(journal->space_wait, try_reserve(journal, cost, true));
	mutex_unlock(&journal->gate);
	count_waiter(journal, -1);
	return true;
}

/* Return the whole reservation: what the piece used was charged when it was logged or staged. */
void rl_journal_release(struct rl_log *log, u16 blocks)
{
	struct rl_journal *journal = rl_to_journal(log);
	s64 cost = cost_of(journal, blocks);
	unsigned long flags;

	spin_lock_irqsave(&journal->lock, flags);
	journal->free_blocks += cost;
	journal->reserved_blocks -= cost;
	space_changed(journal);
	spin_unlock_irqrestore(&journal->lock, flags);
}

/*
 * The piece may have waited long for its row.  Meanwhile the drain that let it go without
 * active_io may have ended, or the array may have broken; then it must not write.
 */
static void write_out_added(struct rl_lane *lane, const struct rl_piece *piece)
{
	struct rl_journal *journal = piece->owner;

	lane->log.write_out |= (piece->has_active_io || READ_ONCE(journal->draining)) &&
			       !rl_host_broken(lane->engine->array);
}

static void write_out_done(struct rl_engine *engine, const struct rl_piece *piece,
			   unsigned int mismatched)
{
	struct rl_journal *journal = piece->owner;
	unsigned long flags;

	rcu_read_lock();
	spin_lock_irqsave(&journal->lock, flags);
	atomic_dec(&journal->writing_out);
	space_changed(journal);
	spin_unlock_irqrestore(&journal->lock, flags);
	wake_up_all(&engine->room);
	if (piece->has_active_io)
		rl_host_put_active_io(engine->array);
	rcu_read_unlock();
}

static const struct rl_piece_ops write_out_ops = {
	.added = write_out_added,
	.done = write_out_done,
};

/*
 * Submit an empty piece, which makes a lane write out the oldest row.  Returns false if no
 * row is due.  The piece has no request to keep members from being removed, so it must hold
 * active_io, unless a drain is waiting for the row.
 */
static bool write_out_row(struct rl_journal *journal, bool periodic)
{
	struct rl_engine *engine = engine_of(journal);
	struct rl_piece piece = {
		.job = RL_JOB_WRITE,
		.ops = &write_out_ops,
		.owner = journal,
		.has_active_io = rl_host_tryget_active_io(engine->array),
	};
	struct rl_staged_row *staged = NULL;

	spin_lock_irq(&journal->lock);
	if ((piece.has_active_io || journal->draining) && !journal->stopping)
		staged = row_to_write_out(journal, periodic);
	if (staged) {
		piece.row = staged->row;
		list_del_init(&staged->age);
		atomic_inc(&journal->writing_out);
	}
	spin_unlock_irq(&journal->lock);
	if (!staged) {
		if (piece.has_active_io)
			rl_host_put_active_io(engine->array);
		return false;
	}

	rl_submit_piece(engine, &piece);
	return true;
}

/* Have the writer send a unit, and wait for it.  Any lanes that are waiting share the unit. */
static void write_empty_unit(struct rl_journal *journal)
{
	init_completion(&journal->checkpoint_unit);
	/* The writer must see the completion initialized once it sees the flag. */
	smp_store_release(&journal->writer.wants_unit, true);
	rl_writer_wake(&journal->writer);
	wait_for_completion(&journal->checkpoint_unit);
}

static void checkpoint(struct rl_journal *journal)
{
	struct rl_engine *engine = engine_of(journal);
	bool empty_unit;
	u64 tail;

	lockdep_assert_held(&journal->checkpointing);

	spin_lock_irq(&journal->lock);
	/* If the first tail since opening is on its way to the superblock, its unit exists. */
	empty_unit = needs_empty_unit(journal) &&
		     (journal->tail_renewed || journal->wanted_tail == journal->sb_tail);
	if (empty_unit)
		journal->free_blocks -= RL_JOURNAL_HEADER_BLOCKS;
	spin_unlock_irq(&journal->lock);
	if (empty_unit)
		write_empty_unit(journal);

	spin_lock_irq(&journal->lock);
	if (empty_unit)
		journal->free_blocks += RL_JOURNAL_HEADER_BLOCKS;
	tail = best_tail(journal);
	spin_unlock_irq(&journal->lock);
	if (tail == journal->wanted_tail || WARN_ON_ONCE(tail < journal->wanted_tail))
		return;

	/* The units that the tail passes may cover writes that are only in the members' caches. */
	rl_flush_and_wait(&engine->devices);
	spin_lock_irq(&journal->lock);
	if (!logging_has_ended(journal))
		journal->wanted_tail = tail;
	rl_journal_assert_order(journal);
	spin_unlock_irq(&journal->lock);
	rl_host_move_tail(engine->array);
}

void rl_journal_checkpoint(struct rl_log *log)
{
	struct rl_journal *journal = rl_to_journal(log);

	mutex_lock(&journal->checkpointing);
	if (!logging_has_ended(journal) && !rl_host_read_only(engine_of(journal)->array))
		checkpoint(journal);
	mutex_unlock(&journal->checkpointing);
}

bool rl_log_new_tail(struct rl_engine *engine, sector_t *tail)
{
	struct rl_journal *journal = journal_or_null(engine->log);
	bool moved;

	if (!journal)
		return false;
	spin_lock_irq(&journal->lock);
	journal->writing_tail = journal->wanted_tail;
	rl_journal_assert_order(journal);
	moved = journal->writing_tail != journal->sb_tail;
	spin_unlock_irq(&journal->lock);
	*tail = rl_journal_sector(journal, journal->writing_tail);
	return moved;
}

void rl_log_tail_written(struct rl_engine *engine)
{
	struct rl_journal *journal = rl_to_journal(engine->log);

	spin_lock_irq(&journal->lock);
	rl_journal_assert_order(journal);
	/* Only a tail that has moved may set ->tail_renewed. */
	WARN_ON_ONCE(journal->writing_tail == journal->sb_tail);
	journal->free_blocks += journal->writing_tail - journal->sb_tail;
	journal->sb_tail = journal->writing_tail;
	WRITE_ONCE(journal->tail_renewed, true);
	space_changed(journal);
	spin_unlock_irq(&journal->lock);
}

static void reclaim(struct rl_journal *journal, bool periodic)
{
	struct rl_array *array = engine_of(journal)->array;
	bool due;

	while (!rl_host_broken(array) && write_out_row(journal, periodic))
		;

	spin_lock_irq(&journal->lock);
	due = !journal->stopping && checkpoint_is_due(journal, periodic);
	spin_unlock_irq(&journal->lock);
	if (due && rl_host_tryget_active_io(array)) {
		rl_journal_checkpoint(&journal->log);
		rl_host_put_active_io(array);
	}
}

static void reclaim_now(struct work_struct *work)
{
	reclaim(container_of(work, struct rl_journal, reclaim), false);
}

static void tick(struct work_struct *work)
{
	struct rl_journal *journal = container_of(to_delayed_work(work), struct rl_journal, tick);

	reclaim(journal, true);
	rl_journal_start_reclaim(journal);
}

void rl_journal_start_reclaim(struct rl_journal *journal)
{
	spin_lock_irq(&journal->lock);
	if (!journal->stopping)
		queue_delayed_work(journal->wq, &journal->tick, TICK);
	spin_unlock_irq(&journal->lock);
}

static bool is_drained(void *context)
{
	struct rl_engine *engine = context;

	return !READ_ONCE(rl_to_journal(engine->log)->nr_rows) || rl_host_broken(engine->array);
}

static void count_drainer(struct rl_journal *journal, int change)
{
	spin_lock_irq(&journal->lock);
	WRITE_ONCE(journal->draining, journal->draining + change);
	space_changed(journal);
	spin_unlock_irq(&journal->lock);
}

void rl_journal_drain(struct rl_log *log)
{
	struct rl_journal *journal = rl_to_journal(log);

	count_drainer(journal, 1);
	rl_quiesce_wait(engine_of(journal), is_drained, engine_of(journal));
}

void rl_journal_resume(struct rl_log *log)
{
	count_drainer(rl_to_journal(log), -1);
}

static void set_mode(struct rl_journal *journal, bool write_back)
{
	unsigned long flags;

	spin_lock_irqsave(&journal->lock, flags);
	WRITE_ONCE(journal->write_back, write_back && !rl_journal_has_failed(journal));
	space_changed(journal);
	spin_unlock_irqrestore(&journal->lock, flags);
}

void rl_log_set_write_back(struct rl_engine *engine, bool write_back)
{
	struct rl_journal *journal;

	rcu_read_lock();
	journal = journal_or_null(READ_ONCE(engine->log));
	if (journal)
		set_mode(journal, write_back);
	rcu_read_unlock();
}

void rl_log_journal_failed(struct rl_engine *engine)
{
	struct rl_journal *journal;

	rcu_read_lock();
	journal = journal_or_null(READ_ONCE(engine->log));
	if (journal) {
		WRITE_ONCE(journal->writer.failed, true);
		set_mode(journal, false);
	}
	rcu_read_unlock();
}

unsigned int rl_log_staged_blocks(struct rl_engine *engine)
{
	struct rl_journal *journal;
	unsigned int blocks;

	rcu_read_lock();
	journal = journal_or_null(READ_ONCE(engine->log));
	blocks = journal ? READ_ONCE(journal->nr_blocks) : 0;
	rcu_read_unlock();
	return blocks;
}

void rl_journal_space_init(struct rl_journal *journal)
{
	mutex_init(&journal->gate);
	mutex_init(&journal->checkpointing);
	init_waitqueue_head(&journal->space_wait);
	INIT_WORK(&journal->reclaim, reclaim_now);
	INIT_DELAYED_WORK(&journal->tick, tick);
}

void rl_journal_stop_reclaim(struct rl_log *log)
{
	struct rl_journal *journal = rl_to_journal(log);

	spin_lock_irq(&journal->lock);
	journal->stopping = true;
	spin_unlock_irq(&journal->lock);
	cancel_delayed_work_sync(&journal->tick);
	cancel_work_sync(&journal->reclaim);
	wait_event(engine_of(journal)->room, !atomic_read(&journal->writing_out));
}
