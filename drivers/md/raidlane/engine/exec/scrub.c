// SPDX-License-Identifier: GPL-2.0
/*
 * Comparing a column's parity with its data, and finding out which is wrong.
 *
 * If one data block with exponent e is off by E, then P is off by E and Q by
 * 2^e times E.  One byte therefore identifies a candidate block.  The candidate
 * is reconstructed from P, and is confirmed as wrong if Q then agrees in every byte.
 */

#include <linux/string.h>

#include "engine/exec/compute.h"
#include "engine/exec/scrub.h"

/*
 * The data slot that the first differing byte points to, or -1.  P and Q as read must
 * both differ from the recomputed parity in @fresh.
 */
static int find_candidate(struct rl_lane *lane, unsigned int block, struct rl_buffer *fresh[2])
{
	const u8 *p = rl_parity_block(lane, 0, block), *fresh_p = rl_buffer_data(fresh[0]);
	const u8 *q = rl_parity_block(lane, 1, block), *fresh_q = rl_buffer_data(fresh[1]);
	unsigned int at = 0, exponent = 0, slot;
	u8 error;

	while (p[at] == fresh_p[at])
		at++;
	for (error = p[at] ^ fresh_p[at]; error != (q[at] ^ fresh_q[at]); exponent++) {
		if (exponent == lane->engine->layout.exponents)
			return -1;
		error = error << 1 ^ (error & 0x80 ? 0x1d : 0);
	}

	for (slot = 0; slot < lane->plan.data; slot++)
		if (lane->strips[slot].place.exponent == exponent)
			return slot;
	return -1;
}

/*
 * Whether wrong data in @slot explains the whole mismatch.  Overwrites both @fresh
 * buffers; on a true return, @fresh[0] holds the slot's correct data.
 */
static bool verify_candidate(struct rl_lane *lane, unsigned int slot, unsigned int block,
			     struct rl_buffer *fresh[2])
{
	unsigned int exponent = lane->strips[slot].place.exponent;
	struct rl_column column = rl_data_column(lane, block);

	column.data[exponent] = rl_buffer_data(fresh[0]);
	column.p = rl_parity_block(lane, 0, block);
	rl_parity_recover(&column, &exponent, 1);

	column = rl_data_column(lane, block);
	column.data[exponent] = rl_buffer_data(fresh[0]);
	column.q = rl_buffer_data(fresh[1]);
	rl_parity_generate(&column);
	return !memcmp(rl_buffer_data(fresh[1]), rl_parity_block(lane, 1, block), PAGE_SIZE);
}

static void generate(struct rl_lane *lane, unsigned int block, struct rl_buffer *fresh[2])
{
	struct rl_column column = rl_data_column(lane, block);

	column.p = rl_buffer_data(fresh[0]);
	column.q = fresh[1] ? rl_buffer_data(fresh[1]) : NULL;
	rl_parity_generate(&column);
}

static void replace_block(struct rl_lane *lane, unsigned int slot, unsigned int block,
			  struct rl_buffer *fresh)
{
	swap(lane->strips[slot].buffers[block]->page, fresh->page);
	lane->plan.slots[slot].write |= BIT(block);
}

/*
 * Locating a wrong block needs P, Q and all the data.  A resync never tries: after a
 * crash, a partly completed write looks like damage to a block that it did not reach,
 * so a resync takes the data as it is.
 */
static bool can_locate(const struct rl_plan *plan, unsigned int block)
{
	u16 lost = plan->recover;

	if (plan->parity != 2 || (plan->job != RL_JOB_CHECK && plan->job != RL_JOB_REPAIR))
		return false;
	lost |= plan->slots[plan->data].lost | plan->slots[plan->data + 1].lost;
	return !(lost & BIT(block));
}

/*
 * Find the wrong block of a column, and restore it if it is data and that is allowed.
 * @wrong has bit 0 set if P mismatches, and bit 1 if Q does.  Returns the bits of the
 * parity that still needs rewriting.
 */
static unsigned int locate(struct rl_lane *lane, unsigned int block,
			   struct rl_buffer *fresh[2], unsigned int wrong)
{
	int slot;

	if (is_power_of_2(wrong)) {
		lane->strips[lane->plan.data + __ffs(wrong)].damaged |= BIT(block);
		return wrong;
	}

	slot = find_candidate(lane, block, fresh);
	if (slot >= 0 && verify_candidate(lane, slot, block, fresh)) {
		lane->strips[slot].damaged |= BIT(block);
		if (lane->plan.job == RL_JOB_REPAIR && rl_host_may_restore(lane->engine->array)) {
			replace_block(lane, slot, block, fresh[0]);
			return 0;
		}
	} else {
		lane->unexplained |= BIT(block);
	}
	generate(lane, block, fresh);
	return wrong;
}

void rl_scrub_column(struct rl_lane *lane, unsigned int block)
{
	struct rl_plan *plan = &lane->plan;
	struct rl_buffer *fresh[2] = { rl_buffer_top(&lane->borrower.stack) };
	unsigned int i, wrong = 0;

	if (plan->parity == 2)
		fresh[1] = rl_buffer_below(fresh[0]);
	generate(lane, block, fresh);

	for (i = 0; i < plan->parity; i++)
		if (!(plan->slots[plan->data + i].lost & BIT(block)) &&
		    memcmp(rl_parity_block(lane, i, block), rl_buffer_data(fresh[i]), PAGE_SIZE))
			wrong |= BIT(i);
	if (wrong) {
		lane->mismatched |= BIT(block);
		if (can_locate(plan, block))
			wrong = locate(lane, block, fresh, wrong);
		if (plan->job == RL_JOB_CHECK)
			wrong = 0;
	}

	for (i = 0; i < plan->parity; i++)
		if (wrong & BIT(i) || plan->slots[plan->data + i].mend & BIT(block))
			replace_block(lane, plan->data + i, block, fresh[i]);
}
