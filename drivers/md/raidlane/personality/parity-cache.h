/* SPDX-License-Identifier: GPL-2.0 */
/* Keeping the parity cache from going stale.  All of these may sleep. */
#ifndef RL_PERSONALITY_PARITY_CACHE_H
#define RL_PERSONALITY_PARITY_CACHE_H

#include "array/array.h"

/*
 * Register and unregister the notifier that turns the parity cache off during hibernation.
 * The notifier takes knob_lock, so the caller must not hold that lock.
 */
void rl_register_pm_notifier(struct rl_array *array);
void rl_unregister_pm_notifier(struct rl_array *array);

/*
 * Empty the parity cache while suspend_lo and suspend_hi block writes to a range.  mdadm and
 * raid6check set them in order to write to the members directly.  For md's thread, which md
 * wakes when they change.
 */
void rl_empty_cache_if_range_suspended(struct rl_array *array);

#endif /* RL_PERSONALITY_PARITY_CACHE_H */
