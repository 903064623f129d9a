// SPDX-License-Identifier: GPL-2.0
/* The claims on a pool's spare space.  What they mean is part of the on-disk format. */

#include <linux/bitops.h>
#include <linux/bug.h>
#include <linux/minmax.h>

#include "layout/claims.h"

#define for_each_claim(claim, claims)						\
	for (unsigned int __left = (claims)->taken;				\
	     __left && (claim = &(claims)->squares[__ffs(__left)], true);	\
	     __left &= __left - 1)

static u16 bit_of(const struct rl_claims *claims, const struct rl_claim *claim)
{
	return BIT(claim - claims->squares);
}

bool rl_claims_take(struct rl_claims *claims, const struct rl_layout *layout, unsigned int member)
{
	unsigned int square = __ffs(~(unsigned long)claims->taken);
	const struct rl_claim *other;
	u16 partners = 0;

	/* A second claim would hide the first, whose square has the member's data. */
	if (WARN_ON_ONCE(claims->square_of[member]))
		return false;
	if (square >= layout->pool->spares)
		return false;
	for_each_claim(other, claims)
		if (other->done != RL_POOL_ALL)
			partners |= bit_of(claims, other);

	claims->squares[square] = (struct rl_claim){
		.born = ++claims->sequence,
		.member = member,
		.partners = partners,
		.reach = claims->taken,
	};
	claims->taken |= BIT(square);
	claims->square_of[member] = square + 1;
	return true;
}

void rl_claims_drop(struct rl_claims *claims, unsigned int member)
{
	unsigned int square = claims->square_of[member] - 1;
	struct rl_claim *other;

	if (WARN_ON_ONCE(!claims->square_of[member]))
		return;
	claims->squares[square] = (struct rl_claim){};
	claims->taken &= ~BIT(square);
	claims->square_of[member] = 0;
	for_each_claim(other, claims)
		other->partners &= ~BIT(square);
}

bool rl_claims_cover(const struct rl_claims *claims, unsigned int member)
{
	const struct rl_claim *claim = rl_claim_of(claims, member);

	return claim && (claim->done == RL_POOL_ALL ||
			 (claim->partners && claim->paired == RL_POOL_ALL));
}

/* Whether @claim's pairs have yet to be spread. */
static bool is_pairing(const struct rl_claim *claim)
{
	return claim->partners && claim->paired != RL_POOL_ALL && claim->done != RL_POOL_ALL;
}

bool rl_claims_pairing(const struct rl_claims *claims)
{
	const struct rl_claim *claim;

	for_each_claim(claim, claims)
		if (is_pairing(claim))
			return true;
	return false;
}

sector_t rl_claims_cursor(const struct rl_claims *claims)
{
	bool pairing = rl_claims_pairing(claims);
	sector_t cursor = RL_POOL_ALL;
	const struct rl_claim *claim;

	for_each_claim(claim, claims) {
		if (!pairing)
			cursor = min(cursor, claim->done);
		else if (is_pairing(claim))
			cursor = min(cursor, claim->paired);
	}
	return cursor;
}

void rl_claims_advance(struct rl_claims *claims, bool pairs, sector_t position)
{
	struct rl_claim *claim;

	for_each_claim(claim, claims) {
		if (!pairs)
			claim->done = max(claim->done, position);
		else if (is_pairing(claim))
			claim->paired = max(claim->paired, position);
	}
}

/*
 * Whether @stripe is one of @claim's pairs: both its member and a partner's are in
 * squares where a chunk of the stripe could have been when the claim was made.  Those
 * are the slots' squares and the spare squares in ->reach.  Going by the chunks that
 * are missing now would not do, since later claims change those, and ->paired must keep
 * its meaning.
 */
static bool is_pair(const struct rl_claims *claims, const struct rl_layout *layout,
		    const struct rl_claim *claim, const struct rl_stripe *stripe)
{
	unsigned int square, width = rl_layout_slots(layout);
	u16 met = 0;

	for (square = 0; square < width + layout->pool->spares; square++) {
		const struct rl_claim *other;

		if (square >= width && !(claim->reach & BIT(square - width)))
			continue;
		other = rl_claim_of(claims, rl_pool_member(layout, stripe, square));
		if (other)
			met |= bit_of(claims, other);
	}
	return met & bit_of(claims, claim) && met & claim->partners;
}

bool rl_claims_urgent(const struct rl_claims *claims, const struct rl_layout *layout,
		      const struct rl_stripe *stripe)
{
	const struct rl_claim *claim;

	for_each_claim(claim, claims)
		if (is_pairing(claim) && is_pair(claims, layout, claim, stripe))
			return true;
	return false;
}

bool rl_claims_rebuilt(const struct rl_claims *claims, const struct rl_layout *layout,
		       const struct rl_claim *claim, const struct rl_stripe *stripe, sector_t end)
{
	const struct rl_claim *other;

	if (end <= claim->done)
		return true;
	for_each_claim(other, claims)
		if ((other == claim || other->partners & bit_of(claims, claim)) &&
		    end <= other->paired && is_pair(claims, layout, other, stripe))
			return true;
	return false;
}

void rl_claims_limit(struct rl_claims *claims, const struct rl_claims *own)
{
	struct rl_claim *claim;

	for_each_claim(claim, claims) {
		const struct rl_claim *known = &own->squares[claim - claims->squares];
		bool same = known->born == claim->born && known->member == claim->member;

		claim->done = same ? min(claim->done, known->done) : 0;
		claim->paired = same ? min(claim->paired, known->paired) : 0;
	}
}
