// SPDX-License-Identifier: GPL-2.0
/*
 * The segmented counter table of "ScalaRAID: Optimizing Linux Software RAID System for
 * Next-Generation Storage".
 *
 * Each region has a counter in every segment, and each CPU has a segment of its own.
 * Regions that are far apart share their counters, which keeps the table small and can
 * only delay the release of a reference.
 *
 * A write raises its counter and then tests the region's durable bit.  A sweep clears
 * that bit and then reads the counters.  So either the write waits for a new reference,
 * or the sweep keeps the old one.
 *
 * A member that fails may lose whatever is in its volatile cache, and md keeps a bit
 * for a re-add only if the bit's reference outlasts the failure.  So a reference is
 * given back only after a flush that began after the last write to its region had
 * ended.
 */

#include <linux/bitmap.h>
#include <linux/jiffies.h>
#include <linux/log2.h>
#include <linux/minmax.h>
#include <linux/rcupdate.h>
#include <linux/slab.h>
#include <linux/smp.h>

#include "host.h"
#include "lib/limits.h"
#include "lib/write-intent.h"

#define REGIONS		(1UL << RL_INTENT_REGIONS_SHIFT)

/*
 * Our reference on active_io blocks a suspend, and md does not tell a personality that
 * one is waiting.  So the sweep polls for that.
 */
#define POLL_INTERVAL	msecs_to_jiffies(20)

static unsigned int region_shift(const struct rl_intent *intent,
				 unsigned int bitmap_shift)
{
	return max(bitmap_shift, intent->min_shift);
}

static atomic_t *counter_of(struct rl_intent *intent, unsigned long region, unsigned int segment)
{
	return &intent->counters[segment * RL_INTENT_COLUMNS + region % RL_INTENT_COLUMNS];
}

bool rl_intent_get(struct rl_intent *intent, struct rl_intent_ticket *ticket,
		   sector_t position)
{
	unsigned int bitmap_shift = rl_host_bitmap_shift(intent->array);
	unsigned long region;

	if (!bitmap_shift)
		return true;

	region = position >> region_shift(intent, bitmap_shift);
	ticket->position = position;
	ticket->own_reference = !READ_ONCE(intent->enabled);
	ticket->counter = counter_of(intent, region, raw_smp_processor_id() % RL_INTENT_SEGMENTS);
	atomic_inc(ticket->counter);
	/* Pairs with the barrier in is_being_written(). */
	smp_mb__after_atomic();
	if (!test_bit(region, intent->touched))
		set_bit(region, intent->touched);
	if (likely(test_bit_acquire(region, intent->durable) && !ticket->own_reference))
		return true;

	WRITE_ONCE(ticket->waiting, true);
	/*
	 * Once the ticket is on the list, the write can finish and the array can stop.
	 * RCU keeps @intent alive until the work has been queued.
	 */
	rcu_read_lock();
	if (llist_add(&ticket->node, &intent->waiting))
		queue_work(intent->wq, &intent->mark_work);
	rcu_read_unlock();
	return false;
}

void rl_intent_put(struct rl_intent *intent, struct rl_intent_ticket *ticket)
{
	if (!ticket->counter)
		return;

	if (unlikely(ticket->own_reference))
		rl_host_bitmap_put(intent->array, ticket->position, BIT_ULL(intent->row_shift));
	/*
	 * Order the write's errors before the count.  If the write missed a member, md
	 * must see the array as degraded when a sweep drops the reference, or md would
	 * clear the bit.
	 */
	smp_mb__before_atomic();
	atomic_dec(ticket->counter);
	ticket->counter = NULL;
}

void rl_intent_get_range(struct rl_intent *intent, sector_t start, sector_t len)
{
	mutex_lock(&intent->lock);
	if (rl_host_bitmap_shift(intent->array)) {
		rl_host_bitmap_get(intent->array, start, len);
		rl_host_bitmap_commit(intent->array);
	}
	mutex_unlock(&intent->lock);
}

void rl_intent_put_range(struct rl_intent *intent, sector_t start, sector_t len)
{
	if (rl_host_bitmap_shift(intent->array)) {
		rl_host_bitmap_put(intent->array, start, len);
		rl_host_bitmap_age(intent->array);
	}
}

/* Take a reference on the region that @position is in, unless we have one. */
static void hold_region(struct rl_intent *intent, sector_t position)
{
	struct rl_array *array = intent->array;
	sector_t region;

	lockdep_assert_held(&intent->lock);
	if (!intent->nr_held) {
		rl_host_get_active_io(array);
		intent->shift = region_shift(intent, rl_host_bitmap_shift(array));
		intent->last_sweep = jiffies;
		queue_delayed_work(intent->wq, &intent->sweep_work, POLL_INTERVAL);
	}

	region = position >> intent->shift;
	set_bit(region, intent->touched);
	if (!__test_and_set_bit(region, intent->held)) {
		intent->nr_held++;
		intent->held_end = max_t(unsigned long, intent->held_end, region + 1);
		rl_host_bitmap_get(array, region << intent->shift,
				   BIT_ULL(intent->shift));
	}
}

void rl_intent_put_written(struct rl_intent *intent, sector_t start, sector_t len)
{
	sector_t position;

	might_sleep();

	if (!rl_host_bitmap_shift(intent->array))
		return;

	mutex_lock(&intent->lock);
	for (position = start; position < start + len;
	     position = round_up(position + 1, BIT_ULL(intent->shift)))
		hold_region(intent, position);
	mutex_unlock(&intent->lock);
	rl_intent_put_range(intent, start, len);
}

/* Take the references that waiting tickets need, write the bitmap once, and resume them. */
static void mark_regions(struct work_struct *work)
{
	struct rl_intent *intent = container_of(work, struct rl_intent, mark_work);
	struct llist_node *tickets = llist_del_all(&intent->waiting);
	struct rl_intent_ticket *ticket, *next;

	if (!tickets)
		return;
	tickets = llist_reverse_order(tickets);

	mutex_lock(&intent->lock);
	llist_for_each_entry(ticket, tickets, node) {
		hold_region(intent, ticket->position);
		if (ticket->own_reference)
			rl_host_bitmap_get(intent->array, ticket->position,
					   BIT_ULL(intent->row_shift));
	}
	rl_host_bitmap_commit(intent->array);
	/* Pairs with test_bit_acquire() in rl_intent_get(). */
	smp_mb__before_atomic();
	llist_for_each_entry(ticket, tickets, node)
		set_bit(ticket->position >> intent->shift, intent->durable);
	mutex_unlock(&intent->lock);

	llist_for_each_entry_safe(ticket, next, tickets, node) {
		WRITE_ONCE(ticket->waiting, false);
		intent->resume(ticket);
	}
}

/*
 * Whether any of the region's counters is raised.  Call this after clearing the
 * region's bit in ->touched or ->durable: a write that this misses will see that bit
 * clear.
 */
static bool is_being_written(struct rl_intent *intent, unsigned long region)
{
	unsigned int segment;

	/* Pairs with the barrier in rl_intent_get(). */
	smp_mb__after_atomic();
	for (segment = 0; segment < RL_INTENT_SEGMENTS; segment++)
		if (atomic_read_acquire(counter_of(intent, region, segment)))
			return true;
	return false;
}

/*
 * Clear ->touched for each held region that has no write in flight.  If the bit is
 * still clear later, all writes to the region had ended by now.
 */
static void age_regions(struct rl_intent *intent)
{
	unsigned long region;

	lockdep_assert_held(&intent->lock);
	for_each_set_bit(region, intent->held, intent->held_end) {
		clear_bit(region, intent->touched);
		if (is_being_written(intent, region))
			set_bit(region, intent->touched);
		cond_resched();
	}
	intent->last_sweep = jiffies;
}

static void release_if_untouched(struct rl_intent *intent, unsigned long region)
{
	bool was_durable;

	lockdep_assert_held(&intent->lock);
	if (test_bit(region, intent->touched))
		return;
	was_durable = test_and_clear_bit(region, intent->durable);
	if (is_being_written(intent, region) || test_bit(region, intent->touched)) {
		if (was_durable)
			set_bit(region, intent->durable);
		return;
	}

	/*
	 * If a write missed a member, the array is still degraded, since md
	 * quiesces before it recovers.  md then keeps the bit for a re-add.
	 */
	rl_host_bitmap_put(intent->array, (sector_t)region << intent->shift,
			   BIT_ULL(intent->shift));
	__clear_bit(region, intent->held);
	if (!--intent->nr_held)
		rl_host_put_active_io(intent->array);
}

/* Give back the references of regions that have not been touched since they were aged. */
static void release_regions(struct rl_intent *intent)
{
	unsigned long region;

	lockdep_assert_held(&intent->sweeping);
	lockdep_assert_held(&intent->lock);
	if (bitmap_subset(intent->held, intent->touched, intent->held_end))
		return;

	/*
	 * The flush needs the members to stay in place, which our reference on
	 * active_io ensures.  Only a sweep drops that reference, and ->sweeping
	 * excludes other sweeps.
	 */
	mutex_unlock(&intent->lock);
	intent->flush(intent);
	mutex_lock(&intent->lock);

	for_each_set_bit(region, intent->held, intent->held_end) {
		release_if_untouched(intent, region);
		cond_resched();
	}
	rl_host_bitmap_age(intent->array);
}

/*
 * Sweep once in each of the bitmap's periods, or when the array is clean.  That causes
 * no more flushes than md's own writes of the bitmap do.
 */
static bool sweep_is_due(struct rl_intent *intent, bool clean)
{
	/*
	 * A write error that has yet to reach the superblock may still fail its device,
	 * which then needs the bits for a re-add.
	 */
	if (!intent->nr_held || rl_host_sb_pending(intent->array))
		return false;
	return clean ||
	       time_after_eq(jiffies, intent->last_sweep + rl_host_bitmap_period(intent->array));
}

static void sweep_regions(struct work_struct *work)
{
	struct rl_intent *intent = container_of(to_delayed_work(work),
						struct rl_intent, sweep_work);
	bool suspending = rl_host_suspending(intent->array);
	bool clean = rl_host_clean(intent->array);

	mutex_lock(&intent->sweeping);
	mutex_lock(&intent->lock);
	/*
	 * md starts to age a bit only once its reference is back.  So for a clean
	 * array, as for a suspend, age the regions now and release them in this very
	 * sweep.
	 */
	if (suspending || clean)
		age_regions(intent);
	if (suspending || sweep_is_due(intent, clean)) {
		release_regions(intent);
		age_regions(intent);
	}
	if (intent->nr_held)
		queue_delayed_work(intent->wq, &intent->sweep_work,
				   suspending ? 1 : POLL_INTERVAL);
	mutex_unlock(&intent->lock);
	mutex_unlock(&intent->sweeping);
}

void rl_intent_drain(struct rl_intent *intent)
{
	mutex_lock(&intent->sweeping);
	mutex_lock(&intent->lock);
	age_regions(intent);
	release_regions(intent);
	WARN_ON_ONCE(intent->nr_held);
	mutex_unlock(&intent->lock);
	mutex_unlock(&intent->sweeping);
}

void rl_intent_resize(struct rl_intent *intent, sector_t positions)
{
	/* Held regions would be renumbered, and a write could go ahead without its bit. */
	WARN_ON_ONCE(intent->nr_held);

	/*
	 * Regions never get smaller.  After a shrink, writes beyond the new end may
	 * have been accepted already, and their region numbers must still fit the
	 * bitmaps.
	 */
	intent->min_shift = max_t(int, intent->min_shift,
				  fls64(positions - 1) - RL_INTENT_REGIONS_SHIFT);
}

int rl_intent_init(struct rl_intent *intent, struct rl_array *array, unsigned int minor,
		   unsigned int row_shift, void (*resume)(struct rl_intent_ticket *ticket),
		   void (*flush)(struct rl_intent *intent))
{
	intent->array = array;
	intent->resume = resume;
	intent->flush = flush;
	intent->row_shift = row_shift;
	intent->min_shift = row_shift;
	intent->enabled = true;
	init_llist_head(&intent->waiting);
	mutex_init(&intent->sweeping);
	mutex_init(&intent->lock);
	INIT_WORK(&intent->mark_work, mark_regions);
	INIT_DELAYED_WORK(&intent->sweep_work, sweep_regions);

	/* A sweep waits for a flush, which may need the engine's workqueues, so use another. */
	intent->wq = alloc_workqueue("raidlane%u-intent", WQ_MEM_RECLAIM | WQ_UNBOUND, 0, minor);
	intent->counters = kvcalloc(RL_INTENT_SEGMENTS * RL_INTENT_COLUMNS,
				    sizeof(atomic_t), GFP_KERNEL);
	intent->durable = kvcalloc(BITS_TO_LONGS(REGIONS), sizeof(long), GFP_KERNEL);
	intent->touched = kvcalloc(BITS_TO_LONGS(REGIONS), sizeof(long), GFP_KERNEL);
	intent->held = kvcalloc(BITS_TO_LONGS(REGIONS), sizeof(long), GFP_KERNEL);
	if (!intent->wq || !intent->counters || !intent->durable || !intent->touched ||
	    !intent->held)
		return -ENOMEM;
	return 0;
}

void rl_intent_exit(struct rl_intent *intent)
{
	cancel_work_sync(&intent->mark_work);
	cancel_delayed_work_sync(&intent->sweep_work);
	if (intent->wq)
		destroy_workqueue(intent->wq);
	kvfree(intent->held);
	kvfree(intent->touched);
	kvfree(intent->durable);
	kvfree(intent->counters);
}
