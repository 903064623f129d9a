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
 * may lose the blocks that were themselves being written, and no others.  Its
 * units are rewritten during a zeroing, so a torn one leaves those stripes to the resync.
 *
 * A reshape writes whole columns, and so leaves none torn or ruined.  But what it
 * copies out of a ruined one may be anything.
 */

#include "oracle/oracle.h"

/* A request may reach past the end of an array that has shrunk under it. */
#define for_each_block_of(block, slot, sector, sectors)					\
	for (sector_t _at = rounddown(sector, PAGE_SECTORS);				\
	     _at < (sector) + (sectors) &&						\
	     _at < sim.positions * side_of_sector(_at)->data &&				\
	     (block = position_of_sector(_at, &slot) / PAGE_SECTORS, true);		\
	     _at += PAGE_SECTORS)

static struct {
	u64 lost_at[MAX_MEMBERS];
	unsigned int touched;	/* a bit for each data slot */
	bool zeroed, awaits_resync, written_since, ruined;
} columns[MAX_BLOCKS];

static bool any_ruined;

static struct md_rdev *holder_on(const struct side *side, unsigned int member,
				 unsigned int block)
{
	const struct role *role = &md.state.roles[member];
	/* The engine may go by whole rows, which are no larger than chunks. */
	unsigned int end = round_up(block * PAGE_SECTORS - side->offset + 1, side->chunk_sectors);
	struct md_rdev *rdev = md_has(role, side, end) ? role->rdev : NULL;

	if (sim.pool)
		rdev = pool_holder(member, block);
	return rdev && !rdev->state.listed[block] ? rdev : NULL;
}

/* The side that has a column, or else the one that could come to. */
static const struct side *side_for(unsigned int block)
{
	return side_at(block) ?: md.state.new_side ?: md.state.side;
}

/* The device that should have the right contents, or NULL. */
struct md_rdev *loss_holder(unsigned int member, unsigned int block)
{
	return holder_on(side_for(block), member, block);
}

bool loss_is_torn(unsigned int block)
{
	return columns[block].awaits_resync && !columns[block].written_since && side_at(block);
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
	for (slot = 0; loss_is_torn(block) && slot < column_at(block)->data; slot++)
		if (column_at(block)->member[slot] == member && slot_is_live(slot, block))
			history_forget(sector_at(slot, block * PAGE_SECTORS), PAGE_SECTORS);
}

/* Only some of a pool's members are in a column. */
static unsigned int member_in(unsigned int block, unsigned int index)
{
	return sim.pool ? column_at(block)->member[index] : index;
}

void loss_survey(void)
{
	unsigned int i, block;

	for (i = 0; i < (sim.pool ? sim.first.data + sim.parity : md_roles()); i++)
		for (block = 0; block < sim.blocks; block++)
			if (!loss_holder(member_in(block, i), block))
				loss_note(member_in(block, i), block);
}

static bool was_lost_on(const struct side *side, unsigned int member, unsigned int block,
			u64 since)
{
	return columns[block].lost_at[member] >= since || !holder_on(side, member, block);
}

static bool was_lost(unsigned int member, unsigned int block, u64 since)
{
	return was_lost_on(side_for(block), member, block, since);
}

static bool exceeds_parity_on(const struct side *side, unsigned int block, u64 since)
{
	unsigned int i, lost = 0;

	for (i = 0; i < side->data + sim.parity; i++)
		lost += was_lost_on(side, member_in(block, i), block, since);
	return lost > sim.parity;
}

bool loss_exceeds_parity(unsigned int block, u64 since)
{
	return exceeds_parity_on(side_for(block), block, since);
}

bool loss_excuses_stripe(const struct side *side, sector_t sector, u64 since)
{
	unsigned int slot, i, first = position_on(side, sector, &slot) / PAGE_SECTORS;

	for (i = 0; i < side->chunk_sectors / PAGE_SECTORS; i++)
		if (exceeds_parity_on(side, first + i, since))
			return true;
	return false;
}

/* A step in place has broken the array, and some of the range may be in neither layout. */
static bool is_doomed(sector_t sector, unsigned int sectors)
{
	if (!md_is_broken() || !md.doomed)
		return false;
	return sector < max(boundary_at(md.done), boundary_at(md.doomed)) &&
	       sector + sectors > min(boundary_at(md.done), boundary_at(md.doomed));
}

/* A read needs the column only if its own block is lost. */
bool loss_excuses_columns(sector_t sector, unsigned int sectors, bool writing, u64 since)
{
	unsigned int block, slot;

	for_each_block_of(block, slot, sector, sectors)
		if (loss_exceeds_parity(block, since) &&
		    (writing || was_lost(column_at(block)->member[slot], block, since)))
			return true;
	return writing && (md_is_broken() || log_is_lost() || md.journal_lost_at >= since);
}

bool loss_excuses(sector_t sector, unsigned int sectors, bool writing, u64 since)
{
	return sector + sectors > md_sectors() || is_doomed(sector, sectors) ||
	       loss_excuses_columns(sector, sectors, writing, since);
}

void loss_tear(unsigned int block)
{
	columns[block].awaits_resync = true;
}

/* All of a column has been written anew, and durably. */
void loss_mend(unsigned int block)
{
	columns[block].awaits_resync = false;
	columns[block].ruined = false;
}

/* A write that was not durable when the power was cut. */
void loss_touch(sector_t sector, unsigned int sectors)
{
	unsigned int block, slot;

	for_each_block_of(block, slot, sector, sectors)
		columns[block].touched |= BIT(slot);
}

void loss_touch_zeroed(sector_t sector, unsigned int sectors)
{
	unsigned int block, slot, width = md.state.side->chunk_sectors * md.state.side->data;
	sector_t start = DIV_ROUND_UP(sector, width) * width;
	sector_t end = max(rounddown(sector + sectors, width), start);

	for_each_block_of(block, slot, start, end - start)
		columns[block].zeroed = true;
}

unsigned int loss_members_at_risk(unsigned int count)
{
	unsigned int i, block = below(sim.blocks), members = 0;

	for (i = 0; i < sim.blocks && !columns[block].touched; i++)
		block = (block + 1) % sim.blocks;
	while (count--) {
		const struct column *column = column_at(block);
		struct md_rdev *rdev = loss_holder(column->member[below(column->members)], block);

		members |= rdev ? BIT(rdev->disk.member) : 0;
	}
	return members;
}

void loss_tear_touched(void)
{
	unsigned int block;

	for (block = 0; block < sim.blocks; block++) {
		columns[block].awaits_resync |= !!columns[block].touched;
		columns[block].touched = 0;
		columns[block].zeroed = false;
	}
}

static void forget_lost_writes(unsigned int block, u64 since)
{
	unsigned int slot;

	for (slot = 0; slot < md.state.side->data; slot++)
		if (columns[block].touched & BIT(slot) &&
		    was_lost(column_at(block)->member[slot], block, since))
			history_forget(sector_at(slot, block * PAGE_SECTORS), PAGE_SECTORS);
}

void loss_replayed(u64 since, bool protects_written, bool incomplete, bool met_errors)
{
	unsigned int block;

	for (block = 0; block < sim.blocks; block++) {
		bool may_be_torn = incomplete && (met_errors || columns[block].zeroed);

		if (!protects_written)
			forget_lost_writes(block, since);
		if (!may_be_torn && (protects_written || !loss_exceeds_parity(block, since)))
			columns[block].touched = 0;
	}
	loss_tear_touched();
	loss_survey();
}

void loss_ruin(unsigned int block)
{
	trace("column %u is ruined", block);
	columns[block].ruined = true;
	any_ruined = true;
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

	start += md.state.side->offset;
	end += md.state.side->offset;
	for (block = start / PAGE_SECTORS; block < end / PAGE_SECTORS; block++) {
		if (loss_is_torn(block) && !ring_is_scratch(block) &&
		    loss_exceeds_parity(block, since))
			loss_ruin(block);
		columns[block].awaits_resync = false;
	}
}

void loss_moved(sector_t next)
{
	sector_t near = boundary_at(md.done), far = boundary_at(next), sector;
	unsigned int block, slot, first = first_filled(md.done, next);

	for (sector = min(near, far); sector < min(max(near, far), md_sectors());
	     sector += PAGE_SECTORS)
		if (columns[position_of_sector(sector, &slot) / PAGE_SECTORS].ruined)
			history_forget(sector, PAGE_SECTORS);
	for (block = first; block < first + (next - md.done) / PAGE_SECTORS; block++) {
		columns[block].awaits_resync = false;
		columns[block].ruined = false;
	}
}

void loss_overwritten(sector_t next)
{
	unsigned int block, first = first_filled(md.done, next);

	for (block = first; block < first + (next - md.done) / PAGE_SECTORS; block++)
		columns[block].ruined = true;
	any_ruined = true;
}

void loss_clear(void)
{
	memset(columns, 0, sim.blocks * sizeof(*columns));
	any_ruined = false;
}
