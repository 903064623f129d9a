/* SPDX-License-Identifier: GPL-2.0 */
/* Which devices hold a range now, given the replacements and the claims of a pool. */
#ifndef RL_TARGETS_H
#define RL_TARGETS_H

#include "device/devices.h"

/*
 * Publish a copy of a pool's claims.  Sleeps for an RCU grace period, after which no
 * look-up uses the old claims.  Callers must serialise.
 */
void rl_devices_set_claims(struct rl_devices *devices, const struct rl_claims *claims);

/* rl_targets() for a pool. */
unsigned int rl_pool_targets(struct rl_devices *devices, const struct rl_stripe *stripe,
			     const struct rl_place *place, unsigned int sectors,
			     struct rl_target *targets);

/*
 * Fill @targets with the working devices that hold @sectors of the slot at @place, from
 * the stripe's position on.  Returns how many there are, at most RL_MAX_TARGETS.  Any
 * context.
 */
static inline unsigned int rl_targets(struct rl_devices *devices, const struct rl_stripe *stripe,
				      const struct rl_place *place, unsigned int sectors,
				      struct rl_target *targets)
{
	if (devices->layout->pool)
		return rl_pool_targets(devices, stripe, place, sectors, targets);
	return rl_host_member(devices->side, place->member, place->sector, sectors, targets);
}

/* The sequence number of the claims that are in force, or 0 if there are none.  Any context. */
u64 rl_pool_sequence(struct rl_devices *devices);

/*
 * The sequence number of the newest claim on the way of a chunk from @place to @member.  That is
 * 0 if the layout itself puts the chunk there.  @member must have a target for the chunk.  Any
 * context.
 */
u64 rl_pool_held_since(struct rl_devices *devices, const struct rl_stripe *stripe,
		       const struct rl_place *place, unsigned int member);

/*
 * The target to read from: one that is neither stale nor has bad blocks in the range,
 * or NULL.  Prefers a replacement, to take load off the device that is being replaced.
 */
static inline struct rl_target *rl_best_copy(struct rl_target *targets, unsigned int count)
{
	while (count--)
		if (!targets[count].stale && !targets[count].has_bad_blocks)
			return &targets[count];
	return NULL;
}

typedef void rl_visit_fn(void *context, struct rl_target *target, sector_t sectors);

/*
 * Call @visit, at least once, for each range of a working device that holds part of
 * the whole stripes from the position @start to @end.  Sleeps.
 */
void rl_visit_targets(struct rl_devices *devices, sector_t start, sector_t end,
		      rl_visit_fn *visit, void *context);

/*
 * Whether a pool's stripe has a chunk that is stale, has bad blocks, or is being copied
 * to a second device.  Any context.
 */
bool rl_pool_needs_rebuild(struct rl_devices *devices, const struct rl_stripe *stripe,
			   unsigned int sectors);

/*
 * Whether a pool's stripe may lack two chunks, and so is for the first pass of a
 * rebuild, as rl_claims_urgent() decides.  Any context.
 */
bool rl_pool_is_urgent(struct rl_devices *devices, const struct rl_stripe *stripe);

#endif /* RL_TARGETS_H */
