// SPDX-License-Identifier: GPL-2.0
/* Which device has which role, and how much of the role's data it has. */

#include <linux/major.h>

#include "array/badblocks.h"
#include "array/completion.h"
#include "array/drain.h"
#include "array/members.h"
#include "array/pool-state.h"
#include "array/spare-space.h"

/*
 * Fill @rdevs with a role's working devices, the one to read from first, and return how many
 * there are.  Always inlined, because each batch calls this for every member.
 */
static __always_inline unsigned int working_devices(struct rl_array *array, unsigned int role,
						    struct md_rdev *rdevs[RL_MAX_TARGETS])
{
	struct rl_member *member = &array->members[role];
	/* promote() sets ->rdev before it clears ->replacement, so we cannot miss both. */
	struct md_rdev *replacement = smp_load_acquire(&member->replacement);
	struct md_rdev *rdev = READ_ONCE(member->rdev);
	unsigned int count = 0;

	if (rl_is_working(rdev))
		rdevs[count++] = rdev;
	if (replacement != rdev && rl_is_working(replacement))
		rdevs[count++] = replacement;
	return count;
}

/*
 * To build the parity that a lockless bitmap has deferred, md clears In_sync on a member until
 * rl_quiesce() sets it again.  That member still has all of its data.
 */
static bool is_in_sync(struct rl_array *array, struct md_rdev *rdev)
{
	return test_bit(In_sync, &rdev->flags) ||
	       (rl_md_builds_parity(array->mddev) &&
		READ_ONCE(rdev->recovery_offset) == RL_MD_MAX_SECTOR);
}

/* Whether all of a role's data is on a working device other than @except. */
static bool is_whole_without(struct rl_array *array, unsigned int role,
			     struct md_rdev *except)
{
	struct md_rdev *rdevs[RL_MAX_TARGETS];
	unsigned int count = working_devices(array, role, rdevs);

	while (count--)
		if (rdevs[count] != except && is_in_sync(array, rdevs[count]))
			return true;
	return false;
}

bool rl_member_is_whole(struct rl_array *array, unsigned int role)
{
	return is_whole_without(array, role, NULL);
}

bool rl_member_serves(struct rl_array *array, unsigned int role, const struct rl_side *side,
		      struct md_rdev *leaving)
{
	struct rl_member *member = &array->members[role];

	return is_whole_without(array, role, leaving) ||
	       (member->whole_on == side && member->rdev != leaving && rl_is_working(member->rdev));
}

/*
 * How many of the first @members roles lack some of @side's data, and have no cover in spare
 * space.
 */
static unsigned int lacking_on(struct rl_array *array, const struct rl_side *side,
			       unsigned int members, struct md_rdev *leaving)
{
	unsigned int role, lacking = 0;

	for (role = 0; role < members; role++)
		lacking += !rl_member_serves(array, role, side, leaving) &&
			   !(array->pool && rl_claims_cover(&array->pool->claims, role));
	return lacking;
}

unsigned int rl_members_lacking(struct rl_array *array, struct md_rdev *leaving)
{
	unsigned int lacking = lacking_on(array, array->side, array->layout.members, leaving);

	if (!array->new_side)
		return lacking;
	return max(lacking, lacking_on(array, array->new_side, array->change.restripe.to.members,
				       leaving));
}

int rl_members_active(struct rl_array *array)
{
	unsigned int role, active = 0;

	if (!array->pool)
		return array->mddev->raid_disks - array->mddev->degraded;
	for (role = 0; role < array->roles; role++)
		active += rl_member_is_whole(array, role);
	return active;
}

static void count_degraded(struct rl_array *array, struct md_rdev *leaving)
{
	lockdep_assert_held(&array->lock);

	WRITE_ONCE(array->mddev->degraded, rl_members_lacking(array, leaving));
	if (array->mddev->degraded > array->layout.parity)
		set_bit(MD_BROKEN, &array->mddev->flags);
}

void rl_members_recount(struct rl_array *array)
{
	WARN_ON_ONCE(!in_task());

	spin_lock_irq(&array->lock);
	count_degraded(array, NULL);
	if (rl_members_sb_pending(array))
		WRITE_ONCE(array->sb_pending, true);
	spin_unlock_irq(&array->lock);
}

bool rl_members_vacancy(struct rl_array *array)
{
	struct md_rdev *rdevs[RL_MAX_TARGETS];
	unsigned int role;

	for (role = 0; role < array->roles; role++)
		if (!working_devices(array, role, rdevs) && !rl_pool_has_claim(array, role))
			return true;
	return false;
}

bool rl_members_need_full_rebuild(struct rl_array *array)
{
	struct rl_member *member;

	rl_for_each_member(member, array)
		if (rl_is_working(member->replacement) ||
		    (member->needs_full_rebuild && rl_is_working(member->rdev) &&
		     !test_bit(In_sync, &member->rdev->flags)))
			return true;
	return false;
}

static bool rdev_sb_pending(struct mddev *mddev, struct md_rdev *rdev)
{
	/*
	 * Only external metadata needs the test for unacknowledged bad blocks.  md's own
	 * superblocks have them once MD_SB_CHANGE_PENDING is clear.
	 */
	return rdev && (test_bit(Blocked, &rdev->flags) ||
			(mddev->external && rl_is_working(rdev) &&
			 READ_ONCE(rdev->badblocks.unacked_exist)));
}

bool rl_members_sb_pending(struct rl_array *array)
{
	struct mddev *mddev = array->mddev;
	struct rl_member *member;

	lockdep_assert_held(&array->lock);

	rl_for_each_member(member, array)
		if (rdev_sb_pending(mddev, member->rdev) ||
		    rdev_sb_pending(mddev, member->replacement))
			return true;
	return rdev_sb_pending(mddev, array->journal) ||
	       test_bit(MD_SB_CHANGE_PENDING, &mddev->sb_flags);
}

unsigned int rl_host_targets(struct rl_side *side, unsigned int member, sector_t sector,
			     unsigned int sectors, sector_t end,
			     struct rl_target targets[RL_MAX_TARGETS])
{
	struct rl_array *array = side->array;
	struct md_rdev *rdevs[RL_MAX_TARGETS];
	unsigned int i, count = working_devices(array, member, rdevs);
	struct rl_target *target = targets;

	for (i = 0; i < count; i++) {
		struct md_rdev *rdev = rdevs[i];
		unsigned long flags = READ_ONCE(rdev->flags);

		/*
		 * The device has just failed, and without In_sync would look like a recovering
		 * one.
		 */
		if (unlikely(flags & BIT(Faulty)))
			continue;
		target->rdev = rdev;
		target->bdev = rdev->bdev;
		target->sector = rl_side_sector(side, rdev, sector);
		target->offset = sector;
		target->member = member;
		target->stale = !(flags & BIT(In_sync)) &&
				rl_md_end(array, end) > READ_ONCE(rdev->recovery_offset) &&
				READ_ONCE(array->members[member].whole_on) != side;
		target->has_bad_blocks = rl_md_has_bad_blocks(rdev, target->sector, sectors);
		target->failfast = flags & BIT(FailFast) && !READ_ONCE(array->mddev->degraded);
		target++;

		/* Userspace can set Blocked through sysfs, and md has no callback for that. */
		if (unlikely(flags & BIT(Blocked)) && !READ_ONCE(array->sb_pending))
			rl_hold_writes_for_sb(array);
	}
	return target - targets;
}

static bool is_blocked(const struct md_rdev *rdev)
{
	return rdev && test_bit(Blocked, &rdev->flags);
}

bool rl_host_untroubled(struct rl_array *array)
{
	struct rl_member *member;

	if (READ_ONCE(array->mddev->degraded) || rl_host_broken(array))
		return false;
	rl_for_each_member(member, array)
		if (is_blocked(READ_ONCE(member->rdev)) ||
		    is_blocked(READ_ONCE(member->replacement)))
			return false;
	return true;
}

bool rl_host_synchronous(struct rl_array *array)
{
	return READ_ONCE(array->synchronous);
}

/*
 * If a loop device's file cannot zero in place, the device logs an error and stops unmapping
 * too.
 */
bool rl_host_zeroes_in_place(struct rl_array *array)
{
	return !READ_ONCE(array->has_loop);
}

static const char *why_unusable(struct md_rdev *rdev, sector_t positions)
{
	if (bdev_is_zoned(rdev->bdev))
		return "a zoned device is not supported";
	if (bdev_logical_block_size(rdev->bdev) > PAGE_SIZE)
		return "its sectors are larger than a page";
	if (rdev->sectors < positions)
		return "it is too small";
	return NULL;
}

static void take_role(struct rl_array *array, struct md_rdev *rdev, int role)
{
	struct rl_member *member = &array->members[role];
	bool replaces = test_bit(Replacement, &rdev->flags);
	/* A rebuild into spare space sets no bits, so the bitmap cannot cover a re-add. */
	bool has_spare_space = array->pool && array->pool->geometry.spares;

	if (!test_bit(In_sync, &rdev->flags) &&
	    (replaces || has_spare_space || rdev->saved_raid_disk != role))
		member->needs_full_rebuild = true;
	/*
	 * With saved_raid_disk set, the superblock would allow a recovery by the bitmap alone
	 * after a restart.
	 */
	if (member->needs_full_rebuild && !test_bit(In_sync, &rdev->flags))
		rdev->saved_raid_disk = -1;
	if (test_bit(In_sync, &rdev->flags))
		rdev->recovery_offset = RL_MD_MAX_SECTOR;
	if (!bdev_synchronous(rdev->bdev))
		WRITE_ONCE(array->synchronous, false);
	if (rdev->bdev->bd_disk->major == LOOP_MAJOR)
		WRITE_ONCE(array->has_loop, true);

	rdev->raid_disk = role;
	/* A lane that finds the device in its role must also see the stores above. */
	smp_wmb();
	if (replaces)
		WRITE_ONCE(member->replacement, rdev);
	else
		WRITE_ONCE(member->rdev, rdev);
}

/* A replacement takes over when the device that it was copying is gone. */
static void promote(struct rl_member *member)
{
	WRITE_ONCE(member->rdev, member->replacement);
	WRITE_ONCE(member->whole_on, NULL);
	if (member->replacement)
		clear_bit(Replacement, &member->replacement->flags);
	/* Pairs with the acquire in working_devices(). */
	smp_store_release(&member->replacement, NULL);
}

int rl_members_init(struct rl_array *array, sector_t positions)
{
	struct mddev *mddev = array->mddev;
	struct rl_member *member;
	struct md_rdev *rdev;

	lockdep_assert_held(&mddev->reconfig_mutex);

	rl_md_for_each_rdev(rdev, mddev) {
		const char *why = why_unusable(rdev, positions);

		if (rdev->raid_disk < 0 || rdev->raid_disk >= array->roles ||
		    test_bit(Journal, &rdev->flags))
			continue;
		member = &array->members[rdev->raid_disk];
		if (test_bit(Replacement, &rdev->flags) ? member->replacement : member->rdev)
			why = "another device has its role";
		if (why) {
			rl_printk(err, mddev, "cannot use %pg: %s", rdev->bdev, why);
			return -EINVAL;
		}
		take_role(array, rdev, rdev->raid_disk);
	}

	rl_for_each_member(member, array)
		if (!member->rdev)
			promote(member);
	return 0;
}

uuid_t rl_rdev_identity(struct md_rdev *rdev)
{
	const struct mdp_superblock_1 *sb = rl_md_superblock(rdev);
	uuid_t id = uuid_null;

	if (sb)
		import_uuid(&id, sb->device_uuid);
	return id;
}

/*
 * While MD_JOURNAL_CLEAN is set, the superblocks say that the array is clean even when it is
 * being written.  That is safe only if the journal works and no resync is due.
 */
void rl_journal_update_clean_flag(struct rl_array *array)
{
	lockdep_assert_held(&array->lock);

	assign_bit(MD_JOURNAL_CLEAN, &array->mddev->flags,
		   array->journal && !array->journal_lost &&
		   READ_ONCE(array->mddev->resync_offset) == RL_MD_MAX_SECTOR);
}

/*
 * @rdev, a member or the journal, has failed.  Leave write-back mode if that has cost
 * redundancy, so that cached data reaches the members before a second failure can lose it.
 */
static void journal_note_failure(struct rl_array *array, struct md_rdev *rdev)
{
	lockdep_assert_held(&array->lock);

	if (test_bit(Journal, &rdev->flags)) {
		WRITE_ONCE(array->journal_lost, true);
		rl_journal_update_clean_flag(array);
		rl_log_journal_failed(array->engine);
	}
	if (array->write_back && (array->journal_lost || array->mddev->degraded)) {
		WRITE_ONCE(array->write_back, false);
		rl_log_set_write_back(array->engine, false);
	}
}

/*
 * Lanes skip a device as soon as they see Faulty.  So first set ->sb_pending, which holds their
 * writes back, and raise mddev->degraded, which makes the bitmap keep their bits.
 */
static void set_faulty(struct rl_array *array, struct md_rdev *rdev)
{
	lockdep_assert_held(&array->lock);

	rl_drain_begin(array);
	WRITE_ONCE(array->sb_pending, true);
	set_bit(Blocked, &rdev->flags);
	count_degraded(array, rdev);
	/* Pairs with the full barriers between a lane's test of Faulty and its completion. */
	smp_mb();
	set_bit(Faulty, &rdev->flags);
	clear_bit(In_sync, &rdev->flags);
	journal_note_failure(array, rdev);
	set_mask_bits(&array->mddev->sb_flags, 0,
		      BIT(MD_SB_CHANGE_DEVS) | BIT(MD_SB_CHANGE_PENDING));
}

/*
 * Fail the unfinished replacements if a resync is running with a lockless bitmap.  After a
 * failure md counts the resync's progress as recovery, but that bitmap has made md skip chunks
 * without calling us.  A replacement would be left with holes.
 */
static void fail_replacements(struct rl_array *array)
{
	unsigned long action = READ_ONCE(array->mddev->recovery);
	struct rl_member *member;

	if (!rl_md_is_lockless(array->mddev) || !(action & BIT(MD_RECOVERY_SYNC)) ||
	    action & BIT(MD_RECOVERY_REQUESTED))
		return;
	rl_for_each_member(member, array) {
		if (!rl_is_working(member->replacement) ||
		    test_bit(In_sync, &member->replacement->flags))
			continue;
		rl_printk(crit, array->mddev,
			  "a failure in a resync spoils the replacement %pg: add it again",
		       member->replacement->bdev);
		set_faulty(array, member->replacement);
	}
}

void rl_error_handler(struct mddev *mddev, struct md_rdev *rdev)
{
	struct rl_array *array = mddev->private;
	unsigned long flags;
	int degraded, active;

	spin_lock_irqsave(&array->lock, flags);
	if (!rl_is_working(rdev)) {
		spin_unlock_irqrestore(&array->lock, flags);
		return;
	}
	/* Interrupt the sync first, so that one which skips the device cannot count as complete. */
	set_bit(MD_RECOVERY_INTR, &mddev->recovery);
	if (rdev->raid_disk >= 0 && rdev->raid_disk < array->roles &&
	    array->members[rdev->raid_disk].rdev == rdev && is_in_sync(array, rdev))
		array->members[rdev->raid_disk].last_holder = rl_rdev_identity(rdev);
	/* Sync I/O in flight may skip the device, so the proof of the parity must start again. */
	array->proof.covered = 0;
	set_faulty(array, rdev);
	fail_replacements(array);
	degraded = mddev->degraded;
	active = rl_members_active(array);
	spin_unlock_irqrestore(&array->lock, flags);

	rl_printk(crit, mddev, "disk failure on %pg, disabling device", rdev->bdev);
	if (test_bit(Journal, &rdev->flags))
		rl_printk(crit, mddev,
			  "the journal has failed: cached data goes to the members, and writes fail until a journal is added or consistency_policy is set to resync");
	else if (degraded > array->layout.parity)
		rl_printk(crit, mddev, "cannot continue operation (%d/%d failed)",
			  degraded, mddev->raid_disks);
	else
		rl_printk(crit, mddev, "operation continuing on %d devices", active);
	/* md_error() does not wake the thread once the array is broken. */
	rl_md_wake_thread(mddev);
}

/*
 * In order of preference: the device's former role if that is empty, any other empty role, an
 * empty role whose data a pool has in its spare space, and a role with WantReplacement.
 */
int rl_member_choose_role(struct rl_array *array, struct md_rdev *rdev)
{
	int role, first = 0, end = array->layout.members;

	lockdep_assert_held(&array->mddev->reconfig_mutex);

	/* With external metadata, mdadm fills the roles that a reshape is about to add. */
	if (rdev->raid_disk >= 0) {
		first = rdev->raid_disk;
		end = min(end + max(array->mddev->delta_disks, 0), first + 1);
	}
	if (rl_spread_is_due(array))
		return -EBUSY;

	role = rdev->saved_raid_disk;
	if (role >= first && role < end && !array->members[role].rdev &&
	    !rl_pool_has_claim(array, role))
		return role;
	for (role = first; role < end; role++)
		if (!array->members[role].rdev && !rl_pool_has_claim(array, role))
			return role;
	for (role = first; role < end; role++)
		if (!array->members[role].rdev && rl_spread_allows_rdev(array, role))
			return role;
	for (role = first; role < end; role++)
		if (array->members[role].rdev && !array->members[role].replacement &&
		    test_bit(WantReplacement, &array->members[role].rdev->flags) &&
		    rl_spread_allows_rdev(array, role))
			return role;
	return -EEXIST;
}

const char *rl_spare_unfit(struct rl_array *array, struct md_rdev *rdev)
{
	struct mddev *mddev = array->mddev;

	lockdep_assert_held(&mddev->reconfig_mutex);

	if (test_bit(MD_BROKEN, &mddev->flags))
		return "the array has failed";
	if (rl_rebuilds_given_up(array))
		return "the last rebuild could not be completed; add a device to try again";
	/* Let a former member be re-added: the array had its sector size before it went missing. */
	if (bdev_logical_block_size(rdev->bdev) > queue_logical_block_size(mddev->gendisk->queue) &&
	    rdev->saved_raid_disk < 0)
		return "its sectors are larger than the array's; remove it and zero its superblock, or the array will have its sector size at the next start";
	return why_unusable(rdev, mddev->dev_sectors);
}

void rl_member_add(struct rl_array *array, struct md_rdev *rdev, int role)
{
	lockdep_assert_held(&array->mddev->reconfig_mutex);
	/* A replacement that lost its role here would miss writes without being Faulty. */
	WARN_ON_ONCE(array->members[role].replacement);

	spin_lock_irq(&array->lock);
	clear_bit(In_sync, &rdev->flags);
	/* md does not reset recovery_offset for a device that gets its slot through sysfs. */
	rdev->recovery_offset = 0;
	assign_bit(Replacement, &rdev->flags, array->members[role].rdev);
	take_role(array, rdev, role);
	if (array->pool)
		WRITE_ONCE(array->pool->record_due, true);
	spin_unlock_irq(&array->lock);
}

int rl_member_remove(struct rl_array *array, struct md_rdev *rdev)
{
	struct rl_member *member;

	lockdep_assert_held(&array->mddev->reconfig_mutex);

	/* Keep a partly rebuilt device for as long as its rebuild can continue. */
	if (rdev->raid_disk < array->roles &&
	    (test_bit(In_sync, &rdev->flags) ||
	     (rl_is_working(rdev) && !rl_host_broken(array) && !rl_spread_is_due(array))))
		return -EBUSY;

	member = &array->members[rdev->raid_disk];
	spin_lock_irq(&array->lock);
	if (member->rdev == rdev)
		promote(member);
	else if (member->replacement == rdev)
		WRITE_ONCE(member->replacement, NULL);
	spin_unlock_irq(&array->lock);
	clear_bit(WantReplacement, &rdev->flags);
	if (rl_is_working(rdev))
		clear_bit(Replacement, &rdev->flags);
	return 0;
}

static void notify_state(struct md_rdev *rdev)
{
	if (rdev->sysfs_state)
		sysfs_notify_dirent(rdev->sysfs_state);
}

bool rl_member_activate(struct md_rdev *rdev)
{
	if (!rl_is_working(rdev) || rdev->recovery_offset != RL_MD_MAX_SECTOR ||
	    test_and_set_bit(In_sync, &rdev->flags))
		return false;
	notify_state(rdev);
	return true;
}

int rl_spare_active(struct mddev *mddev)
{
	struct rl_array *array = mddev->private;
	unsigned int activated = 0;
	struct rl_member *member;

	might_sleep();

	spin_lock_irq(&array->lock);
	rl_for_each_member(member, array) {
		if (rl_member_activate(member->replacement)) {
			/* Fail the replaced device, or md would take it for a spare. */
			set_faulty(array, member->rdev);
			notify_state(member->rdev);
		} else if (!rl_member_activate(member->rdev)) {
			continue;
		}
		member->needs_full_rebuild = false;
		member->last_holder = uuid_null;
		activated++;
	}
	count_degraded(array, NULL);
	spin_unlock_irq(&array->lock);

	/*
	 * The array is no longer degraded, so md will clear bits that a device which left
	 * earlier would need for a re-add.  md refuses such a re-add by the bitmap's
	 * events_cleared, but advances that only when a write ends.  So imitate a write.
	 */
	if (activated && !mddev->degraded)
		rl_engine_dirty_bitmap(array->engine, 0, PAGE_SECTORS);
	return activated;
}
