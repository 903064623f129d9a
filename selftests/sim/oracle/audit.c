// SPDX-License-Identifier: GPL-2.0
/* What is on the members: putting it there, and checking all of it. */

#include "oracle/oracle.h"

static struct disk *disk_in(const struct column *column, unsigned int slot)
{
	return &md.state.roles[column->member[slot]].rdev->disk;
}

/* Without @synced, parity stays garbage. */
void oracle_create(bool synced)
{
	struct write *first = history_begin(0, md_sectors(), CONTENT_DATA);
	u64 values[MAX_MEMBERS + 1];
	sector_t position, end = sim.first.offset + sim.positions;
	unsigned int slot;

	geometry_init(md.state.side);
	for (position = sim.first.offset; position < end; position++) {
		const struct column *column = column_at(position / PAGE_SECTORS);

		for (slot = 0; slot < column->data; slot++)
			values[slot] = history_value(first, sector_at(slot, position));
		compute_parity(column, values, &values[column->data], &values[column->data + 1]);
		for (slot = 0; slot < (synced ? column->members : column->data); slot++)
			disk_set(disk_in(column, slot), position, values[slot]);
	}
	history_end(first, BLK_STS_OK, true);
	history_power_cut();
	if (!synced) {
		loss_touch(0, md_sectors());
		loss_tear_touched();
	}
}

void oracle_destroy(void)
{
	history_clear();
	loss_clear();
	ring_clear();
}

void audit_value(const char *what, sector_t sector, u64 value, u64 since)
{
	unsigned int slot, block;

	if (history_allows(sector, value, since))
		return;
	block = position_of_sector(sector, &slot) / PAGE_SECTORS;
	if (loss_is_ruined(block))
		return;
	history_show(sector, value);
	fail("%s has the wrong data for sector %llu (position %llu of member %u)", what, sector,
	     position_of_sector(sector, &slot), column_at(block)->member[slot]);
}

/* A column's devices by slot, NULL where the block is lost. */
struct holders {
	struct md_rdev *rdevs[MAX_MEMBERS + 1];
	unsigned int lost[MAX_MEMBERS], lost_data, lost_in_all;
};

/* Lost blocks come in as zeroes, so what the parity has beyond that is theirs. */
static void solve(const struct column *column, const struct holders *holders, u64 *values)
{
	unsigned int x = holders->lost[0], y = holders->lost[1];
	u64 p, q;

	compute_parity(column, values, &p, &q);
	p ^= values[column->data];
	q ^= values[column->data + 1];
	if (holders->lost_data == 2) {
		values[y] = gf_scale(q ^ gf_scale(p, column->factor[x]),
				     gf_inverse(column->factor[x] ^ column->factor[y]));
		values[x] = p ^ values[y];
	} else {
		values[x] = holders->rdevs[column->data] ? p :
			    gf_scale(q, gf_inverse(column->factor[x]));
	}
}

static bool is_rebuilt(struct md_rdev *rdev, sector_t position)
{
	return is_working(rdev) && position - md.state.side->offset < rdev->state.rebuilt &&
	       !rdev->state.listed[position / PAGE_SECTORS];
}

/* A device that is being rebuilt must be right as far as it has got. */
static void audit_copy(struct md_rdev *rdev, sector_t position, u64 value)
{
	if (is_rebuilt(rdev, position))
		check(rdev->disk.sectors[position].value == value,
		      "disk %u is not rebuilt at position %llu", rdev->disk.id, position);
}

static void note_unequal_copies(const struct column *column, sector_t position, const u64 *values)
{
	unsigned int slot;

	for (slot = 0; slot < column->data && md.array.fusion; slot++) {
		struct md_rdev *copy = pool_copy(column->member[slot], position / PAGE_SECTORS);
		sector_t sector = sector_at(slot, position);

		if (is_rebuilt(copy, position) && copy->disk.sectors[position].value != values[slot] &&
		    ring_audit_two_versions(sector))
			audit_value("a second copy", sector, copy->disk.sectors[position].value,
				    now + 1);
	}
}

static void audit_position(const struct holders *holders, sector_t position)
{
	unsigned int slot, block = position / PAGE_SECTORS;
	bool whole = holders->lost_in_all <= sim.parity && !loss_is_torn(block);
	const struct column *column = column_at(block);
	u64 values[MAX_MEMBERS + 1] = {}, parity[2];

	for (slot = 0; slot < column->members; slot++)
		if (holders->rdevs[slot])
			values[slot] = holders->rdevs[slot]->disk.sectors[position].value;
	if (whole && holders->lost_data)
		solve(column, holders, values);

	for (slot = 0; slot < column->data; slot++)
		if ((whole || holders->rdevs[slot]) && slot_is_live(slot, block) &&
		    !(md.array.fusion && ring_audit_takes(sector_at(slot, position), values[slot])))
			audit_value(holders->rdevs[slot] ? "a member" : "the parity",
				    sector_at(slot, position), values[slot], now + 1);
	if (!whole)
		return;

	compute_parity(column, values, &parity[0], &parity[1]);
	for (slot = column->data; slot < column->members; slot++) {
		check(!holders->rdevs[slot] || values[slot] == parity[slot - column->data],
		      "%c is wrong at position %llu of member %u", "PQ"[slot - column->data],
		      position, column->member[slot]);
		values[slot] = parity[slot - column->data];
	}
	/* A PPL goes with its parity, and the rebuild of that makes the copies agree again. */
	if (sim.log == LOG_PPL && holders->lost_in_all - holders->lost_data == sim.parity) {
		note_unequal_copies(column, position, values);
		return;
	}
	for (slot = 0; slot < column->members; slot++)
		audit_copy(pool_copy(column->member[slot], block), position, values[slot]);
}

/* No stripe of a pool may be worse off than the array says that it is. */
static void audit_redundancy(const struct column *column, unsigned int block)
{
	unsigned int slot, missing = 0;

	for (slot = 0; slot < column->members; slot++)
		missing += !pool_holder(column->member[slot], block);
	check(missing <= md_degraded(), "column %u lacks %u blocks", block, missing);
}

/* No lane may be at work. */
void audit_members(void)
{
	unsigned int block, slot, i;

	/* It may be left with data that only the journal has. */
	if (md_is_broken() && md.state.journal)
		return;
	/* The columns of a step in place are of neither layout until it is recorded. */
	if (md.in_place || md.overwritten)
		return;
	if (md.array.fusion)
		ring_audit_begin();
	for (block = 0; block < sim.blocks; block++) {
		struct holders holders = {};
		const struct column *column;

		if (!side_at(block) || ring_lacks_parity(block))
			continue;
		column = column_at(block);
		if (sim.pool)
			audit_redundancy(column, block);
		for (slot = 0; slot < column->members; slot++) {
			holders.rdevs[slot] = loss_holder(column->member[slot], block);
			if (!holders.rdevs[slot]) {
				holders.lost[holders.lost_in_all++] = slot;
				holders.lost_data += slot < column->data;
			}
		}
		for (i = 0; i < PAGE_SECTORS && !loss_is_ruined(block); i++)
			audit_position(&holders, block * PAGE_SECTORS + i);
	}
	if (md.array.fusion)
		ring_audit_end();
}
