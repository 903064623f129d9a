// SPDX-License-Identifier: GPL-2.0
/* Handling the errors that the engine finds on a device: bad-block lists and log messages. */

#include "array/badblocks.h"
#include "array/completion.h"
#include "array/members.h"
#include "array/spare-space.h"

static bool is_faulty(struct md_rdev *rdev)
{
	return test_bit(Faulty, &rdev->flags);
}

/* md_error() does nothing until the array runs, and a log is replayed earlier. */
void rl_host_error(struct rl_array *array, struct md_rdev *rdev)
{
	if (READ_ONCE(array->mddev->pers))
		md_error(array->mddev, rdev);
	else
		rl_error_handler(array->mddev, rdev);
}

bool rl_host_faulty(struct md_rdev *rdev)
{
	struct rl_array *array;
	struct md_rdev *replacement;

	if (likely(!is_faulty(rdev)))
		return false;
	/* Pairs with the barrier in set_faulty(). */
	smp_rmb();
	array = rdev->mddev->private;
	if (test_bit(Journal, &rdev->flags) || (unsigned int)rdev->raid_disk >= array->roles)
		return true;
	replacement = READ_ONCE(array->members[rdev->raid_disk].replacement);
	return !replacement || replacement == rdev || !test_bit(In_sync, &replacement->flags);
}

bool rl_host_is_badblock(struct rl_side *side, struct md_rdev *rdev,
			 sector_t sector, unsigned int sectors)
{
	return rl_md_has_bad_blocks(rdev, rl_side_sector(side, rdev, sector), sectors);
}

/*
 * Returns whether the whole range is now in the bad-block list.  Check each block, because
 * rdev_set_badblocks() reports success if it found room for any part of the range.
 */
static bool try_set_badblocks(struct rl_side *side, struct md_rdev *rdev, sector_t sector,
			      unsigned int sectors)
{
	sector_t end = sector + sectors;

	rdev_set_badblocks(rdev, sector, sectors, side->is_new);
	for (; sector < end; sector += PAGE_SECTORS)
		if (!rl_host_is_badblock(side, rdev, sector, PAGE_SECTORS))
			return false;
	return true;
}

/*
 * Whether to accept bad blocks that are not the device's fault.  Half of the list is kept for
 * the device's own errors.
 */
static bool badblocks_have_room(const struct md_rdev *rdev)
{
	return rdev->badblocks.shift >= 0 && READ_ONCE(rdev->badblocks.count) < MAX_BADBLOCKS / 2;
}

/* Make sure that a range is never read: record it as bad blocks, or else fail the device. */
static void set_badblocks_or_fail(struct rl_side *side, struct md_rdev *rdev, sector_t sector,
				  unsigned int sectors)
{
	struct rl_array *array = side->array;
	unsigned long flags;

	if (!try_set_badblocks(side, rdev, sector, sectors)) {
		rl_host_error(array, rdev);
		return;
	}

	spin_lock_irqsave(&array->lock, flags);
	array->new_bad_start = array->new_bad_end ? min(array->new_bad_start, sector) : sector;
	array->new_bad_end = max(array->new_bad_end, sector + sectors);
	spin_unlock_irqrestore(&array->lock, flags);
	rl_hold_writes_for_sb(array);
}

void rl_dirty_bitmap_for_badblocks(struct rl_array *array)
{
	sector_t start = array->new_bad_start, end = array->new_bad_end;
	struct mddev *mddev = array->mddev;

	lockdep_assert_held(&array->lock);

	array->new_bad_end = 0;
	if (!mddev->degraded)
		return;
	/* The range is in device sectors, which in a pool are not positions.  Dirty everything. */
	if (array->pool) {
		start = 0;
		end = array->positions;
	}

	spin_unlock_irq(&array->lock);
	/* The mutex keeps md from removing the bitmap. */
	mutex_lock(&mddev->bitmap_info.mutex);
	rl_engine_dirty_bitmap(array->engine, start, end - start);
	mutex_unlock(&mddev->bitmap_info.mutex);
	spin_lock_irq(&array->lock);
}

void rl_host_write_failed(struct rl_side *side, struct md_rdev *rdev,
			  sector_t sector, unsigned int sectors)
{
	struct rl_array *array = side->array;
	struct mddev *mddev = array->mddev;

	if (is_faulty(rdev))
		return;
	rl_printk(err_ratelimited, mddev, "write error (%u sectors at %llu on %pg)",
		  sectors, rl_side_sector(side, rdev, sector), rdev->bdev);

	/*
	 * Fail a replacement that gets a write error during its rebuild, instead of recording
	 * bad blocks on it.
	 */
	if (test_bit(Replacement, &rdev->flags) && !test_bit(In_sync, &rdev->flags)) {
		rl_host_error(array, rdev);
		return;
	}
	set_bit(WriteErrorSeen, &rdev->flags);
	if (!test_and_set_bit(WantReplacement, &rdev->flags))
		set_bit(MD_RECOVERY_NEEDED, &mddev->recovery);
	set_badblocks_or_fail(side, rdev, sector, sectors);
}

/*
 * Mark all present devices, so that rl_rebuilds_given_up() can tell when another is added.  The
 * mark is last_read_error, which md leaves to the personality, and which is 0 in a new rdev.
 */
static void give_up_rebuilds(struct rl_array *array)
{
	struct md_rdev *rdev;

	rcu_read_lock();
	rl_md_for_each_rdev_rcu(rdev, array->mddev)
		WRITE_ONCE(rdev->last_read_error, 1);
	rcu_read_unlock();
	WRITE_ONCE(array->rebuild_failed, true);
}

bool rl_rebuilds_given_up(struct rl_array *array)
{
	struct md_rdev *rdev;

	lockdep_assert_held(&array->mddev->reconfig_mutex);

	rl_md_for_each_rdev(rdev, array->mddev)
		if (!READ_ONCE(rdev->last_read_error))
			return false;
	return READ_ONCE(array->rebuild_failed);
}

/*
 * md advances recovery_offset even over a range that could not be rebuilt, so only a bad block,
 * or the device's failure, keeps the range from being read.
 */
void rl_host_set_badblocks(struct rl_side *side, struct md_rdev *rdev,
			   sector_t sector, unsigned int sectors)
{
	struct rl_array *array = side->array;

	if (is_faulty(rdev))
		return;
	rl_printk(err_ratelimited, array->mddev, "cannot rebuild %u sectors at %llu on %pg",
		  sectors, rl_side_sector(side, rdev, sector), rdev->bdev);
	/* In a pool, @rdev may be an In_sync member whose spare space is being filled. */
	if (array->pool && test_bit(In_sync, &rdev->flags) && !badblocks_have_room(rdev)) {
		rl_spread_give_up(array, rdev);
		return;
	}
	set_badblocks_or_fail(side, rdev, sector, sectors);
	/* The next spare would only fail in the same place. */
	if (is_faulty(rdev))
		give_up_rebuilds(array);
}

/*
 * Recording the parity as bad blocks lets the resync finish, so that a recovery can follow.  The
 * next scrub or write that can compute the parity clears the entry.
 */
void rl_host_unsynced(struct rl_side *side, struct md_rdev *rdev,
		      sector_t sector, unsigned int sectors)
{
	struct rl_array *array = side->array;

	if (is_faulty(rdev))
		return;
	if (rl_host_broken(array) || !badblocks_have_room(rdev)) {
		WRITE_ONCE(array->resync_stuck, true);
		return;
	}
	rl_printk(warn_ratelimited, array->mddev,
		  "parity that could not be resynced is listed as bad (%u sectors at %llu on %pg)",
	       sectors, rl_side_sector(side, rdev, sector), rdev->bdev);
	set_badblocks_or_fail(side, rdev, sector, sectors);
}

void rl_host_clear_badblocks(struct rl_side *side, struct md_rdev *rdev,
			     sector_t sector, unsigned int sectors)
{
	struct rl_array *array = side->array;
	struct mddev *mddev = array->mddev;

	WARN_ON_ONCE(!in_task());

	if (is_faulty(rdev))
		return;
	rdev_clear_badblocks(rdev, sector, sectors, side->is_new);

	/*
	 * Hold writes until the superblock has the change.  If a crash brought the entry back,
	 * it could hide the only copy of the new data.
	 */
	if (!mddev->external) {
		set_mask_bits(&mddev->sb_flags, 0,
			      BIT(MD_SB_CHANGE_CLEAN) | BIT(MD_SB_CHANGE_PENDING));
		rl_hold_writes_for_sb(array);
	}
}

void rl_host_corrected(struct rl_side *side, struct md_rdev *rdev,
		       sector_t sector, unsigned int sectors)
{
	atomic_add(sectors, &rdev->corrected_errors);
	rl_printk(info_ratelimited, side->array->mddev,
		  "read error corrected (%u sectors at %llu on %pg)",
	       sectors, rl_side_sector(side, rdev, sector), rdev->bdev);
}

void rl_host_damaged(struct rl_side *side, struct md_rdev *rdev,
		     sector_t sector, unsigned int sectors)
{
	struct mddev *mddev = side->array->mddev;

	if (rdev)
		rl_printk(warn_ratelimited, mddev, "%pg is damaged at sector %llu (%u sectors)",
			  rdev->bdev, rl_side_sector(side, rdev, sector), sectors);
	else
		rl_printk(warn_ratelimited, mddev,
			  "mismatch at sector %llu of the members' data (%u sectors): no single member explains it, so the data is left alone",
		       sector, sectors);
}
