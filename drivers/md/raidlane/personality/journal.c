// SPDX-License-Identifier: GPL-2.0
/* The journal device: finding, adding and removing it, and storing its tail in its superblock. */

#include <linux/crc32c.h>
#include <linux/delay.h>
#include <linux/sizes.h>

#include "array/members.h"
#include "personality/fusion.h"
#include "personality/journal.h"
#include "personality/limits.h"

#define MIN_SECTORS	(SZ_1M >> SECTOR_SHIFT)

static const char *why_unusable(struct rl_array *array, struct md_rdev *rdev)
{
	struct mddev *mddev = array->mddev;

	if (array->journal)
		return "the array has one already";
	if (mddev->bitmap_info.file || mddev->bitmap_info.offset)
		return "the array has a bitmap";
	if (array->pool)
		return "a pool cannot have one";
	if (rl_md_has_fusion(mddev))
		return RL_REMOVE_FUSION_FIRST;
	if (test_bit(MD_HAS_PPL, &mddev->flags))
		return "the array has a PPL";
	if (!mddev->persistent || mddev->major_version != 1)
		return "only a version 1 superblock can describe one";
	if (PAGE_SIZE != SZ_4K)
		return "the format needs pages of 4 KiB";
	if (!rl_log_can_journal(&array->layout))
		return "the limit is 202 data members";
	if (bdev_is_zoned(rdev->bdev) || bdev_logical_block_size(rdev->bdev) > PAGE_SIZE)
		return "it is zoned, or its sectors are larger than a page";
	if (rdev->sectors < MIN_SECTORS)
		return "it is smaller than 1 MiB";
	return NULL;
}

static int check_device(struct rl_array *array, struct md_rdev *rdev)
{
	const char *why = why_unusable(array, rdev);

	if (why)
		rl_printk(err_ratelimited, array->mddev, "cannot use %pg as a journal: %s",
			  rdev->bdev, why);
	return why ? -EINVAL : 0;
}

int rl_journal_check(struct rl_array *array)
{
	struct md_rdev *rdev;

	lockdep_assert_held(&array->mddev->reconfig_mutex);

	rl_md_for_each_rdev(rdev, array->mddev) {
		if (!test_bit(Journal, &rdev->flags) || test_bit(Faulty, &rdev->flags))
			continue;
		if (check_device(array, rdev))
			return -EINVAL;
		array->journal = rdev;
	}
	return 0;
}

static void request_full_resync(struct mddev *mddev)
{
	mddev->resync_offset = 0;
	set_bit(MD_RECOVERY_NEEDED, &mddev->recovery);
}

static void report_replay(struct mddev *mddev, const struct rl_replay *outcome)
{
	if (outcome->records)
		rl_printk(info, mddev, "replayed %lu journal records", outcome->records);
	if (!outcome->incomplete)
		return;
	rl_printk(crit, mddev,
		  "the journal is damaged: recent writes may be lost, and parity will be resynced");
	request_full_resync(mddev);
}

static int open_device(struct rl_array *array, struct md_rdev *rdev, bool fresh)
{
	struct mddev *mddev = array->mddev;
	const struct rl_target device = {
		.rdev = rdev,
		.bdev = rdev->bdev,
		.sector = rdev->data_offset,
	};
	const struct rl_journal_setup setup = {
		.device = &device,
		.sectors = rdev->sectors,
		.tail = rdev->journal_tail,
		.positions = mddev->dev_sectors,
		.seed = crc32c(~0U, mddev->uuid, sizeof(mddev->uuid)),
		.fresh = fresh,
	};
	struct rl_replay outcome;
	int ret;

	if (!bdev_synchronous(rdev->bdev))
		WRITE_ONCE(array->synchronous, false);
	ret = rl_log_open_journal(array->engine, &setup, &outcome);
	if (ret) {
		rl_printk(err, mddev, "cannot use %pg as a journal: %s", rdev->bdev,
			  ret == -EIO ? "I/O error" :
			  ret == -E2BIG ? "it has more cached data than there can have been" :
					  "not enough memory");
		return ret;
	}
	report_replay(mddev, &outcome);

	/*
	 * If the journal failed in its replay, staged blocks went to the members unlogged, and
	 * another replay would put older parity beside them.  So the superblocks must have the
	 * failure, and md writes none while the array is read-auto.
	 */
	if (test_bit(Faulty, &rdev->flags) && mddev->ro == MD_AUTO_READ)
		mddev->ro = MD_RDWR;

	set_bit(MD_HAS_JOURNAL, &mddev->flags);
	spin_lock_irq(&array->lock);
	WRITE_ONCE(array->journal, rdev);
	WRITE_ONCE(array->journal_lost, test_bit(Faulty, &rdev->flags));
	array->journal_awaited = false;
	rl_journal_update_clean_flag(array);
	spin_unlock_irq(&array->lock);
	return 0;
}

int rl_journal_open(struct rl_array *array)
{
	struct mddev *mddev = array->mddev;

	lockdep_assert_held(&mddev->reconfig_mutex);

	if (array->journal)
		return open_device(array, array->journal, false);
	if (!test_bit(MD_HAS_JOURNAL, &mddev->flags))
		return 0;

	rl_printk(warn, mddev, "the journal is missing, so the array is read-only");
	if (mddev->degraded)
		rl_printk(crit, mddev, "so is a member: after a crash, data may be corrupt");
	mddev->ro = MD_RDONLY;
	set_disk_ro(mddev->gendisk, true);
	array->journal_lost = true;
	array->journal_awaited = true;
	/* The superblocks say clean only because the journal was to close the write hole. */
	request_full_resync(mddev);
	return 0;
}

/*
 * Replay only the journal that the array started without.  Any other holds stale data, and is
 * started afresh.  md has already set ->raid_disk if the device's superblock is as recent as
 * the array's.
 */
int rl_journal_add(struct rl_array *array, struct md_rdev *rdev)
{
	bool fresh = !array->journal_awaited || rdev->raid_disk < 0;
	unsigned int noio;
	int ret;

	lockdep_assert_held(&array->mddev->reconfig_mutex);

	if (array->journal)
		return check_device(array, rdev) ? -EBUSY : 0;
	if (fresh)
		rdev->journal_tail = 0;
	/*
	 * Memory reclaim must not write to the suspended array, and not all of md's callers
	 * prevent that.
	 */
	noio = memalloc_noio_save();
	ret = check_device(array, rdev) ?: open_device(array, rdev, fresh);
	memalloc_noio_restore(noio);
	if (ret)
		return ret;
	rdev->raid_disk = 0;
	/* This cannot fail: a journal only takes discard and write-zeroes away. */
	rl_limits_update(array);
	return 0;
}

int rl_journal_remove(struct rl_array *array, struct md_rdev *rdev)
{
	lockdep_assert_held(&array->mddev->reconfig_mutex);

	if (rdev != array->journal)
		return 0;
	/*
	 * md suspends the array only if it has seen a removable device, and this one may have
	 * become removable since.  Freeing the journal then would pull it from under reads.
	 */
	if (!test_bit(Faulty, &rdev->flags) || !READ_ONCE(array->mddev->suspended))
		return -EBUSY;
	/*
	 * A quiesce writes the staged blocks to the members.  If the array is broken, some
	 * may remain, and reads still need them.
	 */
	rl_engine_quiesce(array->engine);
	rl_engine_resume(array->engine);
	if (rl_log_staged_blocks(array->engine))
		return -EBUSY;

	rl_engine_close_log(array->engine);
	spin_lock_irq(&array->lock);
	WRITE_ONCE(array->journal, NULL);
	spin_unlock_irq(&array->lock);
	return 0;
}

int rl_journal_give_up(struct rl_array *array)
{
	struct md_rdev *rdev;

	lockdep_assert_held(&array->mddev->reconfig_mutex);

	rl_md_for_each_rdev(rdev, array->mddev) {
		if (test_bit(Journal, &rdev->flags)) {
			rl_printk(warn, array->mddev, "fail and remove the journal, %pg, first",
				  rdev->bdev);
			return array->journal_lost ? -EBUSY : -EINVAL;
		}
	}
	clear_bit(MD_HAS_JOURNAL, &array->mddev->flags);
	spin_lock_irq(&array->lock);
	WRITE_ONCE(array->journal_lost, false);
	array->journal_awaited = false;
	spin_unlock_irq(&array->lock);
	return 0;
}

int rl_journal_set_mode(struct rl_array *array, bool write_back)
{
	const char *why = NULL;
	int ret = -EINVAL;

	might_sleep();

	spin_lock_irq(&array->lock);
	if (!array->journal) {
		why = "the array has no journal";
		ret = -ENODEV;
	} else if (write_back && (array->journal_lost || array->mddev->degraded)) {
		why = "write-back needs all members and the journal to be working";
	} else {
		WRITE_ONCE(array->write_back, write_back);
		rl_log_set_write_back(array->engine, write_back);
	}
	spin_unlock_irq(&array->lock);
	if (why) {
		rl_printk(warn, array->mddev, "%s", why);
		return ret;
	}

	while (!READ_ONCE(array->write_back) && rl_log_staged_blocks(array->engine)) {
		if (rl_host_broken(array))
			return -EIO;
		if (msleep_interruptible(10))
			return -EINTR;
	}
	return 0;
}

void rl_host_move_tail(struct rl_array *array)
{
	WRITE_ONCE(array->tail_moved, true);
	rl_md_wake_thread(array->mddev);
}

void rl_journal_write_tail(struct rl_array *array)
{
	struct mddev *mddev = array->mddev;
	sector_t tail;

	lockdep_assert_held(&mddev->reconfig_mutex);

	/*
	 * Clear the flag before fetching the tail, or a tail that moves in between would be
	 * missed.
	 */
	smp_store_mb(array->tail_moved, false);
	if (!rl_log_new_tail(array->engine, &tail))
		return;
	/* Failures and bad blocks must be in the superblocks before the new tail is. */
	if (rl_host_read_only(array) || (rl_host_sb_pending(array) && !rl_host_write_sb(array))) {
		WRITE_ONCE(array->tail_moved, true);
		return;
	}
	if (rl_host_broken(array) || READ_ONCE(array->journal_lost))
		return;

	array->journal->journal_tail = tail;
	md_update_sb(mddev, 1);
	if (!READ_ONCE(array->journal_lost))
		rl_log_tail_written(array->engine);
}

void rl_journal_update_sb(struct rl_array *array)
{
	struct mddev *mddev = array->mddev;

	if (!READ_ONCE(array->journal))
		return;
	spin_lock_irq(&array->lock);
	rl_journal_update_clean_flag(array);
	spin_unlock_irq(&array->lock);

	if (READ_ONCE(array->tail_moved) && !rl_host_read_only(array) &&
	    !rl_host_sb_pending(array) && mutex_trylock(&mddev->reconfig_mutex)) {
		rl_journal_write_tail(array);
		mddev_unlock(mddev);
	}
}
