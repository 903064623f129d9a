// SPDX-License-Identifier: GPL-2.0
/* Adding a device to a running array, and removing one. */

#include "array/members.h"
#include "array/upcalls.h"
#include "personality/hotplug.h"
#include "personality/journal.h"
#include "personality/limits.h"
#include "personality/lockless.h"
#include "personality/ppl.h"
#include "personality/stale-members.h"

/*
 * Whether @rdev was the last device to have all of the member's data.  A lockless bitmap does
 * not note when it last cleared bits, so md would re-add any device by the bitmap alone,
 * however stale.  That is safe only for the last holder.
 */
static bool is_last_holder(struct rl_member *member, struct md_rdev *rdev)
{
	uuid_t id = rl_rdev_identity(rdev);

	return !uuid_is_null(&id) && uuid_equal(&id, &member->last_holder);
}

int rl_hot_add_disk(struct mddev *mddev, struct md_rdev *rdev)
{
	struct rl_array *array = mddev->private;
	const char *why = "a reshape has to finish first";
	int role;

	lockdep_assert_held(&mddev->reconfig_mutex);

	if (!array->reshape && test_bit(Journal, &rdev->flags))
		return rl_journal_add(array, rdev);
	if (!array->reshape)
		why = rl_spare_unfit(array, rdev);
	/* Rate-limited, because md offers each spare again whenever it looks for work. */
	if (why) {
		rl_printk(warn_ratelimited, mddev, "cannot use %pg: %s", rdev->bdev, why);
		return -EINVAL;
	}
	role = rl_member_choose_role(array, rdev);
	if (role < 0)
		return role;
	if (rl_ppl_add_rdev(array, rdev) || rl_limits_add_rdev(array, rdev))
		return -EINVAL;

	/*
	 * The device left during a reshape, so its superblock does not say which of its two
	 * data offsets holds the data now.  Rebuild it in full.
	 */
	if (rdev->saved_raid_disk >= 0 && rdev->new_data_offset != rdev->data_offset) {
		rdev->new_data_offset = rdev->data_offset;
		rdev->saved_raid_disk = -1;
	}
	rl_check_bitmap_covers_readd(rdev);
	if (rl_md_is_lockless(mddev)) {
		if (!is_last_holder(&array->members[role], rdev))
			rdev->saved_raid_disk = -1;
		rl_lockless_before_rebuild(mddev);
	}
	rl_member_add(array, rdev, role);
	rl_limits_update(array);
	return 0;
}

int rl_hot_remove_disk(struct mddev *mddev, struct md_rdev *rdev)
{
	struct rl_array *array = mddev->private;
	int ret;

	lockdep_assert_held(&mddev->reconfig_mutex);

	if (test_bit(Journal, &rdev->flags))
		return rl_journal_remove(array, rdev);
	if (rdev->raid_disk >= RL_MAX_MEMBERS)
		return 0;
	ret = rl_member_remove(array, rdev);
	if (!ret)
		rl_limits_update(array);
	return ret;
}
