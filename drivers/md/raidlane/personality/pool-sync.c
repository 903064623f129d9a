// SPDX-License-Identifier: GPL-2.0
/*
 * The passes of md's sync thread that rebuild a pool's missing members into its spare space.
 *
 * md starts a recovery only for a device.  So we request a check, and turn it into a recovery
 * as it starts; md's speed limits, sync_action and /proc/mdstat then apply.  No device may be
 * recovering meanwhile, because md would advance that device's recovery_offset with our pass.
 *
 * Copying back is md's ordinary recovery of a device whose role has a claim.
 */

#include "array/pool-state.h"
#include "array/reshape-members.h"
#include "array/spare-space.h"
#include "personality/pool-sync.h"
#include "personality/sync.h"

/* A checkpoint costs three writes to every member: its superblock, and two copies of the record. */
#define CHECKPOINT_INTERVAL	(10 * HZ)

/* Request nothing while a resync is due: md would run the resync, whatever was requested. */
static bool should_request_pass(struct rl_array *array)
{
	struct mddev *mddev = array->mddev;
	unsigned long state = READ_ONCE(mddev->recovery);

	if (state & (BIT(MD_RECOVERY_RUNNING) | BIT(MD_RECOVERY_FROZEN)) ||
	    READ_ONCE(mddev->resync_offset) != RL_MD_MAX_SECTOR)
		return false;
	return rl_spread_is_due(array);
}

static void request_pass(struct mddev *mddev)
{
	lockdep_assert_held(&mddev->reconfig_mutex);

	spin_lock(&mddev->lock);
	mddev->resync_min = 0;
	spin_unlock(&mddev->lock);
	set_mask_bits(&mddev->recovery, BIT(MD_RECOVERY_RECOVER),
		      BIT(MD_RECOVERY_SYNC) | BIT(MD_RECOVERY_REQUESTED) | BIT(MD_RECOVERY_CHECK) |
		      BIT(MD_RECOVERY_NEEDED));
}

void rl_pool_schedule_rebuild(struct rl_array *array)
{
	struct mddev *mddev = array->mddev;

	might_sleep();

	if (!array->pool || rl_host_read_only(array))
		return;
	if (rl_host_broken(array)) {
		/* Writes in rl_pool_await_record() must give up. */
		wake_up(&mddev->sb_wait);
		return;
	}
	if (!rl_spread_record_outdated(array) && !should_request_pass(array))
		return;
	if (!mutex_trylock(&mddev->reconfig_mutex))
		return;
	if (!rl_host_read_only(array)) {
		rl_spread_update_record(array);
		if (should_request_pass(array))
			request_pass(mddev);
	}
	mddev_unlock(mddev);
}

static bool begin_rebuild(struct rl_array *array)
{
	struct rl_pool_state *pool = array->pool;
	struct mddev *mddev = array->mddev;
	bool begun;

	set_mask_bits(&mddev->recovery,
		      BIT(MD_RECOVERY_SYNC) | BIT(MD_RECOVERY_REQUESTED) | BIT(MD_RECOVERY_CHECK),
		      BIT(MD_RECOVERY_RECOVER));
	mddev->last_sync_action = ACTION_RECOVER;
	/* Wait for requests that still use a square which has been freed, before it is reused. */
	mddev_suspend(mddev, false);
	mddev_resume(mddev);

	mutex_lock(&mddev->reconfig_mutex);
	begun = rl_spread_claim_vacancies(array);
	pool->pairs = rl_claims_pairing(&pool->claims);
	pool->position = rl_claims_cursor(&pool->claims);
	pool->checkpointed = jiffies;
	mddev_unlock(mddev);
	if (begun)
		rl_printk(info, mddev, "this pass is no check: it rebuilds %s into the spare space",
			  pool->pairs ? "the stripes that lack two chunks" : "what is missing");
	return begun;
}

/*
 * Choose what to do with a pass that md is starting.  While a rebuild into the spare space is
 * due, a check from sector 0 becomes that rebuild if it can, and any other scrub is refused.
 */
static void begin_pass(struct rl_array *array, enum rl_job job, sector_t sector)
{
	struct rl_pool_state *pool = array->pool;
	struct mddev *mddev = array->mddev;

	if (rl_spread_record_outdated(array)) {
		mutex_lock(&mddev->reconfig_mutex);
		rl_spread_update_record(array);
		mddev_unlock(mddev);
	}

	if ((job != RL_JOB_CHECK && job != RL_JOB_REPAIR) || !rl_spread_is_due(array))
		pool->pass = RL_PASS_OTHER;
	/*
	 * Never convert a repair: newer kernels take one that is cut short for an unfinished
	 * resync.
	 */
	else if (job == RL_JOB_REPAIR || sector || rl_members_rebuilding(array) ||
		 rl_members_replacing(array) || !begin_rebuild(array))
		pool->pass = RL_PASS_REFUSED;
	else
		pool->pass = RL_PASS_SPREAD;
}

bool rl_pool_takes_pass(struct rl_array *array, enum rl_job job, sector_t sector, sector_t end)
{
	struct rl_pool_state *pool = array->pool;

	might_sleep();
	lockdep_assert_not_held(&array->mddev->reconfig_mutex);

	if (pool->pass == RL_PASS_NONE && sector < end)
		begin_pass(array, job, sector);
	if (pool->pass == RL_PASS_OTHER && sector >= end)
		pool->pass = RL_PASS_NONE;
	return pool->pass >= RL_PASS_SPREAD;
}

/*
 * Store the rebuild's progress in the record.  The engine must have finished all that it was
 * given.
 */
static void checkpoint(struct rl_array *array, sector_t position)
{
	struct rl_pool_state *pool = array->pool;
	struct mddev *mddev = array->mddev;

	mutex_lock(&mddev->reconfig_mutex);
	rl_spread_advance(array, position);
	mddev_unlock(mddev);
	pool->checkpointed = jiffies;
}

/*
 * Clear the bits that md has kept for a re-add.  A pool with spare space rebuilds every added
 * device in full, so nothing needs them.
 */
static void clear_bitmap(struct mddev *mddev)
{
	sector_t sector, sectors;

	for (sector = 0; sector < mddev->dev_sectors; sector += sectors) {
		mddev->bitmap_ops->start_sync(mddev, sector, &sectors, false);
		cond_resched();
	}
	mddev->bitmap_ops->close_sync(mddev);
}

static void end_rebuild(struct rl_array *array)
{
	struct rl_pool_state *pool = array->pool;
	struct mddev *mddev = array->mddev;

	checkpoint(array, pool->position < array->positions ? pool->position : RL_POOL_ALL);
	if (mddev->bitmap && !mddev->degraded)
		clear_bitmap(mddev);
}

sector_t rl_pool_sync_request(struct rl_array *array, sector_t sector, sector_t end, int *skipped)
{
	struct rl_pool_state *pool = array->pool;
	sector_t from, sectors;

	if (sector >= end) {
		if (pool->pass == RL_PASS_SPREAD)
			end_rebuild(array);
		pool->pass = RL_PASS_NONE;
		return 0;
	}
	if (pool->pass == RL_PASS_REFUSED) {
		/*
		 * Otherwise newer kernels would turn the aborted pass into a resync from
		 * sync_min.
		 */
		array->mddev->curr_resync = MD_RESYNC_ACTIVE;
		return 0;
	}

	/* md begins every pass at 0, so skip to the claims' cursor. */
	from = rl_pool_scale_down(&array->layout, min(pool->position, array->positions));
	if (!sector && from) {
		*skipped = 1;
		return from;
	}
	/*
	 * If curr_resync_completed has caught up, md has just waited for all sync I/O.  md
	 * does so about sixteen times in a pass.
	 */
	if (array->mddev->curr_resync_completed == sector &&
	    time_after(jiffies, pool->checkpointed + CHECKPOINT_INTERVAL))
		checkpoint(array, min(pool->position, array->positions));

	sectors = rl_sync_request_sectors(array->mddev, sector, end - sector, end);
	pool->position = max(pool->position,
			     rl_sync_range(array, RL_JOB_REBUILD, sector, sectors, pool->pairs));
	return sectors;
}
