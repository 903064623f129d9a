// SPDX-License-Identifier: GPL-2.0
/*
 * Finding the devices that hold a range.  Most of this is for pools in which failed
 * members have claims on the spare space.
 *
 * A claim moves a member's chunks into a spare square, where they may land on another
 * member with a claim and move again.  A chunk is at the end of that chain.  If a
 * member along the chain has a device again, the chunk is being copied back to it, and
 * that device is a second target, like a replacement, until the claim is dropped.
 */

#include <linux/math64.h>
#include <linux/rcupdate.h>

#include "device/targets.h"

void rl_devices_set_claims(struct rl_devices *devices, const struct rl_claims *claims)
{
	struct rl_claims *next = &devices->claim_sets[devices->last_claims ^= 1];

	*next = *claims;
	rcu_assign_pointer(devices->claims, claims->taken ? next : NULL);
	synchronize_rcu();
}

/* The working devices at @place.  All of them are stale unless the chunk is @rebuilt there. */
static unsigned int targets_at(struct rl_devices *devices, const struct rl_place *place,
			       unsigned int sectors, sector_t end, bool rebuilt,
			       struct rl_target *targets)
{
	unsigned int i, count;

	count = rl_host_targets(devices->side, place->member, place->sector, sectors, end, targets);
	for (i = 0; i < count; i++)
		targets[i].stale |= !rebuilt;
	return count;
}

/*
 * Find the targets of the chunk that the layout puts at @place.  In a pool, ->exponent
 * is the slot, and so the chunk's first square.  @home gets the first devices along the
 * chain that the chunk is being copied back to.
 */
static unsigned int follow_chain(struct rl_devices *devices, const struct rl_claims *claims,
				 const struct rl_stripe *stripe, struct rl_place place,
				 unsigned int sectors, struct rl_target *targets)
{
	const struct rl_layout *layout = devices->layout;
	unsigned int count, returning = 0, square = place.exponent;
	sector_t end = stripe->position + sectors;
	struct rl_target home[RL_MAX_TARGETS];
	const struct rl_claim *claim;
	bool rebuilt = true;

	while ((claim = rl_claim_of(claims, place.member))) {
		returning = returning ?: targets_at(devices, &place, sectors, end, rebuilt, home);
		rebuilt &= rl_claims_rebuilt(claims, layout, claim, stripe, end);
		rl_pool_displace(layout, stripe, square, claim - claims->squares, &place);
		square = rl_layout_slots(layout) + (claim - claims->squares);
	}

	count = targets_at(devices, &place, sectors, end, rebuilt, targets);
	if (!returning || count == RL_MAX_TARGETS)
		return count;
	targets[count] = home[0];
	/* A write reads old contents from the first target, so prefer one that is not stale. */
	if (count && targets[0].stale && !targets[1].stale)
		swap(targets[0], targets[1]);
	return count + 1;
}

unsigned int rl_pool_targets(struct rl_devices *devices, const struct rl_stripe *stripe,
			     const struct rl_place *place, unsigned int sectors,
			     struct rl_target *targets)
{
	const struct rl_claims *claims;
	unsigned int count;

	rcu_read_lock();
	claims = rcu_dereference(devices->claims);
	if (claims)
		count = follow_chain(devices, claims, stripe, *place, sectors, targets);
	else
		count = rl_host_targets(devices->side, place->member, place->sector, sectors,
					stripe->position + sectors, targets);
	rcu_read_unlock();
	return count;
}

u64 rl_pool_sequence(struct rl_devices *devices)
{
	const struct rl_claims *claims;
	u64 sequence;

	rcu_read_lock();
	claims = rcu_dereference(devices->claims);
	sequence = claims ? claims->sequence : 0;
	rcu_read_unlock();
	return sequence;
}

u64 rl_pool_held_since(struct rl_devices *devices, const struct rl_stripe *stripe,
		       const struct rl_place *place, unsigned int member)
{
	const struct rl_layout *layout = devices->layout;
	const struct rl_claims *claims;
	const struct rl_claim *claim;
	unsigned int at = place->member;
	u64 since = 0;

	rcu_read_lock();
	claims = rcu_dereference(devices->claims);
	while (claims && at != member && (claim = rl_claim_of(claims, at))) {
		since = max(since, claim->born);
		at = rl_pool_member(layout, stripe,
				    rl_layout_slots(layout) + (claim - claims->squares));
	}
	rcu_read_unlock();
	return since;
}

/* Visit the same range of every working device. */
static void visit_members(struct rl_devices *devices, sector_t sector, sector_t sectors,
			  rl_visit_fn *visit, void *context)
{
	struct rl_target targets[RL_MAX_TARGETS];
	unsigned int member, i, count;

	for (member = 0; member < devices->layout->members; member++) {
		count = rl_host_member(devices->side, member, sector, sectors, targets);
		for (i = 0; i < count; i++)
			visit(context, &targets[i], sectors);
	}
}

/* Whether a claim has moved the chunk at @place into the spare space. */
static bool is_displaced(struct rl_devices *devices, const struct rl_place *place)
{
	const struct rl_claims *claims;
	bool displaced;

	rcu_read_lock();
	claims = rcu_dereference(devices->claims);
	displaced = claims && rl_claim_of(claims, place->member);
	rcu_read_unlock();
	return displaced;
}

/* Visit the chunks of one stripe, or with @only_displaced, those in the spare space. */
static void visit_chunks(struct rl_devices *devices, sector_t position, bool only_displaced,
			 rl_visit_fn *visit, void *context)
{
	unsigned int slot, i, count, chunk = 1U << devices->layout->chunk_shift;
	struct rl_target targets[RL_MAX_TARGETS];
	struct rl_stripe stripe;
	struct rl_place place;

	rl_pool_stripe(devices->layout, position, &stripe);
	for (slot = 0; slot < rl_layout_slots(devices->layout); slot++) {
		rl_pool_place(devices->layout, &stripe, slot, &place);
		if (only_displaced && !is_displaced(devices, &place))
			continue;
		count = rl_pool_targets(devices, &stripe, &place, chunk, targets);
		for (i = 0; i < count; i++)
			visit(context, &targets[i], chunk);
	}
}

/*
 * Whole bands are contiguous on every member, so they are visited as one range for each
 * device, which leaves only their displaced chunks.  Other stripes go chunk by chunk.
 */
static void visit_pool(struct rl_devices *devices, sector_t start, sector_t end,
		       rl_visit_fn *visit, void *context)
{
	const struct rl_layout *layout = devices->layout;
	sector_t sector, bands_end = start;
	struct rl_stripe stripe;

	for (; start < end; start += 1U << layout->chunk_shift) {
		if (start >= bands_end) {
			rl_pool_stripe(layout, start, &stripe);
			bands_end = start + rl_pool_whole_bands(layout, &stripe, end - start,
								&sector);
			if (bands_end > start)
				visit_members(devices, sector,
					      div_u64(bands_end - start, layout->members) *
					      rl_layout_slots(layout), visit, context);
		}
		visit_chunks(devices, start, start < bands_end, visit, context);
		cond_resched();
	}
}

void rl_visit_targets(struct rl_devices *devices, sector_t start, sector_t end,
		      rl_visit_fn *visit, void *context)
{
	might_sleep();

	if (devices->layout->pool)
		visit_pool(devices, start, end, visit, context);
	else
		visit_members(devices, start, end - start, visit, context);
}

bool rl_pool_needs_rebuild(struct rl_devices *devices, const struct rl_stripe *stripe,
			   unsigned int sectors)
{
	struct rl_target targets[RL_MAX_TARGETS];
	unsigned int slot, count;
	struct rl_place place;

	for (slot = 0; slot < rl_layout_slots(devices->layout); slot++) {
		rl_pool_place(devices->layout, stripe, slot, &place);
		count = rl_pool_targets(devices, stripe, &place, sectors, targets);
		if (count > 1 || (count && (targets->stale || targets->has_bad_blocks)))
			return true;
	}
	return false;
}

bool rl_pool_is_urgent(struct rl_devices *devices, const struct rl_stripe *stripe)
{
	const struct rl_claims *claims;
	bool urgent;

	rcu_read_lock();
	claims = rcu_dereference(devices->claims);
	urgent = claims && rl_claims_urgent(claims, devices->layout, stripe);
	rcu_read_unlock();
	return urgent;
}
