/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The stripe state table: which lane owns which row.
 *
 * A cuckoo hash table of one-word entries, changed by compare-and-swap alone.
 * A row's entry lives from its claim to its release:
 *
 *	claim --> open --freeze--> frozen --release--> gone
 *		   ^		     |
 *		   +-----reopen------+	(instead of a release, if there are waiters)
 */
#ifndef RL_TABLE_H
#define RL_TABLE_H

#include <linux/atomic.h>
#include <linux/types.h>

#define RL_TABLE_MAX_ROWS	(1ULL << 40)
#define RL_TABLE_MAX_OWNER	((1U << 14) - 2)	/* owners count from 1 */
#define RL_TABLE_MAX_JOINS	255U

/* Two halves of 2^shift cells.  A row may use one cell in each. */
struct rl_table {
	atomic64_t *cells;
	unsigned int shift;
};

/* Both may sleep.  @shift must be at least 1. */
int rl_table_init(struct rl_table *table, unsigned int shift);
void rl_table_exit(struct rl_table *table);

/*
 * Anyone may call the next four, in task context; none sleeps.  A look-up can miss an
 * entry that is being displaced, so -ENOENT or false only means "try to claim the row".
 * Only rl_table_claim() is exact.
 */

/*
 * Make @owner the owner of @row, with a batch that is open or, if @frozen, closed.
 * Returns 0, -EEXIST if the row has an owner, or -ENOSPC if other rows' entries leave
 * no room until one of them is released.  Adds the number of entries that it moved to
 * *@displaced.
 */
int rl_table_claim(struct rl_table *table, u64 row, unsigned int owner,
		   bool frozen, unsigned int *displaced);

/*
 * Count one more piece into the row's batch.  Returns the owner, -ENOENT if the row has
 * none, or -EBUSY if the batch is frozen, is full, or has waiters that must not be
 * overtaken.
 */
int rl_table_join(struct rl_table *table, u64 row);

/*
 * Mark the row as having waiters, so that its owner cannot release it without serving
 * them.  Returns false if the row has no owner.
 */
bool rl_table_wait(struct rl_table *table, u64 row);

/* Returns the owner or -ENOENT, either of which may be out of date at once. */
int rl_table_owner(struct rl_table *table, u64 row);

/* Only the row's owner may call the next three, in any context. */

/* Close the batch.  Returns how many pieces joined it. */
unsigned int rl_table_freeze(struct rl_table *table, u64 row);

/* Give up a frozen row, or return false and keep it if it has waiters. */
bool rl_table_release(struct rl_table *table, u64 row);

/*
 * Clear the row's mark for waiters and begin a new batch, which is closed at once if
 * @frozen.  The caller must exclude rl_table_wait() for this row, or a new waiter would
 * be forgotten.
 */
void rl_table_reopen(struct rl_table *table, u64 row, bool frozen);

#endif /* RL_TABLE_H */
