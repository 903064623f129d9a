/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The parity cache: blocks of P and Q as they were last written, so that the
 * next read-modify-write need not read them.
 *
 * A lane that may change a row's parity takes the row's entry out of the cache,
 * and puts back only what it knows to be on the members.  Pages are traded with
 * the lane's buffers and never copied.
 */
#ifndef RL_CACHE_H
#define RL_CACHE_H

#include <linux/list.h>
#include <linux/types.h>

#include "lib/plan.h"

struct page;
struct rl_cache_shard;
struct shrinker;

/* P's columns come first, then Q's. */
#define RL_CACHE_BLOCKS	(2 * RL_ROW_BLOCKS)

/* Belongs to its shard's lock while in the cache, and to the lane otherwise. */
struct rl_cache_entry {
	struct hlist_node hash;
	struct list_head lru;
	u64 row;
	unsigned long blocks;	/* which of @pages exist */
	struct page *pages[RL_CACHE_BLOCKS];
};

struct rl_cache {
	struct rl_cache_shard *shards;
	unsigned long shard_limit;	/* pages */
	struct shrinker *shrinker;
};

/* rl_cache_exit() is safe on a zeroed cache, and after a failure here. */
int rl_cache_init(struct rl_cache *cache, dev_t dev);
void rl_cache_exit(struct rl_cache *cache);

/* These two sleep. */
void rl_cache_set_limit(struct rl_cache *cache, unsigned long pages);
void rl_cache_empty(struct rl_cache *cache);

unsigned long rl_cache_pages(struct rl_cache *cache);

/* Only a row's owner may call these, in any context. */

struct rl_cache_entry *rl_cache_take(struct rl_cache *cache, u64 row);

/**
 * rl_cache_put() - end what rl_cache_take() began
 * @cache: the cache
 * @row: the row
 * @entry: what was taken, possibly NULL
 * @drop: blocks of @entry that no longer match the members
 * @store: blocks to remember if there is room; none of them is in @drop
 * @pages: for each of @store, where its page is; another is left in its place
 */
void rl_cache_put(struct rl_cache *cache, u64 row, struct rl_cache_entry *entry,
		  unsigned long drop, unsigned long store, struct page **pages[]);

/* Forget a range of rows that no lane is working on.  Sleeps if it is long. */
void rl_cache_drop(struct rl_cache *cache, u64 first, u64 end);

#endif /* RL_CACHE_H */
