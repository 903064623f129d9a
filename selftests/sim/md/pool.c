// SPDX-License-Identifier: GPL-2.0
/* A pool's record on the disks, and what the personality's pool-sync.c does round a pass. */

#include "array/pool-state.h"
#include "array/reshape-members.h"
#include "array/spare-space.h"
#include "array/upcalls.h"
#include "format/pool-record.h"
#include "oracle/oracle.h"

static struct rl_pool_state pool;

const char *pool_layout(struct rl_layout *layout, const struct side *side)
{
	return rl_pool_init(layout, &pool.geometry, sim.level, side->algorithm, side->members,
			    side->chunk_sectors);
}

void pool_create(void)
{
	const struct rl_claims claims = { .sequence = 1 };
	struct rl_layout layout;
	struct md_rdev *rdev;

	md_layout(&layout, md.state.side);
	for_each_device(rdev)
		rl_record_encode(&rdev->record, &layout, &claims);
}

struct rl_pool_state *pool_reset(void)
{
	pool = (struct rl_pool_state){ .geometry = pool.geometry };
	return &pool;
}

int rl_pool_read_record(struct rl_array *array, struct md_rdev *rdev, struct rl_claims *own)
{
	might_sleep();
	check(!rl_record_decode(&rdev->record, &array->layout, own), "disk %u has no record",
	      rdev->disk.id);
	tally("records found torn", pool.claims.sequence && own->sequence != pool.claims.sequence);
	return 0;
}

static void store_on(struct md_rdev *rdev)
{
	if (!is_working(rdev))
		return;
	cuts_at_write();
	sleep_ticks(spread(sim.latency_bits));
	if (rdev->disk.dead || goes_wrong(sim.write_error_odds))
		md_fail(rdev);
	else
		rl_record_encode(&rdev->record, &md.array.layout, &pool.next);
}

void rl_pool_write_record(struct rl_array *array)
{
	struct md_rdev *rdev;
	unsigned int square;

	lockdep_assert_held(&md.mddev.reconfig_mutex);
	check(!md.read_only || md.opening, "a read-only pool's record is written");

	for (square = 0; square < sim.spares; square++) {
		const struct rl_claim *claim = &pool.next.squares[square];

		if (claim->born && claim->born != md.claims.squares[square].born) {
			trace("member %u takes square %u", claim->member, square);
			pool_note_claim(square, claim->member);
		}
	}
	for_each_device(rdev)
		store_on(rdev);
}

/* The oracle may forgive for longer than the engine needs, but not for less. */
void WRAPPER(rl_engine_set_claims)(struct rl_engine *engine, const struct rl_claims *claims)
{
	loss_survey();
	REAL(rl_engine_set_claims)(engine, claims);
	loss_survey();
	tally("copy-backs", !!(md.claims.taken & ~claims->taken));
	md.claims = *claims;
	md.may_break |= md_degraded() > sim.parity;
	loss_survey();
}

void pool_try_update_record(void)
{
	if (!sim.pool || md.read_only)
		return;
	if (md_is_broken()) {
		wake_up(&md.mddev.sb_wait);
		return;
	}
	/* A claim that has been copied back mostly stays a while, for a power cut to find it. */
	if (!pool.record_due && !one_in(8))
		return;
	if (rl_spread_record_outdated(&md.array) && mutex_trylock(&md.mddev.reconfig_mutex)) {
		rl_spread_update_record(&md.array);
		mddev_unlock(&md.mddev);
	}
}

void pool_update_record(void)
{
	if (!sim.pool || !rl_spread_record_outdated(&md.array))
		return;
	md_lock();
	rl_spread_update_record(&md.array);
	mddev_unlock(&md.mddev);
}

sector_t pool_begin_spreading(void)
{
	sector_t cursor;
	bool begun;

	if (rl_members_rebuilding(&md.array) || rl_members_replacing(&md.array))
		return RL_POOL_ALL;
	/* For requests that still use a square which has been freed. */
	md_suspend();
	md_resume();

	md_lock();
	begun = rl_spread_claim_vacancies(&md.array);
	pool.pairs = rl_claims_pairing(&pool.claims);
	cursor = begun ? rl_claims_cursor(&pool.claims) : RL_POOL_ALL;
	mddev_unlock(&md.mddev);
	tally("spreads resumed", begun && cursor);
	return cursor;
}

void pool_checkpoint(sector_t position)
{
	bool whole = position >= sim.positions;

	md_lock();
	rl_spread_advance(&md.array, whole ? RL_POOL_ALL :
			  rounddown(position, rl_pool_grain(&md.array.layout)));
	if (whole && !pool.given_up && !md_is_broken()) {
		tally(pool.pairs ? "passes over pairs" : "members absorbed", 1);
		tally("more members missing than parities", !md_degraded() &&
		      hweight16(md.claims.taken) > sim.parity);
	}
	mddev_unlock(&md.mddev);
}
