// SPDX-License-Identifier: GPL-2.0
/* The standard RAID 4, 5 and 6 layouts. */

#include <linux/log2.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/mm.h>
#include <linux/stringify.h>

#include "layout/pool.h"
#include "parity/parity.h"

/* Keeps a chunk's size in bytes within the block layer's 32 bits. */
#define RL_MAX_CHUNK_SECTORS	(1 << 21)

static bool is_ddf(unsigned int algorithm)
{
	return algorithm >= RL_DDF_ZERO_RESTART &&
	       algorithm <= RL_DDF_N_CONTINUE;
}

static bool is_known(int level, unsigned int algorithm)
{
	if (algorithm <= RL_PARITY_LAST)
		return true;
	if (level != 6)
		return false;
	return is_ddf(algorithm) || (algorithm >= RL_Q_LAST &&
				     algorithm <= RL_Q_LAST + RL_PARITY_FIRST);
}

const char *rl_layout_init(struct rl_layout *layout, int level, int algorithm,
			   int members, int chunk_sectors)
{
	if (level < 4 || level > 6)
		return "the level is not 4, 5 or 6";
	if (level == 4)
		algorithm = RL_PARITY_LAST;
	if (rl_layout_is_pool(algorithm))
		return "an array cannot become a pool";
	if (!is_known(level, algorithm))
		return "this layout is not supported";
	if (level == 6 && members < 4)
		return "RAID6 needs at least 4 members";
	if (members < 2)
		return "the array needs at least 2 members";
	if (members > RL_MAX_MEMBERS)
		return "the limit is " __stringify(RL_MAX_MEMBERS) " members";
	if (chunk_sectors < (int)(PAGE_SIZE >> 9) ||
	    chunk_sectors > RL_MAX_CHUNK_SECTORS ||
	    !is_power_of_2(chunk_sectors))
		return "the chunk size is not a power of two from one page to 1 GiB";

	layout->members = members;
	layout->parity = level == 6 ? 2 : 1;
	layout->data = members - layout->parity;
	layout->exponents = is_ddf(algorithm) ? members : layout->data;
	layout->chunk_shift = ilog2(chunk_sectors);
	layout->algorithm = algorithm;
	layout->pool = NULL;

	if (level == 6 && layout->exponents > RL_PARITY_MAX_Q_SOURCES)
		return "RAID6 has a limit of " __stringify(RL_PARITY_MAX_Q_SOURCES)
		       " data members, P and Q included in the DDF layouts";
	return NULL;
}

void rl_layout_address(const struct rl_layout *layout, sector_t sector,
		       struct rl_address *address)
{
	unsigned int shift = layout->chunk_shift;
	u64 stripe = div_u64_rem(sector >> shift, layout->data, &address->slot);

	address->position = stripe << shift | (sector & ((1U << shift) - 1));
}

void rl_layout_stripe(const struct rl_layout *layout, sector_t position,
		      struct rl_stripe *stripe)
{
	u64 number = position >> layout->chunk_shift;
	unsigned int algorithm = layout->algorithm;
	/* The members, and the parity slots, that take part in the rotation. */
	unsigned int span = layout->members;
	unsigned int rotating = layout->parity;
	unsigned int turn;

	if (layout->pool) {
		rl_pool_stripe(layout, position, stripe);
		return;
	}
	if (algorithm >= RL_Q_LAST) {
		algorithm -= RL_Q_LAST;
		span--;
		rotating--;
	}
	div_u64_rem(number + (algorithm == RL_DDF_N_RESTART), span, &turn);

	switch (algorithm) {
	case RL_PARITY_FIRST:
		stripe->p = 0;
		break;
	case RL_PARITY_LAST:
		stripe->p = span - rotating;
		break;
	case RL_RIGHT_ASYMMETRIC:
	case RL_RIGHT_SYMMETRIC:
	case RL_DDF_ZERO_RESTART:
		stripe->p = turn;
		break;
	default:
		stripe->p = span - 1 - turn;
	}

	stripe->position = position;
	stripe->first = stripe->p + rotating;
	stripe->wrap = 0;
	if (algorithm == RL_LEFT_SYMMETRIC || algorithm == RL_RIGHT_SYMMETRIC)
		stripe->wrap = span;

	if (rotating == 1) {
		stripe->q = span;
	} else if (algorithm == RL_DDF_N_CONTINUE) {
		stripe->q = (stripe->p ?: span) - 1;
		stripe->first = stripe->p + 1;
		stripe->wrap = span;
	} else {
		stripe->q = stripe->p + 1 < span ? stripe->p + 1 : 0;
	}
}

static unsigned int data_member(const struct rl_stripe *stripe,
				unsigned int slot)
{
	unsigned int member = slot;

	if (stripe->wrap) {
		member += stripe->first;
		return member < stripe->wrap ? member : member - stripe->wrap;
	}
	member += member >= min(stripe->p, stripe->q);
	member += member >= max(stripe->p, stripe->q);
	return member;
}

/* How many members lie between Q's and @member, counting upwards and wrapping around. */
static unsigned int after_q(const struct rl_layout *layout,
			    const struct rl_stripe *stripe, unsigned int member)
{
	if (member < stripe->q)
		member += layout->members;
	return member - stripe->q - 1;
}

/*
 * The exponent in Q of the data block on @member.  Exponents count the data members
 * from the one after Q's, which is not always the order of the slots.  In the DDF
 * layouts the exponent is the member's number.
 */
static unsigned int q_exponent(const struct rl_layout *layout,
			       const struct rl_stripe *stripe,
			       unsigned int member)
{
	unsigned int rank;

	if (is_ddf(layout->algorithm))
		return member;
	rank = after_q(layout, stripe, member);
	return rank - (after_q(layout, stripe, stripe->p) < rank);
}

void rl_layout_place(const struct rl_layout *layout,
		     const struct rl_stripe *stripe, unsigned int slot,
		     struct rl_place *place)
{
	if (layout->pool) {
		rl_pool_place(layout, stripe, slot, place);
		return;
	}
	place->sector = stripe->position;
	place->exponent = slot;
	if (slot >= layout->data) {
		place->member = slot == layout->data ? stripe->p : stripe->q;
		return;
	}
	place->member = data_member(stripe, slot);
	if (layout->parity == 2)
		place->exponent = q_exponent(layout, stripe, place->member);
}

bool rl_layout_only_parity(const struct rl_layout *layout, unsigned int member)
{
	struct rl_stripe stripe;
	sector_t number;

	if (layout->pool)
		return false;
	/* Every other layout repeats within this many stripes. */
	for (number = 0; number < layout->members; number++) {
		rl_layout_stripe(layout, number << layout->chunk_shift, &stripe);
		if (member != stripe.p && member != stripe.q)
			return false;
	}
	return true;
}
