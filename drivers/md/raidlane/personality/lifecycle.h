/* SPDX-License-Identifier: GPL-2.0 */
/* Starting, describing and stopping an array. */
#ifndef RL_PERSONALITY_LIFECYCLE_H
#define RL_PERSONALITY_LIFECYCLE_H

#include "array/array.h"

/*
 * The array that we run on @mddev, or NULL if it is stopped or has another personality.
 * Takes mddev->lock; needs task context.
 */
struct rl_array *rl_array_of(struct mddev *mddev);

/*
 * Allocate and check everything for a level change, so that rl_run() cannot fail afterwards.
 * @name is for the array's thread.  Returns the array or an ERR_PTR().  Sleeps; needs
 * reconfig_mutex.
 */
struct rl_array *rl_array_for_takeover(struct mddev *mddev, const struct rl_layout *layout,
				       sector_t positions, const char *name);

/* md's ->run and ->free, which a level change calls too.  Both sleep; md holds reconfig_mutex. */
int rl_run(struct mddev *mddev);
void rl_free(struct mddev *mddev, void *private);

/* md's ->status, for /proc/mdstat.  md holds mddev->lock. */
void rl_status(struct seq_file *seq, struct mddev *mddev);

/*
 * md's ->quiesce: stop or resume the engines.  Sleeps.  md holds reconfig_mutex, except in
 * its sync thread, which quiesces only an array that has a bitmap.
 */
void rl_quiesce(struct mddev *mddev, int quiesce);

#endif /* RL_PERSONALITY_LIFECYCLE_H */
