// SPDX-License-Identifier: GPL-2.0
/*
 * Passing md's bios to the engine.  md_account_bio() is not used: it would clone every bio and
 * take the bitmap's lock for every write.
 */

#include "array/pool-state.h"
#include "array/submit.h"
#include "array/swap.h"
#include "array/upcalls.h"

bool rl_host_record_due(struct rl_array *array)
{
	return array->pool && READ_ONCE(array->pool->record_due);
}

/* The reference on active_io holds off a suspend, and so keeps md from freeing an rdev. */
unsigned long rl_host_start_io(struct rl_array *array)
{
	unsigned int generation = READ_ONCE(array->drain.generation);

	percpu_ref_get(&array->mddev->active_io);
	this_cpu_inc(array->drain.counts->requests[generation]);
	return generation * RL_COOKIE_GENERATION;
}

void rl_host_end_io(struct rl_array *array, unsigned long cookie)
{
	struct mddev *mddev = array->mddev;

	/*
	 * A stop proceeds once the drain's count is zero, but frees nothing before a grace
	 * period.  So RCU keeps active_io valid for the put.
	 */
	rcu_read_lock();
	this_cpu_dec(array->drain.counts->requests[!!(cookie & RL_COOKIE_GENERATION)]);
	percpu_ref_put(&mddev->active_io);
	rcu_read_unlock();
}

/* The caller must have a plug, under which the engine gathers the bio's pieces. */
static void start_request(struct rl_array *array, struct bio *bio)
{
	struct rl_frontend *frontend = READ_ONCE(array->frontend);
	struct mddev *mddev = array->mddev;
	unsigned long cookie;

	/* Fail writes without the journal, until the administrator replaces it or gives it up. */
	if (op_is_write(bio_op(bio)) && unlikely(READ_ONCE(array->journal_lost))) {
		bio_io_error(bio);
		return;
	}

	if (rl_bio_writes_data(bio)) {
		md_write_start(mddev, bio);
		if (unlikely(rl_host_record_due(array)))
			rl_pool_await_record(array);
		if (rl_md_is_lockless(mddev) && !rl_lockless_start(array, bio)) {
			md_write_end(mddev);
			bio_endio(bio);
			return;
		}
	}

	if (rl_bio_swaps_out(bio))
		rl_swap_start(array, bio);

	cookie = rl_host_start_io(array);
	if (blk_queue_io_stat(mddev->gendisk->queue))
		cookie |= RL_COOKIE_TIMED | bio_start_io_acct(bio) << RL_COOKIE_TIME_SHIFT;
	if (unlikely(frontend))
		frontend->submit(frontend, bio, cookie);
	else
		rl_engine_submit(array->engine, bio, cookie);
}

/*
 * Not inlined: most requests come with a plug, and should not pay for clearing another on the
 * stack.
 */
static noinline_for_stack void start_request_plugged(struct rl_array *array, struct bio *bio)
{
	struct blk_plug plug;

	blk_start_plug(&plug);
	start_request(array, bio);
	blk_finish_plug(&plug);
}

static bool write_must_wait(struct mddev *mddev)
{
	return READ_ONCE(mddev->in_sync) || rl_md_is_lockless(mddev) ||
	       rl_host_record_due(mddev->private) ||
	       test_bit(MD_SB_CHANGE_PENDING, &mddev->sb_flags);
}

/*
 * Failing the request with BLK_STS_AGAIN would not work.  If a cgroup or another driver has
 * delayed the bio, that error comes too late for io_uring to retry.  And nothing would make the
 * array ready for the next attempt.
 */
void rl_defer_request(struct rl_array *array, struct bio *bio)
{
	unsigned long flags;

	percpu_ref_get(&array->mddev->active_io);
	bio->bi_opf &= ~REQ_NOWAIT;
	bio->bi_status = BLK_STS_OK;
	spin_lock_irqsave(&array->lock, flags);
	bio_list_add(&array->deferred, bio);
	queue_work(array->wq, &array->resubmit);
	spin_unlock_irqrestore(&array->lock, flags);
}

void rl_resubmit_deferred(struct work_struct *work)
{
	struct rl_array *array = container_of(work, struct rl_array, resubmit);
	struct bio_list bios = BIO_EMPTY_LIST;
	struct blk_plug plug;
	struct bio *bio;

	spin_lock_irq(&array->lock);
	bio_list_merge_init(&bios, &array->deferred);
	spin_unlock_irq(&array->lock);

	blk_start_plug(&plug);
	while ((bio = bio_list_pop(&bios))) {
		start_request(array, bio);
		percpu_ref_put(&array->mddev->active_io);
	}
	blk_finish_plug(&plug);
}

bool rl_make_request(struct mddev *mddev, struct bio *bio)
{
	struct rl_array *array = mddev->private;

	if (bio->bi_opf & REQ_NOWAIT && rl_bio_writes_data(bio) &&
	    unlikely(write_must_wait(mddev)))
		rl_defer_request(array, bio);
	else if (likely(current->plug))
		start_request(array, bio);
	else
		start_request_plugged(array, bio);
	return true;
}

unsigned long rl_host_add_part(struct rl_array *array, struct bio *part)
{
	if (rl_bio_writes_data(part))
		percpu_ref_get(&array->mddev->writes_pending);
	return rl_host_start_io(array) | RL_COOKIE_PART;
}

unsigned long rl_host_add_own(struct rl_array *array, struct bio *bio)
{
	return rl_host_add_part(array, bio) | RL_COOKIE_OWN;
}
