/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Where things are on the members: arithmetic only, no state and no I/O.
 *
 * A stripe is one chunk in each of its slots.  Slots 0 to data - 1 hold the
 * array's data in order, then come P and, in RAID6, Q.  The layout puts each
 * slot on a member.  RAID5 left-symmetric on four members:
 *
 *	member		0	1	2	3
 *	stripe 0	D0	D1	D2	P
 *	stripe 1	D1	D2	P	D0
 *	stripe 2	D2	P	D0	D1
 *
 * A position counts sectors down the stripes, parallel to the members: stripe
 * times chunk size, plus the offset in the chunk.  md's bitmap and its sync
 * cursor are in positions.  For pools, see pool.h.
 */
#ifndef RL_LAYOUT_H
#define RL_LAYOUT_H

#include <linux/types.h>

/* What a version 1 superblock can describe. */
#define RL_MAX_MEMBERS	1920

/* The superblock's layout numbers, which existing arrays depend on. */
enum rl_algorithm {
	RL_LEFT_ASYMMETRIC	= 0,
	RL_RIGHT_ASYMMETRIC	= 1,
	RL_LEFT_SYMMETRIC	= 2,
	RL_RIGHT_SYMMETRIC	= 3,
	RL_PARITY_FIRST		= 4,
	RL_PARITY_LAST		= 5,
	/* RAID6 only, with Q exponents that count members, not data slots. */
	RL_DDF_ZERO_RESTART	= 8,
	RL_DDF_N_RESTART	= 9,
	RL_DDF_N_CONTINUE	= 10,
	/* RAID6 only: added to one of the first five, with Q always last. */
	RL_Q_LAST		= 16,
};

struct rl_pool;

/**
 * struct rl_layout - an array's geometry, constant once made
 * @members: member devices
 * @data: data slots in a stripe
 * @parity: parity slots in a stripe, 1 or 2
 * @exponents: one more than the highest exponent that a data slot can have
 * @chunk_shift: log2 of the sectors in a chunk
 * @algorithm: an enum rl_algorithm, or a pool's number
 * @pool: NULL in the standard layouts
 */
struct rl_layout {
	unsigned int members;
	unsigned int data;
	unsigned int parity;
	unsigned int exponents;
	unsigned int chunk_shift;
	unsigned int algorithm;
	const struct rl_pool *pool;
};

/* An array sector as a slot and a position. */
struct rl_address {
	sector_t position;
	unsigned int slot;
};

/* What all slots at one position share, so that it is worked out once. */
struct rl_stripe {
	sector_t position;
	unsigned int p, q;	/* members; q is out of range without a Q */
	unsigned int wrap;	/* 0 if data fills the members in order */
	unsigned int first;	/* otherwise, data slot 0 is this modulo wrap */

	/* A pool has these instead. */
	sector_t base;		/* the same offset in its template's first chunk */
	unsigned int band, turn;
};

/* One slot at one position. */
struct rl_place {
	sector_t sector;	/* from the start of the member's data */
	unsigned int member;
	unsigned int exponent;	/* data slots only; in a pool, the slot */
};

/* @level is 4, 5 or 6.  Returns NULL, or the reason why this cannot work. */
const char *rl_layout_init(struct rl_layout *layout, int level, int algorithm,
			   int members, int chunk_sectors);

void rl_layout_address(const struct rl_layout *layout, sector_t sector,
		       struct rl_address *address);
void rl_layout_stripe(const struct rl_layout *layout, sector_t position,
		      struct rl_stripe *stripe);
void rl_layout_place(const struct rl_layout *layout,
		     const struct rl_stripe *stripe, unsigned int slot,
		     struct rl_place *place);

/* Whether the array could lose @member without having to trust parity. */
bool rl_layout_only_parity(const struct rl_layout *layout, unsigned int member);

static inline unsigned int rl_layout_slots(const struct rl_layout *layout)
{
	return layout->data + layout->parity;
}

/* The reverse of rl_layout_address(). */
static inline sector_t rl_layout_sector(const struct rl_layout *layout, sector_t position,
					unsigned int slot)
{
	unsigned int shift = layout->chunk_shift;

	return ((position >> shift) * layout->data + slot) << shift |
	       (position & ((1U << shift) - 1));
}

#endif /* RL_LAYOUT_H */
