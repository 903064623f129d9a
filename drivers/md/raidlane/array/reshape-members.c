// SPDX-License-Identifier: GPL-2.0
/*
 * The members in a reshape.  A device that has its role from the start of the reshape is written
 * with all of the new layout, so a spare that fills an empty role needs no recovery.
 *
 * The superblock has only recovery_offset to say what such a device holds, and that describes
 * the lowest positions.  They are in the new layout if the reshape runs forwards, and in the old
 * layout if it runs backwards.
 */

#include "array/members.h"
#include "array/reshape-members.h"
#include "array/upcalls.h"

static bool is_rebuilding(const struct md_rdev *rdev)
{
	return rl_is_working(rdev) && !test_bit(In_sync, &rdev->flags);
}

bool rl_members_replacing(struct rl_array *array)
{
	struct rl_member *member;

	rl_for_each_member(member, array)
		if (member->replacement)
			return true;
	return false;
}

bool rl_members_rebuilding(struct rl_array *array)
{
	struct rl_member *member;

	rl_for_each_member(member, array)
		if (is_rebuilding(member->rdev))
			return true;
	return false;
}

/*
 * No spare joins a reshape that removes members.  Such a reshape runs backwards, so
 * recovery_offset could not describe what the spare holds.
 */
static bool can_join(struct rl_array *array, struct md_rdev *rdev)
{
	return array->mddev->delta_disks >= 0 && rdev->raid_disk < 0 && rl_is_working(rdev) &&
	       !test_bit(Journal, &rdev->flags) && !rl_spare_unfit(array, rdev);
}

bool rl_members_suffice(struct rl_array *array, const struct rl_layout *to)
{
	unsigned int role, lacking = 0, vacant = 0, spares = 0;
	struct md_rdev *rdev;

	lockdep_assert_held(&array->mddev->reconfig_mutex);

	rl_md_for_each_rdev(rdev, array->mddev)
		spares += can_join(array, rdev);
	for (role = 0; role < to->members; role++) {
		lacking += !rl_is_working(array->members[role].rdev);
		vacant += !array->members[role].rdev;
	}
	return lacking - min(vacant, spares) <= to->parity;
}

static void add_side(struct rl_array *array, struct rl_side *side)
{
	spin_lock_irq(&array->lock);
	side->is_new = true;
	array->new_side = side;
	array->roles = max(array->layout.members, array->change.restripe.to.members);
	spin_unlock_irq(&array->lock);
}

static void fill_vacancies(struct rl_array *array, unsigned int members)
{
	unsigned int role = 0;
	struct md_rdev *rdev;

	rl_md_for_each_rdev(rdev, array->mddev) {
		while (role < members && array->members[role].rdev)
			role++;
		if (role == members || !can_join(array, rdev) || rl_limits_add_rdev(array, rdev))
			continue;
		rdev->saved_raid_disk = -1;
		rl_member_add(array, rdev, role);
		if (rl_md_link_role(rdev))
			rl_printk(warn, array->mddev, "cannot create rd%u in sysfs", role);
	}
}

void rl_members_begin_reshape(struct rl_array *array, struct rl_side *side)
{
	unsigned int role, members = array->change.restripe.to.members;

	might_sleep();
	lockdep_assert_held(&array->mddev->reconfig_mutex);

	fill_vacancies(array, members);
	spin_lock_irq(&array->lock);
	for (role = 0; role < members; role++) {
		struct rl_member *member = &array->members[role];

		if (!is_rebuilding(member->rdev))
			continue;
		/* The role is not in the old layout, so the device lacks no data. */
		if (role >= array->layout.members) {
			set_bit(In_sync, &member->rdev->flags);
			member->rdev->recovery_offset = RL_MD_MAX_SECTOR;
			member->needs_full_rebuild = false;
		} else {
			WRITE_ONCE(member->whole_on, side);
		}
	}
	spin_unlock_irq(&array->lock);
	add_side(array, side);
	rl_members_recount(array);
}

/*
 * Whether a forward reshape has filled @rdev so far.  Compare with the checkpoint in @rdev's own
 * superblock: a crash may leave that superblock one checkpoint behind, but not the data.
 */
static bool has_kept_up(struct rl_array *array, struct md_rdev *rdev)
{
	const struct rl_restripe *restripe = &array->change.restripe;
	sector_t done = array->change.done;

	if (rl_md_has_feature(rdev, MD_FEATURE_RESHAPE_ACTIVE) &&
	    !rl_restripe_done(restripe, le64_to_cpu(rl_md_superblock(rdev)->reshape_position),
			      &done))
		return false;
	return rdev->recovery_offset >= done;
}

void rl_members_resume_reshape(struct rl_array *array, struct rl_side *side)
{
	const struct rl_change *change = &array->change;
	bool backwards = change->restripe.backwards;
	sector_t low = backwards ? rl_restripe_old_edge(&change->restripe, change->done) :
				   change->done;
	struct rl_member *member;

	lockdep_assert_held(&array->mddev->reconfig_mutex);

	add_side(array, side);
	rl_for_each_member(member, array) {
		if (!is_rebuilding(member->rdev))
			continue;
		/*
		 * A 0.90 superblock has such a device only in a reshape, and stores no
		 * recovery_offset for it.
		 */
		if (array->mddev->major_version == 0)
			member->rdev->recovery_offset = low;
		if (backwards && member->rdev->recovery_offset >= low)
			member->whole_on = array->side;
		else if (!backwards && has_kept_up(array, member->rdev))
			member->whole_on = side;
	}
	/*
	 * md's next update writes the newest reshape_position to every superblock.
	 * recovery_offset must match it, or the device would look stale at the next start.
	 */
	rl_members_reshaped_to(array, change->done);
}

void rl_members_reshaped_to(struct rl_array *array, sector_t done)
{
	struct rl_member *member;

	lockdep_assert_held(&array->mddev->reconfig_mutex);

	if (array->change.restripe.backwards)
		return;
	rl_for_each_member(member, array)
		if (member->whole_on == array->new_side && member->rdev->recovery_offset < done)
			WRITE_ONCE(member->rdev->recovery_offset, done);
}

void rl_members_end_reshape(struct rl_array *array)
{
	const struct rl_layout *to = &array->change.restripe.to;
	struct rl_member *member;

	lockdep_assert_held(&array->mddev->reconfig_mutex);

	spin_lock_irq(&array->lock);
	rl_for_each_member(member, array) {
		if (member->rdev && member >= array->members + to->members) {
			clear_bit(In_sync, &member->rdev->flags);
			member->rdev->recovery_offset = 0;
		} else if (member->whole_on == array->new_side) {
			member->rdev->recovery_offset = RL_MD_MAX_SECTOR;
			member->needs_full_rebuild = !rl_member_activate(member->rdev);
		}
		member->whole_on = NULL;
	}
	array->layout = *to;
	array->roles = to->members;
	array->side = array->new_side;
	array->side->is_new = false;
	array->new_side = NULL;
	spin_unlock_irq(&array->lock);
	rl_members_recount(array);
}

int rl_members_after_reshape(struct rl_array *array)
{
	struct mddev *mddev = array->mddev;
	struct md_rdev *rdev;

	lockdep_assert_held(&mddev->reconfig_mutex);

	rl_md_for_each_rdev(rdev, mddev) {
		s64 shift = rdev->new_data_offset - rdev->data_offset;
		sector_t end = shift > 0 ? 0 : mddev->dev_sectors * array->layout.data;

		if (rdev->raid_disk >= (int)array->roles && !test_bit(Journal, &rdev->flags)) {
			rdev->raid_disk = -1;
			clear_bit(In_sync, &rdev->flags);
		}
		if (!shift || !rl_md_has_feature(rdev, MD_FEATURE_RESHAPE_ACTIVE))
			continue;
		if (rdev->raid_disk >= 0 &&
		    le64_to_cpu(rl_md_superblock(rdev)->reshape_position) != end) {
			rl_printk(err, mddev, "cannot use %pg: it left in the middle of a reshape",
				  rdev->bdev);
			return -EINVAL;
		}
		rdev->sectors -= shift;
		rdev->data_offset = rdev->new_data_offset;
	}
	return 0;
}
