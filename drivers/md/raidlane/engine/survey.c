// SPDX-License-Identifier: GPL-2.0
/* Finding out which blocks each member can supply, in the row that a lane owns. */

#include "device/cgroup.h"
#include "device/probe.h"
#include "device/targets.h"
#include "engine/request.h"
#include "engine/survey.h"

u16 rl_survey_bad_blocks(struct rl_engine *engine, const struct rl_target *target)
{
	unsigned int block, blocks = rl_row_sectors(engine) / PAGE_SECTORS;
	u16 bad = 0;

	for (block = 0; target->has_bad_blocks && block < blocks; block++)
		if (rl_host_is_badblock(engine->devices.side, target->rdev,
					target->offset + block * PAGE_SECTORS, PAGE_SECTORS))
			bad |= BIT(block);
	return bad;
}

static void survey_member(struct rl_lane *lane, const struct rl_stripe *stripe,
			  struct rl_strip *strip, struct rl_plan_slot *slot)
{
	struct rl_engine *engine = lane->engine;
	struct rl_target *targets = strip->targets, *best = NULL;
	unsigned int i;

	strip->nr_targets = rl_targets(&engine->devices, stripe, &strip->place,
				       rl_row_sectors(engine), targets);
	if (likely(strip->nr_targets == 1 && !targets->stale && !targets->has_bad_blocks))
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
		strip->bad_blocks[i] = rl_survey_bad_blocks(engine, &targets[i]);
	strip->nr_copies = strip->nr_targets;
	/* A read keeps a second copy only to fall back on. */
	if (best)
		strip->nr_targets = 1;
	slot->lost = targets->stale ? RL_ALL_BLOCKS : strip->bad_blocks[0];
	slot->mirrored = strip->nr_targets > 1;
	if (rl_job_is_sync(lane->plan.job))
		slot->mend = slot->lost;
	lane->troubled = true;
}

/* The bio of a piece that reads from a stalled member, or NULL if the batch has none. */
static struct bio *delayed_read(struct rl_lane *lane)
{
	unsigned int i;

	for (i = 0; i < lane->plan.data; i++)
		if (lane->plan.slots[i].slow && lane->plan.slots[i].asked)
			return list_first_entry(&lane->strips[i].pieces, struct rl_piece,
						link)->request->bio;
	return NULL;
}

/* Have a read treat stalled members as lost, if parity can make up for all of them. */
static void skip_slow_members(struct rl_lane *lane)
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
	    (delayed && rl_cgroup_limits_any(&engine->devices, delayed)))
		return;

	for (i = 0; i < plan->data + plan->parity; i++) {
		if (!plan->slots[i].slow)
			continue;
		lane->strips[i].skipped_slow = ~plan->slots[i].lost;
		plan->slots[i].lost = RL_ALL_BLOCKS;
	}
	/*
	 * Charge the reader's cgroup: it may have limits that we cannot see, on devices
	 * below a member.
	 */
	lane->payer = delayed;
	rl_count(engine, RL_STAT_DETOURS, !!delayed);
}

void rl_survey_use_slow_members(struct rl_lane *lane)
{
	unsigned int i;

	for (i = 0; i < lane->plan.data + lane->plan.parity; i++) {
		lane->plan.slots[i].lost &= ~lane->strips[i].skipped_slow;
		lane->strips[i].skipped_slow = 0;
	}
}

static void handle_stalled_members(struct rl_lane *lane)
{
	struct rl_engine *engine = lane->engine;
	unsigned int i;

	if (lane->plan.job != RL_JOB_READ && lane->plan.job != RL_JOB_WRITE)
		return;
	for (i = 0; i < lane->plan.data + lane->plan.parity; i++) {
		struct rl_strip *strip = &lane->strips[i];

		if (!strip->nr_targets ||
		    !rl_stall_is_stalled(&engine->devices.stall, strip->targets->member))
			continue;
		lane->plan.slots[i].slow = true;
		/* A probe needs a request, which a log's own writes do not have. */
		if (lane->plan.job == RL_JOB_READ || !rl_log_has(engine, has_own_writes))
			rl_probe(&engine->devices, strip->targets);
	}
	if (lane->plan.job != RL_JOB_READ)
		return;

	skip_slow_members(lane);
	/* Writes that wait for the stalled member may hold all the ordinary buffers. */
	if (rl_stock_is_short(&engine->buffers))
		lane->buffers = &engine->detour_buffers;
}

static void consult_cache(struct rl_lane *lane)
{
	struct rl_cache *cache = &lane->engine->cache;
	struct rl_plan *plan = &lane->plan;
	unsigned int i;

	/* A sync must read the parity from the members, and may rewrite it. */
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

static void survey_slot(struct rl_lane *lane, const struct rl_stripe *stripe, unsigned int slot)
{
	rl_layout_place(&lane->engine->layout, stripe, slot, &lane->strips[slot].place);
	survey_member(lane, stripe, &lane->strips[slot], &lane->plan.slots[slot]);
}

/*
 * A late look at a slot is as good as an early one, since the batch has not used the slot
 * yet.  A member that has failed meanwhile counts as lost, which it is.
 */
void rl_survey_widen(struct rl_lane *lane)
{
	struct rl_stripe stripe;
	unsigned int i;

	if (!lane->plan.narrow)
		return;
	lane->plan.narrow = false;
	rl_layout_stripe(&lane->engine->layout, rl_lane_position(lane), &stripe);
	for (i = 0; i < lane->plan.data; i++)
		if (i != lane->plan.only)
			survey_slot(lane, &stripe, i);
}

/*
 * One survey for each batch is enough, because the lane owns the row.  A member that
 * fails later has missed no write to the row except this batch's.  A device that is
 * added later gets the row from a sync, which has to wait for this lane.
 */
void rl_survey(struct rl_lane *lane)
{
	struct rl_engine *engine = lane->engine;
	sector_t position = rl_lane_position(lane);
	bool stalls = rl_stall_any(&engine->devices.stall);
	struct rl_plan *plan = &lane->plan;
	struct rl_stripe stripe;
	bool absent = false;

	if (rl_host_parity_trusted(engine->array, position, position + rl_row_sectors(engine)))
		plan->policy = READ_ONCE(engine->tuning.rmw);
	else
		plan->policy = RL_RMW_NEVER;
	plan->narrow = lane->one_slot && rl_plan_may_be_narrow(plan) && !stalls &&
		       rl_host_untroubled(engine->array);

	rl_layout_stripe(&engine->layout, position, &stripe);
	rl_for_each_slot(i, plan) {
		survey_slot(lane, &stripe, i);
		absent |= plan->slots[i].absent;
	}
	if (unlikely(absent || lane->troubled))
		rl_survey_widen(lane);

	if (unlikely(stalls))
		handle_stalled_members(lane);
	consult_cache(lane);
}

static bool is_rebuilt_now(struct rl_engine *engine, const struct rl_stripe *stripe,
			   const struct rl_place *place, const struct rl_target *target)
{
	struct rl_target now[RL_MAX_TARGETS];
	unsigned int count = rl_targets(&engine->devices, stripe, place,
					rl_row_sectors(engine), now);

	while (count--)
		if (now[count].rdev == target->rdev && now[count].offset == target->offset)
			return !now[count].stale;
	return false;
}

/*
 * recovery_offset lags behind the rebuild, so a device can cease to be stale while the
 * lane owns the row.  The rebuild cannot have entered the row meanwhile, so the
 * device's data was already right at the survey.  Using it lets the batch survive one
 * more lost block.
 */
void rl_survey_recheck_stale(struct rl_lane *lane)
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

			if (!target->stale ||
			    !is_rebuilt_now(engine, &stripe, &strip->place, target))
				continue;
			target->stale = false;
			if (!copy)
				lane->plan.slots[i].lost = strip->bad_blocks[0];
		}
	}
}
