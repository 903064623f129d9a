// SPDX-License-Identifier: GPL-2.0
/*
 * A bio's way into the engine and out again.  md_account_bio() is not used: it
 * would clone every bio and take the bitmap's lock for every write.
 */

#include "personality/pool.h"

/* What the engine keeps for us with each request.  The bits above these are its start time. */
#define COOKIE_GENERATION	BIT(0)
#define COOKIE_PART		BIT(1)
#define COOKIE_TIMED		BIT(2)
#define COOKIE_TIME_SHIFT	3

static bool writes_data(struct bio *bio)
{
	return op_is_write(bio_op(bio)) && bio_sectors(bio);
}

static bool record_is_due(struct rl_array *array)
{
	return array->pool && READ_ONCE(array->pool->record_due);
}

/* This is what suspend waits for, and what keeps the members in place.  Returns a cookie. */
unsigned long rl_host_admit(struct rl_array *array)
{
	unsigned int generation = READ_ONCE(array->drain.generation);

	percpu_ref_get(&array->mddev->active_io);
	this_cpu_inc(array->drain.counts->requests[generation]);
	return generation;
}

void rl_host_dismiss(struct rl_array *array, unsigned long cookie)
{
	struct mddev *mddev = array->mddev;

	/* A stop goes on at the count's zero, but frees nothing before a grace period. */
	rcu_read_lock();
	this_cpu_dec(array->drain.counts->requests[cookie & COOKIE_GENERATION]);
	percpu_ref_put(&mddev->active_io);
	rcu_read_unlock();
}

/* The caller has a plug, under which a bio's pieces gather. */
static void start_request(struct rl_array *array, struct bio *bio)
{
	struct rl_reshape *reshape = READ_ONCE(array->reshape);
	struct mddev *mddev = array->mddev;
	unsigned long cookie;

	/* Whoever chose a journal has to say so before we go on without it. */
	if (op_is_write(bio_op(bio)) && unlikely(READ_ONCE(array->journal_lost))) {
		bio_io_error(bio);
		return;
	}

	if (writes_data(bio)) {
		md_write_start(mddev, bio);
		if (unlikely(record_is_due(array)))
			rl_pool_await_record(array);
		if (rl_md_is_lockless(mddev) && !rl_lockless_start(array, bio)) {
			md_write_end(mddev);
			bio_endio(bio);
			return;
		}
	}

	cookie = rl_host_admit(array);
	if (blk_queue_io_stat(mddev->gendisk->queue))
		cookie |= COOKIE_TIMED | bio_start_io_acct(bio) << COOKIE_TIME_SHIFT;
	if (unlikely(reshape))
		rl_reshape_submit(reshape, bio, cookie);
	else
		rl_engine_submit(array->engine, bio, cookie);
}

/* Most requests come with a plug, and should not pay for clearing another on the stack. */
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
	       record_is_due(mddev->private) ||
	       test_bit(MD_SB_CHANGE_PENDING, &mddev->sb_flags);
}

/*
 * A request with REQ_NOWAIT that has to wait does so in a thread.  To refuse it would
 * not do: if a cgroup or another driver has held it up, the refusal comes too late for
 * io_uring to retry.  And nothing would make the array ready for the next attempt.
 */
static void defer(struct rl_array *array, struct bio *bio)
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

	if (bio->bi_opf & REQ_NOWAIT && writes_data(bio) && unlikely(write_must_wait(mddev)))
		defer(array, bio);
	else if (likely(current->plug))
		start_request(array, bio);
	else
		start_request_plugged(array, bio);
	return true;
}

unsigned long rl_host_add_part(struct rl_array *array, struct bio *part)
{
	if (writes_data(part))
		percpu_ref_get(&array->mddev->writes_pending);
	return rl_host_admit(array) | COOKIE_PART;
}

static void acknowledge(struct rl_array *array, struct bio *bio)
{
	struct mddev *mddev = array->mddev;

	if (rl_md_is_lockless(mddev) && writes_data(bio))
		rl_lockless_end(array, bio);
	if (op_is_write(bio_op(bio)) && test_bit(MD_BROKEN, &mddev->flags))
		bio->bi_status = BLK_STS_IOERR;
	bio_endio(bio);
}

/*
 * Until a failure is in the superblocks, a crash would bring the member back
 * as good, without the writes that left it out.  They wait here, and not in
 * their lanes, because md may quiesce us while it keeps its thread from running.
 */
static bool hold(struct rl_array *array, struct bio *bio)
{
	unsigned long flags;
	bool held;

	spin_lock_irqsave(&array->lock, flags);
	held = array->unrecorded && !test_bit(MD_BROKEN, &array->mddev->flags);
	if (held) {
		percpu_ref_get(&array->mddev->active_io);
		bio_list_add(&array->held, bio);
	}
	spin_unlock_irqrestore(&array->lock, flags);
	return held;
}

/* Hold back writes until the metadata has caught up.  Any context. */
void rl_await_record(struct rl_array *array)
{
	unsigned long flags;

	spin_lock_irqsave(&array->lock, flags);
	WRITE_ONCE(array->unrecorded, true);
	spin_unlock_irqrestore(&array->lock, flags);
	rl_md_wake_thread(array->mddev);
}

bool rl_host_unrecorded(struct rl_array *array)
{
	return READ_ONCE(array->unrecorded);
}

void rl_release_held_writes(struct rl_array *array)
{
	struct bio_list released = BIO_EMPTY_LIST;
	bool unrecorded, over;
	struct bio *bio;

	if (!READ_ONCE(array->unrecorded))
		return;

	spin_lock_irq(&array->lock);
	while (!(unrecorded = rl_members_unrecorded(array)) && array->doubt_end)
		rl_settle_doubt(array);
	WRITE_ONCE(array->unrecorded, unrecorded);
	over = !unrecorded || rl_host_broken(array);
	if (over)
		bio_list_merge_init(&released, &array->held);
	spin_unlock_irq(&array->lock);

	if (over) {
		rl_engine_recorded(array->engine);
		wake_up(&array->mddev->sb_wait);
	}
	while ((bio = bio_list_pop(&released))) {
		acknowledge(array, bio);
		percpu_ref_put(&array->mddev->active_io);
	}
}

bool rl_host_record(struct rl_array *array)
{
	struct mddev *mddev = array->mddev;

	/* With a bitmap, the caller may be the sync thread, which has no mutex. */
	if (!mddev->pers || mddev->bitmap || mddev->external || rl_host_read_only(array))
		return false;
	lockdep_assert_held(&mddev->reconfig_mutex);
	md_update_sb(mddev, 1);
	rl_release_held_writes(array);
	return !rl_host_unrecorded(array);
}

/* The cookie lacks the top bits of the time, so go back from now by the request's age. */
static unsigned long start_time_of(unsigned long cookie)
{
	unsigned long now = jiffies;

	return now - ((now - (cookie >> COOKIE_TIME_SHIFT)) & ULONG_MAX >> COOKIE_TIME_SHIFT);
}

void rl_host_complete(struct rl_array *array, struct bio *bio, unsigned long cookie)
{
	if (cookie & COOKIE_TIMED)
		bio_end_io_acct(bio, start_time_of(cookie));
	if (writes_data(bio))
		md_write_end(array->mddev);

	/* The engine refuses a request before it has begun any of it. */
	if (unlikely(bio->bi_status == BLK_STS_AGAIN) && !(cookie & COOKIE_PART))
		defer(array, bio);
	else if (!op_is_write(bio_op(bio)) || likely(!READ_ONCE(array->unrecorded)) ||
		 !hold(array, bio))
		acknowledge(array, bio);
	rl_host_dismiss(array, cookie);
}

bool rl_host_read_only(struct rl_array *array)
{
	return READ_ONCE(array->mddev->ro) != MD_RDWR;
}

bool rl_host_broken(struct rl_array *array)
{
	return test_bit(MD_BROKEN, &array->mddev->flags);
}

/* md changes the bitmap and the members while suspended, and does not tell us. */
void rl_host_pin(struct rl_array *array)
{
	percpu_ref_get(&array->mddev->active_io);
}

/* Not the "live" kind: requests that a suspend waits for may be waiting for us. */
bool rl_host_try_pin(struct rl_array *array)
{
	return percpu_ref_tryget(&array->mddev->active_io);
}

void rl_host_unpin(struct rl_array *array)
{
	percpu_ref_put(&array->mddev->active_io);
}

bool rl_host_suspending(struct rl_array *array)
{
	return percpu_ref_is_dying(&array->mddev->active_io);
}
