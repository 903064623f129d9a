// SPDX-License-Identifier: GPL-2.0
/* A pool's record and its passes, after the personality's pool.c and spread.c. */

#include "format/pool-record.h"
#include "md/md.h"
#include "oracle/oracle.h"

static struct rl_pool geometry;
static struct rl_layout layout;

const char *pool_layout(struct rl_layout *result, const struct rl_side *side)
{
	const char *why = rl_pool_init(&layout, &geometry, sim.level, side->algorithm,
				       side->members, side->chunk_sectors);

	*result = layout;
	return why;
}

void pool_create(void)
{
	struct rl_layout unused;
	struct md_rdev *rdev;

	md_layout(&unused, md.state.side);
	md.claims.sequence = 1;
	for_each_device(rdev)
		rl_record_encode(&rdev->record, &layout, &md.claims);
}

/* The model has no spares, so it counts as failed until it is added again. */
static void unseat(struct md_rdev *rdev)
{
	trace("disk %u becomes a spare", rdev->disk.id);
	rdev->state.is_new = true;
	rdev->recorded.is_new = true;
	rdev->made_way = true;
	md_retire(rdev);
}

static bool own_record(const struct role *role, struct rl_claims *own)
{
	if (!role->rdev->state.in_sync)
		return false;
	check(!rl_record_decode(&role->rdev->record, &layout, own), "disk %u has no record",
	      role->rdev->disk.id);
	return true;
}

static void limit_claims(void)
{
	struct rl_claims own;
	struct role *role;

	for_each_role(role) {
		if (md.claims.square_of[role - md.state.roles] || !own_record(role, &own))
			continue;
		tally("records found torn", own.sequence != md.claims.sequence);
		rl_claims_limit(&md.claims, &own);
	}
}

void pool_load(void)
{
	struct rl_claims own, claims = {};
	const struct rl_claim *claim;
	struct role *role;

	for_each_role(role)
		if (own_record(role, &own) && own.sequence > claims.sequence)
			claims = own;
	md.claims = claims;
	limit_claims();
	for_each_role(role) {
		claim = rl_claim_of(&md.claims, role - md.state.roles);
		if (claim && role->rdev->state.in_sync && claim->done == RL_POOL_ALL)
			unseat(role->rdev);
		else if (claim && role->rdev->state.in_sync)
			rl_claims_drop(&md.claims, role - md.state.roles);
	}
	limit_claims();
	md.claims.sequence += RL_POOL_MAX_SPARES + 1;
	check(md_degraded() <= sim.parity, "the pool cannot start");
}

static void store_on(struct md_rdev *rdev, const struct rl_claims *claims)
{
	if (!is_working(rdev))
		return;
	cuts_at_write();
	sleep_ticks(spread(sim.latency_bits));
	if (rdev->disk.dead || goes_wrong(sim.write_error_odds))
		md_fail(rdev);
	else
		rl_record_encode(&rdev->record, &layout, claims);
}

static bool commit(struct rl_claims *next)
{
	struct md_rdev *rdev;

	lockdep_assert_held(&md.lock);
	if (md.broken)
		return false;
	next->sequence++;
	for_each_device(rdev)
		store_on(rdev, next);

	/* The oracle may forgive for longer than the engine needs, but not for less. */
	loss_survey();
	rl_engine_set_claims(md.engine, next);
	loss_survey();
	md.claims = *next;
	md.broken |= md_degraded() > sim.parity;
	loss_survey();
	wake_channel(&md);
	return true;
}

void pool_settle(void)
{
	struct rl_claims next;
	struct role *role;

	mutex_lock(&md.lock);
	md_record();
	next = md.claims;
	for_each_role(role) {
		if (next.square_of[role - md.state.roles] && role->rdev->state.in_sync) {
			tally("copy-backs", 1);
			rl_claims_drop(&next, role - md.state.roles);
			md.given_up = false;
		}
	}
	commit(&next);
	mutex_unlock(&md.lock);
}

bool pool_is_due(void)
{
	bool due = rl_claims_cursor(&md.claims) != RL_POOL_ALL;
	struct role *role;

	if (!sim.pool || md.given_up || md.broken)
		return false;
	for_each_role(role) {
		if (md.claims.square_of[role - md.state.roles] || role->rdev->state.in_sync)
			continue;
		if (is_working(role->rdev))
			return false;
		due |= hweight16(md.claims.taken) < sim.spares;
	}
	return due;
}

bool pool_admits(unsigned int member)
{
	bool claimed = md.claims.square_of[member];
	struct role *role;

	if (pool_is_due())
		return false;
	if (!sim.pool || (!claimed && !is_working(md.state.roles[member].rdev)))
		return true;
	for_each_role(role)
		if (md.claims.square_of[role - md.state.roles] ? is_working(role->rdev) :
								 claimed && role->replacement)
			return false;
	return true;
}

sector_t pool_begin_spreading(bool *pairs)
{
	struct rl_claims next;
	struct md_rdev *rdev;
	unsigned int member;
	bool begun;

	md_suspend();
	for_each_device(rdev) {
		if (is_working(rdev) && !rdev->state.in_sync) {
			tally("copies that give way", 1);
			unseat(rdev);
		}
	}
	md_resume();

	mutex_lock(&md.lock);
	md_record();
	next = md.claims;
	for (member = 0; member < md_roles() && !md.broken; member++) {
		if (is_working(md.state.roles[member].rdev) || next.square_of[member] ||
		    !rl_claims_take(&next, &layout, member))
			continue;
		trace("member %u takes square %u", member, next.square_of[member] - 1);
		pool_note_claim(next.square_of[member] - 1, member);
	}
	begun = commit(&next);
	mutex_unlock(&md.lock);

	*pairs = rl_claims_pairing(&md.claims);
	tally("spreads resumed", begun && rl_claims_cursor(&md.claims));
	return begun ? rl_claims_cursor(&md.claims) : RL_POOL_ALL;
}

/* The engine has finished all below @position. */
void pool_checkpoint(bool pairs, sector_t position)
{
	bool whole = position >= sim.positions;
	struct rl_claims next;

	mutex_lock(&md.lock);
	md_record();
	next = md.claims;
	rl_claims_advance(&next, pairs,
			  whole ? RL_POOL_ALL : rounddown(position, rl_pool_grain(&layout)));
	if (!md.given_up && commit(&next) && whole) {
		tally(pairs ? "passes over pairs" : "members absorbed", 1);
		tally("more members missing than parities", !md_degraded() &&
		      hweight16(md.claims.taken) > sim.parity);
	}
	mutex_unlock(&md.lock);
}
