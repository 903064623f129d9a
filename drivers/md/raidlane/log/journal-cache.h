/* SPDX-License-Identifier: GPL-2.0 */
/* The journal's write-back cache.  The blocks in it are called staged. */
#ifndef RL_JOURNAL_CACHE_H
#define RL_JOURNAL_CACHE_H

#include "log/journal.h"

/**
 * struct rl_staged_row - blocks that the journal has and the members lack
 * @hash: in the journal's table
 * @age: in its list of rows, until a lane has been asked to write this one out
 * @tail_ref: on the first unit that has any of the blocks
 * @row: the row; the lane that owns it owns @strips
 * @since: when it was made, in jiffies
 * @strips: by data slot; that lane's overlay
 */
struct rl_staged_row {
	struct hlist_node hash;
	struct list_head age;
	struct rl_tail_ref tail_ref;
	u64 row;
	unsigned long since;
	struct rl_overlay strips[];
};

/* What the lane's row has staged, or NULL. */
static inline struct rl_staged_row *rl_lane_staged_row(const struct rl_lane *lane)
{
	return lane->log.overlay ?
	       container_of(lane->log.overlay, struct rl_staged_row, strips[0]) : NULL;
}

/* The most blocks that may be staged. */
unsigned int rl_jcache_limit(const struct rl_journal *journal);

/*
 * What a row has staged, or NULL.  Only the row's owner may look inside: for anyone
 * else it can be freed at any time.
 */
struct rl_staged_row *rl_jcache_find(struct rl_journal *journal, u64 row);

/* For a replay: stage a block if it is not yet, and return its page or NULL.  Sleeps. */
struct page *rl_jcache_block(struct rl_journal *journal, u64 row, unsigned int slot,
			     unsigned int block);

/* Free the pages in some columns, and the row if none are left.  Any context. */
void rl_jcache_drop(struct rl_journal *journal, struct rl_staged_row *staged, u16 columns);
void rl_jcache_drop_all(struct rl_journal *journal);

/* The journal's ->holds_range(), ->begin() and ->frozen(), and its part of ->finish(). */
bool rl_jcache_holds(struct rl_log *log, sector_t position, unsigned int sectors);
bool rl_jcache_begin(struct rl_lane *lane);
void rl_jcache_decide(struct rl_lane *lane);
void rl_jcache_finish(struct rl_lane *lane);

#endif /* RL_JOURNAL_CACHE_H */
