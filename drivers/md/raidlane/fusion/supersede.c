// SPDX-License-Identifier: GPL-2.0
/*
 * Requests that go home although some of their blocks are mapped.
 *
 * The order is: the new data is durable at home, a tombstone is durable, the blocks are unmapped.
 * A tombstone that came first could uncover home's older data after a crash.  And a block that was
 * unmapped first could be written at home by a later request, which a replay would then undo.
 */

#include "fusion/request.h"
#include "fusion/ring.h"

/* An older unit may yet map the rest of a block that the request changes only in part. */
static bool await_partial_blocks(struct rl_unit *unit, sector_t start, sector_t end)
{
	int turn = 0;

	if ((start | end) % PAGE_SECTORS)
		wait_event(unit->fusion->wait, (turn = rl_ring_turn(unit)) != -EBUSY);
	return !turn;
}

void rl_grace_work(struct work_struct *work)
{
	struct rl_fusion *fusion = container_of(work, struct rl_fusion, grace.work);
	int number = atomic_inc_return(&fusion->grace.begun);

	synchronize_srcu_expedited(&fusion->map.readers);
	atomic_set(&fusion->grace.ended, number);
	wake_up_all(&fusion->wait);
}

/*
 * A write that set off for home before a block was mapped must not land after that block's
 * eviction.  But a failed device may hold any such write for good, so then stop waiting.  The
 * order only matters for two writes that were in flight together, either of which may win.
 */
static void await_older_writes(struct rl_fusion *fusion)
{
	struct rl_grace *grace = &fusion->grace;
	int next = atomic_add_return(0, &grace->begun) + 1;

	queue_work(fusion->queues[RL_QUEUE_GRACE], &grace->work);
	wait_event(fusion->wait,
		   atomic_read(&grace->ended) - next >= 0 || rl_fusion_is(fusion, RL_HELD_UP));
}

/*
 * Send a block home that the request changes only in part, so that home has the rest of it.  The
 * tombstone's unit has a page to spare.
 */
static blk_status_t evict(struct rl_unit *unit, u64 block)
{
	struct rl_fusion *fusion = unit->fusion;
	struct rl_transfer transfer = { .page = rl_open_place(fusion, unit->place)->page };
	struct rl_batch batch;
	u64 place;
	int reader;

	reader = rl_map_begin_reading(&fusion->map);
	place = rl_map_find(&fusion->map, block);
	if (place != RL_UNMAPPED) {
		rl_batch_begin(&batch);
		rl_read_place(fusion, &batch, &transfer, place);
		rl_batch_wait(&batch);
	}
	rl_map_end_reading(&fusion->map, reader);
	if (place == RL_UNMAPPED)
		return BLK_STS_OK;

	if (!rl_transfer_failed(&transfer)) {
		await_older_writes(fusion);
		rl_batch_begin(&batch);
		rl_batch_transfer(&batch, fusion->engine, &transfer, block * PAGE_SECTORS,
				  REQ_OP_WRITE | REQ_SYNC);
		rl_batch_wait(&batch);
	}
	return transfer.bio.bi_status;
}

static blk_status_t write_home(struct rl_fused *request, struct rl_unit *unit, sector_t start,
			       sector_t end)
{
	struct rl_engine *engine = request->fusion->engine;
	blk_status_t status = BLK_STS_OK;
	struct rl_batch batch;
	struct bio part;

	if (request->bio->bi_opf & REQ_PREFLUSH)
		rl_flush_and_wait(&engine->devices);
	if (start % PAGE_SECTORS)
		status = evict(unit, unit->first_block);
	if (!status && end % PAGE_SECTORS &&
	    (!(start % PAGE_SECTORS) || unit->end_block - unit->first_block > 1))
		status = evict(unit, unit->end_block - 1);
	if (status)
		return status;

	rl_part_init(&part, request->bio, start, end);
	if (bio_op(&part) == REQ_OP_DISCARD)
		part.bi_opf |= RL_REQ_EXACT;
	rl_batch_begin(&batch);
	rl_batch_add(&batch, engine, &part);
	rl_batch_wait(&batch);
	return part.bi_status;
}

static bool is_durable(struct rl_unit *unit)
{
	return !unit->weak || unit->place < READ_ONCE(unit->fusion->sealed);
}

/* Returns false if the tombstone could not be made durable. */
static bool bury(struct rl_unit *unit)
{
	struct rl_fusion *fusion = unit->fusion;

	rl_unit_describe(unit, 0,
			 rl_tombstone(unit->first_block, unit->end_block - unit->first_block));
	rl_unit_send(unit, REQ_FUA | REQ_SYNC, true);
	wait_event(fusion->wait, rl_ring_is_written(unit) &&
				 (is_durable(unit) || rl_fusion_is(fusion, RL_NEVER_SEALS)));
	if (!is_durable(unit))
		return false;

	/* A replay would cancel the blocks of an older unit, so they must be mapped before this. */
	wait_event(fusion->wait, rl_ring_finished_below(fusion, unit->place));
	rl_fusion_count(fusion, RL_FUSION_SUPERSEDED, rl_map_bury(&fusion->map, unit->place));
	return true;
}

bool rl_supersede(struct rl_fused *request)
{
	struct rl_fusion *fusion = request->fusion;
	struct rl_unit *unit;
	sector_t start, end;
	bool done = false;

	rl_fusion_extent(fusion, request->bio, &start, &end);
	if (start >= end)
		return false;
	unit = rl_ring_begin_tombstone(fusion, start / PAGE_SECTORS,
				       DIV_ROUND_UP(end, PAGE_SECTORS));
	if (IS_ERR(unit))
		return false;

	/* The place stays empty unless the request gets as far as its tombstone. */
	rl_unit_describe(unit, 0, 0);
	if (await_partial_blocks(unit, start, end)) {
		request->status = write_home(request, unit, start, end);
		done = request->status || (rl_fusion_commit(fusion->engine) && bury(unit));
	}
	/* A discard may be ignored.  Home then has older data, so the blocks have stayed mapped. */
	if (request->status == BLK_STS_NOTSUPP && bio_op(request->bio) == REQ_OP_DISCARD)
		request->status = BLK_STS_OK;
	rl_ring_finish(unit);
	return done;
}
