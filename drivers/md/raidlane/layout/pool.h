/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The pool layouts of "RAID+: Deterministic and Balanced Data Distribution for Large
 * Disk Enclosures".
 *
 * The N members are the elements of GF(N).  A stripe is a pair (x, u) with x not 0.  A
 * square is a rule that gives each stripe one member: square i gives it (a_i + u) * x,
 * where a_i is element i + 1.  These squares are Latin and mutually orthogonal.  The
 * first few place the slots, and the others, the spare squares, place the spare space.
 *
 * The N stripes with one x are a band, and have as many chunks on each member as a
 * stripe has slots.  The N - 1 bands are a template.  Each member holds:
 *
 *	| head | spare space | band 1 | ... | band N - 1 | spare space | band 1 | ...
 *
 * A pool has more positions than a member has sectors, and md counts in a member's
 * sectors.  So positions are scaled down for md's bitmap and its sync cursors.
 */
#ifndef RL_LAYOUT_POOL_H
#define RL_LAYOUT_POOL_H

#include <raidlane/pool.h>

#include "layout/layout.h"

/**
 * struct rl_pool - the tables for a pool's addresses; constant once made
 * @head: the chunks before the first template
 * @spare_chunks: the chunks of spare space that a member has in each template
 * @template_chunks: all the chunks that a member has in each template
 * @spares: the number of spare squares
 * @log: the discrete logarithm of each element but 0
 * @exp: the inverse of @log, repeated so that a sum of two logarithms can index it
 * @points: a_i + u, by a stripe's turn in its band and by square
 * @ranks: how many chunks a slot's member has had earlier in the band, by turn and slot
 */
struct rl_pool {
	unsigned int head;
	unsigned int spare_chunks;
	unsigned int template_chunks;
	unsigned int spares;
	u8 log[RL_POOL_MAX_MEMBERS];
	u8 exp[2 * RL_POOL_MAX_MEMBERS];
	u8 points[RL_POOL_MAX_MEMBERS][RL_POOL_MAX_MEMBERS];
	u8 ranks[RL_POOL_MAX_MEMBERS][RL_POOL_MAX_MEMBERS];
};

/*
 * rl_layout_init() for a pool.  Fills @pool too, which must outlive @layout and every
 * copy of it.
 */
const char *rl_pool_init(struct rl_layout *layout, struct rl_pool *pool, int level, int algorithm,
			 int members, int chunk_sectors);

/* The positions that fit on members of this size.  Only whole bands count, so this may be 0. */
sector_t rl_pool_positions(const struct rl_layout *layout, sector_t member_sectors);

/* rl_layout_stripe() for a pool. */
void rl_pool_stripe(const struct rl_layout *layout, sector_t position, struct rl_stripe *stripe);

/* The member that a square gives a stripe.  The slots' squares come first. */
static inline unsigned int rl_pool_member(const struct rl_layout *layout,
					  const struct rl_stripe *stripe, unsigned int square)
{
	const struct rl_pool *pool = layout->pool;
	unsigned int point = pool->points[stripe->turn][square];

	return point ? pool->exp[pool->log[point] + pool->log[stripe->band + 1]] : 0;
}

/* rl_layout_place() for a pool: where a slot is while no member has a claim. */
void rl_pool_place(const struct rl_layout *layout, const struct rl_stripe *stripe,
		   unsigned int slot, struct rl_place *place);

/*
 * Where the stripe's chunk goes when it moves from square @from to spare square number
 * @spare.
 */
void rl_pool_displace(const struct rl_layout *layout, const struct rl_stripe *stripe,
		      unsigned int from, unsigned int spare, struct rl_place *place);

/*
 * Set *@sector to where the stripe's band begins on every member.  Returns how many of
 * @positions, from that stripe on, are whole bands that are contiguous on the members.
 * That is 0 unless the stripe is the first of its band.
 */
sector_t rl_pool_whole_bands(const struct rl_layout *layout, const struct rl_stripe *stripe,
			     sector_t positions, sector_t *sector);

/*
 * A grain is the positions that scale down to the same sector of md's: a chunk, but at
 * most 64 KiB whatever the page size.
 */
static inline unsigned int rl_pool_grain(const struct rl_layout *layout)
{
	return layout->chunk_shift < 7 ? 1U << layout->chunk_shift : 128;
}

/* The sector that stands for @position in md's bitmap and cursors. */
sector_t rl_pool_scale_down(const struct rl_layout *layout, sector_t position);

/* The first position that scales down to @sector or to a later one. */
sector_t rl_pool_scale_up(const struct rl_layout *layout, sector_t sector);

#endif /* RL_LAYOUT_POOL_H */
