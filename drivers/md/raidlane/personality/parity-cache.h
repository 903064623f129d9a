/* SPDX-License-Identifier: GPL-2.0 */
/* Changes to the members that the engine does not see.  All of these sleep. */
#ifndef RL_PERSONALITY_PARITY_CACHE_H
#define RL_PERSONALITY_PARITY_CACHE_H

#include "array/array.h"

/* Begin and cease to turn the parity cache off in hibernation.  Not under knob_lock. */
void rl_register_pm_notifier(struct rl_array *array);
void rl_unregister_pm_notifier(struct rl_array *array);

/*
 * Empty the parity cache while suspend_lo and suspend_hi hold writes off a range: mdadm and
 * raid6check do that to write to the members.  For md's thread, which md wakes for it.
 */
void rl_empty_cache_if_range_suspended(struct rl_array *array);

#endif /* RL_PERSONALITY_PARITY_CACHE_H */
