// SPDX-License-Identifier: GPL-2.0
/*
 * Deciding when a pool's claims change.  A missing member claims spare space and is spread into
 * that space.  The claim is dropped once the data has been copied back to a new device.
 */

#include "array/members.h"
#include "array/pool-state.h"
#include "array/reshape-members.h"
#include "array/spare-space.h"

static bool is_vacant(const struct rl_member *member)
{
	return !rl_is_working(READ_ONCE(member->rdev)) &&
	       !rl_is_working(READ_ONCE(member->replacement));
}

static bool needs_spreading(struct rl_array *array)
{
	unsigned int role;
	bool work;

	lockdep_assert_held(&array->lock);

	work = rl_claims_cursor(&array->pool->claims) != RL_POOL_ALL;
	for (role = 0; role < array->roles; role++) {
		if (rl_pool_has_claim(array, role) || rl_member_is_whole(array, role))
			continue;
		/*
		 * A device is being rebuilt in this role, which restores redundancy too.  Let it
		 * finish: after a spread its rebuild would have to begin again.
		 */
		if (!is_vacant(&array->members[role]))
			return false;
		work |= !!rl_pool_free_squares(array);
	}
	return work;
}

bool rl_spread_is_due(struct rl_array *array)
{
	bool due;

	WARN_ON_ONCE(!in_task());

	if (!array->pool || READ_ONCE(array->pool->given_up) || rl_host_broken(array))
		return false;
	spin_lock_irq(&array->lock);
	due = needs_spreading(array);
	spin_unlock_irq(&array->lock);
	return due;
}

bool rl_spread_allows_rdev(struct rl_array *array, unsigned int role)
{
	bool claimed = rl_pool_has_claim(array, role);
	unsigned int other;

	lockdep_assert_held(&array->mddev->reconfig_mutex);

	if (!array->pool || (!claimed && !array->members[role].rdev))
		return true;
	for (other = 0; other < array->roles; other++) {
		struct rl_member *member = &array->members[other];

		if (rl_pool_has_claim(array, other) ? !!member->rdev :
		    claimed && member->replacement)
			return false;
	}
	return true;
}

/* Returns a role that still has a claim although its copy-back has finished, or -1. */
static int copied_back_role(struct rl_array *array)
{
	int role;

	WARN_ON_ONCE(!in_task());

	spin_lock_irq(&array->lock);
	for (role = array->roles - 1; role >= 0; role--)
		if (rl_pool_has_claim(array, role) && rl_member_is_whole(array, role))
			break;
	spin_unlock_irq(&array->lock);
	return role;
}

bool rl_spread_record_outdated(struct rl_array *array)
{
	return READ_ONCE(array->pool->record_due) || copied_back_role(array) >= 0;
}

/*
 * Begin a change of the claims, and return the copy to edit.  md_update_sb() first flushes the
 * members, and writes out each failure, bad block and finished copy-back that the new claims
 * depend on.
 */
static struct rl_claims *begin_change(struct rl_array *array)
{
	lockdep_assert_held(&array->mddev->reconfig_mutex);

	md_update_sb(array->mddev, 1);
	array->pool->next = array->pool->claims;
	return &array->pool->next;
}

void rl_spread_update_record(struct rl_array *array)
{
	struct rl_pool_state *pool = array->pool;
	int role = copied_back_role(array);

	might_sleep();
	lockdep_assert_held(&array->mddev->reconfig_mutex);

	if (role >= 0) {
		rl_claims_drop(begin_change(array), role);
		/* Check again: the device may have failed as its superblock was written. */
		if (copied_back_role(array) != role || !rl_pool_commit(array))
			return;
		rl_printk(info, array->mddev, "role %d is copied back, and its spare space is free",
			  role);
		WRITE_ONCE(pool->given_up, false);
		/* A spare may have been waiting for this copy-back to end. */
		set_bit(MD_RECOVERY_NEEDED, &array->mddev->recovery);
	} else if (pool->record_due) {
		pool->next = pool->claims;
		rl_pool_commit(array);
	}
}

bool rl_spread_claim_vacancies(struct rl_array *array)
{
	struct rl_claims *claims = begin_change(array);
	unsigned int role;

	for (role = 0; role < array->roles; role++)
		if (is_vacant(&array->members[role]) && !rl_claim_of(claims, role) &&
		    rl_claims_take(claims, &array->layout, role))
			rl_printk(notice, array->mddev, "role %u goes into the spare space", role);
	return rl_pool_commit(array);
}

void rl_spread_advance(struct rl_array *array, sector_t position)
{
	struct rl_pool_state *pool = array->pool;
	struct mddev *mddev = array->mddev;

	might_sleep();
	lockdep_assert_held(&mddev->reconfig_mutex);

	if (!READ_ONCE(pool->given_up) && position > rl_claims_cursor(&pool->claims)) {
		rl_claims_advance(begin_change(array), pool->pairs, position);
		if (rl_pool_commit(array) && position == RL_POOL_ALL)
			rl_printk(notice, mddev, "the pool can lose %d more",
				  (int)array->layout.parity - mddev->degraded);
	}
}

/* md's usual answer is to fail @rdev, but @rdev is not at fault, and more data would be lost. */
void rl_spread_give_up(struct rl_array *array, struct md_rdev *rdev)
{
	WRITE_ONCE(array->pool->given_up, true);
	rl_printk(crit_ratelimited, array->mddev,
		  "cannot rebuild into the spare space: a block is lost, and %pg has no room to list it as bad",
		  rdev->bdev);
	/*
	 * Do not interrupt a resync or scrub, or the recovery of a new device or a replacement.
	 * md would start that recovery again, only to stop at this block again, without end.
	 */
	if (!rl_members_rebuilding(array) && !rl_members_replacing(array) &&
	    !test_bit(MD_RECOVERY_SYNC, &array->mddev->recovery))
		set_bit(MD_RECOVERY_INTR, &array->mddev->recovery);
}
