/* SPDX-License-Identifier: GPL-2.0 */
/* The journal's device.  All may sleep, and all but the last two need reconfig_mutex. */
#ifndef RL_PERSONALITY_JOURNAL_H
#define RL_PERSONALITY_JOURNAL_H

#include "array/array.h"

/* At a start, find the device if the array has one.  Fails, and logs why, if it is unfit. */
int rl_journal_check(struct rl_array *array);

/* Once the engine exists, replay the journal.  If it is missing, make the array read-only. */
int rl_journal_open(struct rl_array *array);

/* Open a journal that is added to the array, which is suspended. */
int rl_journal_add(struct rl_array *array, struct md_rdev *rdev);

/* Returns -EBUSY while the journal works or has cached data.  The array is suspended. */
int rl_journal_remove(struct rl_array *array, struct md_rdev *rdev);

/* The administrator accepts that the array, which is suspended, goes on without a journal. */
int rl_journal_give_up(struct rl_array *array);

/* Write a new tail to the superblocks.  If it cannot yet, md's thread will try again. */
void rl_journal_write_tail(struct rl_array *array);

/* Choose write-back or write-through.  The latter waits until nothing is cached. */
int rl_journal_set_mode(struct rl_array *array, bool write_back);

/* Record a new tail.  For md's thread, which whoever has reconfig_mutex will wake again. */
void rl_journal_update_sb(struct rl_array *array);

#endif /* RL_PERSONALITY_JOURNAL_H */
