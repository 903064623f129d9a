// SPDX-License-Identifier: GPL-2.0
/* Requests during a reshape: each goes to one engine, to both, or waits. */

#include <linux/blkdev.h>
#include <linux/math64.h>

#include "reshape/internal.h"
#include "reshape/router.h"

/**
 * struct rl_routed_bio - a request on its way through the router
 * @reshape: the reshape
 * @link: in the router's ->old_users or ->parked, or in no list
 * @bio: the request
 * @cookie: for rl_host_complete()
 * @boundary: the router's checkpoint when the request was routed
 * @pending: the parts in flight, plus one while they are being submitted
 * @status: the error of a part, or of the routing
 * @flushing: waits for the flush that REQ_PREFLUSH asks for
 * @work: submits the parts from the router's workqueue, after any flush
 * @lower: the part below @boundary
 * @upper: the part from @boundary on
 */
struct rl_routed_bio {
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

static void put_routed(struct rl_routed_bio *routed)
{
	struct rl_router *router = &routed->reshape->router;
	struct rl_array *array = routed->reshape->from->array;
	unsigned long flags, cookie = routed->cookie;
	struct bio *bio = routed->bio;

	if (!atomic_dec_and_test(&routed->pending))
		return;

	spin_lock_irqsave(&router->lock, flags);
	list_del(&routed->link);
	spin_unlock_irqrestore(&router->lock, flags);
	wake_up_all(&router->drained);

	if (routed->status)
		bio->bi_status = routed->status;
	mempool_free(routed, &router->routed_bios);
	rl_host_complete(array, bio, cookie);
}

static void part_done(struct bio *part)
{
	struct rl_routed_bio *routed = part->bi_private;

	if (part->bi_status)
		WRITE_ONCE(routed->status, part->bi_status);
	bio_uninit(part);
	put_routed(routed);
}

/*
 * The old stripe that straddles the boundary has slots whose data has moved, and which no
 * request can reach.  If a write-zeroes covers all its other slots, extend it over those
 * too.  Otherwise nothing could overwrite the whole stripe, which is the only way to
 * repair one with more unreadable blocks than parity.
 */
static void take_whole_stripe(struct rl_routed_bio *routed, struct bvec_iter *iter)
{
	const struct rl_layout *from = &routed->reshape->restripe->from;
	u64 width = (u64)from->data << from->chunk_shift;
	sector_t first = div64_u64(routed->boundary, width) * width;
	sector_t start = iter->bi_sector, end = start + bvec_iter_sectors(*iter);

	if (first == routed->boundary)
		return;
	if (start == routed->boundary && end >= first + width)
		start = first;
	else if (end == routed->boundary && start <= first)
		end = first + width;
	if (end - start > UINT_MAX >> SECTOR_SHIFT)
		return;
	iter->bi_sector = start;
	iter->bi_size = (end - start) << SECTOR_SHIFT;
}

static void submit_part(struct rl_routed_bio *routed, bool above, blk_opf_t without)
{
	struct rl_reshape *reshape = routed->reshape;
	struct rl_engine *engine = above == reshape->restripe->backwards ? reshape->to :
									   reshape->from;
	struct bio *bio = routed->bio, *part = above ? &routed->upper : &routed->lower;
	sector_t start = bio->bi_iter.bi_sector, end = bio_end_sector(bio);

	if (above)
		start = max(start, routed->boundary);
	else
		end = min(end, routed->boundary);
	if (start >= end)
		return;

	rl_part_init(part, bio, start, end);
	if (bio_op(bio) == REQ_OP_WRITE_ZEROES && engine == reshape->from)
		take_whole_stripe(routed, &part->bi_iter);
	part->bi_opf &= ~without;
	part->bi_end_io = part_done;
	part->bi_private = routed;
	atomic_inc(&routed->pending);
	rl_engine_submit_part(engine, part);
}

static void submit_parts(struct rl_routed_bio *routed, blk_opf_t without)
{
	if (!routed->status) {
		submit_part(routed, false, without);
		submit_part(routed, true, without);
	}
	put_routed(routed);
}

static void submit_in_thread(struct work_struct *work)
{
	struct blk_plug plug;

	blk_start_plug(&plug);
	submit_parts(container_of(work, struct rl_routed_bio, work), REQ_NOWAIT);
	blk_finish_plug(&plug);
}

static void defer(struct rl_routed_bio *routed)
{
	INIT_WORK(&routed->work, submit_in_thread);
	queue_work(routed->reshape->router.wq, &routed->work);
}

static bool in_window(const struct rl_router *router, const struct bio *bio)
{
	sector_t start = max(bio->bi_iter.bi_sector, min(router->checkpoint, router->front));
	sector_t end = min(bio_end_sector(bio), max(router->checkpoint, router->front));

	return start < end;
}

/* Choose the request's boundary and return true, or park the request and return false. */
static bool route_or_park_locked(struct rl_routed_bio *routed)
{
	const struct rl_restripe *restripe = routed->reshape->restripe;
	struct rl_router *router = &routed->reshape->router;
	struct bio *bio = routed->bio;

	lockdep_assert_held(&router->lock);

	if (in_window(router, bio) && !router->window_failed) {
		list_add_tail(&routed->link, &router->parked);
		return false;
	}
	/* The block layer may have checked the request's end before the array was made smaller. */
	if (in_window(router, bio) || bio_end_sector(bio) > rl_restripe_sectors(restripe))
		routed->status = BLK_STS_IOERR;

	routed->boundary = router->checkpoint;
	if (restripe->backwards ? bio->bi_iter.bi_sector < routed->boundary :
				  bio_end_sector(bio) > routed->boundary)
		list_add_tail(&routed->link, &router->old_users);
	else
		INIT_LIST_HEAD(&routed->link);
	return true;
}

static bool route_or_park(struct rl_routed_bio *routed)
{
	struct rl_router *router = &routed->reshape->router;
	unsigned long flags;
	bool has_route;

	spin_lock_irqsave(&router->lock, flags);
	has_route = route_or_park_locked(routed);
	spin_unlock_irqrestore(&router->lock, flags);
	return has_route;
}

static void preflush_done(struct rl_flush_waiter *waiter)
{
	struct rl_routed_bio *routed = container_of(waiter, struct rl_routed_bio, flushing);

	if (route_or_park(routed))
		defer(routed);
}

static void route(struct rl_frontend *frontend, struct bio *bio, unsigned long cookie)
{
	struct rl_reshape *reshape = container_of(frontend, struct rl_reshape, router.frontend);
	bool may_sleep = !(bio->bi_opf & REQ_NOWAIT);
	struct rl_routed_bio *routed;

	routed = mempool_alloc(&reshape->router.routed_bios, may_sleep ? GFP_NOIO : GFP_NOWAIT);
	if (!routed) {
		bio->bi_status = BLK_STS_AGAIN;
		rl_host_complete(reshape->from->array, bio, cookie);
		return;
	}
	routed->reshape = reshape;
	routed->bio = bio;
	routed->cookie = cookie;
	routed->status = BLK_STS_OK;
	atomic_set(&routed->pending, 1);

	routed->flushing.done = preflush_done;
	if (bio->bi_opf & REQ_PREFLUSH &&
	    rl_flush(&rl_wider_engine(reshape)->devices, &routed->flushing, may_sleep))
		return;
	if (!route_or_park(routed))
		return;
	/*
	 * A request for both engines goes to the workqueue.  The submitter could sleep in the
	 * second engine while bios for the first are held back on its current->bio_list.
	 */
	if (bio->bi_iter.bi_sector < routed->boundary && bio_end_sector(bio) > routed->boundary)
		defer(routed);
	else
		submit_parts(routed, 0);
}

static bool window_is_drained(struct rl_router *router)
{
	struct rl_routed_bio *routed;
	bool drained = true;

	spin_lock_irq(&router->lock);
	list_for_each_entry(routed, &router->old_users, link)
		drained &= !in_window(router, routed->bio);
	spin_unlock_irq(&router->lock);
	return drained;
}

void rl_router_widen(struct rl_reshape *reshape, sector_t front)
{
	struct rl_router *router = &reshape->router;

	spin_lock_irq(&router->lock);
	/* A window that shrank would let requests at data that is being moved. */
	WARN_ON_ONCE(reshape->restripe->backwards ? front > router->front : front < router->front);
	router->front = front;
	spin_unlock_irq(&router->lock);
	wait_event(router->drained, window_is_drained(router));
}

/*
 * Route the parked requests here, under the lock.  If their work items did that, the next
 * step could open its window first and park them again, time after time.
 */
static void release_parked(struct rl_router *router)
{
	struct rl_routed_bio *routed, *next;

	lockdep_assert_held(&router->lock);

	list_for_each_entry_safe(routed, next, &router->parked, link) {
		list_del(&routed->link);
		route_or_park_locked(routed);
		defer(routed);
	}
}

void rl_router_close(struct rl_reshape *reshape, sector_t checkpoint)
{
	struct rl_router *router = &reshape->router;

	spin_lock_irq(&router->lock);
	/* Only data in the window can have changed layout. */
	WARN_ON_ONCE(checkpoint < min(router->checkpoint, router->front) ||
		     checkpoint > max(router->checkpoint, router->front));
	router->checkpoint = checkpoint;
	router->front = checkpoint;
	release_parked(router);
	spin_unlock_irq(&router->lock);
}

void rl_router_fail_window(struct rl_reshape *reshape)
{
	struct rl_router *router = &reshape->router;

	spin_lock_irq(&router->lock);
	router->window_failed = true;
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

	router->frontend.submit = route;
	init_waitqueue_head(&router->drained);
	spin_lock_init(&router->lock);
	router->checkpoint = checkpoint;
	router->front = checkpoint;
	INIT_LIST_HEAD(&router->old_users);
	INIT_LIST_HEAD(&router->parked);

	/* Work here waits for other requests, so it must not occupy an engine's workqueues. */
	router->wq = alloc_workqueue("raidlane%u-reshape", WQ_MEM_RECLAIM | WQ_UNBOUND, 0,
				     MINOR(reshape->from->dev));
	if (!router->wq)
		return -ENOMEM;
	return mempool_init_kmalloc_pool(&router->routed_bios, RL_RESERVED_REQUESTS,
					 sizeof(struct rl_routed_bio));
}

void rl_router_exit(struct rl_reshape *reshape)
{
	if (reshape->router.wq)
		destroy_workqueue(reshape->router.wq);
	mempool_exit(&reshape->router.routed_bios);
}
