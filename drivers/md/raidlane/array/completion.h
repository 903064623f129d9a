/* SPDX-License-Identifier: GPL-2.0 */
/* Holding finished writes back until failures and bad blocks are in the superblocks. */
#ifndef RL_ARRAY_COMPLETION_H
#define RL_ARRAY_COMPLETION_H

#include "array/array.h"

/*
 * Hold back finished writes until rl_release_held_writes(), and wake md's thread to write the
 * superblocks.  Any context; takes the array's lock.
 */
void rl_hold_writes_for_sb(struct rl_array *array);

/*
 * Acknowledge the held writes if no superblock update is pending, or fail them if the array is
 * broken.  For md's thread, or for a task that has written the superblocks in its place.  May
 * sleep.
 */
void rl_release_held_writes(struct rl_array *array);

#endif /* RL_ARRAY_COMPLETION_H */
