// SPDX-License-Identifier: GPL-2.0
/* Changing the consistency policy of a running array. */

#include <linux/sched/mm.h>
#include <linux/string.h>

#include "personality/journal.h"
#include "personality/lifecycle.h"
#include "personality/limits.h"
#include "personality/policy.h"
#include "personality/ppl.h"

/* Take reconfig_mutex and return the array, or return an ERR_PTR() without the mutex. */
static struct rl_array *lock_array(struct mddev *mddev)
{
	int ret = mutex_lock_interruptible(&mddev->reconfig_mutex);
	struct rl_array *array;

	if (ret)
		return ERR_PTR(ret);
	array = rl_array_of(mddev);
	if (array)
		return array;
	/* mddev_unlock() might remove the sysfs file that called us, and deadlock. */
	mutex_unlock(&mddev->reconfig_mutex);
	return ERR_PTR(-ENODEV);
}

static bool begins_ppl(struct rl_array *array, const char *policy)
{
	return sysfs_streq(policy, "ppl") && !rl_md_has_log(array->mddev) && !array->reshape;
}

/* Do what must not be done while the array is suspended. */
static int prepare_policy(struct mddev *mddev, const char *policy)
{
	struct rl_array *array = lock_array(mddev);
	struct rl_ppl_order order = {};
	int ret = 0;

	if (IS_ERR(array))
		return PTR_ERR(array);
	if (begins_ppl(array, policy))
		ret = rl_ppl_check(array) ?: rl_ppl_order_engine(array, &order);
	mddev_unlock(mddev);
	return ret ?: rl_ppl_await_engine(&order);
}

/* If a signal interrupts this too, the engine stays until the next change of policy or the stop. */
static void undo_preparation(struct mddev *mddev)
{
	struct rl_array *array = lock_array(mddev);

	if (IS_ERR(array))
		return;
	rl_ppl_drop_engine(array);
	mddev_unlock(mddev);
}

static int set_policy(struct rl_array *array, const char *policy)
{
	struct mddev *mddev = array->mddev;

	lockdep_assert_held(&mddev->reconfig_mutex);

	if (array->reshape) {
		rl_printk(warn, mddev, "consistency_policy cannot change in a reshape");
		return -EBUSY;
	}
	if (begins_ppl(array, policy))
		return rl_ppl_check(array) ?: rl_ppl_fit_engine(array) ?: rl_ppl_open(array, false);
	if (sysfs_streq(policy, "resync") && test_bit(MD_HAS_JOURNAL, &mddev->flags))
		return rl_journal_give_up(array);
	if (sysfs_streq(policy, "resync") && test_bit(MD_HAS_PPL, &mddev->flags)) {
		rl_ppl_close(array);
		return 0;
	}
	rl_printk(warn, mddev,
		  "consistency_policy takes ppl if there is no PPL or journal, and resync if there is");
	return -EINVAL;
}

static int change_while_suspended(struct mddev *mddev, const char *policy)
{
	struct rl_array *array = lock_array(mddev);
	int ret;

	if (IS_ERR(array))
		return PTR_ERR(array);
	ret = set_policy(array, policy);
	if (!ret) {
		md_update_sb(mddev, 1);
		ret = rl_limits_update(array);
	}
	rl_ppl_drop_engine(array);
	mddev_unlock(mddev);
	return ret;
}

int rl_change_consistency_policy(struct mddev *mddev, const char *policy)
{
	int ret = prepare_policy(mddev, policy);
	unsigned int noio;

	if (ret)
		return ret;
	ret = mddev_suspend(mddev, true);
	if (ret) {
		undo_preparation(mddev);
		return ret;
	}
	/* Memory reclaim must not write to this array while it is suspended. */
	noio = memalloc_noio_save();
	ret = change_while_suspended(mddev, policy);
	memalloc_noio_restore(noio);
	mddev_resume(mddev);
	return ret;
}
