/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Which device has which role, and how much of the role's data it has.
 *
 * A role is whole if all of its data is on a working device, which is one that is not Faulty.
 *
 * The queries never sleep.  Their caller must keep md from freeing the rdevs, by the array's
 * lock, reconfig_mutex, RCU, or a request or sync in flight.  Only the array's lock also keeps
 * the answer from changing.
 */
#ifndef RL_ARRAY_MEMBERS_H
#define RL_ARRAY_MEMBERS_H

#include "array/array.h"

/* Whether all of a role's data is on a working device. */
bool rl_member_is_whole(struct rl_array *array, unsigned int role);

/* Whether a role has all of @side's data, not counting the device @leaving, which may be NULL. */
bool rl_member_serves(struct rl_array *array, unsigned int role, const struct rl_side *side,
		      struct md_rdev *leaving);

/*
 * What mddev->degraded would be without the device @leaving, which may be NULL.  In a reshape,
 * this is the count of the side that lacks more members.
 */
unsigned int rl_members_lacking(struct rl_array *array, struct md_rdev *leaving);

/* How many roles are whole.  A pool can lack members without being degraded. */
int rl_members_active(struct rl_array *array);

/* Whether some role has no working device, not even one being rebuilt, and no spare space. */
bool rl_members_vacancy(struct rl_array *array);

/* Whether some device is being rebuilt for which the bitmap does not cover all that it lacks. */
bool rl_members_need_full_rebuild(struct rl_array *array);

/* Whether some failure or bad block may not be on disk yet.  Needs the array's lock. */
bool rl_members_sb_pending(struct rl_array *array);

/* The UUID in a device's superblock, or the null UUID if it has none.  Any context. */
uuid_t rl_rdev_identity(struct md_rdev *rdev);

/*
 * Enter each rdev in the role that its raid_disk names, before the array runs.  In a takeover
 * the old personality still has the array, so this changes nothing that would disturb it.
 * Returns 0, or logs the reason and returns -EINVAL.  Needs reconfig_mutex.
 */
int rl_members_init(struct rl_array *array, sector_t positions);

/*
 * Recompute mddev->degraded, and set ->sb_pending if need be, after a change to many roles.
 * Needs task context; takes the array's lock.
 */
void rl_members_recount(struct rl_array *array);

/* Returns NULL, or why a device cannot be given a role.  Needs reconfig_mutex. */
const char *rl_spare_unfit(struct rl_array *array, struct md_rdev *rdev);

/*
 * Returns the role for a spare, -EEXIST if none is free, or -EBUSY if a pool has to rebuild into
 * its spare space first.  Needs reconfig_mutex.
 */
int rl_member_choose_role(struct rl_array *array, struct md_rdev *rdev);

/*
 * Give a device a role, as a replacement if the role is taken.  Needs reconfig_mutex, and
 * takes the array's lock.
 */
void rl_member_add(struct rl_array *array, struct md_rdev *rdev, int role);

/*
 * Take a device out of its role, which goes to its replacement if it has one.  Returns -EBUSY if
 * the device is In_sync, or if its rebuild can continue.  Needs reconfig_mutex, and no sync may
 * be running; takes the array's lock.
 *
 * Requests may be in flight: md suspends the array for most removals, but not when "none" is
 * written to the device's slot file.  The rdev itself is freed only under a later suspend.
 */
int rl_member_remove(struct rl_array *array, struct md_rdev *rdev);

/*
 * Set In_sync on @rdev, which may be NULL, if its recovery has just finished.  Returns whether
 * it did so.  Needs the array's lock.
 */
bool rl_member_activate(struct md_rdev *rdev);

/* md's ->error_handler: mark a device Faulty.  Any context; takes the array's lock. */
void rl_error_handler(struct mddev *mddev, struct md_rdev *rdev);

/*
 * md's ->spare_active: set In_sync on the devices whose recovery has finished, and Faulty on any
 * that they replace.  Returns how many became In_sync.  May sleep; the caller must keep md from
 * removing the bitmap.
 */
int rl_spare_active(struct mddev *mddev);

/* Set MD_JOURNAL_CLEAN to match the journal's state.  Needs the array's lock. */
void rl_journal_update_clean_flag(struct rl_array *array);

#endif /* RL_ARRAY_MEMBERS_H */
