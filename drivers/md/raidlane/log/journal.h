/* SPDX-License-Identifier: GPL-2.0 */
/* The journal: what its files share. */
#ifndef RL_LOG_JOURNAL_H
#define RL_LOG_JOURNAL_H

#include <linux/completion.h>
#include <linux/math64.h>

#include "format/journal.h"
#include "log/writer.h"

/**
 * struct rl_journal - a journal.  Places in it count blocks, and never wrap.
 * @writer: whose owner has the next six
 * @header: of the unit
 * @vecs: of the unit
 * @sequence: the next unit's number
 * @unit_start: the place of the one under way
 * @for_checkpoint: the unit is one that a checkpoint asked for
 * @bypassed: there is no room to log in; only while the journal is opened
 * @log: what the engine sees; constant, like the next three
 * @format: how units are laid out
 * @device: where the ring begins
 * @size: its blocks
 * @lock: guards the fields down to @buckets
 * @head: where the next unit goes
 * @last_durable: the newest unit that is durable
 * @last_is_empty: and has no records
 * @wanted_tail: where the host has been asked to put the tail
 * @writing_tail: where it is doing so
 * @sb_tail: where the superblock has it
 * @tail_renewed: it is past all that an earlier start could have left in the ring
 * @free_blocks: blocks that are neither in use nor promised
 * @reserved_blocks: those promised to pieces
 * @waiters: submitters that wait for @free_blocks
 * @stopping: no more work is to be queued
 * @tail_refs: oldest first
 * @write_back: the mode
 * @draining: how many callers want nothing to be staged
 * @rows: staged rows, oldest first
 * @nr_rows: with those that have left that list; read without the lock too
 * @nr_blocks: their blocks; likewise
 * @buckets: all of them, by row
 * @writing_out: requests to write out a row that have yet to end
 * @space_wait: where @waiters wait
 * @gate: puts them in order
 * @checkpointing: one checkpoint at a time
 * @checkpoint_unit: its unit is written
 * @wq: runs the next two
 * @reclaim: makes room
 * @tick: keeps little in the journal for long
 */
struct rl_journal {
	struct rl_writer writer;
	struct r5l_meta_block *header;
	struct bio_vec *vecs;
	u64 sequence;
	u64 unit_start;
	bool for_checkpoint;
	bool bypassed;

	struct rl_log log;
	struct rl_journal_format format;
	struct rl_target device;
	u64 size;

	spinlock_t lock;	/* see above */
	u64 head;
	u64 last_durable;
	bool last_is_empty;
	u64 wanted_tail;
	u64 writing_tail;
	u64 sb_tail;
	bool tail_renewed;
	s64 free_blocks;
	s64 reserved_blocks;
	unsigned int waiters;
	bool stopping;
	struct list_head tail_refs;
	bool write_back;
	unsigned int draining;
	struct list_head rows;
	unsigned int nr_rows;
	unsigned int nr_blocks;
	struct hlist_head *buckets;

	atomic_t writing_out;
	wait_queue_head_t space_wait;
	struct mutex gate;		/* see above */
	struct mutex checkpointing;	/* likewise */
	struct completion checkpoint_unit;
	struct workqueue_struct *wq;
	struct work_struct reclaim;
	struct delayed_work tick;
};

static inline bool rl_journal_has_failed(struct rl_journal *journal)
{
	return READ_ONCE(journal->writer.failed);
}

static inline sector_t rl_journal_sector(const struct rl_journal *journal, u64 place)
{
	return (place - div64_u64(place, journal->size) * journal->size) * PAGE_SECTORS;
}

/* What it can take to log the parity for one staged block. */
static inline unsigned int rl_journal_stage_cost(const struct rl_journal *journal)
{
	return RL_JOURNAL_HEADER_BLOCKS + journal->format.layout->parity;
}

extern const struct rl_log_ops rl_journal_ops;

/* @log must be a journal. */
static inline struct rl_journal *rl_to_journal(struct rl_log *log)
{
	return container_of(log, struct rl_journal, log);
}

/* Returns NULL if memory is short.  The engine does not know of the result yet. */
struct rl_journal *rl_journal_create(struct rl_engine *engine, const struct rl_target *device,
				     sector_t sectors, const struct rl_journal_format *format);
void rl_journal_destroy(struct rl_journal *journal);

#endif /* RL_LOG_JOURNAL_H */
