// SPDX-License-Identifier: GPL-2.0
/*
 * Cache flushes.  md's own ignores errors and lets a bio's data overtake it.
 *
 * One round of member flushes is in flight at a time.  It cannot answer for
 * waiters that come after it began, so all of those share the next.
 */

#include <linux/blkdev.h>
#include <linux/completion.h>
#include <linux/slab.h>

#include "engine/internal.h"

struct rl_flush_bio {
	struct md_rdev *rdev;
	struct bio bio;
};

static void end_round(struct rl_flusher *flusher)
{
	struct rl_flush_waiter *waiter, *next;
	unsigned long flags;
	LIST_HEAD(flushed);

	spin_lock_irqsave(&flusher->lock, flags);
	list_splice_init(&flusher->covered, &flushed);
	flusher->busy = !list_empty(&flusher->waiting);
	if (flusher->busy)
		queue_work(flusher->engine->far_wq, &flusher->work);
	spin_unlock_irqrestore(&flusher->lock, flags);

	list_for_each_entry_safe(waiter, next, &flushed, link)
		waiter->done(waiter);
}

static void flush_done(struct bio *bio)
{
	struct rl_flusher *flusher = bio->bi_private;

	/* Anything that it had cached may be gone; the others make up for it. */
	if (bio->bi_status)
		rl_host_fail(flusher->engine->array,
			     container_of(bio, struct rl_flush_bio, bio)->rdev);
	bio_uninit(bio);
	if (atomic_dec_and_test(&flusher->pending))
		end_round(flusher);
}

/* The devices of a member that have a volatile cache. */
static unsigned int caching_targets(struct rl_engine *engine, unsigned int member,
				    struct rl_target *targets)
{
	unsigned int i, kept = 0;
	unsigned int count = rl_host_member(engine->side, member, 0, 1, targets);

	for (i = 0; i < count; i++)
		if (bdev_write_cache(targets[i].bdev))
			targets[kept++] = targets[i];
	return kept;
}

static void begin_round(struct rl_flusher *flusher)
{
	struct rl_engine *engine = flusher->engine;
	struct rl_flush_bio *flush = flusher->bios;
	struct rl_target targets[RL_MAX_TARGETS];
	unsigned int member, i, count;

	spin_lock_irq(&flusher->lock);
	list_splice_init(&flusher->waiting, &flusher->covered);
	spin_unlock_irq(&flusher->lock);

	atomic_set(&flusher->pending, 1);
	for (member = 0; member < engine->layout.members; member++) {
		count = caching_targets(engine, member, targets);
		for (i = 0; i < count; i++, flush++) {
			flush->rdev = targets[i].rdev;
			rl_bio_init(&flush->bio, targets[i].bdev, NULL, 0,
				    REQ_OP_WRITE | REQ_PREFLUSH | REQ_SYNC);
			flush->bio.bi_end_io = flush_done;
			flush->bio.bi_private = flusher;
			atomic_inc(&flusher->pending);
			submit_bio_noacct(&flush->bio);
		}
	}
	if (atomic_dec_and_test(&flusher->pending))
		end_round(flusher);
}

static void begin_next_round(struct work_struct *work)
{
	begin_round(container_of(work, struct rl_flusher, work));
}

static bool any_cache(struct rl_engine *engine)
{
	struct rl_target targets[RL_MAX_TARGETS];
	unsigned int member;

	for (member = 0; member < engine->layout.members; member++)
		if (caching_targets(engine, member, targets))
			return true;
	return false;
}

/*
 * Flush the members, and then call the waiter in any context.  Returns false,
 * and does neither, if no member has a cache.
 */
bool rl_flush(struct rl_engine *engine, struct rl_flush_waiter *waiter, bool may_sleep)
{
	struct rl_flusher *flusher = &engine->flusher;
	bool begin;

	if (!any_cache(engine))
		return false;

	spin_lock_irq(&flusher->lock);
	list_add_tail(&waiter->link, &flusher->waiting);
	begin = !flusher->busy;
	flusher->busy = true;
	spin_unlock_irq(&flusher->lock);

	if (begin && may_sleep)
		begin_round(flusher);
	else if (begin)
		queue_work(flusher->engine->far_wq, &flusher->work);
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

void rl_flush_and_wait(struct rl_engine *engine)
{
	struct sleeper sleeper = { .waiter.done = wake_sleeper };

	init_completion(&sleeper.flushed);
	if (rl_flush(engine, &sleeper.waiter, true))
		wait_for_completion(&sleeper.flushed);
}

int rl_flusher_init(struct rl_engine *engine)
{
	struct rl_flusher *flusher = &engine->flusher;

	flusher->engine = engine;
	spin_lock_init(&flusher->lock);
	INIT_LIST_HEAD(&flusher->waiting);
	INIT_LIST_HEAD(&flusher->covered);
	INIT_WORK(&flusher->work, begin_next_round);
	flusher->bios = kvcalloc(engine->layout.members * RL_MAX_TARGETS,
				 sizeof(*flusher->bios), GFP_KERNEL);
	return flusher->bios ? 0 : -ENOMEM;
}

void rl_flusher_exit(struct rl_engine *engine)
{
	kvfree(engine->flusher.bios);
}
