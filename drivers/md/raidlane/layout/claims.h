/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Who has a pool's spare space.
 *
 * A member that has failed claims a square.  Each chunk that it held goes to the
 * member which that square gives the chunk's stripe, and on from there if that one
 * has a claim too.  A stripe has no member twice among all its squares, so such a
 * chain ends, and never on a member that has another of the stripe's chunks.
 *
 * Spreading is to rebuild the chunks in those places.  A claim that is made while
 * others are unfinished has them as its partners, and the stripes that it may share
 * with one of them, its pairs, are spread first.
 */
#ifndef RL_CLAIMS_H
#define RL_CLAIMS_H

#include "layout/pool.h"

/* As struct rl_pool_square. */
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
 * @sequence: of the last record, or the last claim since
 * @taken: a bit for each spare square that has a claim
 * @squares: the claims
 * @square_of: by member, one more than the number of its square, or 0
 */
struct rl_claims {
	u64 sequence;
	u16 taken;
	struct rl_claim squares[RL_POOL_MAX_SPARES];
	u8 square_of[RL_POOL_MAX_MEMBERS];
};

static inline const struct rl_claim *rl_claim_of(const struct rl_claims *claims,
						 unsigned int member)
{
	return claims->square_of[member] ? &claims->squares[claims->square_of[member] - 1] : NULL;
}

/* Returns false if no square is free. */
bool rl_claims_take(struct rl_claims *claims, const struct rl_layout *layout, unsigned int member);
void rl_claims_drop(struct rl_claims *claims, unsigned int member);

/*
 * Whether a missing member no longer counts against the redundancy: it is all
 * spread, or no stripe lacks both one of its chunks and one of a partner's.
 */
bool rl_claims_cover(const struct rl_claims *claims, unsigned int member);

/* Whether some claim's pairs have yet to be spread, which makes them the next pass. */
bool rl_claims_pairing(const struct rl_claims *claims);

/* Where the next pass goes on, or RL_POOL_ALL if there is none.  And note its progress. */
sector_t rl_claims_cursor(const struct rl_claims *claims);
void rl_claims_advance(struct rl_claims *claims, bool pairs, sector_t position);

/* Whether a stripe is among the pairs that have yet to be spread. */
bool rl_claims_urgent(const struct rl_claims *claims, const struct rl_layout *layout,
		      const struct rl_stripe *stripe);

/* Whether what @claim has moved out of a stripe, up to the position @end, has been rebuilt. */
bool rl_claims_rebuilt(const struct rl_claims *claims, const struct rl_layout *layout,
		       const struct rl_claim *claim, const struct rl_stripe *stripe, sector_t end);

/*
 * At a start, go by the newest of the members' records, but believe no progress
 * that some member's @own does not have: it may have been away, and lack its share.
 */
void rl_claims_limit(struct rl_claims *claims, const struct rl_claims *own);

#endif /* RL_CLAIMS_H */
