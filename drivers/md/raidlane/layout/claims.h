/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Which failed members are using a pool's spare space.
 *
 * A member that has failed claims a spare square.  Each chunk that it held moves to the
 * member which that square gives the chunk's stripe, and moves on again if that member
 * has a claim too.  A stripe has no member twice among all its squares, so such a chain
 * always ends, and never on a member that has another of the stripe's chunks.
 *
 * To spread a claim is to rebuild its chunks in their new places.  A claim that is made
 * while others are unfinished has those as its partners.  The stripes that may lack
 * both its chunk and a partner's are its pairs.  They have the least redundancy, so a
 * first pass spreads only them.
 *
 * The functions here do no locking and never sleep.
 */
#ifndef RL_CLAIMS_H
#define RL_CLAIMS_H

#include "layout/pool.h"

/* struct rl_pool_square, which describes the fields, in the CPU's byte order. */
struct rl_claim {
	u64 born;
	sector_t done;
	sector_t paired;
	u16 member;
	u16 partners;
	u16 reach;
};

/**
 * struct rl_claims - a pool's state, as a value
 * @sequence: the last record's sequence number, plus one for each claim made since
 * @taken: a bit for each spare square that has a claim
 * @squares: the claims, indexed by spare square
 * @square_of: for each member, the number of its spare square plus one, or 0 if it has none
 */
struct rl_claims {
	u64 sequence;
	u16 taken;
	struct rl_claim squares[RL_POOL_MAX_SPARES];
	u8 square_of[RL_POOL_MAX_MEMBERS];
};

/* @member's claim, or NULL. */
static inline const struct rl_claim *rl_claim_of(const struct rl_claims *claims,
						 unsigned int member)
{
	return claims->square_of[member] ? &claims->squares[claims->square_of[member] - 1] : NULL;
}

/* Give @member, which must have no claim, a spare square.  Returns false if none is free. */
bool rl_claims_take(struct rl_claims *claims, const struct rl_layout *layout, unsigned int member);

/* Free the square of @member, which must have a claim. */
void rl_claims_drop(struct rl_claims *claims, unsigned int member);

/*
 * Whether a missing member no longer counts against the redundancy.  Either its claim
 * has been spread in full, or its pairs have, so that no stripe lacks both its chunk
 * and a partner's.
 */
bool rl_claims_cover(const struct rl_claims *claims, unsigned int member);

/* Whether some claim's pairs have yet to be spread, so that the next pass is over pairs. */
bool rl_claims_pairing(const struct rl_claims *claims);

/* The position at which the next pass starts, or RL_POOL_ALL if nothing is left to spread. */
sector_t rl_claims_cursor(const struct rl_claims *claims);

/* Note that a pass, over @pairs only or over all stripes, has reached @position. */
void rl_claims_advance(struct rl_claims *claims, bool pairs, sector_t position);

/* Whether a stripe is among the pairs that have yet to be spread. */
bool rl_claims_urgent(const struct rl_claims *claims, const struct rl_layout *layout,
		      const struct rl_stripe *stripe);

/* Whether the chunk that @claim has moved out of @stripe is rebuilt up to the position @end. */
bool rl_claims_rebuilt(const struct rl_claims *claims, const struct rl_layout *layout,
		       const struct rl_claim *claim, const struct rl_stripe *stripe, sector_t end);

/*
 * Lower the progress in @claims, from the newest record, to that in one member's @own
 * record.  When the pool starts, do this for each member: one that was away when
 * progress was made lacks its share of the rebuilt chunks.
 */
void rl_claims_limit(struct rl_claims *claims, const struct rl_claims *own);

#endif /* RL_CLAIMS_H */
