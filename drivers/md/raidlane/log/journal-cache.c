// SPDX-License-Identifier: GPL-2.0
/*
 * Write-back.  A batch of whole blocks that leaves some column incomplete is staged: it is
 * logged without parity, and kept in memory until a later batch writes the row out.
 *
 * Staging changes nothing on the members, so their parity still matches their old data.
 * Syncs and reconstruction can therefore ignore staged blocks; only reads must look here.
 */

#include <linux/hash.h>
#include <linux/slab.h>

#include "engine/fault.h"
#include "log/journal-cache.h"

#define for_each_strip(strip, staged, journal)	\
	for (strip = (staged)->strips;		\
	     strip < (staged)->strips + (journal)->format.layout->data; strip++)

/* Writing out all staged blocks must not take more than a quarter of the ring. */
unsigned int rl_jcache_limit(const struct rl_journal *journal)
{
	return (unsigned int)min_t(u64, journal->size / 4,
				   RL_MAX_STAGED_BLOCKS * rl_journal_stage_cost(journal)) /
	       rl_journal_stage_cost(journal);
}

static struct hlist_head *bucket_of(struct rl_journal *journal, u64 row)
{
	return &journal->buckets[hash_64(row, RL_STAGE_BUCKET_BITS)];
}

struct rl_staged_row *rl_jcache_find(struct rl_journal *journal, u64 row)
{
	struct hlist_head *bucket = bucket_of(journal, row);
	struct rl_staged_row *staged;
	unsigned long flags;

	if (hlist_empty(bucket)) {
		/* A row may just have been written out: read the members only after this test. */
		smp_rmb();
		return NULL;
	}
	spin_lock_irqsave(&journal->lock, flags);
	hlist_for_each_entry(staged, bucket, hash)
		if (staged->row == row)
			break;
	spin_unlock_irqrestore(&journal->lock, flags);
	return staged;
}

bool rl_jcache_holds(struct rl_log *log, sector_t position, unsigned int sectors)
{
	struct rl_journal *journal = rl_to_journal(log);
	struct rl_engine *engine = journal->writer.engine;
	u64 row;

	for (row = position >> engine->row_shift;
	     row <= (position + sectors - 1) >> engine->row_shift; row++)
		if (rl_jcache_find(journal, row))
			return true;
	return false;
}

static struct rl_staged_row *new_row(struct rl_journal *journal, u64 row, gfp_t gfp)
{
	struct rl_staged_row *staged;

	staged = kzalloc(struct_size(staged, strips, journal->format.layout->data), gfp);
	if (staged) {
		staged->row = row;
		staged->since = jiffies;
		INIT_LIST_HEAD(&staged->tail_ref.link);
	}
	return staged;
}

static void insert_row(struct rl_journal *journal, struct rl_staged_row *staged)
{
	lockdep_assert_held(&journal->lock);

	hlist_add_head(&staged->hash, bucket_of(journal, staged->row));
	list_add_tail(&staged->age, &journal->rows);
	WRITE_ONCE(journal->nr_rows, journal->nr_rows + 1);
}

/* Each staged block keeps the journal space that writing it out can take. */
static void count_blocks(struct rl_journal *journal, int change)
{
	lockdep_assert_held(&journal->lock);

	WRITE_ONCE(journal->nr_blocks, journal->nr_blocks + change);
	journal->free_blocks -= change * (s64)rl_journal_stage_cost(journal);
}

struct page *rl_jcache_block(struct rl_journal *journal, u64 row, unsigned int slot,
			     unsigned int block)
{
	struct rl_staged_row *found = rl_jcache_find(journal, row);
	struct rl_staged_row *staged = found ?: new_row(journal, row, GFP_KERNEL);
	struct rl_overlay *strip;

	might_sleep();

	if (!staged)
		return NULL;
	strip = &staged->strips[slot];
	if (!(strip->blocks & BIT(block)))
		strip->pages[block] = alloc_page(GFP_KERNEL);

	spin_lock_irq(&journal->lock);
	if (!found) {
		insert_row(journal, staged);
		staged->tail_ref.place = journal->sb_tail;
		list_add_tail(&staged->tail_ref.link, &journal->tail_refs);
	}
	if (strip->pages[block] && !(strip->blocks & BIT(block))) {
		strip->blocks |= BIT(block);
		count_blocks(journal, 1);
	}
	spin_unlock_irq(&journal->lock);
	return strip->pages[block];
}

void rl_jcache_drop(struct rl_journal *journal, struct rl_staged_row *staged, u16 columns)
{
	struct rl_overlay *strip;
	unsigned long flags;
	int dropped = 0;
	u16 left = 0;

	for_each_strip(strip, staged, journal) {
		rl_for_each_block(block, strip->blocks & columns) {
			__free_page(strip->pages[block]);
			strip->pages[block] = NULL;
			dropped++;
		}
		strip->blocks &= ~columns;
		left |= strip->blocks;
	}

	spin_lock_irqsave(&journal->lock, flags);
	count_blocks(journal, -dropped);
	if (!left) {
		hlist_del(&staged->hash);
		list_del(&staged->age);
		list_del(&staged->tail_ref.link);
		WRITE_ONCE(journal->nr_rows, journal->nr_rows - 1);
	}
	spin_unlock_irqrestore(&journal->lock, flags);
	if (!left)
		kfree(staged);
}

void rl_jcache_drop_all(struct rl_journal *journal)
{
	struct hlist_head *bucket;

	for (bucket = journal->buckets; bucket < journal->buckets + BIT(RL_STAGE_BUCKET_BITS);
	     bucket++)
		while (!hlist_empty(bucket))
			rl_jcache_drop(journal,
				       container_of(bucket->first, struct rl_staged_row, hash),
				       RL_ALL_BLOCKS);
}

bool rl_jcache_begin(struct rl_lane *lane)
{
	struct rl_journal *journal = rl_to_journal(lane->engine->log);
	struct rl_staged_row *staged = rl_jcache_find(journal, lane->row);
	unsigned int i;

	lane->log.overlay = staged ? staged->strips : NULL;
	if (lane->plan.job == RL_JOB_WRITE)
		return staged || READ_ONCE(journal->write_back) || !lane->plan.columns;

	for (i = 0; i < lane->plan.data; i++)
		lane->plan.slots[i].asked &= ~rl_lane_overlaid(lane, i);
	return false;
}

/*
 * How many blocks staging the batch would add to the cache.  -1 if the row should be written
 * out instead: a block is partial, all its columns are complete, or reclaim has asked for it.
 */
static int blocks_to_stage(const struct rl_lane *lane)
{
	u16 all = RL_ALL_BLOCKS, any = 0;
	unsigned int i, count = 0;

	for (i = 0; i < lane->plan.data; i++) {
		const struct rl_plan_slot *slot = &lane->plan.slots[i];
		u16 staged = rl_lane_overlaid(lane, i);

		/* The journal takes whole blocks, so a partial one needs a read of the member. */
		if (slot->asked & ~slot->whole & ~staged)
			return -1;
		count += hweight16(slot->asked & ~staged);
		all &= slot->asked | staged;
		any |= slot->asked | staged;
	}
	return all == any || lane->log.write_out ? -1 : count;
}

static bool alloc_pages_for(const struct rl_lane *lane, struct rl_staged_row *staged)
{
	unsigned int i;

	for (i = 0; i < lane->plan.data; i++) {
		struct rl_overlay *strip = &staged->strips[i];

		rl_for_each_block(block, lane->plan.slots[i].asked & ~strip->blocks) {
			strip->pages[block] = alloc_page(GFP_NOWAIT | __GFP_NOMEMALLOC);
			if (!strip->pages[block])
				return false;
		}
	}
	return true;
}

/* Make the pages from alloc_pages_for() part of the row if @keep, and otherwise free them. */
static void keep_or_free_pages(const struct rl_lane *lane, struct rl_staged_row *staged, bool keep)
{
	unsigned int i;

	for (i = 0; i < lane->plan.data; i++) {
		struct rl_overlay *strip = &staged->strips[i];

		if (keep)
			strip->blocks |= lane->plan.slots[i].asked;
		rl_for_each_block(block, lane->plan.slots[i].asked & ~strip->blocks) {
			if (strip->pages[block])
				__free_page(strip->pages[block]);
			strip->pages[block] = NULL;
		}
	}
}

/* Never waits: a batch that cannot be staged at once is written out. */
static bool try_to_stage(struct rl_lane *lane)
{
	struct rl_journal *journal = rl_to_journal(lane->engine->log);
	int count = blocks_to_stage(lane);
	struct rl_staged_row *staged;
	bool ok;

	if (count < 0 || READ_ONCE(journal->nr_blocks) + count > rl_jcache_limit(journal))
		return false;
	staged = rl_lane_staged_row(lane) ?:
		 new_row(journal, lane->row, GFP_NOWAIT | __GFP_NOMEMALLOC);
	if (!staged)
		return false;
	ok = alloc_pages_for(lane, staged);

	spin_lock_irq(&journal->lock);
	ok &= journal->write_back && !journal->draining &&
	      journal->nr_blocks + count <= rl_jcache_limit(journal);
	if (ok && !lane->log.overlay)
		insert_row(journal, staged);
	if (ok)
		count_blocks(journal, count);
	spin_unlock_irq(&journal->lock);

	keep_or_free_pages(lane, staged, ok);
	if (ok)
		lane->log.overlay = staged->strips;
	else if (!lane->log.overlay)
		kfree(staged);
	return ok;
}

void rl_jcache_decide(struct rl_lane *lane)
{
	struct rl_plan *plan = &lane->plan;
	unsigned int i;

	lane->replan = true;
	plan->stage_only = try_to_stage(lane);
	if (plan->stage_only) {
		lane->troubled = false;
		return;
	}
	for (i = 0; i < plan->data; i++) {
		u16 staged = rl_lane_overlaid(lane, i);

		lane->strips[i].overlay_only = staged & ~plan->slots[i].asked;
		plan->slots[i].asked |= staged;
		plan->slots[i].whole |= staged;
		plan->columns |= staged;
	}
}

/*
 * A staged block that could not be written out was acknowledged long ago.  Set bad blocks
 * on it and on its column's parity, so that reads fail rather than return the old contents.
 */
static void set_badblocks_if_unwritten(struct rl_lane *lane)
{
	const struct rl_plan *plan = &lane->plan;
	u16 unwritten, columns = 0;
	unsigned int i;

	for (i = 0; i < plan->data; i++) {
		unwritten = plan->slots[i].failed & rl_lane_overlaid(lane, i);
		rl_fault_set_badblocks(lane, i, unwritten);
		columns |= unwritten;
	}
	for (; i < plan->data + plan->parity; i++)
		rl_fault_set_badblocks(lane, i, columns);
}

void rl_jcache_finish(struct rl_lane *lane)
{
	struct rl_engine *engine = lane->engine;

	if (lane->log.overlay && lane->plan.job == RL_JOB_WRITE && !lane->plan.stage_only) {
		if (!rl_host_broken(engine->array))
			set_badblocks_if_unwritten(lane);
		/* Setting bad blocks can break the array, and then reads still need the row. */
		if (!rl_host_broken(engine->array))
			rl_jcache_drop(rl_to_journal(engine->log), rl_lane_staged_row(lane),
				       RL_ALL_BLOCKS);
	}
	lane->log.overlay = NULL;
}
