/* SPDX-License-Identifier: GPL-2.0 */
/* The limits of the array's queue.  All of these sleep, and may take the queue's limits_lock. */
#ifndef RL_PERSONALITY_LIMITS_H
#define RL_PERSONALITY_LIMITS_H

#include "array/array.h"

/* Set all limits of an array that is starting, or has been taken over.  Needs reconfig_mutex. */
int rl_limits_set(struct rl_array *array);

/* Update the limits that depend on the members, the log or the geometry, after a change. */
int rl_limits_update(struct rl_array *array);

/* Set or clear BLK_FEAT_STABLE_WRITES, which keeps pages from changing under a write. */
int rl_limits_stable_writes(struct rl_array *array, bool stable);

#endif /* RL_PERSONALITY_LIMITS_H */
