// SPDX-License-Identifier: GPL-2.0
/*
 * The lanes' part in a move.  One piece stands for a whole row, so that a new row is never
 * written in parts: a partial write would compute parity from whatever the members held
 * before.  Data is not copied; the move and the lanes' buffers exchange pages.
 */

#include <linux/string.h>

#include "engine/sync.h"
#include "lib/pages.h"
#include "reshape/move.h"

static sector_t end_for(const struct rl_move *move, enum rl_job job)
{
	return job == RL_JOB_FETCH ? min(move->end, move->zero_from) : move->end;
}

static sector_t sector_of(struct rl_lane *lane, unsigned int slot, unsigned int block)
{
	return rl_layout_sector(&lane->engine->layout,
				rl_lane_position(lane) + block * PAGE_SECTORS, slot);
}

static struct rl_move *move_of(struct rl_lane *lane)
{
	return rl_lane_only_piece(lane)->owner;
}

/* Tell the plan which of the row's blocks belong to the move. */
static void describe_row(struct rl_lane *lane, const struct rl_piece *piece)
{
	struct rl_move *move = piece->owner;
	struct rl_plan *plan = &lane->plan;
	unsigned int i;

	for (i = 0; i < plan->data; i++) {
		rl_for_each_block(block, plan->columns) {
			sector_t sector = sector_of(lane, i, block);

			if (sector >= move->start && sector < end_for(move, plan->job))
				plan->slots[i].asked |= BIT(block);
		}
		if (plan->job == RL_JOB_FILL)
			plan->slots[i].whole = plan->slots[i].asked;
	}
}

static void fail_row(struct rl_lane *lane)
{
	struct rl_move *move = move_of(lane);
	unsigned int shift = lane->engine->layout.chunk_shift;
	sector_t stripe = rl_lane_position(lane) >> shift;

	WRITE_ONCE(move->failed_sector,
		   rl_layout_sector(&lane->engine->layout, stripe << shift, 0));
	WRITE_ONCE(move->failed, true);
}

/*
 * A fetch takes the pages that the lane has read, and gives the buffers the move's unused
 * pages in exchange.  Both jobs then lend the page with the data to its buffer, for the
 * lane to compute parity and write from.
 */
static void trade_pages(struct rl_lane *lane, unsigned int block)
{
	struct rl_move *move = move_of(lane);
	unsigned int i;

	for (i = 0; i < lane->plan.data; i++) {
		const struct rl_plan_slot *slot = &lane->plan.slots[i];
		sector_t sector = sector_of(lane, i, block);
		struct rl_buffer *buffer;
		struct page **page;

		if (slot->failed & BIT(block))
			fail_row(lane);
		if (!(slot->asked & ~slot->failed & BIT(block)))
			continue;

		buffer = lane->strips[i].buffers[block];
		page = &move->pages[(sector - move->start) / PAGE_SECTORS];
		if (lane->plan.job == RL_JOB_FETCH)
			rl_trade_page(page, &buffer->page);
		else if (sector >= move->zero_from)
			memset(page_address(*page), 0, PAGE_SIZE);
		buffer->lent = *page;
	}
}

static void row_done(struct rl_engine *engine, const struct rl_piece *piece,
		     unsigned int mismatched)
{
	struct rl_move *move = piece->owner;

	if (atomic_dec_and_test(&move->pending))
		complete(&move->done);
}

static const struct rl_piece_ops move_ops = {
	.added = describe_row,
	.column = trade_pages,
	.failed = fail_row,
	.done = row_done,
};

void rl_move_start(struct rl_move *move, struct rl_engine *engine, enum rl_job job)
{
	sector_t end = end_for(move, job);
	unsigned int shift = engine->layout.chunk_shift;
	const struct rl_piece model = { .job = job, .ops = &move_ops, .owner = move };
	struct rl_address first, last;
	sector_t position, sectors;

	might_sleep();
	/* Lanes that are still in flight own the move's pages. */
	WARN_ON_ONCE(move->started);

	if (move->start >= end)
		return;
	rl_layout_address(&engine->layout, move->start, &first);
	rl_layout_address(&engine->layout, end - 1, &last);
	position = first.position >> shift << shift;
	sectors = (((last.position >> shift) + 1) << shift) - position;

	atomic_set(&move->pending, sectors >> engine->row_shift);
	init_completion(&move->done);
	move->started = true;
	rl_submit_rows(engine, &model, position, sectors);
}

bool rl_move_wait(struct rl_move *move)
{
	bool failed;

	might_sleep();

	if (!move->started)
		return true;
	wait_for_completion(&move->done);
	failed = move->failed;
	move->started = false;
	move->failed = false;
	return !failed;
}
