// SPDX-License-Identifier: GPL-2.0
/* Dropping cached parity when the members may be written without the engine's knowledge. */
#include <linux/suspend.h>

#include "personality/fusion.h"
#include "personality/parity-cache.h"
#include "personality/sysfs.h"

/*
 * Keep the parity cache off during hibernation.  The image is written after it has been
 * taken, perhaps to this array, so a kernel that resumed from it would have cached parity
 * from before those writes.  For the same reason a fusion area has to be empty, and so has that
 * of the kernel which loads the image.
 */
static int note_hibernation(struct notifier_block *block, unsigned long event, void *unused)
{
	struct rl_array *array = container_of(block, struct rl_array, power_notifier);

	if (event == PM_HIBERNATION_PREPARE || event == PM_RESTORE_PREPARE) {
		int ret = rl_area_set_paused(array, true);

		if (ret)
			return notifier_from_errno(ret);
	} else if (event == PM_POST_HIBERNATION || event == PM_POST_RESTORE) {
		rl_area_set_paused(array, false);
	}
	if (event != PM_HIBERNATION_PREPARE && event != PM_POST_HIBERNATION)
		return NOTIFY_DONE;

	mutex_lock(&array->knob_lock);
	array->hibernating = event == PM_HIBERNATION_PREPARE;
	rl_knobs_apply(array);
	mutex_unlock(&array->knob_lock);
	return NOTIFY_OK;
}

void rl_empty_cache_if_range_suspended(struct rl_array *array)
{
	might_sleep();

	if (READ_ONCE(array->mddev->suspend_hi) > READ_ONCE(array->mddev->suspend_lo))
		rl_engine_empty_cache(READ_ONCE(array->engine));
}

void rl_register_pm_notifier(struct rl_array *array)
{
	lockdep_assert_not_held(&array->knob_lock);

	array->power_notifier.notifier_call = note_hibernation;
	register_pm_notifier(&array->power_notifier);
}

void rl_unregister_pm_notifier(struct rl_array *array)
{
	lockdep_assert_not_held(&array->knob_lock);

	unregister_pm_notifier(&array->power_notifier);
}
