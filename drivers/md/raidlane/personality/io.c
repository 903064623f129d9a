// SPDX-License-Identifier: GPL-2.0
/*
 * A bio's way into the engine and out again.  md_account_bio() is not used: it
 * would clone every bio and take the bitmap's lock for every write.
 */

#include "personality/pool.h"

static bool writes_data(struct bio *bio)
{
	return op_is_write(bio_op(bio)) && bio_sectors(bio);
}

static bool record_is_due(struct rl_array *array)
{
	return array->pool && READ_ONCE(array->pool->record_due);
}

static bool write_must_wait(struct mddev *mddev)
{
	return READ_ONCE(mddev->in_sync) || rl_md_is_lockless(mddev) ||
	       record_is_due(mddev->private) ||
	       test_bit(MD_SB_CHANGE_PENDING, &mddev->sb_flags);
}

/* Until acknowledge().  This is what suspend waits for, and what keeps the members in place. */
static void admit(struct rl_array *array, struct bio *bio)
{
	percpu_ref_get(&array->mddev->active_io);
	if (!op_is_write(bio_op(bio)))
		percpu_counter_add_local(&array->reads, 1);
}

bool rl_make_request(struct mddev *mddev, struct bio *bio)
{
	struct rl_array *array = mddev->private;
	struct rl_reshape *reshape = READ_ONCE(array->reshape);
	unsigned long start_time = 0;
	struct blk_plug plug;

	/* Whoever chose a journal has to say so before we go on without it. */
	if (op_is_write(bio_op(bio)) && unlikely(READ_ONCE(array->journal_lost))) {
		bio_io_error(bio);
		return true;
	}
	if (writes_data(bio)) {
		if (bio->bi_opf & REQ_NOWAIT && unlikely(write_must_wait(mddev))) {
			bio_wouldblock_error(bio);
			return true;
		}
		md_write_start(mddev, bio);
		if (unlikely(record_is_due(array)))
			rl_pool_await_record(array);
		if (rl_md_is_lockless(mddev) && !rl_lockless_start(array, bio)) {
			md_write_end(mddev);
			bio_endio(bio);
			return true;
		}
	}

	admit(array, bio);
	if (blk_queue_io_stat(mddev->gendisk->queue))
		start_time = bio_start_io_acct(bio);
	/* A bio's pieces gather under a plug, and not every kernel has started one. */
	blk_start_plug(&plug);
	if (unlikely(reshape))
		rl_reshape_submit(reshape, bio, start_time);
	else
		rl_engine_submit(array->engine, bio, start_time);
	blk_finish_plug(&plug);
	return true;
}

unsigned long rl_host_add_part(struct rl_array *array, struct bio *part)
{
	if (writes_data(part))
		percpu_ref_get(&array->mddev->writes_pending);
	admit(array, part);
	return 0;
}

static void acknowledge(struct rl_array *array, struct bio *bio)
{
	bool writing = op_is_write(bio_op(bio));
	struct mddev *mddev = array->mddev;

	if (rl_md_is_lockless(mddev) && writes_data(bio))
		rl_lockless_end(array, bio);
	if (writing && test_bit(MD_BROKEN, &mddev->flags))
		bio->bi_status = BLK_STS_IOERR;
	bio_endio(bio);
	/* A stop goes on at the count's zero, but frees nothing before a grace period. */
	rcu_read_lock();
	if (!writing)
		percpu_counter_sub_local(&array->reads, 1);
	percpu_ref_put(&mddev->active_io);
	rcu_read_unlock();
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
	if (held)
		bio_list_add(&array->held, bio);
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
	while ((bio = bio_list_pop(&released)))
		acknowledge(array, bio);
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

void rl_host_complete(struct rl_array *array, struct bio *bio,
		      unsigned long start_time)
{
	struct mddev *mddev = array->mddev;

	if (start_time)
		bio_end_io_acct(bio, start_time);
	if (writes_data(bio))
		md_write_end(mddev);
	if (op_is_write(bio_op(bio)) && unlikely(READ_ONCE(array->unrecorded)) &&
	    hold(array, bio))
		return;
	acknowledge(array, bio);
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
