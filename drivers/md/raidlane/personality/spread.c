// SPDX-License-Identifier: GPL-2.0
/*
 * Rebuilding a pool's missing members into its spare space, and freeing that again.
 *
 * md begins a recovery only for a device.  So we ask for a check, and turn it into a
 * recovery as it starts; md's speed limits, sync_action and /proc/mdstat then apply.
 * No device may be rebuilding meanwhile, since md would count the pass as its own.
 *
 * Copying back is md's ordinary recovery of a device whose role has a claim.
 */

#include "personality/pool.h"

/* Each writes to all members three times over. */
#define CHECKPOINT_INTERVAL	(10 * HZ)

static bool is_vacant(const struct rl_member *member)
{
	return !rl_is_working(READ_ONCE(member->rdev)) &&
	       !rl_is_working(READ_ONCE(member->replacement));
}

static bool has_work(struct rl_array *array)
{
	unsigned int role;
	bool work;

	lockdep_assert_held(&array->lock);

	work = rl_claims_cursor(&array->pool->claims) != RL_POOL_ALL;
	for (role = 0; role < array->roles; role++) {
		if (rl_pool_has_claim(array, role) || rl_member_is_whole(array, role))
			continue;
		/* Its rebuild restores redundancy too, and would have to begin again. */
		if (!is_vacant(&array->members[role]))
			return false;
		work |= !!rl_pool_free_squares(array);
	}
	return work;
}

/* While it is, no device gets a role, and those that are only copies lose theirs. */
bool rl_spread_is_due(struct rl_array *array)
{
	bool due;

	if (!array->pool || READ_ONCE(array->pool->given_up) || rl_host_broken(array))
		return false;
	spin_lock_irq(&array->lock);
	due = has_work(array);
	spin_unlock_irq(&array->lock);
	return due;
}

/* Whether a role may get a new device.  Each chunk can have one more target, not two. */
bool rl_spread_admits(struct rl_array *array, unsigned int role)
{
	bool claimed = rl_pool_has_claim(array, role);
	unsigned int other;

	lockdep_assert_held(&array->mddev->reconfig_mutex);

	if (!array->pool || (!claimed && !array->members[role].rdev))
		return true;
	for (other = 0; other < array->roles; other++) {
		struct rl_member *member = &array->members[other];

		if (rl_pool_has_claim(array, other) ? !!member->rdev : claimed && member->replacement)
			return false;
	}
	return true;
}

/* The role whose copy-back is over, or -1. */
static int returned_role(struct rl_array *array)
{
	int role;

	spin_lock_irq(&array->lock);
	for (role = array->roles - 1; role >= 0; role--)
		if (rl_pool_has_claim(array, role) && rl_member_is_whole(array, role))
			break;
	spin_unlock_irq(&array->lock);
	return role;
}

/*
 * Begin a change of the claims.  md's update flushes the members, and records
 * each failure, bad block and finished copy-back that the new ones rest on.
 */
static struct rl_claims *begin_change(struct rl_array *array)
{
	md_update_sb(array->mddev, 1);
	array->pool->next = array->pool->claims;
	return &array->pool->next;
}

static void settle(struct rl_array *array)
{
	struct rl_pool_state *pool = array->pool;
	int role = returned_role(array);

	if (role >= 0) {
		rl_claims_drop(begin_change(array), role);
		/* The device may have failed over its superblock. */
		if (returned_role(array) != role || !rl_pool_commit(array))
			return;
		rl_log(info, array->mddev, "role %d is copied back, and its spare space is free", role);
		WRITE_ONCE(pool->given_up, false);
		/* Another device may be waiting for its turn. */
		set_bit(MD_RECOVERY_NEEDED, &array->mddev->recovery);
	} else if (pool->record_due) {
		pool->next = pool->claims;
		rl_pool_commit(array);
	}
}

/* md does a resync first, whatever it is asked. */
static bool should_ask(struct rl_array *array)
{
	struct mddev *mddev = array->mddev;
	unsigned long state = READ_ONCE(mddev->recovery);

	if (state & (BIT(MD_RECOVERY_RUNNING) | BIT(MD_RECOVERY_FROZEN)) ||
	    READ_ONCE(mddev->resync_offset) != RL_MD_MAX_SECTOR)
		return false;
	return rl_spread_is_due(array);
}

static void ask_for_pass(struct mddev *mddev)
{
	spin_lock(&mddev->lock);
	mddev->resync_min = 0;
	spin_unlock(&mddev->lock);
	set_mask_bits(&mddev->recovery, BIT(MD_RECOVERY_RECOVER),
		      BIT(MD_RECOVERY_SYNC) | BIT(MD_RECOVERY_REQUESTED) | BIT(MD_RECOVERY_CHECK) |
		      BIT(MD_RECOVERY_NEEDED));
}

/* For md's thread, which whoever has the mutex wakes again. */
void rl_spread_tend(struct rl_array *array)
{
	struct mddev *mddev = array->mddev;

	if (!array->pool || rl_host_read_only(array))
		return;
	if (rl_host_broken(array)) {
		wake_up(&mddev->sb_wait);
		return;
	}
	if (!READ_ONCE(array->pool->record_due) && returned_role(array) < 0 && !should_ask(array))
		return;
	if (!mutex_trylock(&mddev->reconfig_mutex))
		return;
	if (!rl_host_read_only(array)) {
		settle(array);
		if (should_ask(array))
			ask_for_pass(mddev);
	}
	mddev_unlock(mddev);
}

static bool claim_vacancies(struct rl_array *array)
{
	struct rl_claims *claims = begin_change(array);
	unsigned int role;

	for (role = 0; role < array->roles; role++)
		if (is_vacant(&array->members[role]) && !rl_claim_of(claims, role) &&
		    rl_claims_take(claims, &array->layout, role))
			rl_log(notice, array->mddev, "role %u goes into the spare space", role);
	return rl_pool_commit(array);
}

static bool begin_spreading(struct rl_array *array)
{
	struct rl_pool_state *pool = array->pool;
	struct mddev *mddev = array->mddev;
	bool begun;

	set_mask_bits(&mddev->recovery,
		      BIT(MD_RECOVERY_SYNC) | BIT(MD_RECOVERY_REQUESTED) | BIT(MD_RECOVERY_CHECK),
		      BIT(MD_RECOVERY_RECOVER));
	mddev->last_sync_action = ACTION_RECOVER;
	/* For requests that still use a square which has been freed. */
	mddev_suspend(mddev, false);
	mddev_resume(mddev);

	mutex_lock(&mddev->reconfig_mutex);
	begun = claim_vacancies(array);
	pool->pairs = rl_claims_pairing(&pool->claims);
	pool->position = rl_claims_cursor(&pool->claims);
	pool->checkpointed = jiffies;
	mddev_unlock(mddev);
	if (begun)
		rl_log(info, mddev, "this pass is no check: it rebuilds %s into the spare space",
		       pool->pairs ? "the stripes that lack two chunks" : "what is missing");
	return begun;
}

static void begin_pass(struct rl_array *array, enum rl_job job, sector_t sector)
{
	struct rl_pool_state *pool = array->pool;
	struct mddev *mddev = array->mddev;

	if (READ_ONCE(pool->record_due) || returned_role(array) >= 0) {
		mutex_lock(&mddev->reconfig_mutex);
		settle(array);
		mddev_unlock(mddev);
	}

	if ((job != RL_JOB_CHECK && job != RL_JOB_REPAIR) || !rl_spread_is_due(array))
		pool->pass = RL_PASS_OTHER;
	/* Newer kernels take a repair that is cut short for an unfinished resync. */
	else if (job == RL_JOB_REPAIR || sector || rl_members_rebuilding(array) ||
		 rl_members_replacing(array) || !begin_spreading(array))
		pool->pass = RL_PASS_REFUSED;
	else
		pool->pass = RL_PASS_SPREAD;
}

/* For each of md's sync requests.  If this is true, rl_spread_request() serves it. */
bool rl_spread_takes_pass(struct rl_array *array, enum rl_job job, sector_t sector, sector_t end)
{
	struct rl_pool_state *pool = array->pool;

	if (pool->pass == RL_PASS_NONE && sector < end)
		begin_pass(array, job, sector);
	if (pool->pass == RL_PASS_OTHER && sector >= end)
		pool->pass = RL_PASS_NONE;
	return pool->pass >= RL_PASS_SPREAD;
}

/* The engine has finished all that it was given. */
static void checkpoint(struct rl_array *array, sector_t position)
{
	struct rl_pool_state *pool = array->pool;
	struct mddev *mddev = array->mddev;

	mutex_lock(&mddev->reconfig_mutex);
	if (!READ_ONCE(pool->given_up) && position > rl_claims_cursor(&pool->claims)) {
		rl_claims_advance(begin_change(array), pool->pairs, position);
		if (rl_pool_commit(array) && position == RL_POOL_ALL)
			rl_log(notice, mddev, "the pool can lose %d more",
			       (int)array->layout.parity - mddev->degraded);
	}
	mddev_unlock(mddev);
	pool->checkpointed = jiffies;
}

/* md kept them for a re-add, but a pool with spare space takes any device as new. */
static void forget_bits(struct mddev *mddev)
{
	sector_t sector, sectors;

	for (sector = 0; sector < mddev->dev_sectors; sector += sectors) {
		mddev->bitmap_ops->start_sync(mddev, sector, &sectors, false);
		cond_resched();
	}
	mddev->bitmap_ops->close_sync(mddev);
}

static void end_spreading(struct rl_array *array)
{
	struct rl_pool_state *pool = array->pool;
	struct mddev *mddev = array->mddev;

	checkpoint(array, pool->position < array->positions ? pool->position : RL_POOL_ALL);
	if (mddev->bitmap && !mddev->degraded)
		forget_bits(mddev);
}

sector_t rl_spread_request(struct rl_array *array, sector_t sector, sector_t end, int *skipped)
{
	struct rl_pool_state *pool = array->pool;
	sector_t from, sectors;

	if (sector >= end) {
		if (pool->pass == RL_PASS_SPREAD)
			end_spreading(array);
		pool->pass = RL_PASS_NONE;
		return 0;
	}
	if (pool->pass == RL_PASS_REFUSED) {
		/* Or newer kernels would make a resync of it, from sync_min on. */
		array->mddev->curr_resync = MD_RESYNC_ACTIVE;
		return 0;
	}

	/* md begins every pass at 0. */
	from = rl_pool_scale_down(&array->layout, min(pool->position, array->positions));
	if (!sector && from) {
		*skipped = 1;
		return from;
	}
	/* md has just waited for the engine, as it does some sixteen times in a pass. */
	if (array->mddev->curr_resync_completed == sector &&
	    time_after(jiffies, pool->checkpointed + CHECKPOINT_INTERVAL))
		checkpoint(array, min(pool->position, array->positions));

	sectors = rl_sync_step(array->mddev, sector, end - sector, end);
	pool->position = max(pool->position,
			     rl_sync_range(array, RL_JOB_REBUILD, sector, sectors, pool->pairs));
	return sectors;
}

/* To fail the device, as md would, could only make things worse: it is not the one at fault. */
void rl_spread_give_up(struct rl_array *array, struct md_rdev *rdev)
{
	WRITE_ONCE(array->pool->given_up, true);
	rl_log(crit_ratelimited, array->mddev,
	       "cannot rebuild into the spare space: a block is lost, and %pg has no room to list it as bad",
	       rdev->bdev);
	/* A new device's rebuild may go on, and list the block there. */
	if (!rl_members_rebuilding(array) && !test_bit(MD_RECOVERY_SYNC, &array->mddev->recovery))
		set_bit(MD_RECOVERY_INTR, &array->mddev->recovery);
}
