// SPDX-License-Identifier: GPL-2.0
/* Reads of healthy members, which need no lane and take no lock. */

#include <linux/blkdev.h>
#include <linux/slab.h>

#include "engine/log.h"

/* A member may fail these for no fault, and we would take that for an error. */
#define NOT_FOR_MEMBERS	(REQ_POLLED | REQ_RAHEAD)

/* No other part of a request begins where it does, and a retry has ended the last. */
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

static void retry_read(struct work_struct *work)
{
	struct rl_direct *direct = container_of(work, struct rl_direct, retry);
	struct rl_request *request = direct->request;
	struct bvec_iter iter = direct->iter;
	bool refused = direct->nowait;

	free_direct(request, direct);
	if (!refused || !rl_direct_read(request, &iter, true))
		rl_request_use_lanes(request, &iter);
	rl_request_put(request);
}

static void read_done(struct bio *bio)
{
	struct rl_direct *direct = container_of(bio, struct rl_direct, bio);
	struct rl_request *request = direct->request;

	rl_stall_end(&request->engine->stall, direct->member, direct->ticket);
	bio_uninit(bio);
	if (unlikely(bio->bi_status)) {
		direct->nowait &= rl_was_refused(bio);
		INIT_WORK(&direct->retry, retry_read);
		queue_work(request->engine->submit_wq, &direct->retry);
		return;
	}
	free_direct(request, direct);
	rl_request_put(request);
}

/*
 * Read from the start of @iter up to the end of its chunk, and advance @iter.
 * Returns false if that has to go through a lane, which needs no new memory.
 */
bool rl_direct_read(struct rl_request *request, struct bvec_iter *iter,
		    bool may_sleep)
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
	if (unlikely(engine->journal) && rl_stage_holds(engine, address.position, sectors))
		return false;

	count = rl_targets(engine, &stripe, &place, sectors, targets);
	target = rl_best_copy(targets, count);
	if (!target ||
	    (unlikely(rl_stall_avoid(&engine->stall, target->member)) &&
	     rl_host_may_detour(engine->array, address.position, address.position + sectors)))
		return false;
	direct = new_direct(request, iter);
	if (!direct)
		return false;
	bio = &direct->bio;
	if (bio_init_clone(target->bdev, bio, request->bio, GFP_NOWAIT)) {
		free_direct(request, direct);
		return false;
	}

	direct->request = request;
	direct->ticket = rl_stall_begin(&engine->stall, target->member);
	direct->member = target->member;
	direct->nowait = !may_sleep;
	direct->iter = *iter;
	direct->iter.bi_size = sectors << SECTOR_SHIFT;
	bio_advance_iter(request->bio, iter, direct->iter.bi_size);

	bio->bi_opf &= ~(NOT_FOR_MEMBERS | (may_sleep ? REQ_NOWAIT : 0));
	if (target->failfast)
		bio->bi_opf |= REQ_FAILFAST_DEV | REQ_FAILFAST_TRANSPORT;
	bio->bi_iter = direct->iter;
	bio->bi_iter.bi_sector = target->sector;
	bio->bi_end_io = read_done;
	atomic_inc(&request->pending);
	submit_bio_noacct(bio);
	return true;
}
