// SPDX-License-Identifier: GPL-2.0
/*
 * What the array may be forgiven: errors where more blocks of a column were out
 * of reach than it has parity, and the write hole.
 *
 * A power cut tears the columns of the writes that were not durable.  A block
 * that is lost from a torn column may come back as anything.  A write or the
 * resync mends the column; if the resync cannot read enough of it, it is ruined,
 * and is no longer checked.
 *
 * With a log nothing is torn, unless the replay met errors and says so.  A PPL
 * may lose the blocks that were themselves being written, and no others.
 */

#include "oracle/oracle.h"

#define for_each_block_of(block, slot, sector, sectors)					\
	for (sector_t _at = rounddown(sector, PAGE_SECTORS);				\
	     _at < (sector) + (sectors) &&						\
	     (block = position_of_sector(_at, &slot) / PAGE_SECTORS, true);		\
	     _at += PAGE_SECTORS)

static struct {
	u64 lost_at[MAX_MEMBERS];
	unsigned int touched;	/* a bit for each data slot */
	bool awaits_resync, written_since, ruined;
} columns[MAX_BLOCKS];

static bool any_ruined;

/* The device that should have the right contents, or NULL. */
struct md_rdev *loss_holder(unsigned int member, unsigned int block)
{
	struct md_rdev *rdev = md.state.roles[member].rdev;
	/* The engine may go by whole rows, which are no larger than chunks. */
	sector_t rebuilt = rounddown(rdev->state.rebuilt, sim.chunk_sectors);

	if (!rdev->state.in_sync && (rdev->state.faulty || block * PAGE_SECTORS >= rebuilt))
		return NULL;
	return rdev->state.listed[block] ? NULL : rdev;
}

bool loss_is_torn(unsigned int block)
{
	return columns[block].awaits_resync && !columns[block].written_since;
}

bool loss_is_ruined(unsigned int block)
{
	return columns[block].ruined;
}

bool loss_any_ruined(void)
{
	return any_ruined;
}

void loss_note(unsigned int member, unsigned int block)
{
	unsigned int slot;

	columns[block].lost_at[member] = now;
	for (slot = 0; loss_is_torn(block) && slot < sim.data; slot++)
		if (column_at(block)->member[slot] == member)
			history_forget(sector_at(slot, block * PAGE_SECTORS), PAGE_SECTORS);
}

void loss_survey(void)
{
	unsigned int member, block;

	for (member = 0; member < sim.members; member++)
		for (block = 0; block < sim.blocks; block++)
			if (!loss_holder(member, block))
				loss_note(member, block);
}

static bool was_lost(unsigned int member, unsigned int block, u64 since)
{
	return columns[block].lost_at[member] >= since || !loss_holder(member, block);
}

bool loss_exceeds_parity(unsigned int block, u64 since)
{
	unsigned int member, lost = 0;

	for (member = 0; member < sim.members; member++)
		lost += was_lost(member, block, since);
	return lost > sim.parity;
}

/* A read needs the column only if its own block is lost. */
bool loss_excuses(sector_t sector, unsigned int sectors, bool writing, u64 since)
{
	unsigned int block, slot;

	for_each_block_of(block, slot, sector, sectors)
		if (loss_exceeds_parity(block, since) &&
		    (writing || was_lost(column_at(block)->member[slot], block, since)))
			return true;
	return writing && (md.broken || log_is_lost() || md.journal_lost_at >= since);
}

/* A write that was not durable when the power was cut. */
void loss_touch(sector_t sector, unsigned int sectors)
{
	unsigned int block, slot;

	for_each_block_of(block, slot, sector, sectors)
		columns[block].touched |= BIT(slot);
}

void loss_tear_touched(void)
{
	unsigned int block;

	for (block = 0; block < sim.blocks; block++) {
		columns[block].awaits_resync |= !!columns[block].touched;
		columns[block].touched = 0;
	}
}

static void forget_lost_writes(unsigned int block, u64 since)
{
	unsigned int slot;

	for (slot = 0; slot < sim.data; slot++)
		if (columns[block].touched & BIT(slot) &&
		    was_lost(column_at(block)->member[slot], block, since))
			history_forget(sector_at(slot, block * PAGE_SECTORS), PAGE_SECTORS);
}

void loss_replayed(u64 since, bool protects_written, bool may_be_torn)
{
	unsigned int block;

	for (block = 0; block < sim.blocks; block++) {
		if (!protects_written)
			forget_lost_writes(block, since);
		if (!may_be_torn && (protects_written || !loss_exceeds_parity(block, since)))
			columns[block].touched = 0;
	}
	loss_tear_touched();
	loss_survey();
}

/* The journal has failed, and the power before all that it had was written out. */
void loss_ruin_all(void)
{
	unsigned int block;

	for (block = 0; block < sim.blocks; block++)
		columns[block].ruined = true;
	any_ruined = true;
}

void loss_written(sector_t sector, unsigned int sectors)
{
	unsigned int block, slot;

	/* It may only have been staged. */
	if (sim.log == LOG_JOURNAL && sim.write_back_odds)
		return;
	for_each_block_of(block, slot, sector, sectors)
		columns[block].written_since = true;
}

void loss_power_cut(void)
{
	unsigned int block;

	for (block = 0; block < sim.blocks; block++)
		columns[block].written_since = false;
}

void loss_resync_ran(sector_t start, sector_t end, u64 since)
{
	unsigned int block;

	for (block = start / PAGE_SECTORS; block < end / PAGE_SECTORS; block++) {
		if (loss_is_torn(block) && loss_exceeds_parity(block, since)) {
			trace("column %u is ruined", block);
			columns[block].ruined = true;
			any_ruined = true;
		}
		columns[block].awaits_resync = false;
	}
}

void loss_clear(void)
{
	memset(columns, 0, sim.blocks * sizeof(*columns));
	any_ruined = false;
}
