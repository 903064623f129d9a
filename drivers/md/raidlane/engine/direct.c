// SPDX-License-Identifier: GPL-2.0
/* Member I/O that needs no lane and takes no lock: healthy reads, and flushes. */

#include <linux/blkdev.h>

#include "engine/internal.h"

/* We deal with waiting, polling and read-ahead; a member would only refuse. */
#define NOT_FOR_MEMBERS	(REQ_NOWAIT | REQ_POLLED | REQ_RAHEAD)

struct rl_direct {
	struct rl_request *request;
	unsigned int member;		/* of a flush */
	struct bvec_iter iter;		/* of a read, in the request's bio */
	struct work_struct retry;
	struct bio bio;
};

static struct rl_direct *to_direct(struct bio *bio)
{
	return container_of(bio, struct rl_direct, bio);
}

int rl_direct_init(struct rl_engine *engine)
{
	/* A flush takes many bios without letting the first ones go. */
	return bioset_init(&engine->direct_bios, 64, offsetof(struct rl_direct, bio),
			   BIOSET_NEED_RESCUER);
}

static void retry_read(struct work_struct *work)
{
	struct rl_direct *direct = container_of(work, struct rl_direct, retry);
	struct rl_request *request = direct->request;
	struct bvec_iter iter = direct->iter;

	bio_put(&direct->bio);
	rl_request_retry(request, &iter);
	rl_request_put(request);
}

static void read_done(struct bio *bio)
{
	struct rl_direct *direct = to_direct(bio);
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
 * Read the next @sectors of the request, which lie in one chunk.  Returns false
 * if they have to go through a lane, which can also do without the memory.
 */
bool rl_direct_read(struct rl_request *request, const struct rl_address *address,
		    unsigned int sectors)
{
	struct rl_engine *engine = request->engine;
	struct rl_direct *direct;
	struct rl_stripe stripe;
	struct rl_target target;
	struct rl_place place;
	struct bio *bio;

	rl_layout_stripe(&engine->layout, address->position, &stripe);
	rl_layout_place(&engine->layout, &stripe, address->slot, &place);
	if (rl_host_member(engine->array, place.member, place.sector, sectors,
			   &target) != RL_MEMBER_READY)
		return false;

	bio = bio_alloc_clone(target.bdev, request->bio, GFP_NOWAIT,
			      &engine->direct_bios);
	if (!bio)
		return false;

	direct = to_direct(bio);
	direct->request = request;
	direct->iter = request->left;
	direct->iter.bi_size = sectors << SECTOR_SHIFT;

	bio->bi_opf &= ~NOT_FOR_MEMBERS;
	bio->bi_iter = direct->iter;
	bio->bi_iter.bi_sector = target.sector;
	bio->bi_end_io = read_done;
	atomic_inc(&request->pending);
	submit_bio_noacct(bio);
	return true;
}

/* A bio's data must not overtake the flushes that it asked for. */
static void flush_put(struct rl_request *request)
{
	if (!request->left.bi_size)
		rl_request_put(request);
	else if (atomic_dec_return(&request->pending) == 1)
		rl_request_defer(request);
}

static void flush_done(struct bio *bio)
{
	struct rl_direct *direct = to_direct(bio);
	struct rl_request *request = direct->request;

	/* What it had cached may be gone, but the others have it in effect. */
	if (bio->bi_status)
		rl_host_fail_member(request->engine->array, direct->member);
	bio_put(bio);
	flush_put(request);
}

/*
 * Flush all members that have a cache; any data follows later.  Returns false,
 * and leaves the request to the caller, if there is no such member.  md's own
 * flush ignores errors and does not hold the data back.
 */
bool rl_direct_flush(struct rl_request *request)
{
	struct rl_engine *engine = request->engine;
	struct rl_target target;
	bool started = false;
	unsigned int member;

	for (member = 0; member < engine->layout.members; member++) {
		struct bio *bio;

		if (rl_host_member(engine->array, member, 0, 1, &target) ==
		    RL_MEMBER_ABSENT || !bdev_write_cache(target.bdev))
			continue;

		/* The splitter's reference is needed later if there is data. */
		if (!started && request->left.bi_size)
			atomic_inc(&request->pending);
		started = true;

		bio = bio_alloc_bioset(target.bdev, 0,
				       REQ_OP_WRITE | REQ_PREFLUSH | REQ_SYNC,
				       GFP_NOIO, &engine->direct_bios);
		to_direct(bio)->request = request;
		to_direct(bio)->member = member;
		bio->bi_end_io = flush_done;
		atomic_inc(&request->pending);
		submit_bio_noacct(bio);
	}

	if (started)
		flush_put(request);
	return started;
}
