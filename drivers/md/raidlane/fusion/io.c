// SPDX-License-Identifier: GPL-2.0
/* Batches of I/O for a fusion area's background work. */

#include "engine/quiesce.h"
#include "fusion/internal.h"

void rl_batch_begin(struct rl_batch *batch)
{
	atomic_set(&batch->pending, 1);
	init_completion(&batch->done);
	blk_start_plug(&batch->plug);
}

void rl_batch_wait(struct rl_batch *batch)
{
	blk_finish_plug(&batch->plug);
	if (!atomic_dec_and_test(&batch->pending))
		wait_for_completion(&batch->done);
}

static void bio_done(struct bio *bio)
{
	struct rl_batch *batch = bio->bi_private;

	bio_uninit(bio);
	if (atomic_dec_and_test(&batch->pending))
		complete(&batch->done);
}

static void count_in(struct rl_batch *batch, struct bio *bio)
{
	bio->bi_end_io = bio_done;
	bio->bi_private = batch;
	atomic_inc(&batch->pending);
}

void rl_batch_add(struct rl_batch *batch, struct rl_engine *engine, struct bio *bio)
{
	count_in(batch, bio);
	rl_engine_submit(engine, bio, rl_host_add_own(engine->array, bio));
}

static void aim(struct rl_transfer *transfer, sector_t sector)
{
	transfer->bio.bi_iter.bi_sector = sector;
	__bio_add_page(&transfer->bio, transfer->page, PAGE_SIZE, 0);
}

void rl_batch_transfer(struct rl_batch *batch, struct rl_engine *engine,
		       struct rl_transfer *transfer, sector_t sector, blk_opf_t opf)
{
	bio_init(&transfer->bio, NULL, &transfer->vec, 1, opf);
	aim(transfer, sector);
	rl_batch_add(batch, engine, &transfer->bio);
}

void rl_batch_transfer_on(struct rl_batch *batch, struct block_device *bdev,
			  struct rl_transfer *transfer, sector_t sector, blk_opf_t opf)
{
	rl_bio_init(&transfer->bio, bdev, &transfer->vec, 1, opf);
	aim(transfer, sector);
	count_in(batch, &transfer->bio);
	submit_bio_noacct(&transfer->bio);
}

bool rl_fusion_await_sb(struct rl_engine *engine)
{
	struct rl_array *array = engine->array;

	while (rl_host_sb_pending(array)) {
		if (rl_host_broken(array) || READ_ONCE(engine->skip_sb_wait))
			return false;
		/* This asks a quiesce to write the superblocks, and one may begin at any time. */
		if (rl_must_wait_for_sb(engine))
			wait_event_timeout(engine->room, !rl_host_sb_pending(array),
					   RL_FUSION_POLL);
	}
	return !rl_host_broken(array);
}

bool rl_fusion_commit(struct rl_engine *engine)
{
	rl_flush_and_wait(&engine->devices);
	return rl_fusion_await_sb(engine);
}
