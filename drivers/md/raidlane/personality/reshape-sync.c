// SPDX-License-Identifier: GPL-2.0
/* The part of a reshape that runs in md's sync thread: its pace, its checkpoints and its end. */

#include <linux/lcm.h>
#include <linux/sched/mm.h>

#include "array/reshape-members.h"
#include "personality/limits.h"
#include "personality/reshape-sync.h"
#include "personality/size.h"

/*
 * A step that takes longer is halved, because md applies its speed limits, and shows
 * progress, only between steps.
 */
#define LONG_STEP	(HZ / 2)

/* A longer pause between steps means that md is throttling us: md sleeps for more than this. */
#define THROTTLED_GAP	(HZ / 4)

/* Time for mdadm's monitor to start, and to make its first backup. */
#define BACKUP_WAIT	(15 * HZ)

/* Without MD_RECOVERY_FROZEN, md would begin another pass at once. */
static void freeze_reshape(struct mddev *mddev)
{
	set_bit(MD_RECOVERY_FROZEN, &mddev->recovery);
	set_bit(MD_RECOVERY_INTR, &mddev->recovery);
}

bool rl_host_checkpoint(struct rl_array *array, sector_t done)
{
	struct mddev *mddev = array->mddev;
	bool broken;

	/* An earlier checkpoint would point to data that has since been overwritten. */
	if (WARN_ON_ONCE(done < array->change.done)) {
		freeze_reshape(mddev);
		return false;
	}

	if (mddev->external)
		wait_event(mddev->sb_wait,
			   !rl_host_sb_pending(array) || rl_host_interrupted(array));

	mutex_lock(&mddev->reconfig_mutex);
	/*
	 * Write pending bad blocks first.  Each is only in its own device's superblock, and a
	 * crash could come after the checkpoint has reached the other superblocks but not
	 * that one.
	 */
	if (rl_host_sb_pending(array))
		md_update_sb(mddev, 1);
	broken = rl_host_broken(array);
	if (!broken) {
		array->change.done = done;
		/* Set this again, because md lets reshape_direction be written at any time. */
		mddev->reshape_backwards = array->change.restripe.backwards;
		mddev->reshape_position = rl_restripe_boundary(&array->change.restripe, done);
		rl_members_reshaped_to(array, done);
		md_update_sb(mddev, 1);
	}
	mddev_unlock(mddev);
	return !broken;
}

/* Update sync_completed.  mdadm drops its backup of a range when this has passed the range. */
static void show_progress(struct mddev *mddev, sector_t done)
{
	mddev->curr_resync_completed = done;
	if (mddev->sysfs_completed)
		sysfs_notify_dirent(mddev->sysfs_completed);
}

static void switch_engines(struct rl_array *array)
{
	struct rl_reshape *reshape = array->reshape;
	struct rl_engine *old = array->engine;

	lockdep_assert_held(&array->mddev->reconfig_mutex);
	WARN_ON_ONCE(!READ_ONCE(array->mddev->suspended));

	mutex_lock(&array->knob_lock);
	WRITE_ONCE(array->frontend, NULL);
	WRITE_ONCE(array->reshape, NULL);
	rl_engine_inherit_stats(array->change.engine, array->engine);
	array->engine = array->change.engine;
	mutex_unlock(&array->knob_lock);
	rl_reshape_destroy(reshape);
	/* Pairs with the exchange in free_retired_engine(). */
	smp_store_release(&array->retired, old);
}

/*
 * The bitmap has no bits for the data that was moved, so it must not be used to re-add any
 * device that has left.  If the array is degraded, set all bits; md keeps them.  Otherwise
 * set one: clearing it advances events_cleared, and md does not re-add by the bitmap a device
 * that is older than that.
 */
static void forbid_bitmap_readd(struct rl_array *array)
{
	struct mddev *mddev = array->mddev;

	rl_engine_dirty_bitmap(array->engine, 0,
			       mddev->degraded ? mddev->dev_sectors : PAGE_SECTORS);
}

/*
 * Switch to the new layout in a single superblock update.  A superblock with only some of
 * these changes would describe neither layout.
 */
static void finish_reshape(struct rl_array *array)
{
	struct mddev *mddev = array->mddev;
	bool grown = mddev->delta_disks > 0;
	unsigned int noio;

	mddev_suspend(mddev, false);
	noio = memalloc_noio_save();
	mutex_lock(&mddev->reconfig_mutex);

	switch_engines(array);
	md_finish_reshape(mddev);
	rl_members_end_reshape(array);
	forbid_bitmap_readd(array);
	mddev->layout = mddev->new_layout;
	mddev->chunk_sectors = mddev->new_chunk_sectors;
	mddev->reshape_position = RL_MD_MAX_SECTOR;
	mddev->reshape_backwards = 0;
	mddev->delta_disks = 0;
	md_update_sb(mddev, 1);

	if (grown)
		md_set_array_sectors(mddev, rl_size(mddev, 0, 0));
	mddev_unlock(mddev);
	memalloc_noio_restore(noio);
	mddev_resume(mddev);

	rl_limits_update(array);
	if (grown)
		set_capacity_and_notify(mddev->gendisk, mddev->array_sectors);
	if (mddev->sysfs_degraded)
		sysfs_notify_dirent(mddev->sysfs_degraded);
}

static void report_trouble(struct rl_array *array, const struct rl_step *step)
{
	const struct rl_restripe *restripe = &array->change.restripe;
	bool reading = step->trouble == RL_STEP_UNREADABLE;
	const struct rl_layout *layout = reading ? &restripe->from : &restripe->to;

	rl_printk(crit, array->mddev,
		  "the reshape is frozen: too many members cannot %s the stripe at sector %llu (%llu sectors); write idle to sync_action to try again",
		  reading ? "read" : "write", step->sector,
		  (sector_t)layout->data << layout->chunk_shift);
}

/*
 * Where mdadm's last backup begins, or ->positions if it needs none.  A reshape that removes
 * members may work in place at its end, and mdadm backs that up from the last point where
 * both layouts have whole stripes.
 */
static sector_t final_backup_at(const struct rl_restripe *restripe)
{
	const struct rl_layout *from = &restripe->from, *to = &restripe->to;
	sector_t unit = rl_restripe_unit(restripe), length;

	if (to->data >= from->data || !rl_restripe_in_place(restripe, restripe->positions - unit))
		return restripe->positions;
	length = lcm(from->data << from->chunk_shift, to->data << to->chunk_shift) / to->data;
	return restripe->positions - min(round_down(length, unit), restripe->positions);
}

/* Set sync_max to @to if it is @from, and return whether it was. */
static bool cmpxchg_sync_max(struct mddev *mddev, sector_t from, sector_t to)
{
	bool swapped;

	spin_lock(&mddev->lock);
	swapped = mddev->resync_max == from;
	if (swapped)
		WRITE_ONCE(mddev->resync_max, to);
	spin_unlock(&mddev->lock);
	return swapped;
}

/*
 * Wait for mdadm's monitor to back up the range that is about to be overwritten in place.
 *
 * An unpatched mdadm sets sync_max to "max" before its monitor has made a backup, and again
 * if systemd starts the monitor.  md then refuses the monitor's lower limits.  So our callers
 * lower sync_max to the checkpoint, and we wait for the monitor to raise it.  The wait has a
 * timeout because there may be no monitor.
 */
static void await_backup(struct rl_array *array)
{
	struct mddev *mddev = array->mddev;
	sector_t done = array->change.done;
	long left = BACKUP_WAIT;

	show_progress(mddev, done);
	do {
		left = wait_event_idle_timeout(mddev->recovery_wait,
					       READ_ONCE(mddev->resync_max) != done ||
					       rl_host_interrupted(array), left);
	} while (cmpxchg_sync_max(mddev, RL_MD_MAX_SECTOR, done) && left);

	if (cmpxchg_sync_max(mddev, done, RL_MD_MAX_SECTOR) && !rl_host_interrupted(array))
		rl_printk(warn, mddev,
			  "the reshape works in place, and sync_max does not hold it to a backup: a crash now would lose data");
}

static bool begin_pass(struct rl_array *array)
{
	struct rl_change *change = &array->change;
	struct mddev *mddev = array->mddev;
	bool needs_backup = rl_restripe_in_place(&change->restripe, change->done) &&
		    cmpxchg_sync_max(mddev, RL_MD_MAX_SECTOR, change->done);

	/* Otherwise md would count this pass as a check or repair that has been requested. */
	clear_bit(MD_RECOVERY_SYNC, &mddev->recovery);
	clear_bit(MD_RECOVERY_CHECK, &mddev->recovery);
	clear_bit(MD_RECOVERY_REQUESTED, &mddev->recovery);
	change->pace = 0;

	/* Wait for requests that began before the reshape, since the router does not know them. */
	mddev_suspend(mddev, false);
	mddev_resume(mddev);

	/*
	 * After a crash some superblocks may be a step behind, and point to data that we are
	 * about to overwrite.  Bring them all up to date.
	 */
	if (!rl_host_checkpoint(array, change->done))
		freeze_reshape(mddev);
	if (needs_backup)
		await_backup(array);
	return !rl_host_interrupted(array);
}

/*
 * Where the next step should end.  It covers at least one rl_restripe_unit(), even past
 * sync_max.
 */
static sector_t choose_limit(struct rl_array *array)
{
	struct rl_change *change = &array->change;
	sector_t limit, backup = final_backup_at(&change->restripe);

	if (time_after(jiffies, change->step_ended + THROTTLED_GAP))
		change->pace /= 4;
	limit = min3(change->done + change->pace, READ_ONCE(array->mddev->resync_max),
		     change->done < backup ? backup : change->restripe.positions);
	return round_up(max(limit, change->done + 1), rl_restripe_unit(&change->restripe));
}

/*
 * Steps double in length while md does not throttle them, so that checkpoints cost next to
 * nothing.  Returns how many positions were moved.
 */
static sector_t take_step(struct rl_array *array)
{
	struct rl_change *change = &array->change;
	sector_t moved, from = change->done;
	unsigned long began = jiffies;
	struct rl_step step;

	step = rl_reshape_step(array->reshape, choose_limit(array));
	moved = step.done - from;
	change->step_ended = jiffies;
	change->pace = time_after(jiffies, began + LONG_STEP) ? moved / 2 : moved * 2;

	show_progress(array->mddev, step.done);
	rl_md_done_sync(array->mddev, moved);
	if (step.trouble && !rl_host_broken(array))
		report_trouble(array, &step);
	if (step.trouble || rl_host_broken(array))
		freeze_reshape(array->mddev);
	return moved;
}

sector_t rl_reshape_request(struct rl_array *array, sector_t position, sector_t end,
			    int *skipped)
{
	sector_t done = array->change.done;

	if (position >= end) {
		if (done == end && !rl_host_broken(array))
			finish_reshape(array);
		/* Otherwise md may count this pass towards a resync that is due as well. */
		array->mddev->curr_resync = MD_RESYNC_ACTIVE;
		return 0;
	}
	if (!position && !begin_pass(array))
		return 0;
	if (position == done) {
		if (done == final_backup_at(&array->change.restripe) &&
		    cmpxchg_sync_max(array->mddev, RL_MD_MAX_SECTOR, done))
			await_backup(array);
		return rl_host_interrupted(array) ? 0 : take_step(array);
	}

	/* md begins every pass at 0, so skip to the checkpoint. */
	show_progress(array->mddev, done);
	*skipped = 1;
	return done - position;
}
