// SPDX-License-Identifier: GPL-2.0
/*
 * A lane's strips: what each member can be asked for, and which blocks are in
 * memory, from the pool and from the parity cache.
 */

#include "engine/cgroup.h"
#include "engine/log.h"

/* The blocks that are in the bad-block list of one of the strip's devices. */
u16 rl_strip_listed(struct rl_engine *engine, const struct rl_target *target)
{
	unsigned int block, blocks = rl_row_sectors(engine) / PAGE_SECTORS;
	u16 listed = 0;

	for (block = 0; target->bad_blocks && block < blocks; block++)
		if (rl_host_is_listed(engine->side, target->rdev,
				      target->offset + block * PAGE_SECTORS, PAGE_SECTORS))
			listed |= BIT(block);
	return listed;
}

static void survey_member(struct rl_lane *lane, const struct rl_stripe *stripe,
			  struct rl_strip *strip, struct rl_plan_slot *slot)
{
	struct rl_engine *engine = lane->engine;
	struct rl_target *targets = strip->targets, *best = NULL;
	unsigned int i;

	strip->nr_targets = rl_targets(engine, stripe, &strip->place, rl_row_sectors(engine), targets);
	if (likely(strip->nr_targets == 1 && !targets->stale && !targets->bad_blocks))
		return;
	if (!strip->nr_targets) {
		slot->absent = true;
		slot->lost = RL_ALL_BLOCKS;
		return;
	}

	if (lane->plan.job == RL_JOB_READ)
		best = rl_best_copy(targets, strip->nr_targets);
	if (best && best != targets)
		swap(targets[0], targets[1]);
	for (i = 0; i < strip->nr_targets; i++)
		strip->listed[i] = rl_strip_listed(engine, &targets[i]);
	strip->nr_copies = strip->nr_targets;
	/* A read keeps a second copy only to fall back on. */
	if (best)
		strip->nr_targets = 1;
	slot->lost = targets->stale ? RL_ALL_BLOCKS : strip->listed[0];
	slot->mirrored = strip->nr_targets > 1;
	if (rl_job_is_sync(lane->plan.job))
		slot->mend = slot->lost;
	lane->troubled = true;
}

/* The bio of a read whose data is on a stalled member, or NULL. */
static struct bio *delayed_read(struct rl_lane *lane)
{
	unsigned int i;

	for (i = 0; i < lane->plan.data; i++)
		if (lane->plan.slots[i].slow && lane->plan.slots[i].asked)
			return list_first_entry(&lane->strips[i].pieces, struct rl_piece,
						link)->request->bio;
	return NULL;
}

/* Have a read reconstruct what is on stalled members, if it can do without them all. */
static void shun_stalled(struct rl_lane *lane)
{
	struct rl_engine *engine = lane->engine;
	sector_t position = rl_lane_position(lane);
	struct bio *delayed = delayed_read(lane);
	struct rl_plan *plan = &lane->plan;
	unsigned int i, missing = 0;

	for (i = 0; i < plan->data + plan->parity; i++)
		missing += plan->slots[i].slow || plan->slots[i].lost;
	if (missing > plan->parity ||
	    !rl_host_may_detour(engine->array, position, position + rl_row_sectors(engine)) ||
	    (delayed && rl_cgroup_limits_any(engine, delayed)))
		return;

	for (i = 0; i < plan->data + plan->parity; i++) {
		if (!plan->slots[i].slow)
			continue;
		lane->strips[i].shunned = ~plan->slots[i].lost;
		plan->slots[i].lost = RL_ALL_BLOCKS;
	}
	/* There may be limits that we cannot see, on the devices below a member. */
	lane->payer = delayed;
	rl_count(engine, RL_STAT_DETOURS, !!delayed);
}

/* A read has failed, and a slow answer is better than none. */
void rl_strips_shun_none(struct rl_lane *lane)
{
	unsigned int i;

	for (i = 0; i < lane->plan.data + lane->plan.parity; i++) {
		lane->plan.slots[i].lost &= ~lane->strips[i].shunned;
		lane->strips[i].shunned = 0;
	}
}

static void mind_stalled(struct rl_lane *lane)
{
	struct rl_engine *engine = lane->engine;
	unsigned int i;

	if (lane->plan.job != RL_JOB_READ && lane->plan.job != RL_JOB_WRITE)
		return;
	for (i = 0; i < lane->plan.data + lane->plan.parity; i++) {
		struct rl_strip *strip = &lane->strips[i];

		if (!strip->nr_targets ||
		    !rl_stall_is_stalled(&engine->stall, strip->targets->member))
			continue;
		lane->plan.slots[i].slow = true;
		/* With a journal, a write may have no request. */
		if (lane->plan.job == RL_JOB_READ || !engine->journal)
			rl_probe(engine, strip->targets);
	}
	if (lane->plan.job != RL_JOB_READ)
		return;

	shun_stalled(lane);
	/* Writes that wait for the member may hold all the others. */
	if (rl_buffer_is_short(&engine->buffers))
		lane->pool = &engine->detour_buffers;
}

static void consult_cache(struct rl_lane *lane)
{
	struct rl_cache *cache = &lane->engine->cache;
	struct rl_plan *plan = &lane->plan;
	unsigned int i;

	/* A sync is there to learn what is on the members, and may change it. */
	if (rl_job_is_sync(plan->job))
		rl_cache_drop(cache, lane->row, lane->row + 1);
	if (plan->job != RL_JOB_WRITE)
		return;

	lane->cached = rl_cache_take(cache, lane->row);
	for (i = 0; i < plan->parity; i++) {
		struct rl_plan_slot *slot = &plan->slots[plan->data + i];

		slot->have = rl_lane_cached(lane, i) & ~slot->lost;
	}
}

/*
 * Once for each batch is enough.  A member that fails later misses no write to
 * this row but ours.  One that comes later gets the row from a sync, after us.
 */
void rl_strips_survey(struct rl_lane *lane)
{
	struct rl_engine *engine = lane->engine;
	sector_t position = rl_lane_position(lane);
	struct rl_stripe stripe;
	unsigned int i;

	rl_layout_stripe(&engine->layout, position, &stripe);
	for (i = 0; i < rl_layout_slots(&engine->layout); i++) {
		rl_layout_place(&engine->layout, &stripe, i, &lane->strips[i].place);
		survey_member(lane, &stripe, &lane->strips[i], &lane->plan.slots[i]);
	}

	if (rl_host_parity_trusted(engine->array, position, position + rl_row_sectors(engine)))
		lane->plan.policy = READ_ONCE(engine->tuning.rmw);
	else
		lane->plan.policy = RL_RMW_NEVER;
	if (unlikely(rl_stall_any(&engine->stall)))
		mind_stalled(lane);
	consult_cache(lane);
}

static bool has_caught_up(struct rl_engine *engine, const struct rl_stripe *stripe,
			  const struct rl_place *place, const struct rl_target *target)
{
	struct rl_target now[RL_MAX_TARGETS];
	unsigned int count = rl_targets(engine, stripe, place, rl_row_sectors(engine), now);

	while (count--)
		if (now[count].rdev == target->rdev && now[count].offset == target->offset)
			return !now[count].stale;
	return false;
}

/*
 * md learns late how far a rebuild has come, so it can end while we have the row.  The
 * device then had the row right at the survey, and the array can stand another loss.
 */
void rl_strips_note_rebuilt(struct rl_lane *lane)
{
	struct rl_engine *engine = lane->engine;
	struct rl_stripe stripe;
	unsigned int i, copy;

	if (rl_job_is_background(lane->plan.job))
		return;
	rl_layout_stripe(&engine->layout, rl_lane_position(lane), &stripe);
	for (i = 0; i < lane->plan.data + lane->plan.parity; i++) {
		struct rl_strip *strip = &lane->strips[i];

		for (copy = 0; copy < strip->nr_copies; copy++) {
			struct rl_target *target = &strip->targets[copy];

			if (!target->stale || !has_caught_up(engine, &stripe, &strip->place, target))
				continue;
			target->stale = false;
			if (!copy)
				lane->plan.slots[i].lost = strip->listed[0];
		}
	}
}

/* Buffers that a lane needs beside those of the strips. */
static unsigned int scratch_buffers(const struct rl_lane *lane)
{
	const struct rl_plan *plan = &lane->plan;

	if (unlikely(lane->engine->ppl) && plan->job == RL_JOB_WRITE)
		return rl_ppl_buffers(plan);
	if (rl_job_is_sync(plan->job))
		return plan->generate ? plan->parity : 0;
	return plan->update ? 1 : 0;
}

/* Give the plan its buffers.  Returns false if the lane has parked for them. */
bool rl_strips_fill(struct rl_lane *lane)
{
	struct rl_plan *plan = &lane->plan;
	unsigned int i, slots = plan->data + plan->parity;
	unsigned int wanted = scratch_buffers(lane);

	for (i = 0; i < slots; i++)
		wanted += hweight16(plan->slots[i].hold & ~lane->strips[i].held);
	if (!rl_buffer_borrow(lane->pool, &lane->borrower, wanted))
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

/* In the batch's columns, keep the parity that was just written and no other. */
static void update_cache(struct rl_lane *lane)
{
	struct page **pages[RL_CACHE_BLOCKS];
	struct rl_plan *plan = &lane->plan;
	unsigned long drop = 0, store = 0;
	unsigned int i;

	for (i = 0; i < plan->parity && !plan->stage_only; i++) {
		struct rl_strip *strip = &lane->strips[plan->data + i];
		u16 keep = rl_strip_written(lane, plan->data + i, 0);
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
		memset(&strip->masks, 0, sizeof(strip->masks));
		plan->slots[i] = (struct rl_plan_slot){};
	}
	rl_buffer_return(lane->pool, &lane->borrower);
}
