/* SPDX-License-Identifier: GPL-2.0 */
/* The journal's write-back cache.  The blocks in it are called staged. */
#ifndef RL_JOURNAL_CACHE_H
#define RL_JOURNAL_CACHE_H

#include "log/journal.h"

/**
 * struct rl_staged_row - the blocks of one row that the journal has and the members lack
 * @hash: in the journal's ->buckets
 * @age: in the journal's ->rows, until reclaim starts to write the row out
 * @tail_ref: keeps the oldest unit that has any of the blocks
 * @row: the row's number
 * @since: when the first block was staged, in jiffies
 * @strips: the blocks, by data slot.  They belong to the lane that owns the row, as its overlay.
 */
struct rl_staged_row {
	struct hlist_node hash;
	struct list_head age;
	struct rl_tail_ref tail_ref;
	u64 row;
	unsigned long since;
	struct rl_overlay strips[];
};

/* The staged row that is the lane's overlay, or NULL. */
static inline struct rl_staged_row *rl_lane_staged_row(const struct rl_lane *lane)
{
	return lane->log.overlay ?
	       container_of(lane->log.overlay, struct rl_staged_row, strips[0]) : NULL;
}

/* The most blocks that may be staged. */
unsigned int rl_jcache_limit(const struct rl_journal *journal);

/*
 * Look up a staged row; NULL if there is none.  Any context.  Only the row's owner may
 * dereference the result, since the owner can free it at any time.
 */
struct rl_staged_row *rl_jcache_find(struct rl_journal *journal, u64 row);

/*
 * For a replay: return a block's page, staging the block first if need be.  NULL if memory
 * is short.  Sleeps.
 */
struct page *rl_jcache_block(struct rl_journal *journal, u64 row, unsigned int slot,
			     unsigned int block);

/*
 * Free the staged blocks in @columns, and @staged itself if it has no others.  The caller
 * must own the row.  Any context.
 */
void rl_jcache_drop(struct rl_journal *journal, struct rl_staged_row *staged, u16 columns);

/*
 * Free all staged rows of a journal that is being destroyed.  There are some only if the
 * array has broken or the replay has failed, and the journal device still has their data.
 */
void rl_jcache_drop_all(struct rl_journal *journal);

/* The rest serve the hooks of struct rl_log_ops, and never sleep. */

/* ->holds_range(): whether any row in the range has staged blocks. */
bool rl_jcache_holds(struct rl_log *log, sector_t position, unsigned int sectors);

/*
 * ->begin(): make the row's staged blocks the lane's overlay, and spare a read from asking
 * the members for them.  Returns true for a write that must close its batch and call
 * rl_jcache_decide() before it makes a plan.
 */
bool rl_jcache_begin(struct rl_lane *lane);

/* ->frozen(): stage the batch, or else add the row's staged blocks to it to be written out. */
void rl_jcache_decide(struct rl_lane *lane);

/* Part of ->finish(): free the staged row if the batch has written it out.  Any context. */
void rl_jcache_finish(struct rl_lane *lane);

#endif /* RL_JOURNAL_CACHE_H */
