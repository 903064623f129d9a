// SPDX-License-Identifier: GPL-2.0
/*
 * Opening and replaying a journal.  Each data block is staged as it is read, and is written
 * to the members when its column's parity follows.  Blocks that are still staged at the end
 * were in the write-back cache at the crash; lanes write them out in the usual way.
 */

#include <linux/random.h>
#include <linux/slab.h>

#include "log/journal-cache.h"
#include "log/journal-space.h"
#include "log/log.h"
#include "log/replay.h"

/* The most blocks that raid456 can have had in its write-back cache, for each data slot. */
#define MAX_CACHED_BLOCKS	32768

struct replay {
	struct rl_journal_scan scan;
	struct rl_reader reader;
	struct rl_journal *journal;
	struct rl_replay *outcome;
};

static unsigned int column_of(const struct rl_engine *engine, sector_t position)
{
	return (position & (rl_row_sectors(engine) - 1)) / PAGE_SECTORS;
}

static void write_block(struct rl_engine *engine, sector_t position, unsigned int slot,
			const void *data)
{
	struct rl_stripe stripe;

	rl_layout_stripe(&engine->layout, position, &stripe);
	rl_replay_write(engine, &stripe, slot, PAGE_SECTORS, data);
}

static int stage_data(struct rl_journal *journal, sector_t position, unsigned int slot,
		      const void *data)
{
	struct rl_engine *engine = journal->writer.engine;
	struct page *page;

	if (journal->nr_blocks > MAX_CACHED_BLOCKS * engine->layout.data)
		return -E2BIG;
	page = rl_jcache_block(journal, position >> engine->row_shift, slot,
			       column_of(engine, position));
	if (!page)
		return -ENOMEM;
	memcpy(page_address(page), data, PAGE_SIZE);
	return 0;
}

/*
 * Write a parity block, and with the column's last one, the staged data too.  If the column
 * has nothing staged, skip the parity: its data lies before the tail, so both were flushed
 * to the members before the tail moved.
 */
static void write_column(struct rl_journal *journal, sector_t position, unsigned int slot,
			 const void *parity)
{
	struct rl_engine *engine = journal->writer.engine;
	struct rl_staged_row *staged = rl_jcache_find(journal, position >> engine->row_shift);
	bool last = slot == rl_layout_slots(&engine->layout) - 1, any = false;
	unsigned int i, column = column_of(engine, position);

	for (i = 0; staged && i < engine->layout.data; i++) {
		if (!(staged->strips[i].blocks & BIT(column)))
			continue;
		any = true;
		if (last)
			write_block(engine, position, i,
				    page_address(staged->strips[i].pages[column]));
	}
	if (any)
		write_block(engine, position, slot, parity);
	if (any && last)
		rl_jcache_drop(journal, staged, BIT(column));
}

static int replay_block(struct rl_journal_scan *scan, sector_t position, unsigned int slot,
			const void *data)
{
	struct replay *replay = container_of(scan, struct replay, scan);

	cond_resched();
	if (slot >= scan->format->layout->data) {
		write_column(replay->journal, position, slot, data);
		return 0;
	}
	replay->outcome->records++;
	return stage_data(replay->journal, position, slot, data);
}

static void drop_column(struct rl_journal_scan *scan, sector_t position)
{
	struct rl_journal *journal = container_of(scan, struct replay, scan)->journal;
	struct rl_engine *engine = journal->writer.engine;
	struct rl_staged_row *staged = rl_jcache_find(journal, position >> engine->row_shift);

	if (staged)
		rl_jcache_drop(journal, staged, BIT(column_of(engine, position)));
}

/*
 * A replay that stopped halfway would leave old data on top of newer data on the members.
 * So the first scan only checks that the whole journal can be read, and the second applies it.
 */
static int replay_ring(struct replay *replay, sector_t tail)
{
	struct rl_journal_scan *scan = &replay->scan;
	int ret = rl_journal_scan(scan, tail);

	if (ret)
		return ret;
	scan->block = replay_block;
	scan->written = drop_column;
	ret = rl_journal_scan(scan, tail);
	return ret == -ENOENT ? -EIO : ret;
}

static int load(struct rl_journal *journal, sector_t tail, struct rl_replay *outcome)
{
	struct replay replay = {
		.scan.format = &journal->format,
		.scan.source = &replay.reader.source,
		.scan.header = journal->header,
		.journal = journal,
		.outcome = outcome,
	};
	int ret = rl_reader_init(&replay.reader);

	rl_reader_open(&replay.reader, journal->device.bdev, journal->device.sector,
		       journal->size * PAGE_SECTORS);
	journal->sb_tail = min_t(u64, tail / PAGE_SECTORS, journal->size);
	ret = ret ?: replay_ring(&replay, tail);
	rl_reader_exit(&replay.reader);

	outcome->incomplete = replay.scan.damaged || ret == -ENOENT;
	if (ret == -ENOENT)
		replay.scan.sequence = get_random_u32();
	else if (ret)
		return ret;

	/*
	 * Keep the head off the tail even if no unit was found.  Otherwise the first checkpoint
	 * would see no new tail to write, and ->tail_renewed would never be set.
	 */
	journal->head = journal->sb_tail + (replay.scan.length / PAGE_SECTORS ?: 1);
	journal->sequence = replay.scan.sequence;
	journal->free_blocks += journal->size - (journal->head - journal->sb_tail);
	journal->last_durable = journal->sb_tail;
	journal->wanted_tail = journal->sb_tail;
	journal->writing_tail = journal->sb_tail;
	return 0;
}

/*
 * Put an empty unit at the tail of a new journal before any superblock points there, or a
 * later start could replay what the device held before.
 */
static int make_empty(struct rl_journal *journal, sector_t tail)
{
	rl_journal_begin(journal->header, get_random_u32(), tail);
	rl_journal_seal(&journal->format, journal->header);
	return rl_replay_io(journal->device.bdev, journal->device.sector + tail, journal->header,
			    RL_JOURNAL_HEADER_BYTES, REQ_OP_WRITE | REQ_FUA) ? -EIO : 0;
}

int rl_log_open_journal(struct rl_engine *engine, const struct rl_journal_setup *setup,
			struct rl_replay *outcome)
{
	const struct rl_journal_format format = {
		.layout = &engine->layout,
		.positions = setup->positions,
		.seed = setup->seed,
	};
	struct rl_journal *journal;
	int ret;

	*outcome = (struct rl_replay){};
	journal = rl_journal_create(engine, setup->device, setup->sectors, &format);
	if (!journal)
		return -ENOMEM;
	ret = setup->fresh ? make_empty(journal, setup->tail) : 0;
	ret = ret ?: load(journal, setup->tail, outcome);
	if (ret) {
		rl_journal_destroy(journal);
		return ret;
	}

	/* The replay wrote to the members directly, so any cached parity is stale. */
	rl_cache_empty(&engine->cache);
	/*
	 * Every staged block had space kept for its parity.  But the replay also stages blocks
	 * that were dropped as unwritable, whose space was given back.  If the ring has no room
	 * for them all, write them out unlogged, and have the parity resynced.
	 */
	journal->bypassed = journal->free_blocks < 0;
	outcome->incomplete |= journal->bypassed;
	/* Pairs with the readers of engine->log that hold only rcu_read_lock(). */
	smp_store_release(&engine->log, &journal->log);
	rl_journal_drain(&journal->log);
	rl_journal_resume(&journal->log);
	rl_flush_and_wait(&engine->devices);
	journal->bypassed = false;
	rl_journal_start_reclaim(journal);
	return 0;
}
