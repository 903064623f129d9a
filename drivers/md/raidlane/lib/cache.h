/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The parity cache: blocks of P and Q as they were last written, so that the next
 * read-modify-write need not read them.
 *
 * A lane that may change a row's parity takes the row's entry out of the cache, and
 * puts back only the blocks that it knows to be on the members.  Pages are swapped with
 * those of the lane's buffers, and are copied only between nodes.
 *
 * Each swap gives a lane a page that is in no CPU's cache, so parity that is never read
 * again costs time.  The cache therefore takes a block only when it is written for the
 * second time in a short while.  To know that, it remembers recent writes as ghosts.
 */
#ifndef RL_CACHE_H
#define RL_CACHE_H

#include <linux/list.h>
#include <linux/types.h>

#include "lib/plan.h"

struct page;
struct rl_cache_shard;
struct shrinker;

/* An entry's blocks and masks have P's columns first, and then Q's. */
#define RL_CACHE_BLOCKS	(2 * RL_ROW_BLOCKS)

/*
 * One row's cached parity.  Its shard's lock guards it while it is in the cache.
 * Between rl_cache_take() and rl_cache_put() it belongs to the lane.
 */
struct rl_cache_entry {
	struct hlist_node hash;
	struct list_head lru;
	u64 row;
	unsigned long blocks;	/* which of @pages exist */
	struct page *pages[RL_CACHE_BLOCKS];
};

struct rl_cache {
	struct rl_cache_shard *shards;
	unsigned long shard_limit;	/* the most pages that one shard may have */
	u16 *ghosts;			/* hashes of rows, by column; hints that take no lock */
	unsigned int ghost_mask;	/* a small cache uses only as many as it has pages */
	struct shrinker *shrinker;
};

/* Both sleep.  rl_cache_exit() is safe on a zeroed cache, and after a failed init. */
int rl_cache_init(struct rl_cache *cache, dev_t dev);
void rl_cache_exit(struct rl_cache *cache);

/* Set the most pages that the cache may have, and free any excess.  Sleeps. */
void rl_cache_set_limit(struct rl_cache *cache, unsigned long pages);

/* Free all entries, except those that lanes have taken.  Sleeps. */
void rl_cache_empty(struct rl_cache *cache);

/* The number of pages in the cache, read without locks.  Any context. */
unsigned long rl_cache_pages(struct rl_cache *cache);

/*
 * Take @row's entry out of the cache, or return NULL if it has none.  Only the row's
 * owner may call this, in any context.
 */
struct rl_cache_entry *rl_cache_take(struct rl_cache *cache, u64 row);

/* Note a write to @columns of @row, and return those that had another lately.  Any context. */
u16 rl_cache_note_write(struct rl_cache *cache, u64 row, u16 columns);

/**
 * rl_cache_put() - put a row's entry back, with the parity that was just written
 * @cache: the cache
 * @row: the row
 * @entry: what rl_cache_take() returned, possibly NULL
 * @drop: blocks of @entry that no longer match the members
 * @store: blocks to remember if there is room; none of them is in @drop
 * @pages: for each block in @store, the caller's page pointer.  If the cache keeps that
 *	page, it leaves another in its place.
 *
 * Context: Any.  Only the row's owner may call this.
 */
void rl_cache_put(struct rl_cache *cache, u64 row, struct rl_cache_entry *entry,
		  unsigned long drop, unsigned long store, struct page **pages[]);

/*
 * Forget the rows from @first up to, but not including, @end.  The caller must own
 * them, or keep lanes out of them.  Any context for a single row; a long range sleeps.
 */
void rl_cache_drop(struct rl_cache *cache, u64 first, u64 end);

#endif /* RL_CACHE_H */
