// SPDX-License-Identifier: GPL-2.0
/*
 * Silent damage.  Any request that met it would be right to go wrong, so it is
 * planted, checked and repaired while the array is suspended and all is calm.
 */

#include "oracle/oracle.h"

static struct victim {
	unsigned int count, slots[2];
	bool reported;
	u64 data[MAX_MEMBERS][PAGE_SECTORS];	/* once damaged */
} victims[MAX_BLOCKS];

static bool planted;

static struct md_rdev *holder(unsigned int block, unsigned int slot)
{
	return loss_holder(column_at(block)->member[slot], block);
}

static u64 value_at(unsigned int block, unsigned int slot, unsigned int i)
{
	return holder(block, slot)->disk.sectors[block * PAGE_SECTORS + i].value;
}

bool damage_is_planted(void)
{
	return planted;
}

void damage_reported(struct md_rdev *rdev, unsigned int block)
{
	struct victim *victim = &victims[block];

	if (loss_is_ruined(block))
		return;
	check(planted && victim->count && sim.parity == 2, "column %u is not damaged", block);
	check(rdev == (victim->count == 1 ? holder(block, victim->slots[0]) : NULL),
	      "the damage in column %u is blamed wrongly", block);
	victim->reported = true;
}

static void plant(unsigned int block)
{
	struct victim *victim = &victims[block];
	unsigned int slot, i, members = column_at(block)->members;

	for (slot = 0; slot < members; slot++)
		if (!holder(block, slot))
			return;

	victim->count = pick(1, 1, 1, 2);
	victim->slots[0] = below(members);
	victim->slots[1] = (victim->slots[0] + between(1, members - 1)) % members;
	for (i = 0; i < victim->count; i++) {
		sector_t position = block * PAGE_SECTORS + below(PAGE_SECTORS);

		trace("slot %u is damaged at position %llu", victim->slots[i], position);
		disk_set(&holder(block, victim->slots[i])->disk, position, random64());
	}
	for (slot = 0; slot < md.state.side->data; slot++)
		for (i = 0; i < PAGE_SECTORS; i++)
			victim->data[slot][i] = value_at(block, slot, i);
}

static void scrub(enum rl_job job)
{
	unsigned int block, mismatched, expected = 0;

	sync_request(job);
	mismatched = sync_wait_idle();
	for (block = 0; block < sim.blocks; block++) {
		if (!victims[block].count)
			continue;
		check(victims[block].reported || sim.parity == 1,
		      "the damage in column %u is not reported", block);
		victims[block].reported = false;
		expected += PAGE_SECTORS;
	}
	check(mismatched == expected, "%u sectors are found mismatched, not %u",
	      mismatched, expected);
}

/* Where the culprit is not known, the data must stay as it was found. */
static void accept_damage(unsigned int block)
{
	struct victim *victim = &victims[block];
	unsigned int slot, i;

	for (slot = 0; slot < md.state.side->data; slot++)
		for (i = 0; i < PAGE_SECTORS; i++)
			check(value_at(block, slot, i) == victim->data[slot][i],
			      "a repair guesses at the data in column %u", block);
	for (i = 0; i < victim->count; i++)
		if (victim->slots[i] < md.state.side->data)
			history_forget(sector_at(victim->slots[i], block * PAGE_SECTORS),
				       PAGE_SECTORS);
}

void damage_and_repair(void)
{
	unsigned int block, count;

	for (block = 0; block < sim.blocks; block++)
		victims[block].count = 0;
	for (count = between(1, 6); count; count--) {
		block = below(sim.blocks);
		if (side_at(block) && !ring_may_lack_parity(block) && !victims[block].count)
			plant(block);
	}

	planted = true;
	if (one_in(2))
		scrub(RL_JOB_CHECK);
	scrub(RL_JOB_REPAIR);
	planted = false;

	for (block = 0; block < sim.blocks; block++) {
		if (victims[block].count == 1 && sim.parity == 2 && md.repairs_data)
			tally("damaged blocks repaired", 1);
		else if (victims[block].count)
			accept_damage(block);
	}
	audit_members();
}
