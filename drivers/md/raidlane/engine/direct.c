// SPDX-License-Identifier: GPL-2.0
/* Reads of healthy members, which need no lane and take no lock. */

#include <linux/blkdev.h>
#include <linux/slab.h>

#include "device/cgroup.h"
#include "device/targets.h"
#include "engine/core.h"
#include "engine/direct.h"

/* A healthy member may fail a bio that has these flags, which we would take for a read error. */
#define NOT_FOR_MEMBERS	(REQ_POLLED | REQ_RAHEAD | REQ_NOWAIT)

static void read_done(struct bio *bio);

/*
 * Only the part at the start of the request uses ->first_direct.  A retry of that part
 * may use it again, because retry_read() has finished with the old contents.
 */
static struct rl_direct *new_direct(struct rl_request *request, const struct bvec_iter *iter)
{
	if (iter->bi_sector == request->bio->bi_iter.bi_sector)
		return &request->first_direct;
	return kmalloc(sizeof(struct rl_direct), GFP_NOWAIT);
}

static void free_direct(struct rl_request *request, struct rl_direct *direct)
{
	if (direct != &request->first_direct)
		kfree(direct);
}

static bool should_detour(struct rl_request *request, const struct rl_target *target,
			  sector_t position, unsigned int sectors)
{
	struct rl_engine *engine = request->engine;

	return unlikely(rl_stall_is_stalled(&engine->devices.stall, target->member)) &&
	       rl_host_may_detour(engine->array, position, position + sectors) &&
	       !rl_cgroup_limits_any(&engine->devices, request->bio);
}

/*
 * Make a member bio for @iter, up to the end of its first chunk, and advance @iter.
 * Returns NULL if that part has to go through a lane.  That includes a failed
 * allocation, since lanes make progress without new memory.
 */
static struct rl_member_bio *pack_read(struct rl_request *request, struct bvec_iter *iter)
{
	struct rl_engine *engine = request->engine;
	unsigned int count, sectors, chunk = 1U << engine->layout.chunk_shift;
	struct rl_target targets[RL_MAX_TARGETS], *target;
	struct rl_address address;
	struct rl_direct *direct;
	struct rl_stripe stripe;
	struct rl_place place;
	struct bio *bio;

	rl_layout_address(&engine->layout, iter->bi_sector, &address);
	rl_layout_stripe(&engine->layout, address.position, &stripe);
	rl_layout_place(&engine->layout, &stripe, address.slot, &place);
	sectors = chunk - (address.position & (chunk - 1));
	sectors = min(sectors, bvec_iter_sectors(*iter));
	if (rl_log_has(engine, holds_range) &&
	    engine->log->ops->holds_range(engine->log, address.position, sectors))
		return NULL;

	count = rl_targets(&engine->devices, &stripe, &place, sectors, targets);
	target = rl_best_copy(targets, count);
	if (!target || should_detour(request, target, address.position, sectors))
		return NULL;
	/* A re-added member may have a larger logical block size than the array. */
	if (unlikely((target->sector | sectors) << SECTOR_SHIFT &
		     (bdev_logical_block_size(target->bdev) - 1)))
		return NULL;
	direct = new_direct(request, iter);
	if (!direct)
		return NULL;
	bio = &direct->mbio.bio;
	if (bio_init_clone(target->bdev, bio, request->bio, GFP_NOWAIT)) {
		free_direct(request, direct);
		return NULL;
	}

	rl_member_bio_init(&direct->mbio, target, RL_TRAFFIC_URGENT);
	direct->mbio.limited = rl_cgroup_limits(request->bio, target->bdev);
	if (!direct->mbio.limited)
		direct->mbio.ticket = RL_TO_BE_TIMED;
	direct->iter = *iter;
	direct->iter.bi_size = sectors << SECTOR_SHIFT;
	bio_advance_iter(request->bio, iter, direct->iter.bi_size);

	bio->bi_opf &= ~NOT_FOR_MEMBERS;
	if (target->failfast)
		bio->bi_opf |= REQ_FAILFAST_DEV | REQ_FAILFAST_TRANSPORT;
	bio->bi_iter = direct->iter;
	bio->bi_iter.bi_sector = target->sector;
	bio->bi_end_io = read_done;
	bio->bi_private = request;
	atomic_inc(&request->pending);
	return &direct->mbio;
}

/* Send a read again if the member only refused REQ_NOWAIT.  After a real error, use lanes. */
static void retry_read(struct work_struct *work)
{
	struct rl_direct *direct = container_of(work, struct rl_direct, retry);
	struct rl_request *request = direct->request;
	struct bvec_iter iter = direct->iter;
	bool refused = direct->refused;
	struct rl_member_bio *mbio;

	free_direct(request, direct);
	mbio = refused ? pack_read(request, &iter) : NULL;
	if (!mbio)
		rl_request_use_lanes(request, &iter);
	else if (mbio->limited)
		rl_send(&request->engine->devices, mbio, true);
	else
		rl_send_via_backlog(&request->engine->devices, mbio);
	rl_request_put(request);
}

static void read_failed(struct rl_request *request, struct rl_direct *direct)
{
	struct rl_engine *engine = request->engine;
	bool refused = rl_was_refused(&direct->mbio.bio);

	if (refused)
		rl_stall_cancel(&engine->devices.stall, direct->mbio.member, direct->mbio.ticket);
	else
		rl_stall_end(&engine->devices.stall, direct->mbio.member, direct->mbio.ticket);
	INIT_WORK(&direct->retry, retry_read);
	direct->request = request;
	direct->refused = refused;
	queue_work(engine->read_wq, &direct->retry);
}

static void read_done(struct bio *bio)
{
	struct rl_direct *direct = container_of(bio, struct rl_direct, mbio.bio);
	struct rl_request *request = bio->bi_private;

	bio_uninit(bio);
	if (unlikely(bio->bi_status)) {
		read_failed(request, direct);
		return;
	}
	rl_stall_end(&request->engine->devices.stall, direct->mbio.member, direct->mbio.ticket);
	free_direct(request, direct);
	rl_request_put(request);
}

bool rl_direct_read(struct rl_request *request, struct bvec_iter *iter,
		    bool may_sleep)
{
	struct rl_member_bio *mbio = pack_read(request, iter);

	if (mbio)
		rl_send(&request->engine->devices, mbio, may_sleep);
	return mbio;
}
