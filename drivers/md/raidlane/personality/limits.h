/* SPDX-License-Identifier: GPL-2.0 */
/* The limits of the array's queue.  All of these sleep, and may take the queue's limits_lock. */
#ifndef RL_PERSONALITY_LIMITS_H
#define RL_PERSONALITY_LIMITS_H

#include "array/array.h"

/* Set them for an array that starts, or has been taken over.  Needs reconfig_mutex. */
int rl_limits_set(struct rl_array *array);

/* Bring them up to date after the members, the log or the geometry have changed. */
int rl_limits_update(struct rl_array *array);

/* Ask the page cache not to change pages that are being written, or cease to. */
int rl_limits_stable_writes(struct rl_array *array, bool stable);

#endif /* RL_PERSONALITY_LIMITS_H */
