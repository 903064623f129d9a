// SPDX-License-Identifier: GPL-2.0
/* The layouts by walking round the members, and GF(256) by long multiplication. */

#include "oracle/oracle.h"

/* The superblock's numbers. */
enum {
	LEFT_ASYMMETRIC, RIGHT_ASYMMETRIC, LEFT_SYMMETRIC, RIGHT_SYMMETRIC, FIRST, LAST,
	DDF_ZERO_RESTART = 8, DDF_N_RESTART, DDF_N_CONTINUE,
	Q_APART = 16,
};

static struct column stripes[ARRAY_SIZE(md.sides)][MAX_BLOCKS];

u64 gf_scale(u64 bytes, u8 factor)
{
	u64 product = 0;

	for (; factor; factor >>= 1) {
		u64 carries = bytes >> 7 & 0x0101010101010101;

		if (factor & 1)
			product ^= bytes;
		bytes = (bytes << 1 & 0xfefefefefefefefe) ^ carries * 0x1d;
	}
	return product;
}

/* x^254 */
u8 gf_inverse(u8 x)
{
	unsigned int i;
	u8 power = 1;

	for (i = 0; i < 7; i++) {
		x = gf_scale(x, x);
		power = gf_scale(power, x);
	}
	return power;
}

void compute_parity(const struct column *column, const u64 *data, u64 *p, u64 *q)
{
	unsigned int slot;

	*p = 0;
	*q = 0;
	for (slot = 0; slot < column->data; slot++) {
		*p ^= data[slot];
		if (sim.parity == 2)
			*q ^= gf_scale(data[slot], column->factor[slot]);
	}
}

static unsigned int p_member(const struct column *column, unsigned int algorithm,
			     unsigned int stripe, unsigned int ring)
{
	switch (algorithm) {
	case FIRST:
		return 0;
	case LAST:
		return column->data;
	case RIGHT_ASYMMETRIC:
	case RIGHT_SYMMETRIC:
	case DDF_ZERO_RESTART:
		return stripe % ring;
	case DDF_N_RESTART:
		return ring - 1 - (stripe + 1) % ring;
	default:
		return ring - 1 - stripe % ring;
	}
}

/* DDF counts every member from the first; md, the data members that follow Q. */
static u8 factor_of(const struct column *column, unsigned int member, unsigned int p,
		    unsigned int q, bool ddf)
{
	unsigned int at = ddf ? 0 : (q + 1) % column->members;
	u8 factor = 1;

	for (; at != member; at = (at + 1) % column->members)
		if (ddf || at != p)
			factor = gf_scale(factor, 2);
	return factor;
}

static void lay_out(const struct side *side, struct column *column, unsigned int stripe)
{
	unsigned int algorithm = sim.level == 4 ? LAST : side->algorithm % Q_APART;
	unsigned int ring = side->members - (side->algorithm >= Q_APART);
	unsigned int p = p_member(column, algorithm, stripe, ring), q = ring, at = 0, slot;

	if (sim.parity == 2 && side->algorithm < Q_APART)
		q = (algorithm == DDF_N_CONTINUE ? p + ring - 1 : p + 1) % ring;
	if (algorithm == LEFT_SYMMETRIC || algorithm == RIGHT_SYMMETRIC ||
	    algorithm == DDF_N_CONTINUE)
		at = p;

	for (slot = 0; slot < side->data; at = (at + 1) % ring) {
		if (at == p || at == q)
			continue;
		column->member[slot] = at;
		column->factor[slot++] = factor_of(column, at, p, q, algorithm >= DDF_ZERO_RESTART);
	}
	column->member[slot] = p;
	column->member[slot + 1] = q;
}

void geometry_init(const struct side *side)
{
	struct column *column = stripes[side - md.sides];
	unsigned int stripe;

	if (sim.pool) {
		pool_deal(column);
		return;
	}
	for (stripe = 0; stripe < sim.positions / side->chunk_sectors; stripe++, column++) {
		column->members = side->members;
		column->data = side->data;
		lay_out(side, column, stripe);
	}
}

sector_t boundary_at(sector_t done)
{
	return (md.state.backwards ? sim.positions - done : done) * md.state.new_side->data;
}

unsigned int first_filled(sector_t done, sector_t next)
{
	return (md.state.new_side->offset + (md.state.backwards ? sim.positions - next : done)) /
	       PAGE_SECTORS;
}

/* Until the first step the old side has everything, even past the array's end. */
static bool has_two_sides(void)
{
	return md.state.new_side && md.stepped;
}

const struct side *side_of_sector(sector_t sector)
{
	if (has_two_sides() && (sector >= boundary_at(md.done)) == md.state.backwards)
		return md.state.new_side;
	return md.state.side;
}

static sector_t sector_on(const struct side *side, unsigned int slot, sector_t position)
{
	unsigned int own = position - side->offset, within = own & (side->chunk_sectors - 1);

	return (own - within) * side->data + slot * side->chunk_sectors + within;
}

/* A stripe with any data left is kept whole, for the sake of its parity. */
static bool uses(const struct side *side, sector_t position)
{
	if (position < side->offset || position >= side->offset + sim.positions)
		return false;
	return side_of_sector(sector_on(side, 0, position)) == side ||
	       side_of_sector(sector_on(side, side->data - 1, position)) == side;
}

const struct side *side_at(unsigned int block)
{
	if (has_two_sides() && uses(md.state.new_side, block * PAGE_SECTORS))
		return md.state.new_side;
	return uses(md.state.side, block * PAGE_SECTORS) ? md.state.side : NULL;
}

bool slot_is_live(unsigned int slot, unsigned int block)
{
	return side_of_sector(sector_at(slot, block * PAGE_SECTORS)) == side_at(block);
}

const struct column *column_at(unsigned int block)
{
	const struct side *side = side_at(block);

	return &stripes[side - md.sides][(block * PAGE_SECTORS - side->offset) /
					 side->chunk_sectors];
}

sector_t sector_at(unsigned int slot, sector_t position)
{
	return sector_on(side_at(position / PAGE_SECTORS), slot, position);
}

sector_t position_on(const struct side *side, sector_t sector, unsigned int *slot)
{
	unsigned int chunk = (unsigned int)sector / side->chunk_sectors;

	*slot = chunk % side->data;
	return side->offset + chunk / side->data * side->chunk_sectors +
	       (sector & (side->chunk_sectors - 1));
}

sector_t position_of_sector(sector_t sector, unsigned int *slot)
{
	return position_on(side_of_sector(sector), sector, slot);
}
