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
 * @members: the number of members
 * @data: data slots in a stripe
 * @parity: parity slots in a stripe, 1 or 2
 * @exponents: one more than the highest exponent that a data slot can have
 * @chunk_shift: log2 of the sectors in a chunk
 * @algorithm: the superblock's layout: an enum rl_algorithm, or a pool's layout number
 * @pool: a pool's tables; NULL in the standard layouts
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

/* What all slots at one position have in common, so that it is worked out only once. */
struct rl_stripe {
	sector_t position;
	unsigned int p, q;	/* the members with P and Q; q is out of range without a Q */
	unsigned int wrap;	/* 0 if the data slots fill the other members in order */
	unsigned int first;	/* otherwise, data slot n is on member (first + n) % wrap */

	/* A pool sets these instead of the four above. */
	sector_t base;		/* the template's start on a member, plus the offset in the chunk */
	unsigned int band, turn;	/* the band in the template, and the stripe in the band */
};

/* Where one slot is at one position. */
struct rl_place {
	sector_t sector;	/* from the start of the member's data */
	unsigned int member;
	unsigned int exponent;	/* in Q, for a data slot; in a pool, always the slot */
};

/* Set up a standard layout.  Returns NULL, or the reason why there can be no such array. */
const char *rl_layout_init(struct rl_layout *layout, int level, int algorithm,
			   int members, int chunk_sectors);

/* Find the slot and the position of an array sector. */
void rl_layout_address(const struct rl_layout *layout, sector_t sector,
		       struct rl_address *address);

/* Work out the stripe at @position, for rl_layout_place(). */
void rl_layout_stripe(const struct rl_layout *layout, sector_t position,
		      struct rl_stripe *stripe);

/* Find the member and the sector of a stripe's slot.  This ignores a pool's claims. */
void rl_layout_place(const struct rl_layout *layout,
		     const struct rl_stripe *stripe, unsigned int slot,
		     struct rl_place *place);

/*
 * Whether @member holds only parity, so that the array can lose it without having to
 * trust parity.
 */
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
