// SPDX-License-Identifier: GPL-2.0
/*
 * A lane's strips: what each member can be asked for, which blocks are in
 * memory, and what became of the I/O.
 */

#include "engine/internal.h"

#define ALL_BLOCKS	((u16)~0)

static sector_t block_sector(const struct rl_strip *strip, unsigned int block)
{
	return strip->place.sector + block * PAGE_SECTORS;
}

static u16 listed_blocks(struct rl_engine *engine, const struct rl_strip *strip)
{
	unsigned int block, blocks = rl_row_sectors(engine) / PAGE_SECTORS;
	struct rl_target unused;
	u16 listed = 0;

	for (block = 0; block < blocks; block++)
		if (rl_host_member(engine->array, strip->place.member,
				   block_sector(strip, block), PAGE_SECTORS,
				   &unused) != RL_MEMBER_READY)
			listed |= BIT(block);
	return listed;
}

static void survey_member(struct rl_lane *lane, struct rl_strip *strip,
			  struct rl_plan_slot *slot)
{
	struct rl_engine *engine = lane->engine;

	switch (rl_host_member(engine->array, strip->place.member,
			       strip->place.sector, rl_row_sectors(engine),
			       &strip->target)) {
	case RL_MEMBER_READY:
		return;
	case RL_MEMBER_ABSENT:
		slot->absent = true;
		slot->lost = ALL_BLOCKS;
		return;
	case RL_MEMBER_STALE:
		slot->lost = ALL_BLOCKS;
		break;
	case RL_MEMBER_BAD_BLOCKS:
		strip->listed = listed_blocks(engine, strip);
		slot->lost = strip->listed;
		lane->has_bad_blocks = true;
		break;
	}
	if (rl_job_is_sync(lane->plan.job))
		slot->mend = slot->lost;
}

static void consult_cache(struct rl_lane *lane)
{
	struct rl_cache *cache = &lane->engine->cache;
	struct rl_plan *plan = &lane->plan;
	unsigned int i;

	if (plan->job == RL_JOB_READ)
		return;
	lane->cached = rl_cache_take(cache, lane->row);
	if (!lane->cached)
		return;

	/* A sync is there to learn what is on the members, and may change it. */
	if (plan->job != RL_JOB_WRITE) {
		rl_cache_put(cache, lane->row, lane->cached, ~0UL, 0, NULL);
		lane->cached = NULL;
		return;
	}
	for (i = 0; i < plan->parity; i++) {
		struct rl_plan_slot *slot = &plan->slots[plan->data + i];

		slot->have = rl_lane_cached(lane, i) & ~slot->lost;
	}
}

/*
 * Once for each batch is enough.  A member that fails later misses no write to
 * this row but ours, and md adds none while a request is in flight.
 */
void rl_strips_survey(struct rl_lane *lane)
{
	struct rl_engine *engine = lane->engine;
	sector_t position = rl_lane_position(lane);
	struct rl_stripe stripe;
	unsigned int i;

	lane->has_bad_blocks = false;
	rl_layout_stripe(&engine->layout, position, &stripe);
	for (i = 0; i < rl_layout_slots(&engine->layout); i++) {
		rl_layout_place(&engine->layout, &stripe, i, &lane->strips[i].place);
		survey_member(lane, &lane->strips[i], &lane->plan.slots[i]);
	}

	if (rl_host_parity_trusted(engine->array, position + rl_row_sectors(engine)))
		lane->plan.policy = READ_ONCE(engine->tuning.rmw);
	else
		lane->plan.policy = RL_RMW_NEVER;
	consult_cache(lane);
}

/* Buffers that rl_compute() needs beside those of the strips. */
static unsigned int scratch_buffers(const struct rl_plan *plan)
{
	if (rl_job_is_sync(plan->job))
		return plan->generate ? plan->parity : 0;
	return plan->update ? 1 : 0;
}

/* Give the plan its buffers.  Returns false if the lane has parked for them. */
bool rl_strips_fill(struct rl_lane *lane)
{
	struct rl_plan *plan = &lane->plan;
	unsigned int i, slots = plan->data + plan->parity;
	unsigned int wanted = scratch_buffers(plan);

	for (i = 0; i < slots; i++)
		wanted += hweight16(plan->slots[i].hold & ~lane->strips[i].held);
	if (!rl_buffer_borrow(&lane->engine->buffers, &lane->borrower, wanted))
		return false;

	for (i = 0; i < slots; i++) {
		struct rl_strip *strip = &lane->strips[i];

		rl_for_each_block(block, plan->slots[i].hold & ~strip->held) {
			struct rl_buffer *buffer = rl_buffer_pop(&lane->borrower.stack);

			strip->buffers[block] = buffer;
			/* Only the cache can have given us a block unread. */
			if (plan->slots[i].have & BIT(block))
				swap(buffer->page, lane->cached->pages[(i - plan->data) *
								       RL_ROW_BLOCKS + block]);
		}
		strip->held |= plan->slots[i].hold;
	}
	return true;
}

/*
 * One bad sector fails a whole bio.  To give up on all its blocks could lose a
 * column that another member's error, elsewhere in the row, leaves recoverable.
 */
void rl_strips_read_errors(struct rl_lane *lane)
{
	struct rl_buffer *buffer;

	llist_for_each_entry(buffer, llist_del_all(&lane->io_failed), failed) {
		struct rl_plan_slot *slot = &lane->plan.slots[buffer->slot];
		struct rl_strip *strip = &lane->strips[buffer->slot];

		slot->have &= ~buffer->blocks;
		if (!is_power_of_2(buffer->blocks)) {
			strip->suspect |= buffer->blocks;
			continue;
		}
		slot->lost |= buffer->blocks;
		strip->unreadable |= buffer->blocks;
		if (!rl_host_read_only(lane->engine->array))
			slot->mend |= buffer->blocks;
	}
	lane->replan = true;
}

static void report_blocks(struct rl_lane *lane, const struct rl_strip *strip,
			  const struct rl_plan_slot *slot)
{
	struct rl_array *array = lane->engine->array;
	unsigned int member = strip->place.member;

	rl_for_each_block(block, slot->write & strip->listed)
		rl_host_rewritten(array, member, block_sector(strip, block), PAGE_SECTORS);
	rl_for_each_block(block, slot->write & strip->unreadable)
		rl_host_corrected(array, member, block_sector(strip, block), PAGE_SECTORS);

	/* Listed and unreadable blocks speak for themselves; stale ones do not. */
	if (rl_job_is_sync(lane->plan.job))
		rl_for_each_block(block, slot->failed & ~strip->listed & ~strip->unreadable)
			rl_host_unrecoverable(array, member, block_sector(strip, block),
					      PAGE_SECTORS);
}

/* Tell the host how the writes went.  Leaves in ->write those that worked. */
void rl_strips_written(struct rl_lane *lane)
{
	struct rl_plan *plan = &lane->plan;
	struct rl_buffer *buffer;
	unsigned int i;

	if (unlikely(!llist_empty(&lane->io_failed))) {
		llist_for_each_entry(buffer, llist_del_all(&lane->io_failed), failed) {
			plan->slots[buffer->slot].write &= ~buffer->blocks;
			rl_host_fail_member(lane->engine->array,
					    lane->strips[buffer->slot].place.member);
		}
	}

	for (i = 0; i < plan->data + plan->parity; i++)
		if (unlikely(plan->slots[i].lost))
			report_blocks(lane, &lane->strips[i], &plan->slots[i]);
}

/* In the batch's columns, keep the parity that was just written and no other. */
static void update_cache(struct rl_lane *lane)
{
	struct page **pages[RL_CACHE_BLOCKS];
	struct rl_plan *plan = &lane->plan;
	unsigned long drop = 0, store = 0;
	unsigned int i;

	for (i = 0; i < plan->parity; i++) {
		struct rl_strip *strip = &lane->strips[plan->data + i];
		u16 keep = plan->slots[plan->data + i].write;
		unsigned int base = i * RL_ROW_BLOCKS;

		/* Streams would flush the cache with parity that nobody reads. */
		if (lane->full)
			keep &= rl_lane_cached(lane, i);
		rl_for_each_block(block, keep)
			pages[base + block] = &strip->buffers[block]->page;
		store |= (unsigned long)keep << base;
		drop |= (unsigned long)(plan->columns & ~keep) << base;
	}
	rl_cache_put(&lane->engine->cache, lane->row, lane->cached, drop, store, pages);
	lane->cached = NULL;
}

/* Give back the buffers and leave the strips blank for the next batch. */
void rl_strips_empty(struct rl_lane *lane)
{
	struct rl_plan *plan = &lane->plan;
	unsigned int i;

	if (plan->job == RL_JOB_WRITE)
		update_cache(lane);

	for (i = 0; i < plan->data + plan->parity; i++) {
		struct rl_strip *strip = &lane->strips[i];

		rl_for_each_block(block, strip->held) {
			strip->buffers[block]->lent = NULL;
			rl_buffer_push(&lane->borrower.stack, strip->buffers[block]);
		}
		strip->held = 0;
		strip->listed = 0;
		strip->suspect = 0;
		strip->unreadable = 0;
		plan->slots[i] = (struct rl_plan_slot){};
	}
	rl_buffer_return(&lane->engine->buffers, &lane->borrower);
}
