// SPDX-License-Identifier: GPL-2.0
/* Which device has which role, and how far it can be trusted. */

#include "personality/array.h"

static struct md_rdev *member_rdev(struct rl_array *array, unsigned int member)
{
	return READ_ONCE(array->members[member].rdev);
}

static bool is_working(struct md_rdev *rdev)
{
	return rdev && !test_bit(Faulty, &rdev->flags);
}

static void count_degraded(struct rl_array *array)
{
	unsigned int i, degraded = 0;

	lockdep_assert_held(&array->lock);

	for (i = 0; i < array->layout.members; i++) {
		struct md_rdev *rdev = member_rdev(array, i);

		degraded += !is_working(rdev) || !test_bit(In_sync, &rdev->flags);
	}
	WRITE_ONCE(array->mddev->degraded, degraded);
}

/* Whether some role has no working device, not even one being rebuilt. */
bool rl_members_vacancy(struct rl_array *array)
{
	unsigned int i;

	for (i = 0; i < array->layout.members; i++)
		if (!is_working(member_rdev(array, i)))
			return true;
	return false;
}

/* Whether some member's failure has yet to reach the metadata. */
bool rl_members_blocked(struct rl_array *array)
{
	unsigned int i;

	lockdep_assert_held(&array->lock);

	for (i = 0; i < array->layout.members; i++) {
		struct md_rdev *rdev = member_rdev(array, i);

		if (rdev && test_bit(Faulty, &rdev->flags) &&
		    test_bit(Blocked, &rdev->flags))
			return true;
	}
	return false;
}

static const char *unfit(struct mddev *mddev, struct md_rdev *rdev)
{
	if (bdev_is_zoned(rdev->bdev))
		return "a zoned device is not supported";
	if (bdev_logical_block_size(rdev->bdev) > PAGE_SIZE)
		return "its sectors are larger than a page";
	if (rdev->sectors < mddev->dev_sectors)
		return "it is too small";
	return NULL;
}

static void take_role(struct rl_array *array, struct md_rdev *rdev, int role)
{
	struct rl_member *member = &array->members[role];

	if (!test_bit(In_sync, &rdev->flags) && rdev->saved_raid_disk != role)
		member->needs_full_rebuild = true;
	rdev->raid_disk = role;
	WRITE_ONCE(member->rdev, rdev);
}

int rl_members_init(struct rl_array *array)
{
	struct mddev *mddev = array->mddev;
	struct md_rdev *rdev;

	rl_md_for_each_rdev(rdev, mddev) {
		const char *why;

		if (rdev->raid_disk < 0 || rdev->raid_disk >= mddev->raid_disks)
			continue;
		why = member_rdev(array, rdev->raid_disk) ?
		      "another device has its role" : unfit(mddev, rdev);
		if (why) {
			rl_log(err, mddev, "cannot use %pg: %s", rdev->bdev, why);
			return -EINVAL;
		}
		take_role(array, rdev, rdev->raid_disk);
	}

	spin_lock_irq(&array->lock);
	count_degraded(array);
	array->unrecorded = rl_members_blocked(array);
	spin_unlock_irq(&array->lock);
	return 0;
}

void rl_error_handler(struct mddev *mddev, struct md_rdev *rdev)
{
	struct rl_array *array = mddev->private;
	unsigned long flags;
	int degraded;

	spin_lock_irqsave(&array->lock, flags);
	if (test_bit(Faulty, &rdev->flags)) {
		spin_unlock_irqrestore(&array->lock, flags);
		return;
	}

	/*
	 * Lanes learn of the failure from the Faulty bit.  By then a write that
	 * leaves the member out must be held back, the bitmap must keep its
	 * bit, and a sync must not pass for complete.
	 */
	WRITE_ONCE(array->unrecorded, true);
	set_bit(Blocked, &rdev->flags);
	set_bit(MD_RECOVERY_INTR, &mddev->recovery);
	if (rdev->raid_disk >= 0 && test_bit(In_sync, &rdev->flags) &&
	    rdev->raid_disk < mddev->raid_disks)
		WRITE_ONCE(mddev->degraded, mddev->degraded + 1);
	degraded = mddev->degraded;
	if (degraded > array->layout.parity)
		set_bit(MD_BROKEN, &mddev->flags);
	/* Lanes have full barriers between their look at Faulty and their end. */
	smp_mb();
	set_bit(Faulty, &rdev->flags);
	clear_bit(In_sync, &rdev->flags);
	count_degraded(array);
	set_mask_bits(&mddev->sb_flags, 0,
		      BIT(MD_SB_CHANGE_DEVS) | BIT(MD_SB_CHANGE_PENDING));
	spin_unlock_irqrestore(&array->lock, flags);

	rl_log(crit, mddev, "disk failure on %pg, disabling device", rdev->bdev);
	if (degraded > array->layout.parity)
		rl_log(crit, mddev, "cannot continue operation (%d/%d failed)",
		       degraded, mddev->raid_disks);
	else
		rl_log(crit, mddev, "operation continuing on %d devices",
		       mddev->raid_disks - degraded);
	/* md does not, once the array is broken. */
	rl_md_wake_thread(mddev);
}

/* The role asked for, or else the one that the device had, or else any. */
static int choose_role(struct rl_array *array, struct md_rdev *rdev)
{
	int role = rdev->raid_disk, roles = array->layout.members;

	if (role >= 0)
		return role < roles && !member_rdev(array, role) ? role : -EEXIST;

	role = rdev->saved_raid_disk;
	if (role >= 0 && role < roles && !member_rdev(array, role))
		return role;

	for (role = 0; role < roles; role++)
		if (!member_rdev(array, role))
			return role;
	return -EEXIST;
}

static bool wants_replacement(struct rl_array *array)
{
	unsigned int i;

	for (i = 0; i < array->layout.members; i++) {
		struct md_rdev *rdev = member_rdev(array, i);

		if (is_working(rdev) && test_bit(WantReplacement, &rdev->flags))
			return true;
	}
	return false;
}

int rl_hot_add_disk(struct mddev *mddev, struct md_rdev *rdev)
{
	struct rl_array *array = mddev->private;
	int role = choose_role(array, rdev);
	const char *why = unfit(mddev, rdev);

	lockdep_assert_held(&mddev->reconfig_mutex);

	if (test_bit(Journal, &rdev->flags))
		why = "a journal is not supported";
	else if (test_bit(MD_BROKEN, &mddev->flags))
		why = "the array has failed";
	else if (bdev_logical_block_size(rdev->bdev) >
		 queue_logical_block_size(mddev->gendisk->queue))
		why = "its sectors are larger than the array's";
	else if (role < 0 && wants_replacement(array))
		why = "replacement of a working member is not supported";

	/* md offers each spare again whenever it looks for work. */
	if (why) {
		rl_log(warn_ratelimited, mddev, "cannot use %pg: %s", rdev->bdev, why);
		return -EINVAL;
	}
	if (role < 0)
		return role;

	spin_lock_irq(&array->lock);
	clear_bit(In_sync, &rdev->flags);
	take_role(array, rdev, role);
	spin_unlock_irq(&array->lock);
	return 0;
}

int rl_hot_remove_disk(struct mddev *mddev, struct md_rdev *rdev)
{
	struct rl_array *array = mddev->private;
	int role = rdev->raid_disk;

	lockdep_assert_held(&mddev->reconfig_mutex);

	if (role >= mddev->raid_disks || member_rdev(array, role) != rdev)
		return 0;
	/* A device that is partly rebuilt stays for as long as that can go on. */
	if (test_bit(In_sync, &rdev->flags) ||
	    (is_working(rdev) && !test_bit(MD_BROKEN, &mddev->flags)))
		return -EBUSY;

	spin_lock_irq(&array->lock);
	WRITE_ONCE(array->members[role].rdev, NULL);
	spin_unlock_irq(&array->lock);
	clear_bit(WantReplacement, &rdev->flags);
	return 0;
}

int rl_spare_active(struct mddev *mddev)
{
	struct rl_array *array = mddev->private;
	unsigned int i, activated = 0;

	spin_lock_irq(&array->lock);
	for (i = 0; i < array->layout.members; i++) {
		struct md_rdev *rdev = member_rdev(array, i);

		if (!is_working(rdev) || rdev->recovery_offset != RL_MD_MAX_SECTOR ||
		    test_and_set_bit(In_sync, &rdev->flags))
			continue;
		array->members[i].needs_full_rebuild = false;
		if (rdev->sysfs_state)
			sysfs_notify_dirent(rdev->sysfs_state);
		activated++;
	}
	count_degraded(array);
	spin_unlock_irq(&array->lock);
	return activated;
}

enum rl_member_state rl_host_member(struct rl_array *array, unsigned int member,
				    sector_t sector, unsigned int sectors,
				    struct rl_target *target)
{
	struct md_rdev *rdev = member_rdev(array, member);

	if (!is_working(rdev))
		return RL_MEMBER_ABSENT;

	target->bdev = rdev->bdev;
	target->sector = rdev->data_offset + sector;
	if (!test_bit(In_sync, &rdev->flags) &&
	    sector + sectors > READ_ONCE(rdev->recovery_offset))
		return RL_MEMBER_STALE;
	if (rl_md_has_bad_blocks(rdev, sector, sectors))
		return RL_MEMBER_BAD_BLOCKS;
	return RL_MEMBER_READY;
}

void rl_host_fail_member(struct rl_array *array, unsigned int member)
{
	md_error(array->mddev, member_rdev(array, member));
}

void rl_host_rewritten(struct rl_array *array, unsigned int member,
		       sector_t sector, unsigned int sectors)
{
	struct md_rdev *rdev = member_rdev(array, member);

	if (is_working(rdev))
		rdev_clear_badblocks(rdev, sector, sectors, 0);
}

void rl_host_corrected(struct rl_array *array, unsigned int member,
		       sector_t sector, unsigned int sectors)
{
	struct md_rdev *rdev = member_rdev(array, member);

	if (!is_working(rdev))
		return;
	atomic_add(sectors, &rdev->corrected_errors);
	rl_log(info_ratelimited, array->mddev, "read error corrected (%u sectors at %llu on %pg)",
	       sectors, rdev->data_offset + sector, rdev->bdev);
}

/* md advances a member's checkpoint whatever became of the sync. */
void rl_host_unrecoverable(struct rl_array *array, unsigned int member,
			   sector_t sector, unsigned int sectors)
{
	struct md_rdev *rdev = member_rdev(array, member);

	if (!is_working(rdev))
		return;
	rl_log(err_ratelimited, array->mddev, "cannot rebuild %u sectors at %llu on %pg",
	       sectors, rdev->data_offset + sector, rdev->bdev);
	if (!rdev_set_badblocks(rdev, sector, sectors, 0))
		md_error(array->mddev, rdev);
}
