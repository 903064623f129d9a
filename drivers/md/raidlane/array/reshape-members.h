/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The members in a reshape.  Unless one says otherwise, these need reconfig_mutex, and
 * the array's ->change has to describe the reshape.
 */
#ifndef RL_ARRAY_RESHAPE_MEMBERS_H
#define RL_ARRAY_RESHAPE_MEMBERS_H

#include "array/array.h"

/* Whether some role has a replacement, even one that has failed.  The sync thread may ask too. */
bool rl_members_replacing(struct rl_array *array);

/* Whether some role's own device is being rebuilt.  The sync thread and its lanes may ask too. */
bool rl_members_rebuilding(struct rl_array *array);

/* Whether the new layout would work, with the spares in its vacancies. */
bool rl_members_suffice(struct rl_array *array, const struct rl_layout *to);

/* Make @side the new one, and put spares into its vacancies.  Sleeps. */
void rl_members_begin_reshape(struct rl_array *array, struct rl_side *side);

/* The same for an array that starts in a reshape: find out which side each device has. */
void rl_members_resume_reshape(struct rl_array *array, struct rl_side *side);

/* Note a checkpoint in the devices that the reshape fills, before the superblocks are written. */
void rl_members_reshaped_to(struct rl_array *array, sector_t done);

/*
 * Make the new side the only one.  The array is suspended.  md makes spares of the members
 * that are left over.
 */
void rl_members_end_reshape(struct rl_array *array);

/*
 * For an array that starts with no reshape.  If a crash came as the end of one was being
 * recorded, md takes some members' data offsets from before it; put those right, or fail.
 */
int rl_members_after_reshape(struct rl_array *array);

#endif /* RL_ARRAY_RESHAPE_MEMBERS_H */
