/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The members in a reshape.  Unless its comment says otherwise, a function here needs
 * reconfig_mutex, and the array's ->change must describe the reshape.
 */
#ifndef RL_ARRAY_RESHAPE_MEMBERS_H
#define RL_ARRAY_RESHAPE_MEMBERS_H

#include "array/array.h"

/*
 * Whether some role has a replacement, even a Faulty one.  Needs no ->change, and the sync
 * thread and its lanes may call it without reconfig_mutex.
 */
bool rl_members_replacing(struct rl_array *array);

/*
 * Whether some role's own rdev is being rebuilt.  Needs no ->change, and the sync thread and its
 * lanes may call it without reconfig_mutex.
 */
bool rl_members_rebuilding(struct rl_array *array);

/* Whether the layout @to would have enough members, once spares have filled its empty roles. */
bool rl_members_suffice(struct rl_array *array, const struct rl_layout *to);

/* Make @side the array's ->new_side, and give its empty roles to spares.  Sleeps. */
void rl_members_begin_reshape(struct rl_array *array, struct rl_side *side);

/*
 * For an array that starts in the middle of a reshape: make @side its ->new_side, and work out
 * for each device that is not In_sync which side's data it has in full.
 */
void rl_members_resume_reshape(struct rl_array *array, struct rl_side *side);

/*
 * Advance the recovery_offset of the devices that the reshape fills to the checkpoint @done.
 * Call this before the superblocks are written.
 */
void rl_members_reshaped_to(struct rl_array *array, sector_t done);

/*
 * Make the new side the only one.  The array must be suspended.  Members that the new layout has
 * no role for lose In_sync, so that md makes spares of them.
 */
void rl_members_end_reshape(struct rl_array *array);

/*
 * For an array that starts with no reshape, and so has no ->change.  If a crash came while the
 * end of a reshape was being written to the superblocks, md has loaded some members' old data
 * offsets.  Correct those, and make spares of members beyond the last role.  Returns -EINVAL if
 * a member left before the reshape had ended.
 */
int rl_members_after_reshape(struct rl_array *array);

#endif /* RL_ARRAY_RESHAPE_MEMBERS_H */
