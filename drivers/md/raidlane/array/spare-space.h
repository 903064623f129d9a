/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Deciding when a pool's claims change.  To spread a missing member is to rebuild it into the
 * spare space.  Only rl_spread_is_due() and rl_spread_allows_rdev() may be called for an array
 * that is not a pool.
 */
#ifndef RL_ARRAY_SPARE_SPACE_H
#define RL_ARRAY_SPARE_SPACE_H

#include "array/array.h"

/*
 * Whether missing members should be spread now.  While this is true, no device gets a role, and
 * md may remove those that are not In_sync, such as replacements and copy-back targets.  Needs
 * task context; takes the array's lock.
 */
bool rl_spread_is_due(struct rl_array *array);

/*
 * Whether @role may be given a new device.  A chunk can have only one extra target, so a
 * copy-back excludes replacements and other copy-backs.  Needs reconfig_mutex.
 */
bool rl_spread_allows_rdev(struct rl_array *array, unsigned int role);

/*
 * Whether rl_spread_update_record() has anything to do.  Needs task context; takes the array's
 * lock.
 */
bool rl_spread_record_outdated(struct rl_array *array);

/*
 * Drop the claim of a role that has been copied back, if there is one, and bring all members'
 * records up to date.  May sleep; needs reconfig_mutex.
 */
void rl_spread_update_record(struct rl_array *array);

/*
 * Give the free squares to roles that have no working device.  All requests that could still use
 * those squares for an earlier claim must have ended.  Returns false if the array is broken or
 * read-only.  Sleeps; needs reconfig_mutex.
 */
bool rl_spread_claim_vacancies(struct rl_array *array);

/*
 * Store in the record that the pass has finished everything below @position, which is a whole
 * number of grains or RL_POOL_ALL.  For the sync thread.  May sleep; needs reconfig_mutex.
 */
void rl_spread_advance(struct rl_array *array, sector_t position);

/* Stop spreading, because @rdev's bad-block list has no room for a lost block.  Any context. */
void rl_spread_give_up(struct rl_array *array, struct md_rdev *rdev);

#endif /* RL_ARRAY_SPARE_SPACE_H */
