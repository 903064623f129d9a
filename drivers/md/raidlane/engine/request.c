// SPDX-License-Identifier: GPL-2.0
/* Requests and syncs: splitting them into pieces, and completing them. */

#include <linux/blkdev.h>

#include "engine/log.h"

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

void rl_piece_complete(struct rl_engine *engine, struct rl_piece *piece,
		       unsigned int mismatched)
{
	struct rl_request *request = piece->request;
	unsigned int sectors = piece->end - piece->start;

	if (unlikely(!request && piece->job == RL_JOB_WRITE)) {
		rl_reclaim_piece_done(engine, piece);
		return;
	}
	if (!request) {
		struct rl_move *move = piece->move;

		mempool_free(piece, &engine->pieces);
		up(&engine->sync_rows);
		if (move)
			rl_move_row_done(move);
		else
			rl_host_sync_done(engine->array, sectors, mismatched);
		return;
	}

	if (unlikely(engine->journal) && piece->job == RL_JOB_WRITE)
		rl_reclaim_release(engine->journal, rl_piece_blocks(piece));
	if (piece->failed)
		WRITE_ONCE(request->status, BLK_STS_IOERR);
	if (piece != &request->first)
		mempool_free(piece, &engine->pieces);
	rl_request_put(request);
}

/* Place a piece at @position, and return how many of @sectors fit in it. */
static unsigned int place_piece(struct rl_engine *engine, struct rl_piece *piece,
				sector_t position, unsigned int sectors)
{
	piece->row = position >> engine->row_shift;
	piece->start = position & (rl_row_sectors(engine) - 1);
	piece->end = min(piece->start + sectors, rl_row_sectors(engine));
	return piece->end - piece->start;
}

/* Give a piece memory, or take @room, and hand it to its row. */
static bool enter_piece(struct rl_request *request, const struct rl_piece *plan,
			struct rl_piece *room, bool may_sleep)
{
	struct rl_engine *engine = request->engine;
	struct rl_piece *piece;

	piece = room ?: mempool_alloc(&engine->pieces, may_sleep ? GFP_NOIO : GFP_NOWAIT);
	if (!piece)
		return false;
	*piece = *plan;

	atomic_inc(&request->pending);
	if (rl_row_enter(engine, piece, may_sleep))
		return true;
	atomic_dec(&request->pending);
	if (!room)
		mempool_free(piece, &engine->pieces);
	return false;
}

/*
 * Send the start of @iter to a lane, and advance @iter.  Uses @room for the
 * piece unless that is NULL.  Fails only if it may not sleep.
 */
static bool submit_piece(struct rl_request *request, struct rl_piece *room,
			 struct bvec_iter *iter, bool may_sleep)
{
	struct rl_engine *engine = request->engine;
	bool writing = op_is_write(bio_op(request->bio));
	struct rl_journal *journal = writing ? engine->journal : NULL;
	struct rl_piece piece = {
		.request = request,
		.iter = *iter,
		.job = writing ? RL_JOB_WRITE : RL_JOB_READ,
		.stream = request->stream,
	};
	struct rl_address address;
	unsigned int sectors;

	rl_layout_address(&engine->layout, iter->bi_sector, &address);
	sectors = place_piece(engine, &piece, address.position, bvec_iter_sectors(*iter));
	piece.slot = address.slot;

	/* With nothing in hand that the journal's reclaim could need. */
	if (unlikely(journal) && !rl_reclaim_promise(journal, rl_piece_blocks(&piece), may_sleep))
		return false;
	if (!enter_piece(request, &piece, room, may_sleep)) {
		if (journal)
			rl_reclaim_release(journal, rl_piece_blocks(&piece));
		return false;
	}
	bio_advance_iter(request->bio, iter, sectors << SECTOR_SHIFT);
	return true;
}

/* Send all of @iter to lanes, however long there is to wait. */
void rl_request_use_lanes(struct rl_request *request, struct bvec_iter *iter)
{
	while (iter->bi_size)
		submit_piece(request, NULL, iter, true);
}

/* Send off what is left of a request, and drop the splitter's reference. */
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
			/* Part may be under way, so it is too late to refuse. */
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

/* Pass the splitter's role, and its reference, to a thread.  Any context. */
void rl_request_defer(struct rl_request *request)
{
	INIT_WORK(&request->work, split_deferred);
	queue_work(request->engine->submit_wq, &request->work);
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

	request->engine = engine;
	request->bio = bio;
	request->cookie = cookie;
	request->status = BLK_STS_OK;
	request->left = bio->bi_iter;
	request->stream = rl_gather_is_stream(engine, bio);
	atomic_set(&request->pending, 1);

	if (unlikely(bio->bi_opf & REQ_PREFLUSH)) {
		request->flushing.done = request_flushed;
		if (rl_flush(engine, &request->flushing, may_sleep))
			return;
	}
	split(request, may_sleep);
}

/* Start a background job on each row in a range of positions.  Sleeps. */
void rl_submit_rows(struct rl_engine *engine, const struct rl_piece *model,
		    sector_t position, unsigned int sectors)
{
	while (sectors) {
		struct rl_piece *piece;
		unsigned int done;

		down(&engine->sync_rows);
		piece = mempool_alloc(&engine->pieces, GFP_NOIO);
		*piece = *model;
		done = place_piece(engine, piece, position, sectors);
		rl_row_enter(engine, piece, true);
		position += done;
		sectors -= done;
	}
}

void rl_engine_sync(struct rl_engine *engine, enum rl_job job,
		    sector_t position, unsigned int sectors)
{
	struct rl_piece model = { .job = job, .move = NULL };

	rl_submit_rows(engine, &model, position, sectors);
}
