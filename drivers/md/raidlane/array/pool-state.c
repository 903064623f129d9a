// SPDX-License-Identifier: GPL-2.0
/*
 * A pool's claims: merged from the members' records at the start, and written to all members on
 * each change.
 *
 * A change takes effect only once every working device has the new record.  Until then the data
 * fits both the old record and the new, so a crash may leave either.
 */

#include <linux/slab.h>

#include "array/members.h"
#include "array/pool-state.h"
#include "array/upcalls.h"

unsigned int rl_pool_free_squares(const struct rl_array *array)
{
	const struct rl_pool_state *pool = array->pool;

	return pool ? pool->geometry.spares - hweight16(READ_ONCE(pool->claims.taken)) : 0;
}

static bool has_role(struct rl_array *array, struct md_rdev *rdev)
{
	return rl_is_working(rdev) && rdev->raid_disk >= 0 && rdev->raid_disk < array->roles &&
	       !test_bit(Journal, &rdev->flags);
}

/*
 * Trust only an In_sync device's record.  A device is given ours as its rebuild begins, and
 * before then may hold any record at all.
 */
static bool has_own_record(struct rl_array *array, struct md_rdev *rdev)
{
	return has_role(array, rdev) && test_bit(In_sync, &rdev->flags);
}

static void demote_to_spare(struct md_rdev *rdev, const char *why)
{
	rl_printk(notice, rdev->mddev, "%pg becomes a spare: %s", rdev->bdev, why);
	clear_bit(In_sync, &rdev->flags);
	clear_bit(Replacement, &rdev->flags);
	rdev->raid_disk = -1;
	rdev->saved_raid_disk = -1;
	set_bit(MD_SB_CHANGE_DEVS, &rdev->mddev->sb_flags);
}

/*
 * A role that has both a claim and an In_sync device has just been copied back, or else the
 * device was forced in and is stale.  If the claim is fully spread, the spare space is right in
 * either case, so the device becomes a spare.  If not, the device has the only full copy, so the
 * claim is dropped.
 */
static void choose_claim_or_rdev(struct rl_array *array, struct rl_claims *claims)
{
	struct md_rdev *rdev;

	rl_md_for_each_rdev(rdev, array->mddev) {
		if (!has_own_record(array, rdev) || !rl_claim_of(claims, rdev->raid_disk))
			continue;
		if (rl_claim_of(claims, rdev->raid_disk)->done == RL_POOL_ALL)
			demote_to_spare(rdev, "the spare space has its role's data");
		else
			rl_claims_drop(claims, rdev->raid_disk);
	}
}

/*
 * Enforce the rule of rl_spread_allows_rdev(), whatever the superblocks say: at most one
 * copy-back, and none beside a replacement.
 */
static void keep_one_copy_back(struct rl_array *array, const struct rl_claims *claims)
{
	struct md_rdev *rdev;
	bool busy = false;

	rl_md_for_each_rdev(rdev, array->mddev)
		busy |= has_role(array, rdev) && test_bit(Replacement, &rdev->flags);
	rl_md_for_each_rdev(rdev, array->mddev) {
		if (!has_role(array, rdev) || !rl_claim_of(claims, rdev->raid_disk))
			continue;
		if (busy)
			demote_to_spare(rdev, "another device is being filled");
		busy = true;
	}
}

static void limit_claims(struct rl_array *array, const struct rl_claims *own)
{
	struct rl_claims *claims = &array->pool->claims;
	struct md_rdev *rdev;

	rl_md_for_each_rdev(rdev, array->mddev)
		if (has_own_record(array, rdev) && !rl_claim_of(claims, rdev->raid_disk) &&
		    own[rdev->raid_disk].sequence)
			rl_claims_limit(claims, &own[rdev->raid_disk]);
}

static int merge_records(struct rl_array *array, struct rl_claims *own)
{
	struct rl_claims *claims = &array->pool->claims;
	struct md_rdev *rdev;
	int ret;

	rl_md_for_each_rdev(rdev, array->mddev) {
		if (!has_own_record(array, rdev))
			continue;
		ret = rl_pool_read_record(array, rdev, &own[rdev->raid_disk]);
		if (ret)
			return ret;
		if (own[rdev->raid_disk].sequence > claims->sequence)
			*claims = own[rdev->raid_disk];
	}
	if (!claims->sequence) {
		rl_printk(err, array->mddev, "no member has the pool's record");
		return -EINVAL;
	}

	/*
	 * A device's record limits the progress only if its role has no claim.  So apply the
	 * limits again for the devices whose claims choose_claim_or_rdev() drops.
	 */
	limit_claims(array, own);
	choose_claim_or_rdev(array, claims);
	limit_claims(array, own);
	keep_one_copy_back(array, claims);
	return 0;
}

int rl_pool_load(struct rl_array *array)
{
	struct rl_claims *own = kvcalloc(array->roles, sizeof(*own), GFP_KERNEL);
	int ret = own ? merge_records(array, own) : -ENOMEM;

	lockdep_assert_held(&array->mddev->reconfig_mutex);

	kvfree(own);
	/* Skip past the number of any record that a crash left only on members that are missing. */
	array->pool->claims.sequence += RL_POOL_MAX_SPARES + 1;
	array->pool->record_due = true;
	return ret;
}

static void commit(struct rl_array *array)
{
	struct rl_pool_state *pool = array->pool;
	struct mddev *mddev = array->mddev;

	lockdep_assert_held(&mddev->reconfig_mutex);

	pool->next.sequence++;
	rl_pool_write_record(array);

	rl_engine_set_claims(array->engine, &pool->next);
	spin_lock_irq(&array->lock);
	pool->claims = pool->next;
	WRITE_ONCE(pool->record_due, false);
	spin_unlock_irq(&array->lock);
	rl_members_recount(array);
	wake_up(&mddev->sb_wait);
	if (mddev->sysfs_degraded)
		sysfs_notify_dirent(mddev->sysfs_degraded);
}

bool rl_pool_commit(struct rl_array *array)
{
	if (rl_host_broken(array) || rl_host_read_only(array))
		return false;
	commit(array);
	return true;
}

void rl_host_settle_claims(struct rl_array *array)
{
	array->pool->next = array->pool->claims;
	commit(array);
}

void rl_pool_await_record(struct rl_array *array)
{
	rl_md_wake_thread(array->mddev);
	wait_event(array->mddev->sb_wait,
		   !READ_ONCE(array->pool->record_due) || rl_host_broken(array));
}
