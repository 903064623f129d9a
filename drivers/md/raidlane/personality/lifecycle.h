/* SPDX-License-Identifier: GPL-2.0 */
/* Starting, describing and stopping an array. */
#ifndef RL_PERSONALITY_LIFECYCLE_H
#define RL_PERSONALITY_LIFECYCLE_H

#include "array/array.h"

/* The array that we run on @mddev, or NULL.  Takes mddev->lock; for tasks. */
struct rl_array *rl_array_of(struct mddev *mddev);

/*
 * Build all of an array that rl_run() will complete after a level change.  Returns an
 * ERR_PTR() if it cannot.  Sleeps; needs reconfig_mutex.
 */
struct rl_array *rl_array_for_takeover(struct mddev *mddev, const struct rl_layout *layout,
				       sector_t positions, const char *name);

/* md's ->run and ->free.  Both sleep, under reconfig_mutex. */
int rl_run(struct mddev *mddev);
void rl_free(struct mddev *mddev, void *private);

/* md's ->status, for /proc/mdstat.  md holds mddev->lock. */
void rl_status(struct seq_file *seq, struct mddev *mddev);

/* md's ->quiesce.  Sleeps.  md holds reconfig_mutex, unless the array has a bitmap. */
void rl_quiesce(struct mddev *mddev, int quiesce);

/* md's ->change_consistency_policy.  Suspends the array, and takes reconfig_mutex. */
int rl_change_consistency_policy(struct mddev *mddev, const char *policy);

#endif /* RL_PERSONALITY_LIFECYCLE_H */
