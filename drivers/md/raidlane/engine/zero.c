// SPDX-License-Identifier: GPL-2.0
/*
 * Discard and write-zeroes.
 *
 * Whole stripes are made to read as zeroes on every member, since the parity of zeroes
 * is zero.  For a discard, every member must be able to do that by unmapping; see
 * rl_host_unmap().  If any member cannot, the discard does nothing.
 *
 * A request can cover millions of rows, far too many to claim.  A fence keeps lanes out
 * of the range instead.  There is one fence, so requests take turns on an ordered
 * workqueue.
 *
 * A log has to know of the stripes before they change, and can take only so many at once.
 * The range is then zeroed in rounds, all under the one fence.
 */

#include <linux/blkdev.h>
#include <linux/completion.h>
#include <linux/math64.h>

#include "device/targets.h"
#include "engine/zero.h"

bool rl_zero_pass_fence(struct rl_lane *lane)
{
	struct rl_engine *engine = lane->engine;
	struct rl_fence *fence = &engine->fence;
	bool fenced;

	/* Pairs with range_is_clear(), which must see the lane's current row. */
	smp_store_release(&lane->past_fence, true);
	/* Pairs with the barrier in raise_fence(). */
	smp_mb();
	/* Pairs with the release in lower_fence(). */
	if (likely(!smp_load_acquire(&fence->end)))
		return true;

	spin_lock_irq(&fence->lock);
	fenced = rl_fence_covers(fence, lane->row);
	if (fenced) {
		WRITE_ONCE(lane->past_fence, false);
		llist_add(&lane->ready, &fence->parked);
		wake_up_all(&engine->room);
	}
	spin_unlock_irq(&fence->lock);
	return !fenced;
}

/* Whether no lane is working on a row inside the fence. */
static bool range_is_clear(struct rl_engine *engine)
{
	struct rl_lane *lane;
	unsigned long id;

	rcu_read_lock();
	xa_for_each(&engine->lanes, id, lane)
		/* Pairs with the releases in rl_zero_pass_fence() and rl_row_leave(). */
		if (smp_load_acquire(&lane->past_fence) &&
		    rl_fence_covers(&engine->fence, READ_ONCE(lane->row)))
			break;
	rcu_read_unlock();
	return !lane;
}

static void lower_fence(struct rl_engine *engine)
{
	struct rl_fence *fence = &engine->fence;
	struct rl_lane *lane, *next;
	struct llist_node *parked;

	spin_lock_irq(&fence->lock);
	/*
	 * Pairs with rl_zero_pass_fence(): a lane that passes without taking the lock
	 * must see that the range's cached parity has been dropped.
	 */
	smp_store_release(&fence->end, 0);
	parked = llist_reverse_order(llist_del_all(&fence->parked));
	spin_unlock_irq(&fence->lock);

	llist_for_each_entry_safe(lane, next, parked, ready)
		rl_worker_queue(lane);
	wake_up_all(&engine->room);
}

/* Fence off the rows from @first up to @end, and wait for the lanes that are working on them. */
static void raise_fence(struct rl_engine *engine, u64 first, u64 end)
{
	struct rl_fence *fence = &engine->fence;

	/* Moving a raised fence would let lanes into rows that are still being zeroed. */
	WARN_ON_ONCE(fence->end);

	for (;;) {
		wait_event(engine->room, !atomic_read(&engine->quiesced));
		spin_lock_irq(&fence->lock);
		WRITE_ONCE(fence->first, first);
		WRITE_ONCE(fence->end, end);
		spin_unlock_irq(&fence->lock);
		/*
		 * Pairs with the barriers in rl_zero_pass_fence() and
		 * hold_back_lanes(): either they see the fence, or we see
		 * ->past_fence or ->quiesced.
		 */
		smp_mb();
		if (!atomic_read(&engine->quiesced))
			break;
		lower_fence(engine);
	}
	wait_event(engine->room, range_is_clear(engine));
}

/**
 * struct zeroing - a range of whole stripes that is being zeroed
 * @engine: the engine
 * @start: the first position of the current round
 * @end: the position after its last
 * @flags: BLKDEV_ZERO_* flags
 * @unmap: the request is a discard
 * @pending: devices with bios in flight, plus one while they are being submitted
 * @done: completed when @pending reaches 0
 * @failed: some device has failed in this round; the error does not say which one, or where
 * @error_start: the first position that some device could not zero, even on a retry
 * @error_end: the position after the last such one, or 0 if there is none
 */
struct zeroing {
	struct rl_engine *engine;
	sector_t start;
	sector_t end;
	unsigned int flags;
	bool unmap;
	atomic_t pending;
	struct completion done;
	bool failed;
	sector_t error_start;
	sector_t error_end;
};

static void device_zeroed(struct bio *bio)
{
	struct zeroing *zeroing = bio->bi_private;

	if (bio->bi_status)
		WRITE_ONCE(zeroing->failed, true);
	bio_put(bio);
	if (atomic_dec_and_test(&zeroing->pending))
		complete(&zeroing->done);
}

/*
 * Zero or unmap a range of one device.  Submits every bio except *@last, to which the
 * others are chained.
 */
static int issue(struct zeroing *zeroing, struct rl_target *target, sector_t len,
		 struct bio **last)
{
	if (zeroing->unmap &&
	    rl_host_unmap(zeroing->engine->devices.side, target->rdev).by_discard) {
		__blkdev_issue_discard(target->bdev, target->sector, len, GFP_NOIO, last);
		return 0;
	}
	return __blkdev_issue_zeroout(target->bdev, target->sector, len, GFP_NOIO, last,
				      zeroing->flags |
				      (zeroing->unmap ? BLKDEV_ZERO_NOFALLBACK : 0));
}

static void start_device(void *context, struct rl_target *target, sector_t len)
{
	struct zeroing *zeroing = context;
	struct bio *last = NULL;

	if (issue(zeroing, target, len, &last))
		WRITE_ONCE(zeroing->failed, true);
	if (!last)
		return;
	last->bi_end_io = device_zeroed;
	last->bi_private = zeroing;
	atomic_inc(&zeroing->pending);
	submit_bio_noacct(last);
}

static void visit_devices(struct zeroing *zeroing, rl_visit_fn *visit)
{
	rl_visit_targets(&zeroing->engine->devices, zeroing->start, zeroing->end, visit, zeroing);
}

static void zero_all_devices(struct zeroing *zeroing)
{
	struct blk_plug plug;

	init_completion(&zeroing->done);
	atomic_set(&zeroing->pending, 1);
	blk_start_plug(&plug);
	visit_devices(zeroing, start_device);
	blk_finish_plug(&plug);
	if (!atomic_dec_and_test(&zeroing->pending))
		wait_for_completion(&zeroing->done);
}

/* Whether @target's rdev is still a working device of its member. */
static bool is_in_use(struct rl_engine *engine, const struct rl_target *target)
{
	struct rl_target targets[RL_MAX_TARGETS];
	unsigned int count = rl_host_member(engine->devices.side, target->member, 0, 1, targets);

	while (count--)
		if (targets[count].rdev == target->rdev)
			return true;
	return false;
}

/* In a pool, a device's sectors are not positions, so an error covers the whole round. */
static void note_write_error(struct zeroing *zeroing, sector_t start, sector_t end)
{
	bool pool = zeroing->engine->layout.pool;

	zeroing->error_start = min(zeroing->error_start, pool ? zeroing->start : start);
	zeroing->error_end = max(zeroing->error_end, pool ? zeroing->end : end);
}

/*
 * Zero one device synchronously.  Narrow each failure down to a row, and report that
 * row as a failed write.
 */
static void retry_zeroing(struct zeroing *zeroing, struct rl_target *target, sector_t len)
{
	struct rl_engine *engine = zeroing->engine;
	sector_t row = rl_row_sectors(engine), start = target->offset, at = start, step = len;

	while (at < start + len && is_in_use(engine, target)) {
		step = min(step, start + len - at);
		/* blkdev_issue_zeroout() falls back on plain writes if it has to. */
		if (!blkdev_issue_zeroout(target->bdev, target->sector + at - start, step,
					  GFP_NOIO, zeroing->flags)) {
			if (target->has_bad_blocks)
				rl_host_clear_badblocks(engine->devices.side, target->rdev,
							at, step);
			at += step;
			step *= 2;
		} else if (step > row) {
			step = step / 2 & ~(row - 1);
		} else {
			rl_host_write_failed(engine->devices.side, target->rdev, at, row);
			note_write_error(zeroing, at, at + row);
			at += row;
		}
	}
}

/*
 * Repeat a discard on one device, and return true if it succeeds.  This finds the
 * device that failed, so that the others are not sent zeroes, which would allocate
 * space.
 */
static bool retry_unmap(struct zeroing *zeroing, struct rl_target *target, sector_t len)
{
	struct bio *last = NULL;
	int ret;

	if (!zeroing->unmap || !is_in_use(zeroing->engine, target))
		return false;
	ret = issue(zeroing, target, len, &last);
	if (last) {
		ret = submit_bio_wait(last) ?: ret;
		bio_put(last);
	}
	if (ret)
		rl_host_unmap_failed(zeroing->engine->array, target->rdev);
	return !ret;
}

static void finish_device(void *context, struct rl_target *target, sector_t len)
{
	struct zeroing *zeroing = context;

	if (zeroing->failed && !retry_unmap(zeroing, target, len))
		retry_zeroing(zeroing, target, len);
	else if (target->has_bad_blocks)
		rl_host_clear_badblocks(zeroing->engine->devices.side, target->rdev,
					target->offset, len);
}

static void zero_round(struct zeroing *zeroing, u64 first, u64 end)
{
	zeroing->start = first << zeroing->engine->layout.chunk_shift;
	zeroing->end = end << zeroing->engine->layout.chunk_shift;
	zeroing->failed = false;
	zero_all_devices(zeroing);
	visit_devices(zeroing, finish_device);
}

/*
 * The log gives up if the array has broken, which fails the request, or if it cannot take
 * @multiple stripes at once.  That is only so for a discard, which may be ignored.
 * Returns false in those cases.
 */
static bool zero_logged_rounds(struct zeroing *zeroing, u64 first, u64 end, u64 multiple)
{
	struct rl_log *log = zeroing->engine->log;
	u64 next;

	for (; first < end; first = next) {
		next = log->ops->begin_zeroing(log, first, end, multiple);
		if (next == first)
			return false;
		zero_round(zeroing, first, next);
		log->ops->end_zeroing(log);
	}
	return true;
}

/* Have lanes write zeroes to a range of array sectors.  For a discard, do nothing. */
static void zero_part(struct rl_request *request, sector_t start, sector_t end)
{
	struct bvec_iter iter = {
		.bi_sector = start,
		.bi_size = (end - start) << SECTOR_SHIFT,
	};

	if (bio_op(request->bio) == REQ_OP_WRITE_ZEROES)
		rl_request_use_lanes(request, &iter);
}

/* Returns false if a log has kept some of the stripes from being zeroed. */
static bool zero_stripes(struct rl_request *request, u64 first, u64 end, u64 multiple)
{
	struct rl_engine *engine = request->engine;
	unsigned int shift = engine->layout.chunk_shift;
	sector_t start = first << shift, len = (end - first) << shift;
	struct zeroing zeroing = {
		.engine = engine,
		.flags = request->bio->bi_opf & REQ_NOUNMAP ? BLKDEV_ZERO_NOUNMAP : 0,
		.unmap = bio_op(request->bio) == REQ_OP_DISCARD,
		.error_start = start + len,
	};
	bool all = true;

	raise_fence(engine, start >> engine->row_shift, (start + len) >> engine->row_shift);
	rl_cache_drop(&engine->cache, engine->fence.first, engine->fence.end);
	rl_intent_get_range(&engine->intent, start, len);
	if (engine->log)
		all = zero_logged_rounds(&zeroing, first, end, multiple);
	else
		zero_round(&zeroing, first, end);
	rl_intent_put_written(&engine->intent, start, len);
	lower_fence(engine);

	/*
	 * Zero the stripes that had errors again through lanes, which fail the request
	 * if the zeroes can be neither read nor reconstructed.
	 */
	if (zeroing.error_end) {
		first = zeroing.error_start >> shift;
		end = ((zeroing.error_end - 1) >> shift) + 1;
		zero_part(request, first * engine->layout.data << shift,
			  end * engine->layout.data << shift);
	}
	return all;
}

/* Only lanes can pass FUA on, keep a journal, or write zeroes as data. */
static bool needs_lanes(struct rl_engine *engine, blk_opf_t opf)
{
	return opf & REQ_FUA || (engine->log && !engine->log->ops->begin_zeroing) ||
	       (opf & REQ_NOUNMAP && !rl_host_zeroes_in_place(engine->array));
}

/* The alignment that a discard needs, in stripes, or 0 if some device cannot unmap. */
static u64 unmap_stripes(struct rl_engine *engine)
{
	unsigned int member, count, grain, stripes = 1;
	struct rl_target targets[RL_MAX_TARGETS];

	for (member = 0; member < engine->layout.members; member++) {
		count = rl_host_member(engine->devices.side, member, 0, 1, targets);
		while (count--) {
			grain = rl_host_unmap(engine->devices.side, targets[count].rdev).grain;
			if (!grain)
				return 0;
			stripes = max(stripes, grain >> engine->layout.chunk_shift);
		}
	}
	return stripes;
}

/* The stripes from *@first up to *@end are the groups of @multiple that a range covers in full. */
static void find_stripes(struct rl_engine *engine, sector_t start, sector_t stop, u64 multiple,
			 u64 *first, u64 *end)
{
	u64 width = (u64)engine->layout.data << engine->layout.chunk_shift;

	*first = multiple ? round_up(div64_u64(start + width - 1, width), multiple) : 0;
	*end = multiple ? round_down(div64_u64(stop, width), multiple) : 0;
}

void rl_engine_discard_extent(struct rl_engine *engine, sector_t *start, sector_t *end)
{
	u64 first, last, width = (u64)engine->layout.data << engine->layout.chunk_shift;

	find_stripes(engine, *start, *end, unmap_stripes(engine), &first, &last);
	*start = first * width;
	*end = needs_lanes(engine, REQ_OP_DISCARD) ? *start : max(first, last) * width;
}

static void zero_request(struct work_struct *work)
{
	struct rl_request *request = container_of(work, struct rl_request, work);
	struct rl_engine *engine = request->engine;
	struct bio *bio = request->bio;
	u64 width = (u64)engine->layout.data << engine->layout.chunk_shift;
	u64 first, end, multiple = bio_op(bio) == REQ_OP_DISCARD ? unmap_stripes(engine) : 1;
	bool all = false;

	find_stripes(engine, bio->bi_iter.bi_sector, bio_end_sector(bio), multiple, &first, &end);
	if (first >= end || needs_lanes(engine, bio->bi_opf)) {
		zero_part(request, bio->bi_iter.bi_sector, bio_end_sector(bio));
	} else {
		zero_part(request, bio->bi_iter.bi_sector, first * width);
		zero_part(request, end * width, bio_end_sector(bio));
		all = zero_stripes(request, first, end, multiple) &&
		      (end - first) * width == bio_sectors(bio);
	}
	if (!all && bio_op(bio) == REQ_OP_DISCARD && bio->bi_opf & RL_REQ_EXACT)
		request->status = BLK_STS_NOTSUPP;
	up(&engine->zero_slots);
	rl_request_put(request);
}

/*
 * The block layer submits a range of any length without waiting, and checks for a fatal
 * signal only between bios.  So throttle the submitter here.  Otherwise the whole range
 * would be queued at once, and a kill or a suspend would have to wait for all of it.
 */
void rl_zero(struct rl_request *request, bool may_sleep)
{
	if (!may_sleep) {
		rl_request_defer(request);
		return;
	}
	down(&request->engine->zero_slots);
	INIT_WORK(&request->work, zero_request);
	queue_work(request->engine->zero_wq, &request->work);
}
