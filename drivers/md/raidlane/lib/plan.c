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

/* The reads that a method needs, whether any is slow, and whether it needs a lost block. */
struct cost {
	unsigned int reads;
	bool slow;
	bool impossible;
};

static struct rl_plan_slot *slots_end(const struct rl_plan *plan)
{
	return plan->slots + plan->data + plan->parity;
}

static u16 agreeing(u16 mask, u16 column)
{
	return mask & column ? mask : ~mask;
}

/* The first of @columns, and those of the others that are just like it. */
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

static void charge(struct cost *cost, const struct rl_plan_slot *slot, u16 group)
{
	cost->reads += !(slot->have & group);
	cost->slow |= slot->slow && !(slot->have & group);
	if (slot->lost & group)
		cost->impossible = true;
}

/* The present contents of these blocks are an input. */
static void use(struct rl_plan_slot *slot, u16 blocks)
{
	slot->read |= blocks & ~slot->have;
	slot->hold |= blocks;
}

/* These blocks are an output. */
static void produce(struct rl_plan_slot *slot, u16 blocks)
{
	slot->hold |= blocks;
	if (!slot->absent)
		slot->write |= blocks;
}

/* Get all the data into memory, or change nothing and return false. */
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

/* Recovery takes the first blocks that are not lost, one for each data slot. */
static bool recovery_is_better(const struct rl_plan *plan, u16 group,
			       const struct cost *update)
{
	const struct rl_plan_slot *slot;
	unsigned int wanted = plan->data;
	struct cost recovery = {};

	for_each_slot(slot, plan) {
		if (wanted && !(slot->lost & group)) {
			charge(&recovery, slot, group);
			wanted--;
		}
	}
	if (wanted)
		return false;
	return recovery.slow != update->slow ? update->slow : recovery.reads < update->reads;
}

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

/* Choose how parity follows a write.  Changes nothing if it returns false. */
static bool plan_parity(struct rl_plan *plan, u16 group)
{
	struct cost update = {}, generate = {};
	struct rl_plan_slot *slot;

	for_each_data(slot, plan) {
		if (slot->asked & group)
			charge(&update, slot, group);
		if (!(slot->whole & group))
			charge(&generate, slot, group);
	}
	for_each_parity(slot, plan)
		if (rl_plan_computes(plan, slot))
			charge(&update, slot, group);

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

/* With no parity left, only blocks that are written in part need reading. */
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
	for_each_data(slot, plan)
		produce(slot, group & slot->asked);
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

	/* Parity that recovery rests on is right by construction. */
	for_each_parity(slot, plan) {
		if (slot->absent || slot->hold & group)
			continue;
		plan->generate |= group;
		use(slot, group & ~slot->lost);
		produce(slot, group & slot->mend);
	}
}

void rl_plan_make(struct rl_plan *plan)
{
	struct rl_plan_slot *slot;
	u16 left, group;

	plan->recover = 0;
	plan->update = 0;
	plan->generate = 0;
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
		if (plan->job == RL_JOB_WRITE || plan->job == RL_JOB_FILL)
			plan_write(plan, group);
		else if (plan->job == RL_JOB_READ || plan->job == RL_JOB_FETCH)
			plan_read(plan, group);
		else
			plan_sync(plan, group);
	}
}
