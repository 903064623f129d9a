// SPDX-License-Identifier: GPL-2.0
/* Handling a lane's failed member I/O, and reporting it to the host. */

#include "engine/fault.h"
#include "engine/survey.h"

/* Visits the runs of set bits in a block mask, which is evaluated once. */
#define for_each_run(run, mask)						\
	for (u16 run, __left = (mask); (run = rl_first_run(__left)); __left &= ~run)

typedef void report_fn(struct rl_side *side, struct md_rdev *rdev,
		       sector_t sector, unsigned int sectors);

static void report(struct rl_lane *lane, const struct rl_strip *strip,
		   unsigned int target, u16 blocks, report_fn *tell)
{
	for_each_run(run, blocks)
		tell(lane->engine->devices.side, strip->targets[target].rdev,
		     strip->targets[target].offset + __ffs(run) * PAGE_SECTORS,
		     hweight16(run) * PAGE_SECTORS);
}

/*
 * One bad sector fails a whole bio, and any bios that were merged with it.  So the
 * blocks of a failed read are retried one by one.  Counting them all as lost could make
 * a column unrecoverable, if another member has an error elsewhere in the row.
 */
void rl_fault_reads(struct rl_lane *lane)
{
	struct rl_io_result *result;

	WARN_ON_ONCE(!in_task());

	rl_survey_widen(lane);
	rl_survey_use_slow_members(lane);
	rl_survey_recheck_stale(lane);
	llist_for_each_entry(result, llist_del_all(&lane->io_failed), link) {
		struct rl_plan_slot *slot = &lane->plan.slots[result->slot];
		struct rl_strip *strip = &lane->strips[result->slot];

		slot->have &= ~result->blocks;
		if (result->blocks & ~strip->retry_singly) {
			strip->retry_singly |= result->blocks;
			continue;
		}
		slot->lost |= result->blocks;
		if (result->target)
			report(lane, strip, result->target, result->blocks, rl_host_read_failed);
		else
			strip->unreadable |= result->blocks;
		if (rl_job_is_sync(lane->plan.job) || !rl_host_read_only(lane->engine->array))
			slot->mend |= result->blocks;
	}
	lane->replan = true;
	lane->troubled = true;
}

static bool has_second_copy(const struct rl_strip *strip)
{
	return strip->nr_copies > 1 && !strip->targets[1].stale &&
	       !rl_host_faulty(strip->targets[1].rdev);
}

/* Reconstruction is tried before the second target, because it also rewrites the lost block. */
bool rl_fault_fall_back(struct rl_lane *lane)
{
	struct rl_plan *plan = &lane->plan;
	unsigned int i, slots = plan->data + plan->parity;
	u16 failed = 0, found = 0;

	for (i = 0; i < slots; i++)
		failed |= plan->slots[i].failed;
	for (i = 0; i < slots; i++) {
		struct rl_plan_slot *slot = &plan->slots[i];
		struct rl_strip *strip = &lane->strips[i];
		u16 blocks = failed & slot->lost & ~strip->bad_blocks[1] & ~strip->from_second;

		/*
		 * Skip a stale first target: clearing ->mend would make a sync leave
		 * the block stale without recording it as bad.
		 */
		if (!has_second_copy(strip) || strip->targets[0].stale)
			continue;
		strip->from_second |= blocks;
		slot->lost &= ~blocks;
		slot->mend &= ~blocks;
		found |= blocks;
	}
	return found;
}

/* A block that fails its reread counts as a failed write. */
void rl_fault_writes(struct rl_lane *lane)
{
	struct rl_io_result *result;

	llist_for_each_entry(result, llist_del_all(&lane->io_failed), link) {
		struct rl_strip *strip = &lane->strips[result->slot];

		strip->write_failed[result->target] |= result->blocks;
		report(lane, strip, result->target, result->blocks, rl_host_write_failed);
	}
}

/* The blocks of a slot that cannot be read now that the writes are over. */
static u16 lost_after_writes(struct rl_lane *lane, unsigned int slot)
{
	const struct rl_strip *strip = &lane->strips[slot];
	const struct rl_plan_slot *planned = &lane->plan.slots[slot];
	u16 lost = planned->lost | strip->from_second, on_second = 0;

	if (strip->nr_targets && !strip->targets[0].stale)
		lost &= ~planned->write;
	if (has_second_copy(strip))
		on_second = (strip->from_second & ~planned->lost & ~strip->write_failed[1]) |
			    rl_strip_written(lane, slot, 1);
	return (lost | strip->write_failed[0]) & ~on_second;
}

static u16 lost_before_writes(struct rl_lane *lane, unsigned int slot)
{
	return lane->plan.slots[slot].lost;
}

/* The columns that have lost more blocks than there is parity. */
static u16 unrecoverable_columns(struct rl_lane *lane,
				 u16 (*lost_in)(struct rl_lane *lane, unsigned int slot))
{
	const struct rl_plan *plan = &lane->plan;
	u16 one = 0, two = 0, three = 0;
	unsigned int i;

	for (i = 0; i < plan->data + plan->parity; i++) {
		u16 lost = lost_in(lane, i);

		three |= two & lost;
		two |= one & lost;
		one |= lost;
	}
	return plan->parity == 1 ? two : three;
}

/* Fail each piece with a block that is not on its member and cannot be reconstructed. */
static void fail_unsaved_pieces(struct rl_lane *lane)
{
	u16 columns = unrecoverable_columns(lane, lost_after_writes);
	struct rl_piece *piece;
	unsigned int i;

	for (i = 0; i < lane->plan.data; i++)
		list_for_each_entry(piece, &lane->strips[i].pieces, link)
			if (rl_piece_blocks(piece) & lost_after_writes(lane, i) & columns)
				piece->failed = true;
}

static void report_strip(struct rl_lane *lane, unsigned int slot)
{
	struct rl_strip *strip = &lane->strips[slot];
	unsigned int target;

	for (target = 0; target < strip->nr_targets; target++) {
		u16 missed = lane->plan.slots[slot].failed & ~strip->bad_blocks[target];
		u16 rewritten = rl_strip_written(lane, slot, target) & strip->bad_blocks[target];

		report(lane, strip, target, rewritten, rl_host_clear_badblocks);
		/*
		 * A full bad-block list cannot split an entry.  A block that is still
		 * in the list will never be read, so its write has in effect failed.
		 */
		if (rewritten)
			strip->write_failed[target] |=
				rewritten & rl_survey_bad_blocks(lane->engine,
								 &strip->targets[target]);
		/*
		 * Record blocks that a sync could not reconstruct only on a stale
		 * target, where a read would return wrong data.  On any other target
		 * the data is right, and may become readable again.
		 */
		if (rl_job_is_sync(lane->plan.job) && strip->targets[target].stale)
			report(lane, strip, target, missed, rl_host_set_badblocks);
	}
	report(lane, strip, 0, rl_strip_written(lane, slot, 0) & strip->unreadable,
	       rl_host_corrected);
	report(lane, strip, 0, ~rl_strip_written(lane, slot, 0) & strip->unreadable,
	       rl_host_read_failed);
	report(lane, strip, 0, strip->damaged, rl_host_damaged);
}

void rl_fault_set_badblocks(struct rl_lane *lane, unsigned int slot, u16 blocks)
{
	const struct rl_strip *strip = &lane->strips[slot];
	unsigned int target;

	for (target = 0; target < strip->nr_targets; target++)
		report(lane, strip, target, blocks, rl_host_set_badblocks);
}

static void report_mismatches(struct rl_lane *lane)
{
	u16 explained = 0;
	unsigned int slot;

	for (slot = 0; slot < lane->plan.data + lane->plan.parity; slot++)
		explained |= lane->strips[slot].damaged;
	rl_host_mismatched(lane->engine->array, !(lane->mismatched & ~explained));

	for_each_run(run, lane->unexplained)
		rl_host_damaged(lane->engine->devices.side, NULL,
				rl_lane_position(lane) + __ffs(run) * PAGE_SECTORS,
				hweight16(run) * PAGE_SECTORS);
}

/*
 * Report the columns that a sync had to skip.  A resync also reports their parity as
 * unsynced where a read failed.  That block may become readable again, and the old
 * parity would then be trusted, and used to reconstruct wrong data.
 */
static void report_unread_columns(struct rl_lane *lane)
{
	const struct rl_plan *plan = &lane->plan;
	u16 unread = unrecoverable_columns(lane, lost_before_writes) & plan->columns;
	unsigned int slot, target;
	u16 unreadable = 0;

	for_each_run(run, unread)
		rl_host_sync_skipped(lane->engine->array,
				     rl_lane_position(lane) + __ffs(run) * PAGE_SECTORS,
				     hweight16(run) * PAGE_SECTORS);
	if (plan->job != RL_JOB_RESYNC)
		return;

	for (slot = 0; slot < plan->data + plan->parity; slot++)
		unreadable |= lane->strips[slot].unreadable;
	for (slot = plan->data; slot < plan->data + plan->parity; slot++)
		for (target = 0; target < lane->strips[slot].nr_targets; target++)
			report(lane, &lane->strips[slot], target, unread & unreadable,
			       rl_host_unsynced);
}

void rl_fault_finish(struct rl_lane *lane)
{
	unsigned int slot;

	WARN_ON_ONCE(!in_task());

	rl_fault_writes(lane);
	rl_survey_widen(lane);
	rl_survey_recheck_stale(lane);
	for (slot = 0; slot < lane->plan.data + lane->plan.parity; slot++)
		report_strip(lane, slot);
	if (lane->mismatched)
		report_mismatches(lane);

	if (lane->plan.job == RL_JOB_WRITE)
		fail_unsaved_pieces(lane);
	else if (rl_job_is_sync(lane->plan.job))
		report_unread_columns(lane);
	else if (rl_job_is_fill(lane->plan.job) &&
		 unrecoverable_columns(lane, lost_after_writes) & lane->plan.columns)
		rl_lane_only_piece(lane)->ops->failed(lane);
}
