// SPDX-License-Identifier: GPL-2.0
/* Requests: splitting them into pieces, and completing them. */

#include <linux/blkdev.h>

#include "engine/direct.h"
#include "engine/gather.h"
#include "engine/request.h"
#include "engine/row.h"
#include "engine/zero.h"

void rl_request_put(struct rl_request *request)
{
	struct rl_engine *engine = request->engine;
	unsigned long cookie = request->cookie;
	struct bio *bio = request->bio;

	if (!atomic_dec_and_test(&request->pending))
		return;
	if (request->status)
		bio->bi_status = request->status;
	mempool_free(request, &engine->requests);
	rl_host_complete(engine->array, bio, cookie);
}

static void release_log_space(struct rl_engine *engine, const struct rl_piece *piece)
{
	if (piece->job == RL_JOB_WRITE && rl_log_has(engine, release))
		engine->log->ops->release(engine->log, rl_piece_blocks(piece));
}

void rl_request_piece_done(struct rl_engine *engine, struct rl_piece *piece)
{
	struct rl_request *request = piece->request;

	release_log_space(engine, piece);
	if (piece->failed)
		WRITE_ONCE(request->status, BLK_STS_IOERR);
	if (piece != &request->first)
		mempool_free(piece, &engine->pieces);
	rl_request_put(request);
}

/* Copy @model into @embedded, or into a new piece if that is NULL, and hand it to its row. */
static bool enter_piece(struct rl_request *request, const struct rl_piece *model,
			struct rl_piece *embedded, bool may_sleep)
{
	struct rl_engine *engine = request->engine;
	struct rl_piece *piece;

	piece = embedded ?: mempool_alloc(&engine->pieces, may_sleep ? GFP_NOIO : GFP_NOWAIT);
	if (!piece)
		return false;
	*piece = *model;

	atomic_inc(&request->pending);
	if (rl_row_enter(engine, piece, may_sleep))
		return true;
	atomic_dec(&request->pending);
	if (!embedded)
		mempool_free(piece, &engine->pieces);
	return false;
}

/*
 * Make a piece of the start of @iter, hand it to its row, and advance @iter.  The piece
 * is stored in @embedded, unless that is NULL.  Fails only if @may_sleep is false.
 */
static bool submit_piece(struct rl_request *request, struct rl_piece *embedded,
			 struct bvec_iter *iter, bool may_sleep)
{
	struct rl_engine *engine = request->engine;
	bool writing = op_is_write(bio_op(request->bio));
	struct rl_piece piece = {
		.request = request,
		.iter = *iter,
		.job = writing ? RL_JOB_WRITE : RL_JOB_READ,
		.stream = request->pattern == RL_PATTERN_STREAM,
	};
	struct rl_address address;
	unsigned int sectors;

	rl_layout_address(&engine->layout, iter->bi_sector, &address);
	sectors = rl_piece_place(engine, &piece, address.position, bvec_iter_sectors(*iter));
	piece.slot = address.slot;

	/*
	 * Reserve log space before taking a piece or a lane: this may wait for the
	 * log's reclaim, which needs both.
	 */
	if (writing && rl_log_has(engine, reserve) &&
	    !engine->log->ops->reserve(engine->log, rl_piece_blocks(&piece), may_sleep))
		return false;
	if (!enter_piece(request, &piece, embedded, may_sleep)) {
		release_log_space(engine, &piece);
		return false;
	}
	bio_advance_iter(request->bio, iter, sectors << SECTOR_SHIFT);
	return true;
}

void rl_request_use_lanes(struct rl_request *request, struct bvec_iter *iter)
{
	might_sleep();

	while (iter->bi_size)
		submit_piece(request, NULL, iter, true);
}

/* Start all of request->left, and drop the splitter's count on request->pending. */
static void split(struct rl_request *request, bool may_sleep)
{
	struct rl_engine *engine = request->engine;
	struct bio *bio = request->bio;
	bool used_lanes = false;

	if (unlikely(bio_op(bio) == REQ_OP_DISCARD || bio_op(bio) == REQ_OP_WRITE_ZEROES)) {
		rl_zero(request, may_sleep);
		return;
	}

	while (request->left.bi_size) {
		bool first = request->left.bi_size == bio->bi_iter.bi_size;

		if (bio_op(bio) == REQ_OP_READ &&
		    rl_direct_read(request, &request->left, may_sleep))
			continue;

		if (!submit_piece(request, first ? &request->first : NULL,
				  &request->left, may_sleep)) {
			/* Earlier pieces may be in flight, so it is too late for BLK_STS_AGAIN. */
			rl_request_defer(request);
			return;
		}
		used_lanes = true;
	}

	if (used_lanes)
		rl_gather_submitted(engine);
	rl_request_put(request);
}

static void split_deferred(struct work_struct *work)
{
	struct blk_plug plug;

	blk_start_plug(&plug);
	split(container_of(work, struct rl_request, work), true);
	blk_finish_plug(&plug);
}

void rl_request_defer(struct rl_request *request)
{
	struct rl_engine *engine = request->engine;

	INIT_WORK(&request->work, split_deferred);
	queue_work(op_is_write(bio_op(request->bio)) ? engine->submit_wq : engine->read_wq,
		   &request->work);
}

static void request_flushed(struct rl_flush_waiter *waiter)
{
	struct rl_request *request = container_of(waiter, struct rl_request, flushing);

	if (request->left.bi_size)
		rl_request_defer(request);
	else
		rl_request_put(request);
}

void rl_engine_submit(struct rl_engine *engine, struct bio *bio,
		      unsigned long cookie)
{
	bool may_sleep = !(bio->bi_opf & REQ_NOWAIT);
	struct rl_request *request;

	request = mempool_alloc(&engine->requests, may_sleep ? GFP_NOIO : GFP_NOWAIT);
	if (!request) {
		bio->bi_status = BLK_STS_AGAIN;
		rl_host_complete(engine->array, bio, cookie);
		return;
	}

	rl_keep_census(engine);
	request->engine = engine;
	request->bio = bio;
	request->cookie = cookie;
	request->status = BLK_STS_OK;
	request->left = bio->bi_iter;
	request->pattern = rl_gather_pattern(engine, bio);
	atomic_set(&request->pending, 1);

	if (unlikely(bio->bi_opf & REQ_PREFLUSH)) {
		request->flushing.done = request_flushed;
		if (rl_flush(&engine->devices, &request->flushing, may_sleep))
			return;
	}
	split(request, may_sleep);
}
