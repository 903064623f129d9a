/* SPDX-License-Identifier: GPL-2.0 */
/* Which devices hold a range now, given the replacements and the claims of a pool. */
#ifndef RL_TARGETS_H
#define RL_TARGETS_H

#include "device/devices.h"

/*
 * Publish a copy of a pool's claims.  Sleeps for a grace period, after which no
 * look-up uses the old ones.  One caller at a time.
 */
void rl_devices_set_claims(struct rl_devices *devices, const struct rl_claims *claims);

unsigned int rl_pool_targets(struct rl_devices *devices, const struct rl_stripe *stripe,
			     const struct rl_place *place, unsigned int sectors,
			     struct rl_target *targets);

/*
 * Find the working devices that hold @sectors of a slot, from the stripe's position
 * on.  Returns how many there are, at most RL_MAX_TARGETS.  Any context.
 */
static inline unsigned int rl_targets(struct rl_devices *devices, const struct rl_stripe *stripe,
				      const struct rl_place *place, unsigned int sectors,
				      struct rl_target *targets)
{
	if (devices->layout->pool)
		return rl_pool_targets(devices, stripe, place, sectors, targets);
	return rl_host_member(devices->side, place->member, place->sector, sectors, targets);
}

/* A device that has all of its range, or NULL.  Spares one that is being replaced. */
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

/* Whether a pool's stripe has a chunk that is stale, has bad blocks, or is being copied. */
bool rl_pool_needs_rebuild(struct rl_devices *devices, const struct rl_stripe *stripe,
			   unsigned int sectors);

/* Whether a pool's stripe is among those that the first pass of a rebuild must cover. */
bool rl_pool_is_urgent(struct rl_devices *devices, const struct rl_stripe *stripe);

#endif /* RL_TARGETS_H */
