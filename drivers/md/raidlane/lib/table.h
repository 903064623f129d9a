/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The stripe state table: which lane owns which row.
 *
 * A cuckoo hash table of one-word entries, changed by compare-and-swap alone.
 * A row's entry lives from its claim to its release:
 *
 *	claim --> open --freeze--> frozen --release--> gone
 *		   ^		     |
 *		   +-----reopen------+	(release is refused to waiters)
 */
#ifndef RL_TABLE_H
#define RL_TABLE_H

#include <linux/atomic.h>
#include <linux/types.h>

#define RL_TABLE_MAX_ROWS	(1ULL << 40)
#define RL_TABLE_MAX_OWNERS	(1U << 12)
#define RL_TABLE_MAX_JOINS	255U

/* Two halves of 2^shift cells.  A row may use one cell in each. */
struct rl_table {
	atomic64_t *cells;
	unsigned int shift;
};

/* @shift is at least 1. */
int rl_table_init(struct rl_table *table, unsigned int shift);
void rl_table_exit(struct rl_table *table);

/*
 * Anyone may call these, in task context.  A look-up can miss an entry that is
 * being displaced, so -ENOENT or false only means "try to claim it": the claim
 * is exact.
 */

/*
 * Returns 0, -EEXIST if the row has an owner, or -ENOSPC if entries of other
 * rows are in the way, each of which has yet to be released.  Adds the entries
 * that it moved to *@displaced.
 */
int rl_table_claim(struct rl_table *table, u64 row, unsigned int owner,
		   bool frozen, unsigned int *displaced);

/*
 * Count the caller into the row's batch.  Returns the owner, -ENOENT, or
 * -EBUSY if the batch is frozen, full, or has others waiting behind it.
 */
int rl_table_join(struct rl_table *table, u64 row);

/* Keep the row from being released until its owner has seen to its waiters. */
bool rl_table_wait(struct rl_table *table, u64 row);

/* Returns the owner or -ENOENT, either of which may be out of date at once. */
int rl_table_owner(struct rl_table *table, u64 row);

/* Only the row's owner may call these, in any context. */

/* Close the batch.  Returns how many joined it. */
unsigned int rl_table_freeze(struct rl_table *table, u64 row);

/* Give up a frozen row, or return false and keep it if it has waiters. */
bool rl_table_release(struct rl_table *table, u64 row);

/* Forget the waiters, with rl_table_wait() excluded, and begin a new batch. */
void rl_table_reopen(struct rl_table *table, u64 row, bool frozen);

#endif /* RL_TABLE_H */
