/* SPDX-License-Identifier: GPL-2.0 */
/*
 * All that array/ needs from personality/.  The simulator has its own versions of these
 * functions, since it has no queue limits, no lockless bitmap and no page that holds a pool's
 * record.
 */
#ifndef RL_ARRAY_UPCALLS_H
#define RL_ARRAY_UPCALLS_H

#include "array/array.h"

struct rl_claims;

/*
 * Fit the array's queue limits to a device that is about to take a role, since reads go to the
 * device in the submitter's own pages.  Returns an error if the device must not have the role.
 * Sleeps; needs reconfig_mutex.
 */
int rl_limits_add_rdev(struct rl_array *array, struct md_rdev *rdev);

/*
 * Set a write's bits in the lockless bitmap, and wait until they are on disk.  Returns false if
 * the caller must end the bio instead of starting it; bi_status is then set.  Sleeps; takes
 * commit_lock.
 */
bool rl_lockless_start(struct rl_array *array, struct bio *bio);

/* Drop the references that rl_lockless_start() took.  Any context. */
void rl_lockless_end(struct rl_array *array, struct bio *bio);

/*
 * Read the newer of a device's two copies of the pool's record into @own, which is left zeroed
 * if neither copy is valid.  Fails only if the record has a later format than we know.
 * Overwrites the pool's ->next.  Sleeps; only for an array that is starting.
 */
int rl_pool_read_record(struct rl_array *array, struct md_rdev *rdev, struct rl_claims *own);

/*
 * Store the pool's ->next durably on every working device that has a role, and fail each device
 * on which the write fails.  Sleeps; needs reconfig_mutex.
 */
void rl_pool_write_record(struct rl_array *array);

#endif /* RL_ARRAY_UPCALLS_H */
