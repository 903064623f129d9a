// SPDX-License-Identifier: GPL-2.0
/* Requests during a reshape: each goes to one engine, to both, or waits. */

#include <linux/blkdev.h>
#include <linux/math64.h>

#include "engine/reshape.h"

/**
 * struct rl_detour - a request on its way through the router
 * @reshape: the reshape
 * @link: in one of the router's lists, or in none
 * @bio: the request
 * @cookie: for the host
 * @boundary: as it was when the request was let in
 * @pending: parts in flight, and one for whoever submits them
 * @status: the first error
 * @flushing: for REQ_PREFLUSH
 * @work: after that, to submit the parts in a thread
 * @lower: the part below @boundary
 * @upper: and the rest
 */
struct rl_detour {
	struct rl_reshape *reshape;
	struct list_head link;
	struct bio *bio;
	unsigned long cookie;
	sector_t boundary;
	atomic_t pending;
	blk_status_t status;
	union {
		struct rl_flush_waiter flushing;
		struct work_struct work;
	};
	struct bio lower;
	struct bio upper;
};

static void put_detour(struct rl_detour *detour)
{
	struct rl_router *router = &detour->reshape->router;
	struct rl_array *array = detour->reshape->from->array;
	unsigned long flags, cookie = detour->cookie;
	struct bio *bio = detour->bio;

	if (!atomic_dec_and_test(&detour->pending))
		return;

	spin_lock_irqsave(&router->lock, flags);
	list_del(&detour->link);
	spin_unlock_irqrestore(&router->lock, flags);
	wake_up_all(&router->drained);

	if (detour->status)
		bio->bi_status = detour->status;
	mempool_free(detour, &router->detours);
	rl_host_complete(array, bio, cookie);
}

static void part_done(struct bio *part)
{
	struct rl_detour *detour = part->bi_private;

	if (part->bi_status)
		WRITE_ONCE(detour->status, part->bi_status);
	bio_uninit(part);
	put_detour(detour);
}

/*
 * The old stripe at the boundary has slots that no request can reach.  Zeroing
 * all the rest takes those along, or nothing could replace it once it is unreadable.
 */
static void take_whole_stripe(struct rl_detour *detour, struct bvec_iter *iter)
{
	const struct rl_layout *from = &detour->reshape->restripe->from;
	u64 width = (u64)from->data << from->chunk_shift;
	sector_t first = div64_u64(detour->boundary, width) * width;
	sector_t start = iter->bi_sector, end = start + bvec_iter_sectors(*iter);

	if (first == detour->boundary)
		return;
	if (start == detour->boundary && end >= first + width)
		start = first;
	else if (end == detour->boundary && start <= first)
		end = first + width;
	if (end - start > UINT_MAX >> SECTOR_SHIFT)
		return;
	iter->bi_sector = start;
	iter->bi_size = (end - start) << SECTOR_SHIFT;
}

static void submit_part(struct rl_detour *detour, bool above, blk_opf_t without)
{
	struct rl_reshape *reshape = detour->reshape;
	struct rl_engine *engine = above == reshape->restripe->backwards ? reshape->to :
									   reshape->from;
	struct bio *bio = detour->bio, *part = above ? &detour->upper : &detour->lower;
	sector_t start = bio->bi_iter.bi_sector, end = bio_end_sector(bio);

	if (above)
		start = max(start, detour->boundary);
	else
		end = min(end, detour->boundary);
	if (start >= end)
		return;

	/* Only integrity or crypto data can fail to clone, and lanes use neither. */
	if (bio_init_clone(bio->bi_bdev, part, bio, GFP_NOWAIT)) {
		rl_bio_init(part, bio->bi_bdev, bio->bi_io_vec, 0, bio->bi_opf);
		part->bi_vcnt = bio->bi_vcnt;
		part->bi_iter = bio->bi_iter;
	}
	bio_advance_iter(bio, &part->bi_iter, (start - bio->bi_iter.bi_sector) << SECTOR_SHIFT);
	part->bi_iter.bi_size = (end - start) << SECTOR_SHIFT;
	if (bio_op(bio) == REQ_OP_WRITE_ZEROES && engine == reshape->from)
		take_whole_stripe(detour, &part->bi_iter);
	part->bi_opf &= ~(REQ_PREFLUSH | without);
	part->bi_end_io = part_done;
	part->bi_private = detour;
	atomic_inc(&detour->pending);
	rl_engine_submit(engine, part, rl_host_add_part(engine->array, part));
}

static void submit_parts(struct rl_detour *detour, blk_opf_t without)
{
	if (!detour->status) {
		submit_part(detour, false, without);
		submit_part(detour, true, without);
	}
	put_detour(detour);
}

static void submit_in_thread(struct work_struct *work)
{
	struct blk_plug plug;

	blk_start_plug(&plug);
	submit_parts(container_of(work, struct rl_detour, work), REQ_NOWAIT);
	blk_finish_plug(&plug);
}

static void defer(struct rl_detour *detour)
{
	INIT_WORK(&detour->work, submit_in_thread);
	queue_work(detour->reshape->router.wq, &detour->work);
}

static bool in_window(const struct rl_router *router, const struct bio *bio)
{
	sector_t start = max(bio->bi_iter.bi_sector, min(router->checkpoint, router->front));
	sector_t end = min(bio_end_sector(bio), max(router->checkpoint, router->front));

	return start < end;
}

/* Returns false if the request has been parked. */
static bool admit_locked(struct rl_detour *detour)
{
	const struct rl_restripe *restripe = detour->reshape->restripe;
	struct rl_router *router = &detour->reshape->router;
	struct bio *bio = detour->bio;

	lockdep_assert_held(&router->lock);

	if (in_window(router, bio) && !router->ruined) {
		list_add_tail(&detour->link, &router->parked);
		return false;
	}
	/* The block layer may have checked it before the array was made smaller. */
	if (in_window(router, bio) || bio_end_sector(bio) > rl_restripe_sectors(restripe))
		detour->status = BLK_STS_IOERR;

	detour->boundary = router->checkpoint;
	if (restripe->backwards ? bio->bi_iter.bi_sector < detour->boundary :
				  bio_end_sector(bio) > detour->boundary)
		list_add_tail(&detour->link, &router->old_users);
	else
		INIT_LIST_HEAD(&detour->link);
	return true;
}

static bool admit(struct rl_detour *detour)
{
	struct rl_router *router = &detour->reshape->router;
	unsigned long flags;
	bool admitted;

	spin_lock_irqsave(&router->lock, flags);
	admitted = admit_locked(detour);
	spin_unlock_irqrestore(&router->lock, flags);
	return admitted;
}

static void detour_flushed(struct rl_flush_waiter *waiter)
{
	struct rl_detour *detour = container_of(waiter, struct rl_detour, flushing);

	if (admit(detour))
		defer(detour);
}

void rl_reshape_submit(struct rl_reshape *reshape, struct bio *bio, unsigned long cookie)
{
	bool may_sleep = !(bio->bi_opf & REQ_NOWAIT);
	struct rl_detour *detour;

	detour = mempool_alloc(&reshape->router.detours, may_sleep ? GFP_NOIO : GFP_NOWAIT);
	if (!detour) {
		bio->bi_status = BLK_STS_AGAIN;
		rl_host_complete(reshape->from->array, bio, cookie);
		return;
	}
	detour->reshape = reshape;
	detour->bio = bio;
	detour->cookie = cookie;
	detour->status = BLK_STS_OK;
	atomic_set(&detour->pending, 1);

	detour->flushing.done = detour_flushed;
	if (bio->bi_opf & REQ_PREFLUSH &&
	    rl_flush(rl_wider_engine(reshape), &detour->flushing, may_sleep))
		return;
	if (!admit(detour))
		return;
	/* A submitter must not sleep for one engine while it sits on the other's I/O. */
	if (bio->bi_iter.bi_sector < detour->boundary && bio_end_sector(bio) > detour->boundary)
		defer(detour);
	else
		submit_parts(detour, 0);
}

static bool window_is_drained(struct rl_router *router)
{
	struct rl_detour *detour;
	bool drained = true;

	spin_lock_irq(&router->lock);
	list_for_each_entry(detour, &router->old_users, link)
		drained &= !in_window(router, detour->bio);
	spin_unlock_irq(&router->lock);
	return drained;
}

/* Keep requests out of all up to @front, and sleep until those inside are over. */
void rl_router_widen(struct rl_reshape *reshape, sector_t front)
{
	struct rl_router *router = &reshape->router;

	spin_lock_irq(&router->lock);
	router->front = front;
	spin_unlock_irq(&router->lock);
	wait_event(router->drained, window_is_drained(router));
}

/* They are let in here, or the next window could overtake them time after time. */
static void release_parked(struct rl_router *router)
{
	struct rl_detour *detour, *next;

	list_for_each_entry_safe(detour, next, &router->parked, link) {
		list_del(&detour->link);
		admit_locked(detour);
		defer(detour);
	}
}

/* What the window has beyond @checkpoint must still be whole in the old layout. */
void rl_router_close(struct rl_reshape *reshape, sector_t checkpoint)
{
	struct rl_router *router = &reshape->router;

	spin_lock_irq(&router->lock);
	router->checkpoint = checkpoint;
	router->front = checkpoint;
	release_parked(router);
	spin_unlock_irq(&router->lock);
}

/* Fail all requests in the window, from now on. */
void rl_router_ruin(struct rl_reshape *reshape)
{
	struct rl_router *router = &reshape->router;

	spin_lock_irq(&router->lock);
	router->ruined = true;
	release_parked(router);
	spin_unlock_irq(&router->lock);
}

bool rl_router_has_parked(struct rl_reshape *reshape)
{
	return !list_empty_careful(&reshape->router.parked);
}

int rl_router_init(struct rl_reshape *reshape, sector_t checkpoint)
{
	struct rl_router *router = &reshape->router;

	init_waitqueue_head(&router->drained);
	spin_lock_init(&router->lock);
	router->checkpoint = checkpoint;
	router->front = checkpoint;
	INIT_LIST_HEAD(&router->old_users);
	INIT_LIST_HEAD(&router->parked);

	/* Not an engine's own: this one waits for requests, which may need those. */
	router->wq = alloc_workqueue("raidlane%u-reshape", WQ_MEM_RECLAIM | WQ_UNBOUND, 0,
				     MINOR(reshape->from->dev));
	if (!router->wq)
		return -ENOMEM;
	return mempool_init_kmalloc_pool(&router->detours, RL_RESERVED_REQUESTS,
					 sizeof(struct rl_detour));
}

void rl_router_exit(struct rl_reshape *reshape)
{
	if (reshape->router.wq)
		destroy_workqueue(reshape->router.wq);
	mempool_exit(&reshape->router.detours);
}
