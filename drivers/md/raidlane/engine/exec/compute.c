// SPDX-License-Identifier: GPL-2.0
/*
 * Carry out a plan in memory, a column at a time, so that each block is still
 * in the CPU's cache when the parity routines come to it.
 *
 * A submitter may change its pages while they are being written.  They are read
 * once, here, and both parity and the members get that copy.
 */

#include <linux/highmem.h>
#include <linux/string.h>

#include "engine/exec/compute.h"
#include "engine/exec/exec.h"
#include "engine/exec/scrub.h"
#include "engine/request.h"

static void *block_data(struct rl_lane *lane, unsigned int slot, unsigned int block)
{
	return rl_buffer_data(lane->strips[slot].buffers[block]);
}

void *rl_parity_block(struct rl_lane *lane, unsigned int parity, unsigned int block)
{
	unsigned int slot = lane->plan.data + parity;

	if (parity >= lane->plan.parity || !rl_plan_computes(&lane->plan, &lane->plan.slots[slot]))
		return NULL;
	return block_data(lane, slot, block);
}

struct rl_column rl_data_column(struct rl_lane *lane, unsigned int block)
{
	const struct rl_layout *layout = &lane->engine->layout;
	unsigned int i;

	if (layout->exponents > layout->data)
		memset(lane->sources, 0, layout->exponents * sizeof(void *));
	for (i = 0; i < layout->data; i++)
		lane->sources[lane->strips[i].place.exponent] = block_data(lane, i, block);
	return (struct rl_column){ .data = lane->sources, .count = layout->exponents };
}

static void recover(struct rl_lane *lane, unsigned int block)
{
	struct rl_column column = rl_data_column(lane, block);
	const struct rl_plan *plan = &lane->plan;
	unsigned int i, lost[2], nr_lost = 0;

	for (i = 0; i < plan->data && nr_lost < ARRAY_SIZE(lost); i++)
		if (plan->slots[i].lost & BIT(block))
			lost[nr_lost++] = lane->strips[i].place.exponent;

	if (!(plan->slots[plan->data].lost & BIT(block)))
		column.p = rl_parity_block(lane, 0, block);
	if (!column.p || nr_lost == 2)
		column.q = rl_parity_block(lane, 1, block);
	/* With too little parity, the result would be wrong data that looks valid. */
	WARN_ON_ONCE(nr_lost > !!column.p + !!column.q);
	rl_parity_recover(&column, lost, nr_lost);
}

/*
 * Copy a piece's part of a block between its bio and @data, or fail the piece if @data
 * is NULL.  This advances piece->iter, so blocks must come in ascending order.
 */
static void copy_piece(struct rl_piece *piece, unsigned int block, void *data)
{
	unsigned int base = block * PAGE_SECTORS;
	unsigned int at = (max_t(unsigned int, piece->start, base) - base) << SECTOR_SHIFT;
	unsigned int end = min_t(unsigned int, piece->end - base, PAGE_SECTORS)
			   << SECTOR_SHIFT;
	struct bio *bio = piece->request->bio;

	if (!data) {
		piece->failed = true;
		bio_advance_iter(bio, &piece->iter, end - at);
		return;
	}

	if (bio_op(bio) == REQ_OP_WRITE_ZEROES) {
		memset(data + at, 0, end - at);
		return;
	}

	while (at < end) {
		struct bio_vec vec = bio_iter_iovec(bio, piece->iter);

		vec.bv_len = min(vec.bv_len, end - at);
		if (piece->job == RL_JOB_WRITE)
			memcpy_from_bvec(data + at, &vec);
		else
			memcpy_to_bvec(&vec, data + at);
		bio_advance_iter_single(bio, &piece->iter, vec.bv_len);
		at += vec.bv_len;
	}
}

/*
 * For skip_copy: if the block is one whole page of the piece's bio, lend that page to
 * @buffer and return true.
 */
static bool lend_page(struct rl_piece *piece, unsigned int block,
		      struct rl_buffer *buffer)
{
	struct bio *bio = piece->request->bio;
	struct bio_vec vec;

	if (bio_op(bio) != REQ_OP_WRITE || piece->start > block * PAGE_SECTORS ||
	    piece->end < (block + 1) * PAGE_SECTORS)
		return false;
	vec = bio_iter_iovec(bio, piece->iter);
	if (vec.bv_len != PAGE_SIZE || PageHighMem(vec.bv_page))
		return false;
	buffer->lent = vec.bv_page;
	bio_advance_iter_single(bio, &piece->iter, PAGE_SIZE);
	return true;
}

/* Call copy_piece() for each piece that touches a block, oldest first. */
static void copy_pieces(struct rl_lane *lane, unsigned int slot, unsigned int block, void *data)
{
	struct rl_piece *piece;

	list_for_each_entry(piece, &lane->strips[slot].pieces, link)
		if (rl_piece_blocks(piece) & BIT(block))
			copy_piece(piece, block, data);
}

static bool may_skip_copy(struct rl_engine *engine)
{
	return READ_ONCE(engine->tuning.skip_copy) && !rl_log_has(engine, needs_copy);
}

/*
 * For a read, copy @buffer to the block's pieces.  For a write, give @buffer the
 * block's new contents: the staged block, if there is one, with the pieces on top.
 */
static void copy_block(struct rl_lane *lane, unsigned int slot, unsigned int block,
		       struct rl_buffer *buffer)
{
	struct page *staged = rl_lane_overlay_page(lane, slot, block);
	struct list_head *pieces = &lane->strips[slot].pieces;

	if (staged && lane->plan.stage_only)
		buffer->lent = staged;
	else if (staged)
		copy_page(rl_buffer_data(buffer), page_address(staged));
	else if (may_skip_copy(lane->engine) && list_is_singular(pieces) &&
		 lend_page(container_of(pieces->next, struct rl_piece, link), block, buffer))
		return;
	copy_pieces(lane, slot, block, rl_buffer_data(buffer));
}

static void copy_column(struct rl_lane *lane, unsigned int block)
{
	unsigned int i;

	for (i = 0; i < lane->plan.data; i++) {
		const struct rl_plan_slot *slot = &lane->plan.slots[i];

		if (slot->failed & slot->asked & BIT(block))
			copy_pieces(lane, i, block, NULL);
		else if (slot->asked & BIT(block))
			copy_block(lane, i, block, lane->strips[i].buffers[block]);
		else if (rl_lane_overlay_page(lane, i, block) && lane->plan.job == RL_JOB_READ)
			copy_pieces(lane, i, block,
				    page_address(rl_lane_overlay_page(lane, i, block)));
	}
}

/*
 * Read-modify-write.  Parity needs both the old and the new data, so the new data goes
 * into a scratch buffer, which then takes the place of the old one.
 */
static void update_column(struct rl_lane *lane, unsigned int block)
{
	struct rl_stack *scratch = &lane->borrower.stack;

	rl_for_each_data_slot(i, &lane->plan) {
		const struct rl_plan_slot *slot = &lane->plan.slots[i];
		struct rl_strip *strip = &lane->strips[i];
		struct rl_buffer *old, *new;

		if (!(slot->asked & BIT(block)))
			continue;
		old = strip->buffers[block];
		new = rl_buffer_pop(scratch);
		if (!(slot->whole & BIT(block)))
			memcpy(rl_buffer_data(new), rl_buffer_data(old), PAGE_SIZE);
		copy_block(lane, i, block, new);

		rl_parity_update(rl_parity_block(lane, 0, block), rl_parity_block(lane, 1, block),
				 strip->place.exponent, rl_buffer_data(old),
				 rl_buffer_data(new));
		strip->buffers[block] = new;
		rl_buffer_push(scratch, old);
	}
}

static void generate_column(struct rl_lane *lane, unsigned int block)
{
	struct rl_column column = rl_data_column(lane, block);

	column.p = rl_parity_block(lane, 0, block);
	column.q = rl_parity_block(lane, 1, block);
	rl_parity_generate(&column);
}

static void background_column(struct rl_lane *lane, unsigned int block)
{
	bool generate = lane->plan.generate & BIT(block);

	if (!rl_job_is_sync(lane->plan.job)) {
		rl_lane_only_piece(lane)->ops->column(lane, block);
		if (generate)
			generate_column(lane, block);
	} else if (generate) {
		rl_scrub_column(lane, block);
	}
}

static void count_batch(struct rl_lane *lane)
{
	struct rl_engine *engine = lane->engine;
	const struct rl_plan *plan = &lane->plan;
	u16 whole = plan->columns;
	unsigned int i, hits = 0, misses = 0;

	if (plan->job == RL_JOB_READ && plan->recover)
		rl_count(engine, RL_STAT_DEGRADED_READS, 1);
	if (plan->job != RL_JOB_WRITE || plan->stage_only)
		return;

	for (i = 0; i < plan->data && whole; i++)
		whole &= plan->slots[i].whole;
	lane->full = whole == plan->columns;
	rl_count(engine, lane->full ? RL_STAT_FULL_WRITES :
			 plan->update ? RL_STAT_RMW_WRITES : RL_STAT_RCW_WRITES, 1);

	for (i = 0; i < plan->parity; i++) {
		u16 updated = plan->update & plan->slots[plan->data + i].write;

		hits += hweight16(updated & rl_lane_cached(lane, i));
		misses += hweight16(updated & ~rl_lane_cached(lane, i));
	}
	rl_count(engine, RL_STAT_CACHE_HITS, hits);
	rl_count(engine, RL_STAT_CACHE_MISSES, misses);
}

void rl_exec_compute(struct rl_lane *lane)
{
	const struct rl_plan *plan = &lane->plan;

	count_batch(lane);
	rl_for_each_block(block, plan->columns) {
		rl_parity_begin();
		if (plan->recover & BIT(block))
			recover(lane, block);

		if (rl_job_is_background(plan->job)) {
			background_column(lane, block);
		} else if (plan->update & BIT(block)) {
			update_column(lane, block);
		} else {
			copy_column(lane, block);
			if (plan->generate & BIT(block))
				generate_column(lane, block);
		}
		rl_parity_end();
	}
}
