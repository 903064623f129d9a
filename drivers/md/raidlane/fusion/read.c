// SPDX-License-Identifier: GPL-2.0
/*
 * Reading mapped blocks.  An open place is read from memory.  A sealed one has valid parity, so the
 * engine reads it as it would any block, whatever has failed or stalled.
 */

#include "fusion/request.h"

static bool is_lost(struct rl_fusion *fusion, u64 place)
{
	return rl_entry_kind(rl_map_at(&fusion->map, place)->entry) == RL_FUSION_LOST;
}

static bool is_open(struct rl_fusion *fusion, u64 place)
{
	return place >= READ_ONCE(fusion->sealed);
}

/* A page is reused only once its place is sealed.  So a copy is good if the place is still open. */
static bool copy_is_good(struct rl_fusion *fusion, u64 place)
{
	/* A unit that reuses the page has seen the new ->sealed, under the area's lock. */
	smp_rmb();
	return is_open(fusion, place);
}

void rl_read_place(struct rl_fusion *fusion, struct rl_batch *batch, struct rl_transfer *transfer,
		   u64 place)
{
	transfer->bio.bi_status = is_lost(fusion, place) ? BLK_STS_IOERR : BLK_STS_OK;
	if (transfer->bio.bi_status)
		return;
	if (is_open(fusion, place)) {
		copy_page(page_address(transfer->page),
			  page_address(rl_open_place(fusion, place)->page));
		if (copy_is_good(fusion, place))
			return;
	}
	rl_batch_transfer(batch, fusion->engine, transfer, rl_place_sector(fusion, place),
			  REQ_OP_READ);
}

/* Copy the sectors from @start up to @end, which are in one block, from an open place. */
static bool copy_from_memory(struct rl_fused *request, u64 place, sector_t start, sector_t end)
{
	void *data = page_address(rl_open_place(request->fusion, place)->page);
	struct bio *bio = request->bio;
	struct bvec_iter iter = bio->bi_iter;

	data += (start % PAGE_SECTORS) << SECTOR_SHIFT;
	bio_advance_iter(bio, &iter, (start - iter.bi_sector) << SECTOR_SHIFT);
	iter.bi_size = (end - start) << SECTOR_SHIFT;
	while (iter.bi_size) {
		struct bio_vec vec = bio_iter_iovec(bio, iter);

		memcpy_to_bvec(&vec, data);
		data += vec.bv_len;
		bio_advance_iter_single(bio, &iter, vec.bv_len);
	}
	return copy_is_good(request->fusion, place);
}

static void put_read(struct rl_fused *request)
{
	if (!atomic_dec_and_test(&request->pending))
		return;
	rl_map_end_reading(&request->fusion->map, request->reader);
	rl_fused_end(request);
}

static void part_done(struct bio *part)
{
	struct rl_fused *request = part->bi_private;

	if (part->bi_status)
		WRITE_ONCE(request->status, part->bi_status);
	bio_uninit(part);
	mempool_free(part, &request->fusion->parts);
	put_read(request);
}

/**
 * struct run - a part of a read that one bio, or one copy from memory, can serve
 * @start: its first sector
 * @end: the sector after its last
 * @place: the place of its first block, or RL_UNMAPPED if it is all at home
 */
struct run {
	sector_t start;
	sector_t end;
	u64 place;
};

static bool continues_run(struct rl_fusion *fusion, const struct run *run, u64 block)
{
	u64 place = rl_map_find(&fusion->map, block);

	if (run->place == RL_UNMAPPED)
		return place == RL_UNMAPPED;
	return place == run->place + block - run->start / PAGE_SECTORS &&
	       rl_area_offset(&fusion->area, place) % fusion->area.run && !is_open(fusion, place) &&
	       !is_lost(fusion, place) && !is_lost(fusion, run->place);
}

static struct run find_run(struct rl_fused *request, sector_t start)
{
	struct rl_fusion *fusion = request->fusion;
	sector_t end = bio_end_sector(request->bio);
	u64 block = start / PAGE_SECTORS;
	struct run run = { .start = start, .place = rl_map_find(&fusion->map, block) };

	do {
		block++;
	} while (block * PAGE_SECTORS < end && continues_run(fusion, &run, block));
	run.end = min(block * PAGE_SECTORS, end);
	return run;
}

/* Fails only if @gfp does not allow sleeping. */
static bool read_run(struct rl_fused *request, const struct run *run, gfp_t gfp)
{
	struct rl_fusion *fusion = request->fusion;
	bool mapped = run->place != RL_UNMAPPED;
	struct bio *part;

	if (mapped && is_lost(fusion, run->place)) {
		WRITE_ONCE(request->status, BLK_STS_IOERR);
		return true;
	}
	if (mapped && is_open(fusion, run->place) &&
	    copy_from_memory(request, run->place, run->start, run->end))
		return true;

	part = mempool_alloc(&fusion->parts, gfp);
	if (!part)
		return false;
	rl_part_init(part, request->bio, run->start, run->end);
	if (mapped)
		part->bi_iter.bi_sector = rl_place_sector(fusion, run->place) +
					  run->start % PAGE_SECTORS;
	part->bi_end_io = part_done;
	part->bi_private = request;
	atomic_inc(&request->pending);
	rl_engine_submit_part(fusion->engine, part);
	return true;
}

static void read_all_runs(struct rl_fused *request)
{
	struct run run = { .end = request->bio->bi_iter.bi_sector };

	request->bio->bi_opf &= ~REQ_NOWAIT;
	while (run.end < bio_end_sector(request->bio)) {
		run = find_run(request, run.end);
		read_run(request, &run, GFP_NOIO);
	}
	put_read(request);
}

static void read_in_worker(struct work_struct *work)
{
	struct blk_plug plug;

	blk_start_plug(&plug);
	read_all_runs(container_of(work, struct rl_fused, work));
	blk_finish_plug(&plug);
}

void rl_read_mapped(struct rl_fused *request, bool in_submitter)
{
	struct rl_fusion *fusion = request->fusion;
	struct run run;

	request->reader = rl_map_begin_reading(&fusion->map);
	atomic_set(&request->pending, 1);
	if (!in_submitter) {
		read_all_runs(request);
		return;
	}

	/* The submitter could sleep for a second part while its first is on current->bio_list. */
	run = find_run(request, request->bio->bi_iter.bi_sector);
	if (run.end == bio_end_sector(request->bio) && read_run(request, &run, GFP_NOWAIT)) {
		put_read(request);
		return;
	}
	INIT_WORK(&request->work, read_in_worker);
	queue_work(fusion->queues[RL_QUEUE_READ], &request->work);
}
