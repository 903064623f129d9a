// SPDX-License-Identifier: GPL-2.0
/* The layouts by walking round the members, and GF(256) by long multiplication. */

#include "oracle/oracle.h"

/* The superblock's numbers. */
enum {
	LEFT_ASYMMETRIC, RIGHT_ASYMMETRIC, LEFT_SYMMETRIC, RIGHT_SYMMETRIC, FIRST, LAST,
	DDF_ZERO_RESTART = 8, DDF_N_RESTART, DDF_N_CONTINUE,
	Q_APART = 16,
};

static struct column stripes[MAX_BLOCKS];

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
	for (slot = 0; slot < sim.data; slot++) {
		*p ^= data[slot];
		if (sim.parity == 2)
			*q ^= gf_scale(data[slot], column->factor[slot]);
	}
}

static unsigned int p_member(unsigned int algorithm, unsigned int stripe, unsigned int ring)
{
	switch (algorithm) {
	case FIRST:
		return 0;
	case LAST:
		return sim.data;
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
static u8 factor_of(unsigned int member, unsigned int p, unsigned int q, bool ddf)
{
	unsigned int at = ddf ? 0 : (q + 1) % sim.members;
	u8 factor = 1;

	for (; at != member; at = (at + 1) % sim.members)
		if (ddf || at != p)
			factor = gf_scale(factor, 2);
	return factor;
}

static void lay_out(struct column *column, unsigned int stripe)
{
	unsigned int algorithm = sim.level == 4 ? LAST : sim.algorithm % Q_APART;
	unsigned int ring = sim.members - (sim.algorithm >= Q_APART);
	unsigned int p = p_member(algorithm, stripe, ring), q = ring, at = 0, slot;

	if (sim.parity == 2 && sim.algorithm < Q_APART)
		q = (algorithm == DDF_N_CONTINUE ? p + ring - 1 : p + 1) % ring;
	if (algorithm == LEFT_SYMMETRIC || algorithm == RIGHT_SYMMETRIC ||
	    algorithm == DDF_N_CONTINUE)
		at = p;

	for (slot = 0; slot < sim.data; at = (at + 1) % ring) {
		if (at == p || at == q)
			continue;
		column->member[slot] = at;
		column->factor[slot++] = factor_of(at, p, q, algorithm >= DDF_ZERO_RESTART);
	}
	column->member[slot] = p;
	column->member[slot + 1] = q;
}

void geometry_init(void)
{
	unsigned int stripe;

	for (stripe = 0; stripe < sim.positions / sim.chunk_sectors; stripe++)
		lay_out(&stripes[stripe], stripe);
}

const struct column *column_at(unsigned int block)
{
	return &stripes[block * PAGE_SECTORS / sim.chunk_sectors];
}

sector_t sector_at(unsigned int slot, sector_t position)
{
	unsigned int offset = position & (sim.chunk_sectors - 1);

	return (position - offset) * sim.data + slot * sim.chunk_sectors + offset;
}

sector_t position_of_sector(sector_t sector, unsigned int *slot)
{
	unsigned int chunk = (unsigned int)sector / sim.chunk_sectors;

	*slot = chunk % sim.data;
	return chunk / sim.data * sim.chunk_sectors + (sector & (sim.chunk_sectors - 1));
}
