// SPDX-License-Identifier: GPL-2.0
/* Giving a lane's blocks memory, from the stock of buffers and the parity cache. */

#include "engine/exec/exec.h"
#include "lib/pages.h"

/* Buffers that a lane needs beside those of the strips. */
static unsigned int scratch_buffers(const struct rl_lane *lane)
{
	const struct rl_plan *plan = &lane->plan;

	if (plan->job == RL_JOB_WRITE && rl_log_has(lane->engine, scratch_buffers))
		return lane->engine->log->ops->scratch_buffers(plan);
	if (rl_job_is_sync(plan->job))
		return plan->generate ? plan->parity : 0;
	return plan->update ? 1 : 0;
}

static struct page **cached_page(struct rl_lane *lane, unsigned int slot, unsigned int block)
{
	return &lane->cached->pages[(slot - lane->plan.data) * RL_ROW_BLOCKS + block];
}

bool rl_exec_prepare(struct rl_lane *lane)
{
	struct rl_plan *plan = &lane->plan;
	unsigned int wanted = scratch_buffers(lane);

	rl_for_each_slot(i, plan)
		wanted += hweight16(plan->slots[i].hold & ~lane->strips[i].held);
	if (!rl_stock_borrow(lane->buffers, &lane->borrower, wanted))
		return false;

	rl_for_each_slot(i, plan) {
		struct rl_strip *strip = &lane->strips[i];

		rl_for_each_block(block, plan->slots[i].hold & ~strip->held) {
			struct rl_buffer *buffer = rl_buffer_pop(&lane->borrower.stack);

			strip->buffers[block] = buffer;
			/* A block in ->have that had no buffer is cached parity. */
			if (plan->slots[i].have & BIT(block))
				rl_trade_page(&buffer->page, cached_page(lane, i, block));
		}
		strip->held |= plan->slots[i].hold;
	}
	return true;
}

/* The columns of a write batch whose parity is likely to be needed again. */
static u16 worth_caching(struct rl_lane *lane)
{
	u16 cached = rl_lane_cached(lane, 0) | rl_lane_cached(lane, 1);
	u16 columns = lane->plan.columns;

	/*
	 * Streams would fill the cache with parity that nobody reads.  And reading a RAM disk
	 * costs less than the cache does.
	 */
	if (lane->full || rl_host_synchronous(lane->engine->array))
		return cached;
	/* Sequential writes that come one by one come back to a column for each of its data blocks. */
	if (lane->sequential)
		return columns;
	return cached | rl_cache_note_write(&lane->engine->cache, lane->row, columns & ~cached);
}

/* In the batch's columns, cache the parity that was just written, and drop any other. */
static void update_cache(struct rl_lane *lane)
{
	struct page **pages[RL_CACHE_BLOCKS];
	struct rl_plan *plan = &lane->plan;
	unsigned long drop = 0, store = 0;
	u16 wanted = plan->stage_only ? 0 : worth_caching(lane);
	unsigned int i;

	if (!wanted && !lane->cached)
		return;
	for (i = 0; i < plan->parity && !plan->stage_only; i++) {
		struct rl_strip *strip = &lane->strips[plan->data + i];
		u16 keep = rl_strip_written(lane, plan->data + i, 0) & wanted;
		unsigned int base = i * RL_ROW_BLOCKS;

		rl_for_each_block(block, keep)
			pages[base + block] = &strip->buffers[block]->page;
		store |= (unsigned long)keep << base;
		drop |= (unsigned long)(plan->columns & ~keep) << base;
	}
	rl_cache_put(&lane->engine->cache, lane->row, lane->cached, drop, store, pages);
	lane->cached = NULL;
}

void rl_exec_release(struct rl_lane *lane)
{
	struct rl_plan *plan = &lane->plan;

	if (plan->job == RL_JOB_WRITE)
		update_cache(lane);

	rl_for_each_slot(i, plan) {
		struct rl_strip *strip = &lane->strips[i];

		rl_for_each_block(block, strip->held) {
			strip->buffers[block]->lent = NULL;
			rl_buffer_push(&lane->borrower.stack, strip->buffers[block]);
		}
		memset(&strip->masks, 0, sizeof(strip->masks));
		plan->slots[i] = (struct rl_plan_slot){};
	}
	rl_stock_return(lane->buffers, &lane->borrower);
}
