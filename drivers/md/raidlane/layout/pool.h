/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The pool layouts of "RAID+: Deterministic and Balanced Data Distribution for
 * Large Disk Enclosures".
 *
 * The N members are the elements of GF(N).  A stripe is a pair (x, u) with x not
 * 0, and square i gives it the member (a_i + u) * x, where a_i is element i + 1.
 * These squares are Latin and mutually orthogonal.  The first few place the slots,
 * and the others are the spare space.
 *
 * The N stripes with one x are a band, and have as many chunks on each member as
 * a stripe has slots.  The N - 1 bands are a template.  Each member holds:
 *
 *	| head | spare space | band 1 | ... | band N - 1 | spare space | band 1 | ...
 *
 * There are more positions than a member has sectors, and md counts in those.
 * So its bitmap and its cursors are in positions that have been scaled down.
 */
#ifndef RL_LAYOUT_POOL_H
#define RL_LAYOUT_POOL_H

#include <raidlane/pool.h>

#include "layout/layout.h"

/**
 * struct rl_pool - what a pool's addresses are worked out from; constant once made
 * @head: the chunks before the first template
 * @spare_chunks: those before the first band, in each template
 * @template_chunks: all that a member has of a template
 * @spares: the squares of spare space
 * @log: of each element but 0
 * @exp: the reverse, twice over
 * @points: a_i + u, by a stripe's turn in its band and by square
 * @ranks: how many chunks a slot's member has had in the band, by turn and slot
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

/* As rl_layout_init().  The layout, and each copy of it, points to @pool. */
const char *rl_pool_init(struct rl_layout *layout, struct rl_pool *pool, int level, int algorithm,
			 int members, int chunk_sectors);

/* What fits on members of this size: whole bands, and possibly none. */
sector_t rl_pool_positions(const struct rl_layout *layout, sector_t member_sectors);

void rl_pool_stripe(const struct rl_layout *layout, sector_t position, struct rl_stripe *stripe);

/* The member that a square gives a stripe.  The slots' squares come first. */
static inline unsigned int rl_pool_member(const struct rl_layout *layout,
					  const struct rl_stripe *stripe, unsigned int square)
{
	const struct rl_pool *pool = layout->pool;
	unsigned int point = pool->points[stripe->turn][square];

	return point ? pool->exp[pool->log[point] + pool->log[stripe->band + 1]] : 0;
}

/* Where a slot is while nothing has failed. */
void rl_pool_place(const struct rl_layout *layout, const struct rl_stripe *stripe,
		   unsigned int slot, struct rl_place *place);

/* Where spare square number @spare keeps what the stripe had in square @from. */
void rl_pool_displace(const struct rl_layout *layout, const struct rl_stripe *stripe,
		      unsigned int from, unsigned int spare, struct rl_place *place);

/*
 * Set *@sector to where a stripe's band begins on every member.  Returns how many
 * of @positions, from that stripe on, are whole bands that lie together.
 */
sector_t rl_pool_whole_bands(const struct rl_layout *layout, const struct rl_stripe *stripe,
			     sector_t positions, sector_t *sector);

/* The positions that are scaled as one: 64 KiB at most, whatever the page size. */
static inline unsigned int rl_pool_grain(const struct rl_layout *layout)
{
	return layout->chunk_shift < 7 ? 1U << layout->chunk_shift : 128;
}

/* The one sector of md's that stands for a position. */
sector_t rl_pool_scale_down(const struct rl_layout *layout, sector_t position);

/* The first position that has this sector of md's, or a later one. */
sector_t rl_pool_scale_up(const struct rl_layout *layout, sector_t sector);

#endif /* RL_LAYOUT_POOL_H */
