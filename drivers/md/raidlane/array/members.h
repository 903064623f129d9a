/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Which device has which role, and how far it can be trusted.
 *
 * The queries never sleep.  Their caller keeps the devices in place with the array's lock,
 * reconfig_mutex, RCU, a request or a sync; only the array's lock also keeps the answer true.
 */
#ifndef RL_ARRAY_MEMBERS_H
#define RL_ARRAY_MEMBERS_H

#include "array/array.h"

/* Whether all of a role's data is on a working device. */
bool rl_member_is_whole(struct rl_array *array, unsigned int role);

/* Whether a role has all of one side's data without @leaving, which may be NULL. */
bool rl_member_serves(struct rl_array *array, unsigned int role, const struct rl_side *side,
		      struct md_rdev *leaving);

/* What ->degraded would be without @leaving.  In a reshape, the side that is worse off counts. */
unsigned int rl_members_lacking(struct rl_array *array, struct md_rdev *leaving);

/* How many roles are whole.  A pool can lack members without being degraded. */
int rl_members_active(struct rl_array *array);

/* Whether some role has no working device, not even one being rebuilt, and no spare space. */
bool rl_members_vacancy(struct rl_array *array);

/* Whether some device is being rebuilt that the bitmap says nothing about. */
bool rl_members_need_full_rebuild(struct rl_array *array);

/* Whether the metadata may lack some failure or bad block.  Needs the array's lock. */
bool rl_members_sb_pending(struct rl_array *array);

/* The UUID in a device's superblock, or the null UUID if it has none.  Any context. */
uuid_t rl_rdev_identity(struct md_rdev *rdev);

/*
 * Give md's devices the roles that they claim, before the array runs.  Changes nothing that
 * another personality, which may still have the array, would mind.  Logs why it fails.
 */
int rl_members_init(struct rl_array *array, sector_t positions);

/* Update ->degraded after the roles have changed wholesale.  Takes the array's lock; for tasks. */
void rl_members_recount(struct rl_array *array);

/* Returns NULL, or why a device cannot be given a role.  Needs reconfig_mutex. */
const char *rl_spare_unfit(struct rl_array *array, struct md_rdev *rdev);

/*
 * Returns the role for a spare, -EEXIST if there is none, or -EBUSY if a pool has to
 * spread first.  Needs reconfig_mutex.
 */
int rl_member_choose_role(struct rl_array *array, struct md_rdev *rdev);

/*
 * Give a device a role, as a replacement if the role is taken.  Needs reconfig_mutex, and
 * takes the array's lock.
 */
void rl_member_add(struct rl_array *array, struct md_rdev *rdev, int role);

/*
 * Take a device out of its role, which goes to its replacement if it has one.  Returns -EBUSY
 * if the device is still of use.  Needs reconfig_mutex, the array suspended and no sync.
 */
int rl_member_remove(struct rl_array *array, struct md_rdev *rdev);

/* Mark a device In_sync if its rebuild has just ended, and say so.  Needs the array's lock. */
bool rl_member_activate(struct md_rdev *rdev);

/* md's ->error_handler: stop using a device.  Any context; takes the array's lock. */
void rl_error_handler(struct mddev *mddev, struct md_rdev *rdev);

/*
 * md's ->spare_active: put rebuilt devices to use, and retire those that they replace.
 * Returns how many.  Sleeps; the caller keeps the bitmap in place.
 */
int rl_spare_active(struct mddev *mddev);

/* Set MD_JOURNAL_CLEAN to match the journal's state.  Needs the array's lock. */
void rl_journal_update_clean_flag(struct rl_array *array);

#endif /* RL_ARRAY_MEMBERS_H */
