// SPDX-License-Identifier: GPL-2.0
/*
 * The planner.  Columns that look alike in every slot are planned together, as
 * a group, so a request of any size usually takes one pass.
 */

#include "lib/plan.h"

#define for_each_data(slot, plan) \
	for (slot = (plan)->slots; slot < (plan)->slots + (plan)->data; slot++)
#define for_each_parity(slot, plan) \
	for (slot = (plan)->slots + (plan)->data; slot < slots_end(plan); slot++)
#define for_each_slot(slot, plan) \
	for (slot = (plan)->slots; slot < slots_end(plan); slot++)

/* What one method of computing a group's parity would take. */
struct cost {
	unsigned int reads;	/* the slots to read */
	bool slow;		/* one of them is on a stalled member */
	bool impossible;	/* one of them is lost */
};

static struct rl_plan_slot *slots_end(const struct rl_plan *plan)
{
	return plan->slots + plan->data + plan->parity;
}

/* The columns whose bit in @mask is the same as that of @column. */
static u16 agreeing(u16 mask, u16 column)
{
	return mask & column ? mask : ~mask;
}

/* The lowest of @columns, and all others of them that are in the same state in every slot. */
static u16 next_group(const struct rl_plan *plan, u16 columns)
{
	const struct rl_plan_slot *slot;
	u16 first = columns & -columns;

	if (columns == first)
		return first;
	for_each_slot(slot, plan)
		columns &= agreeing(slot->asked, first) &
			   agreeing(slot->whole, first) &
			   agreeing(slot->have, first) &
			   agreeing(slot->lost, first);
	return columns;
}

/* Account for a method that needs the present contents of @slot in @group. */
static void add_cost(struct cost *cost, const struct rl_plan_slot *slot, u16 group)
{
	cost->reads += !(slot->have & group);
	cost->slow |= slot->slow && !(slot->have & group);
	if (slot->lost & group)
		cost->impossible = true;
}

/* Make @blocks an input: they need buffers, and a read unless they are in memory. */
static void use(struct rl_plan_slot *slot, u16 blocks)
{
	slot->read |= blocks & ~slot->have;
	slot->hold |= blocks;
}

/* Make @blocks an output: they need buffers, and a write unless the member is absent. */
static void produce(struct rl_plan_slot *slot, u16 blocks)
{
	slot->hold |= blocks;
	if (!slot->absent)
		slot->write |= blocks;
}

/*
 * Plan to get all the data of @group into memory, recovering lost blocks from parity.
 * Returns false, and changes nothing, if more is lost than parity covers.
 */
static bool plan_all_data(struct rl_plan *plan, u16 group)
{
	unsigned int lost = 0, left = 0;
	struct rl_plan_slot *slot;

	for_each_data(slot, plan)
		lost += !!(slot->lost & group);
	for_each_parity(slot, plan)
		left += !(slot->lost & group);
	if (lost > left)
		return false;

	if (lost)
		plan->recover |= group;
	for_each_data(slot, plan) {
		use(slot, group & ~slot->lost);
		produce(slot, group & slot->mend);
		slot->hold |= group;
	}
	for_each_parity(slot, plan) {
		if (lost && !(slot->lost & group)) {
			use(slot, group);
			lost--;
		}
	}
	return true;
}

/*
 * Whether to recover the lost data and then generate parity, rather than update parity
 * at the cost of @update.  Recovery reads the first blocks that are not lost, as many
 * as there are data slots.  Avoiding a stalled member counts for more than the number
 * of reads.
 */
static bool recovery_is_better(const struct rl_plan *plan, u16 group,
			       const struct cost *update)
{
	const struct rl_plan_slot *slot;
	unsigned int wanted = plan->data;
	struct cost recovery = {};

	for_each_slot(slot, plan) {
		if (wanted && !(slot->lost & group)) {
			add_cost(&recovery, slot, group);
			wanted--;
		}
	}
	if (wanted)
		return false;
	return recovery.slow != update->slow ? update->slow : recovery.reads < update->reads;
}

/* Whether read-modify-write (@update) is better than reconstruct-write (@generate). */
static bool prefer_update(const struct rl_plan *plan, u16 group,
			  const struct cost *update, const struct cost *generate)
{
	if (plan->policy == RL_RMW_NEVER || update->impossible)
		return false;
	if (generate->impossible)
		return !recovery_is_better(plan, group, update);
	if (update->slow != generate->slow)
		return generate->slow;
	if (plan->policy == RL_RMW_UNLESS_MORE_READS && generate->reads)
		return update->reads <= generate->reads;
	return update->reads < generate->reads;
}

/* Choose how a write computes parity.  Returns false, and changes nothing, if it cannot. */
static bool plan_parity(struct rl_plan *plan, u16 group)
{
	struct cost update = {}, generate = {};
	struct rl_plan_slot *slot;

	for_each_data(slot, plan) {
		if (slot->asked & group)
			add_cost(&update, slot, group);
		if (!(slot->whole & group))
			add_cost(&generate, slot, group);
	}
	for_each_parity(slot, plan)
		if (rl_plan_computes(plan, slot))
			add_cost(&update, slot, group);

	if (prefer_update(plan, group, &update, &generate)) {
		plan->update |= group;
		for_each_data(slot, plan)
			use(slot, group & slot->asked);
		for_each_parity(slot, plan)
			if (!slot->absent)
				use(slot, group);
		return true;
	}

	if (!generate.impossible) {
		for_each_data(slot, plan)
			use(slot, group & ~slot->whole);
	} else if (!plan_all_data(plan, group)) {
		return false;
	}
	plan->generate |= group;
	return true;
}

/*
 * Plan a write to a stripe whose parity members are all absent.  Only blocks that are
 * written in part need reading.  Returns false if one of those is lost.
 */
static bool plan_no_parity(struct rl_plan *plan, u16 group)
{
	struct rl_plan_slot *slot;

	for_each_data(slot, plan)
		if (group & slot->asked & ~slot->whole & slot->lost)
			return false;
	for_each_data(slot, plan)
		use(slot, group & slot->asked & ~slot->whole);
	return true;
}

static void plan_write(struct rl_plan *plan, u16 group)
{
	unsigned int absent_data = 0, parity_left = 0;
	struct rl_plan_slot *slot;
	bool possible;

	for_each_data(slot, plan)
		absent_data += slot->absent;
	for_each_parity(slot, plan)
		parity_left += !slot->absent;

	if (absent_data > parity_left)
		possible = false;
	else if (parity_left || plan->all_parity)
		possible = plan_parity(plan, group);
	else
		possible = plan_no_parity(plan, group);

	if (!possible) {
		for_each_data(slot, plan)
			slot->failed |= group & slot->asked;
		return;
	}
	for_each_data(slot, plan) {
		produce(slot, group & slot->asked);
		/* A member that has been away since may have lost those blocks with its cache. */
		slot->write &= ~slot->in_place | slot->lost;
	}
	for_each_parity(slot, plan)
		if (rl_plan_computes(plan, slot))
			produce(slot, group);
}

static void plan_read(struct rl_plan *plan, u16 group)
{
	struct rl_plan_slot *slot;
	bool any_lost = false;

	for_each_data(slot, plan) {
		use(slot, group & slot->asked & ~slot->lost);
		if (group & slot->asked & slot->lost)
			any_lost = true;
	}
	if (any_lost && !plan_all_data(plan, group))
		for_each_data(slot, plan)
			slot->failed |= group & slot->asked & slot->lost;
}

static void plan_sync(struct rl_plan *plan, u16 group)
{
	bool all_data = plan->job != RL_JOB_REBUILD;
	struct rl_plan_slot *slot;

	for_each_slot(slot, plan)
		all_data |= !!(slot->mend & group);

	if (!all_data || !plan_all_data(plan, group)) {
		for_each_slot(slot, plan) {
			slot->failed |= group & slot->mend;
			if (slot->mirrored)
				use(slot, group & ~slot->lost);
		}
		return;
	}

	/*
	 * Generate the parity that recovery did not use, to compare or to write it.
	 * Parity that recovery did use agrees with the recovered data by construction.
	 */
	for_each_parity(slot, plan) {
		if (slot->absent || slot->hold & group)
			continue;
		plan->generate |= group;
		use(slot, group & ~slot->lost);
		produce(slot, group & slot->mend);
	}
}

static void plan_narrow_write(struct rl_plan *plan)
{
	plan->update = plan->columns;
	rl_for_each_slot(i, plan) {
		struct rl_plan_slot *slot = &plan->slots[i];

		slot->read = plan->columns & ~slot->have;
		slot->hold = plan->columns;
		slot->write = plan->columns;
	}
}

void rl_plan_make(struct rl_plan *plan)
{
	struct rl_plan_slot *slot;
	u16 left, group;

	plan->recover = 0;
	plan->update = 0;
	plan->generate = 0;
	if (plan->narrow) {
		plan_narrow_write(plan);
		return;
	}
	for_each_slot(slot, plan) {
		slot->read = 0;
		slot->hold = plan->stage_only ? slot->asked : 0;
		slot->write = 0;
		slot->failed = 0;
	}
	if (plan->stage_only)
		return;

	for (left = plan->columns; left; left &= ~group) {
		group = next_group(plan, left);
		if (plan->job == RL_JOB_WRITE || rl_job_is_fill(plan->job))
			plan_write(plan, group);
		else if (plan->job == RL_JOB_READ || plan->job == RL_JOB_FETCH)
			plan_read(plan, group);
		else
			plan_sync(plan, group);
	}
}
