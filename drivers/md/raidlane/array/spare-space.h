/* SPDX-License-Identifier: GPL-2.0 */
/* When a pool's claims change.  Only the first two may be called without a pool. */
#ifndef RL_ARRAY_SPARE_SPACE_H
#define RL_ARRAY_SPARE_SPACE_H

#include "array/array.h"

/*
 * Whether missing members should be spread now.  While they should, no device gets a role,
 * and those that are only copies lose theirs.  Takes the array's lock; for tasks.
 */
bool rl_spread_is_due(struct rl_array *array);

/*
 * Whether a role may get a new device.  Each chunk can have one more target, not two.
 * Needs reconfig_mutex.
 */
bool rl_spread_allows_rdev(struct rl_array *array, unsigned int role);

/* Whether rl_spread_update_record() has anything to do.  Takes the array's lock; for tasks. */
bool rl_spread_record_outdated(struct rl_array *array);

/*
 * Drop a claim that has been copied back, and bring all members' records up to date.
 * Sleeps; needs reconfig_mutex.
 */
void rl_spread_update_record(struct rl_array *array);

/*
 * Give the free squares to roles that have no device.  Requests that saw those squares taken
 * must be over.  Returns false if nothing may be written.  Sleeps; needs reconfig_mutex.
 */
bool rl_spread_claim_vacancies(struct rl_array *array);

/*
 * Record that the pass has finished all below @position, which is a whole number of grains
 * or RL_POOL_ALL.  For the sync thread; sleeps, and needs reconfig_mutex.
 */
void rl_spread_advance(struct rl_array *array, sector_t position);

/* Stop spreading, because @rdev has no room to list a block that is lost.  Any context. */
void rl_spread_give_up(struct rl_array *array, struct md_rdev *rdev);

#endif /* RL_ARRAY_SPARE_SPACE_H */
