// SPDX-License-Identifier: GPL-2.0
/* Reads of healthy members, which need no lane and take no lock. */

#include <linux/blkdev.h>

#include "engine/internal.h"

/* A member may fail these for no fault, and we would take that for an error. */
#define NOT_FOR_MEMBERS	(REQ_POLLED | REQ_RAHEAD)

struct rl_direct {
	struct rl_request *request;
	struct bvec_iter iter;		/* in the request's bio */
	bool nowait;
	struct work_struct retry;
	struct bio bio;
};

int rl_direct_init(struct rl_engine *engine)
{
	return bioset_init(&engine->direct_bios, RL_RESERVED_REQUESTS,
			   offsetof(struct rl_direct, bio), 0);
}

static void retry_read(struct work_struct *work)
{
	struct rl_direct *direct = container_of(work, struct rl_direct, retry);
	bool refused = direct->nowait && rl_was_refused(&direct->bio);
	struct rl_request *request = direct->request;
	struct bvec_iter iter = direct->iter;

	bio_put(&direct->bio);
	if (!refused || !rl_direct_read(request, &iter, true))
		rl_request_use_lanes(request, &iter);
	rl_request_put(request);
}

static void read_done(struct bio *bio)
{
	struct rl_direct *direct = container_of(bio, struct rl_direct, bio);
	struct rl_request *request = direct->request;

	if (unlikely(bio->bi_status)) {
		INIT_WORK(&direct->retry, retry_read);
		queue_work(request->engine->submit_wq, &direct->retry);
		return;
	}
	bio_put(bio);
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
	unsigned int sectors, chunk = 1U << engine->layout.chunk_shift;
	struct rl_target targets[RL_MAX_TARGETS];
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

	if (!rl_host_member(engine->array, place.member, place.sector, sectors, targets) ||
	    targets->stale || targets->bad_blocks)
		return false;
	bio = bio_alloc_clone(targets->bdev, request->bio, GFP_NOWAIT,
			      &engine->direct_bios);
	if (!bio)
		return false;

	direct = container_of(bio, struct rl_direct, bio);
	direct->request = request;
	direct->nowait = !may_sleep;
	direct->iter = *iter;
	direct->iter.bi_size = sectors << SECTOR_SHIFT;
	bio_advance_iter(request->bio, iter, direct->iter.bi_size);

	bio->bi_opf &= ~(NOT_FOR_MEMBERS | (may_sleep ? REQ_NOWAIT : 0));
	if (targets->failfast)
		bio->bi_opf |= REQ_FAILFAST_DEV | REQ_FAILFAST_TRANSPORT;
	bio->bi_iter = direct->iter;
	bio->bi_iter.bi_sector = targets->sector;
	bio->bi_end_io = read_done;
	atomic_inc(&request->pending);
	submit_bio_noacct(bio);
	return true;
}
