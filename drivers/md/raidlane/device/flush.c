// SPDX-License-Identifier: GPL-2.0
/*
 * Flushing the members' volatile caches.  md_flush_request() is not used, because it
 * ignores errors and lets a bio's data overtake the flush.
 *
 * A round is one flush of each device, and only one round is in flight at a time.  A
 * round does not cover writes that ended after it began, so all waiters that arrive
 * meanwhile share the next round.  A round stops waiting for a device that has failed,
 * since a hung device would otherwise block every later flush.
 */

#include <linux/blkdev.h>
#include <linux/completion.h>
#include <linux/slab.h>

#include "device/devices.h"
#include "device/flush.h"

/**
 * struct rl_flush_bio - the flush of one device
 * @rdev: the device while @mbio is in flight, or NULL if this structure is free
 * @awaited: the current round waits for @mbio, and counts it in ->pending
 * @bdev: where @mbio goes, kept for sending it again after a refusal
 * @mbio: the flush
 */
struct rl_flush_bio {
	struct md_rdev *rdev;
	bool awaited;
	struct block_device *bdev;
	struct rl_member_bio mbio;
};

static void flush_done(struct bio *bio);

static void end_round(struct rl_flusher *flusher)
{
	struct rl_flush_waiter *waiter, *next;
	unsigned long flags;
	LIST_HEAD(flushed);

	spin_lock_irqsave(&flusher->lock, flags);
	list_splice_init(&flusher->covered, &flushed);
	flusher->busy = !list_empty(&flusher->waiting);
	if (flusher->busy)
		queue_work(flusher->devices->wq, &flusher->work);
	spin_unlock_irqrestore(&flusher->lock, flags);

	list_for_each_entry_safe(waiter, next, &flushed, link)
		waiter->done(waiter);
}

static void put_round(struct rl_flusher *flusher)
{
	if (atomic_dec_and_test(&flusher->pending))
		end_round(flusher);
}

static void init_flush_bio(struct rl_flusher *flusher, struct rl_flush_bio *flush)
{
	struct bio *bio = &flush->mbio.bio;

	rl_bio_init(bio, flush->bdev, NULL, 0, REQ_OP_WRITE | REQ_PREFLUSH | REQ_SYNC);
	bio->bi_end_io = flush_done;
	bio->bi_private = flusher;
}

static void flush_done(struct bio *bio)
{
	struct rl_flush_bio *flush = container_of(bio, struct rl_flush_bio, mbio.bio);
	struct rl_flusher *flusher = bio->bi_private;
	unsigned long flags;
	bool awaited;

	bio_uninit(bio);
	if (rl_was_refused(bio)) {
		init_flush_bio(flusher, flush);
		rl_send_via_backlog(flusher->devices, &flush->mbio);
		return;
	}
	/*
	 * The device may have lost what it had cached, so fail it.  The waiters get no
	 * error, since the other members make up for the device.
	 */
	if (bio->bi_status && READ_ONCE(flush->awaited))
		rl_host_error(flusher->devices->array, flush->rdev);

	/*
	 * After rl_flush_give_up(), the engine may be freed as soon as ->rdev is NULL.
	 * RCU keeps the lock and the wait queue alive until we are done with them.
	 */
	rcu_read_lock();
	spin_lock_irqsave(&flusher->lock, flags);
	awaited = flush->awaited;
	WRITE_ONCE(flush->awaited, false);
	WRITE_ONCE(flush->rdev, NULL);
	spin_unlock_irqrestore(&flusher->lock, flags);
	if (!awaited)
		wake_up_all(flusher->devices->wait);
	rcu_read_unlock();

	if (awaited)
		put_round(flusher);
}

#define for_each_flush(flush, devices)						\
	for (flush = (devices)->flusher.bios;					\
	     flush < (devices)->flusher.bios + (devices)->layout->members * RL_MAX_TARGETS; flush++)

bool rl_flush_give_up(struct rl_devices *devices, struct md_rdev *rdev)
{
	struct rl_flusher *flusher = &devices->flusher;
	bool in_flight = false, awaited = false;
	struct rl_flush_bio *flush;
	unsigned long flags;

	spin_lock_irqsave(&flusher->lock, flags);
	for_each_flush(flush, devices) {
		if (flush->rdev != rdev)
			continue;
		in_flight = true;
		awaited |= flush->awaited;
		WRITE_ONCE(flush->awaited, false);
	}
	spin_unlock_irqrestore(&flusher->lock, flags);

	if (awaited)
		put_round(flusher);
	return in_flight;
}

static bool no_flush_in_flight(struct rl_devices *devices)
{
	struct rl_flush_bio *flush;

	for_each_flush(flush, devices)
		if (READ_ONCE(flush->rdev))
			return false;
	return true;
}

void rl_flush_wait_given_up(struct rl_devices *devices)
{
	might_sleep();

	if (devices->flusher.bios)
		wait_event(*devices->wait, no_flush_in_flight(devices));
}

static void flush_device(struct rl_flusher *flusher, const struct rl_target *target)
{
	struct rl_flush_bio *flush = &flusher->bios[target->member * RL_MAX_TARGETS];

	atomic_inc(&flusher->pending);
	spin_lock_irq(&flusher->lock);
	/*
	 * A member has two entries.  The first may be in use for its other device, even
	 * by a flush from an earlier round that was given up.  The second is then free,
	 * because a failed device cannot be removed until its flush has ended.
	 */
	flush += !!flush->rdev;
	WARN_ON_ONCE(flush->rdev);
	WRITE_ONCE(flush->rdev, target->rdev);
	WRITE_ONCE(flush->awaited, true);
	spin_unlock_irq(&flusher->lock);

	flush->bdev = target->bdev;
	rl_member_bio_init(&flush->mbio, target, RL_TRAFFIC_URGENT);
	init_flush_bio(flusher, flush);
	rl_send(flusher->devices, &flush->mbio, true);
}

/* Find the working devices of @member that have a volatile cache.  Returns how many. */
static unsigned int caching_targets(struct rl_devices *devices, unsigned int member,
				    struct rl_target *targets)
{
	unsigned int i, kept = 0;
	unsigned int count = rl_host_member(devices->side, member, 0, 1, targets);

	for (i = 0; i < count; i++)
		if (bdev_write_cache(targets[i].bdev))
			targets[kept++] = targets[i];
	return kept;
}

static void begin_round(struct rl_flusher *flusher)
{
	struct rl_devices *devices = flusher->devices;
	struct rl_target targets[RL_MAX_TARGETS];
	unsigned int member, i, count;

	spin_lock_irq(&flusher->lock);
	list_splice_init(&flusher->waiting, &flusher->covered);
	spin_unlock_irq(&flusher->lock);

	atomic_set(&flusher->pending, 1);
	for (member = 0; member < devices->layout->members; member++) {
		count = caching_targets(devices, member, targets);
		for (i = 0; i < count; i++)
			flush_device(flusher, &targets[i]);
	}
	put_round(flusher);
}

static void begin_next_round(struct work_struct *work)
{
	begin_round(container_of(work, struct rl_flusher, work));
}

static bool any_write_cache(struct rl_devices *devices)
{
	struct rl_target targets[RL_MAX_TARGETS];
	unsigned int member;

	for (member = 0; member < devices->layout->members; member++)
		if (caching_targets(devices, member, targets))
			return true;
	return false;
}

bool rl_flush(struct rl_devices *devices, struct rl_flush_waiter *waiter, bool may_sleep)
{
	struct rl_flusher *flusher = &devices->flusher;
	bool begin;

	WARN_ON_ONCE(!in_task());

	if (!any_write_cache(devices))
		return false;

	spin_lock_irq(&flusher->lock);
	list_add_tail(&waiter->link, &flusher->waiting);
	begin = !flusher->busy;
	flusher->busy = true;
	spin_unlock_irq(&flusher->lock);

	if (begin && may_sleep)
		begin_round(flusher);
	else if (begin)
		queue_work(flusher->devices->wq, &flusher->work);
	return true;
}

struct sleeper {
	struct rl_flush_waiter waiter;
	struct completion flushed;
};

static void wake_sleeper(struct rl_flush_waiter *waiter)
{
	complete(&container_of(waiter, struct sleeper, waiter)->flushed);
}

void rl_flush_and_wait(struct rl_devices *devices)
{
	struct sleeper sleeper = { .waiter.done = wake_sleeper };

	might_sleep();

	init_completion(&sleeper.flushed);
	if (rl_flush(devices, &sleeper.waiter, true))
		wait_for_completion(&sleeper.flushed);
}

int rl_flusher_init(struct rl_devices *devices)
{
	struct rl_flusher *flusher = &devices->flusher;

	flusher->devices = devices;
	spin_lock_init(&flusher->lock);
	INIT_LIST_HEAD(&flusher->waiting);
	INIT_LIST_HEAD(&flusher->covered);
	INIT_WORK(&flusher->work, begin_next_round);
	flusher->bios = kvcalloc(devices->layout->members * RL_MAX_TARGETS,
				 sizeof(*flusher->bios), GFP_KERNEL);
	return flusher->bios ? 0 : -ENOMEM;
}

void rl_flusher_exit(struct rl_devices *devices)
{
	kvfree(devices->flusher.bios);
}
