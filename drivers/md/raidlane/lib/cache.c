// SPDX-License-Identifier: GPL-2.0
/* The parity cache.  Each shard is an LRU list of rows with a hash table. */

#include <linux/gfp.h>
#include <linux/hash.h>
#include <linux/kdev_t.h>
#include <linux/log2.h>
#include <linux/sched.h>
#include <linux/shrinker.h>
#include <linux/slab.h>
#include <linux/spinlock.h>

#include "lib/blocks.h"
#include "lib/cache.h"
#include "lib/limits.h"
#include "lib/pages.h"

#define SHARDS		(1U << RL_CACHE_SHARD_BITS)
#define BUCKETS		(1U << RL_CACHE_BUCKET_BITS)
#define GHOSTS		(1UL << RL_CACHE_GHOST_BITS)

/* The cache grows only into memory that nobody has to reclaim. */
#define GFP_CACHE	((GFP_NOWAIT & ~__GFP_RECLAIM) | __GFP_NOMEMALLOC)

struct rl_cache_shard {
	spinlock_t lock;	/* guards the shard; no other lock of ours nests in it */
	unsigned long pages;	/* including those of entries that lanes have taken */
	struct list_head lru;	/* oldest first */
	struct rl_cache_entry *spare;	/* an unused entry, or NULL */
	struct hlist_head buckets[BUCKETS];
} ____cacheline_aligned_in_smp;

static struct rl_cache_shard *shard_of(struct rl_cache *cache, u64 row,
				       struct hlist_head **bucket)
{
	u32 hash = hash_64(row, RL_CACHE_SHARD_BITS + RL_CACHE_BUCKET_BITS);
	struct rl_cache_shard *shard = &cache->shards[hash >> RL_CACHE_BUCKET_BITS];

	*bucket = &shard->buckets[hash % BUCKETS];
	return shard;
}

static void unlink_entry(struct rl_cache_entry *entry)
{
	hlist_del(&entry->hash);
	list_del(&entry->lru);
}

/*
 * Keep one free entry for reuse.  A full shard evicts about one entry for each that it
 * adds, so this saves a kfree() and a kmalloc().
 */
static void free_entry(struct rl_cache_shard *shard, struct rl_cache_entry *entry)
{
	lockdep_assert_held(&shard->lock);

	if (shard->spare)
		kfree(entry);
	else
		shard->spare = entry;
}

static struct rl_cache_entry *new_entry(struct rl_cache_shard *shard, u64 row)
{
	struct rl_cache_entry *entry = shard->spare;

	lockdep_assert_held(&shard->lock);

	shard->spare = NULL;
	if (!entry)
		entry = kmalloc(sizeof(*entry), GFP_CACHE);
	if (entry) {
		entry->row = row;
		entry->blocks = 0;
	}
	return entry;
}

/* Take a page from the oldest entry, or return NULL.  The page still counts in ->pages. */
static struct page *evict_page(struct rl_cache_shard *shard)
{
	struct rl_cache_entry *entry;
	struct page *page;

	lockdep_assert_held(&shard->lock);

	entry = list_first_entry_or_null(&shard->lru, struct rl_cache_entry, lru);
	if (!entry)
		return NULL;
	page = entry->pages[__ffs(entry->blocks)];
	entry->blocks &= entry->blocks - 1;
	if (!entry->blocks) {
		unlink_entry(entry);
		free_entry(shard, entry);
	}
	return page;
}

/* Allocate a page if the shard is below @limit, or else reuse its oldest.  May return NULL. */
static struct page *new_page(struct rl_cache_shard *shard, unsigned long limit)
{
	struct page *page = shard->pages < limit ? alloc_page(GFP_CACHE) : NULL;

	if (!page)
		return evict_page(shard);
	WRITE_ONCE(shard->pages, shard->pages + 1);
	return page;
}

static void free_cached_page(struct rl_cache_shard *shard, struct page *page)
{
	__free_page(page);
	WRITE_ONCE(shard->pages, shard->pages - 1);
}

/* Free one page if the shard has more than @limit. */
static bool trim_page(struct rl_cache_shard *shard, unsigned long limit)
{
	struct page *page = shard->pages > limit ? evict_page(shard) : NULL;

	if (page)
		free_cached_page(shard, page);
	return page;
}

struct rl_cache_entry *rl_cache_take(struct rl_cache *cache, u64 row)
{
	struct rl_cache_shard *shard;
	struct rl_cache_entry *entry;
	struct hlist_head *bucket;
	unsigned long flags;

	shard = shard_of(cache, row, &bucket);
	/*
	 * This test needs no lock.  Only the row's owner adds its entry, and the caller
	 * is the owner, so the entry cannot appear meanwhile.
	 */
	if (hlist_empty(bucket))
		return NULL;

	spin_lock_irqsave(&shard->lock, flags);
	hlist_for_each_entry(entry, bucket, hash) {
		if (entry->row == row) {
			unlink_entry(entry);
			break;
		}
	}
	spin_unlock_irqrestore(&shard->lock, flags);
	return entry;
}

/*
 * Each write overwrites one ghost for each column, so a ghost lives about as long as a page
 * would in a full cache.  A row's ghosts are adjacent, and so mostly in one cache line.
 */
u16 rl_cache_note_write(struct rl_cache *cache, u64 row, u16 columns)
{
	unsigned int mask = READ_ONCE(cache->ghost_mask);
	u32 hash = hash_64(row + 1, 32);
	u16 seen = 0, tag = hash | 1;

	if (!READ_ONCE(cache->shard_limit))
		return 0;
	rl_for_each_block(column, columns) {
		u16 *ghost = &cache->ghosts[((hash >> (32 - RL_CACHE_GHOST_BITS)) + column) & mask];

		if (READ_ONCE(*ghost) == tag)
			seen |= BIT(column);
		else
			WRITE_ONCE(*ghost, tag);
	}
	return seen;
}

static void update_entry(struct rl_cache_shard *shard, unsigned long limit,
			 struct rl_cache_entry *entry, unsigned long drop,
			 unsigned long store, struct page **pages[])
{
	lockdep_assert_held(&shard->lock);

	for (drop &= entry->blocks; drop; drop &= drop - 1) {
		free_cached_page(shard, entry->pages[__ffs(drop)]);
		entry->blocks &= ~BIT(__ffs(drop));
	}

	for (; store; store &= store - 1) {
		unsigned int block = __ffs(store);

		if (!(entry->blocks & BIT(block))) {
			entry->pages[block] = new_page(shard, limit);
			if (!entry->pages[block])
				continue;
			entry->blocks |= BIT(block);
		}
		rl_trade_page(&entry->pages[block], pages[block]);
	}
}

void rl_cache_put(struct rl_cache *cache, u64 row, struct rl_cache_entry *entry,
		  unsigned long drop, unsigned long store, struct page **pages[])
{
	struct rl_cache_shard *shard;
	struct hlist_head *bucket;
	unsigned long flags, limit;

	if (!entry && (!store || !READ_ONCE(cache->shard_limit)))
		return;

	shard = shard_of(cache, row, &bucket);
	spin_lock_irqsave(&shard->lock, flags);
	limit = READ_ONCE(cache->shard_limit);
	entry = entry ?: new_entry(shard, row);
	if (entry) {
		update_entry(shard, limit, entry, drop, store, pages);
		if (entry->blocks) {
			hlist_add_head(&entry->hash, bucket);
			list_add_tail(&entry->lru, &shard->lru);
		} else {
			free_entry(shard, entry);
		}
	}
	/* The limit may have been lowered while the lane had the entry. */
	while (trim_page(shard, limit))
		;
	spin_unlock_irqrestore(&shard->lock, flags);
}

/*
 * Free pages until no shard has more than @limit, or @enough have been freed.  Each
 * shard gives up one page in turn, so that roughly the oldest pages of the whole cache
 * go first.
 */
static unsigned long trim(struct rl_cache *cache, unsigned long limit,
			  unsigned long enough)
{
	unsigned long freed = 0, before;
	unsigned int i;

	do {
		before = freed;
		for (i = 0; i < SHARDS; i++) {
			struct rl_cache_shard *shard = &cache->shards[i];

			spin_lock_irq(&shard->lock);
			freed += trim_page(shard, limit);
			spin_unlock_irq(&shard->lock);
		}
		cond_resched();
	} while (freed > before && freed < enough);
	return freed;
}

void rl_cache_set_limit(struct rl_cache *cache, unsigned long pages)
{
	WRITE_ONCE(cache->ghost_mask, rounddown_pow_of_two(clamp(pages, 1UL, GHOSTS)) - 1);
	WRITE_ONCE(cache->shard_limit, pages / SHARDS);
	trim(cache, pages / SHARDS, ULONG_MAX);
}

void rl_cache_empty(struct rl_cache *cache)
{
	trim(cache, 0, ULONG_MAX);
}

void rl_cache_drop(struct rl_cache *cache, u64 first, u64 end)
{
	/* For a long range, emptying the cache is cheaper than looking up each row. */
	if (end - first > SHARDS * BUCKETS) {
		rl_cache_empty(cache);
		return;
	}
	for (; first < end; first++)
		rl_cache_put(cache, first, rl_cache_take(cache, first), ~0UL, 0, NULL);
}

unsigned long rl_cache_pages(struct rl_cache *cache)
{
	unsigned long pages = 0;
	unsigned int i;

	for (i = 0; i < SHARDS; i++)
		pages += READ_ONCE(cache->shards[i].pages);
	return pages;
}

static unsigned long shrinker_count(struct shrinker *shrinker,
				    struct shrink_control *control)
{
	return rl_cache_pages(shrinker->private_data) ?: SHRINK_EMPTY;
}

static unsigned long shrinker_scan(struct shrinker *shrinker,
				   struct shrink_control *control)
{
	return trim(shrinker->private_data, 0, control->nr_to_scan) ?: SHRINK_STOP;
}

int rl_cache_init(struct rl_cache *cache, dev_t dev)
{
	unsigned int i;

	cache->shards = kvcalloc(SHARDS, sizeof(*cache->shards), GFP_KERNEL);
	if (!cache->shards)
		return -ENOMEM;
	for (i = 0; i < SHARDS; i++) {
		spin_lock_init(&cache->shards[i].lock);
		INIT_LIST_HEAD(&cache->shards[i].lru);
	}

	cache->ghosts = kvcalloc(GHOSTS, sizeof(*cache->ghosts), GFP_KERNEL);
	if (!cache->ghosts)
		return -ENOMEM;
	cache->shrinker = shrinker_alloc(0, "md-raidlane:%u:%u", MAJOR(dev), MINOR(dev));
	if (!cache->shrinker)
		return -ENOMEM;
	cache->shrinker->count_objects = shrinker_count;
	cache->shrinker->scan_objects = shrinker_scan;
	cache->shrinker->private_data = cache;
	shrinker_register(cache->shrinker);
	return 0;
}

void rl_cache_exit(struct rl_cache *cache)
{
	unsigned int i;

	if (!cache->shards)
		return;
	shrinker_free(cache->shrinker);
	rl_cache_empty(cache);
	for (i = 0; i < SHARDS; i++)
		kfree(cache->shards[i].spare);
	kvfree(cache->ghosts);
	kvfree(cache->shards);
}
