// SPDX-License-Identifier: GPL-2.0
/* Completing requests.  No write is acknowledged while a superblock update is pending. */

#include "array/badblocks.h"
#include "array/completion.h"
#include "array/members.h"
#include "array/submit.h"
#include "array/swap.h"
#include "array/upcalls.h"

static void acknowledge(struct rl_array *array, struct bio *bio)
{
	struct mddev *mddev = array->mddev;

	if (rl_md_is_lockless(mddev) && rl_bio_writes_data(bio))
		rl_lockless_end(array, bio);
	if (rl_bio_swaps_out(bio))
		rl_swap_end(array, bio);
	if (op_is_write(bio_op(bio)) && test_bit(MD_BROKEN, &mddev->flags))
		bio->bi_status = BLK_STS_IOERR;
	bio_endio(bio);
}

/*
 * Returns true if @bio has been put on ->held.
 *
 * Until a failure is in the superblocks, a crash would bring the member back as In_sync, without
 * the writes that skipped it.  Those writes wait here and not in their lanes, because md may
 * quiesce the array while it keeps its own thread from running, and the quiesce would never end.
 */
static bool hold_for_sb(struct rl_array *array, struct bio *bio)
{
	unsigned long flags;
	bool held;

	spin_lock_irqsave(&array->lock, flags);
	held = array->sb_pending && !test_bit(MD_BROKEN, &array->mddev->flags);
	if (held) {
		percpu_ref_get(&array->mddev->active_io);
		bio_list_add(&array->held, bio);
	}
	spin_unlock_irqrestore(&array->lock, flags);
	return held;
}

void rl_hold_writes_for_sb(struct rl_array *array)
{
	unsigned long flags;

	spin_lock_irqsave(&array->lock, flags);
	WRITE_ONCE(array->sb_pending, true);
	spin_unlock_irqrestore(&array->lock, flags);
	rl_md_wake_thread(array->mddev);
}

bool rl_host_sb_pending(struct rl_array *array)
{
	return READ_ONCE(array->sb_pending);
}

void rl_release_held_writes(struct rl_array *array)
{
	struct bio_list released = BIO_EMPTY_LIST;
	bool pending, release;
	struct bio *bio;

	might_sleep();

	if (!READ_ONCE(array->sb_pending))
		return;

	spin_lock_irq(&array->lock);
	while (!(pending = rl_members_sb_pending(array)) && array->new_bad_end)
		rl_dirty_bitmap_for_badblocks(array);
	WRITE_ONCE(array->sb_pending, pending);
	release = !pending || rl_host_broken(array);
	if (release)
		bio_list_merge_init(&released, &array->held);
	spin_unlock_irq(&array->lock);

	if (release) {
		rl_engine_sb_written(array->engine);
		wake_up(&array->mddev->sb_wait);
	}
	while ((bio = bio_list_pop(&released))) {
		acknowledge(array, bio);
		percpu_ref_put(&array->mddev->active_io);
	}
}

bool rl_host_write_sb(struct rl_array *array)
{
	struct mddev *mddev = array->mddev;

	/* With a bitmap, the caller may be the sync thread, which lacks reconfig_mutex. */
	if (!mddev->pers || mddev->bitmap || mddev->external || rl_host_read_only(array))
		return false;
	lockdep_assert_held(&mddev->reconfig_mutex);
	md_update_sb(mddev, 1);
	rl_release_held_writes(array);
	return !rl_host_sb_pending(array);
}

/* The cookie lacks the top bits of the time, so go back from now by the request's age. */
static unsigned long start_time_of(unsigned long cookie)
{
	unsigned long now = jiffies, start = cookie >> RL_COOKIE_TIME_SHIFT;

	return now - ((now - start) & ULONG_MAX >> RL_COOKIE_TIME_SHIFT);
}

void rl_host_complete(struct rl_array *array, struct bio *bio, unsigned long cookie)
{
	if (unlikely(cookie & RL_COOKIE_WATCHED))
		array->frontend->watched_ended(array->frontend, cookie & RL_COOKIE_TAG);
	if (cookie & RL_COOKIE_TIMED)
		bio_end_io_acct(bio, start_time_of(cookie));
	if (rl_bio_writes_data(bio))
		md_write_end(array->mddev);

	/* The engine refuses a request before it has begun any of it. */
	if (unlikely(bio->bi_status == BLK_STS_AGAIN) && !(cookie & RL_COOKIE_PART))
		rl_defer_request(array, bio);
	else if (!op_is_write(bio_op(bio)) || likely(!READ_ONCE(array->sb_pending)) ||
		 cookie & RL_COOKIE_OWN || !hold_for_sb(array, bio))
		acknowledge(array, bio);
	rl_host_end_io(array, cookie);
}
