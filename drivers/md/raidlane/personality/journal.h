/* SPDX-License-Identifier: GPL-2.0 */
/* The journal device.  Unless one says otherwise, these may sleep and need reconfig_mutex. */
#ifndef RL_PERSONALITY_JOURNAL_H
#define RL_PERSONALITY_JOURNAL_H

#include "array/array.h"

/*
 * Find the journal device of an array that is starting, if it has one.  Returns -EINVAL, and
 * logs why, if the device cannot be used.
 */
int rl_journal_check(struct rl_array *array);

/*
 * Replay and open the journal of an array that is starting, once its engine exists.  If the
 * journal is missing, make the array read-only and return 0.
 */
int rl_journal_open(struct rl_array *array);

/* Open a journal device that is hot-added.  The array is suspended. */
int rl_journal_add(struct rl_array *array, struct md_rdev *rdev);

/*
 * Close the journal, so that md can remove @rdev.  Returns -EBUSY if the device is not
 * Faulty, if the array is not suspended, or if some blocks are still staged.
 */
int rl_journal_remove(struct rl_array *array, struct md_rdev *rdev);

/*
 * Let the array take writes without a journal, as consistency_policy "resync" asks.  Fails
 * until the journal device has been removed.  The array is suspended.
 */
int rl_journal_give_up(struct rl_array *array);

/*
 * Write the journal's new tail, if it has one, to the superblock.  If that is not possible
 * yet, rl_journal_update_sb() will try again.
 */
void rl_journal_write_tail(struct rl_array *array);

/*
 * Choose write-back or write-through.  A change to write-through waits, interruptibly, until
 * no blocks are staged.  Does not need reconfig_mutex.
 */
int rl_journal_set_mode(struct rl_array *array, bool write_back);

/*
 * Update MD_JOURNAL_CLEAN, and write a new tail to the superblock.  For md's thread.  Only
 * tries to take reconfig_mutex: its holder wakes the thread again on releasing it.
 */
void rl_journal_update_sb(struct rl_array *array);

#endif /* RL_PERSONALITY_JOURNAL_H */
