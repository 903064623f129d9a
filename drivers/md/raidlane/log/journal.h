/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The journal's state, shared by its files.
 *
 * The journal is a ring of units.  A place in it is a count of blocks that never wraps;
 * rl_journal_sector() reduces it to the ring.  Five cursors only ever move forwards:
 *
 *	sb_tail <= writing_tail <= wanted_tail <= last_durable < head
 *	   |            |               |              |           |
 *	---+------------+---------------+--------------+-----------+-------------
 *	   | superblock | superblock    | may still    | newest    | free, up to
 *	   | write is   | write is      | be needed    | units     | sb_tail + size
 *	   | under way  | requested     |              |           |
 *
 * Writing units moves the two on the right: head when a unit is composed, and
 * last_durable when its write has ended.  A checkpoint frees space in three stages:
 *
 * 1. Reclaim flushes the members, and moves wanted_tail up to the oldest unit that a lane
 *    or a staged row still needs (see tail_refs), but not past last_durable.
 * 2. The host fetches wanted_tail, which becomes writing_tail, and writes the superblock.
 * 3. When that write has ended, sb_tail moves up to writing_tail.
 *
 * A replay starts at the tail in the superblock, so no block from sb_tail on may be reused.
 * Space that is not in use may be spoken for:
 *
 *	free_blocks = size - (head - sb_tail) - reserved_blocks
 *		      - nr_blocks * rl_journal_stage_cost()
 *
 * A checkpoint also takes a header's worth while it writes an empty unit.  Until a piece
 * ends, the blocks that it has logged count twice, so free_blocks can be negative.
 */
#ifndef RL_LOG_JOURNAL_H
#define RL_LOG_JOURNAL_H

#include <linux/completion.h>
#include <linux/math64.h>

#include "format/journal.h"
#include "log/writer.h"

/**
 * struct rl_journal - a journal
 * @writer: writes the units.  Its owner also owns the fields down to @bypassed.
 * @header: the current unit's header
 * @vecs: the current unit's blocks, beginning with @header
 * @sequence: the next unit's sequence number
 * @unit_start: the current unit's place
 * @for_checkpoint: a checkpoint waits for the current unit
 * @bypassed: log nothing, because the replay left no space; set only while opening
 * @log: the engine's handle.  The fields from here down to @size are constant.
 * @format: how units are laid out
 * @device: the journal device, and the sector where the ring begins
 * @size: the ring's length in blocks
 * @lock: guards the fields from @head down to @buckets
 * @head: where the next unit goes.  Only @writer's owner moves it, and so needs no lock to read it.
 * @last_durable: the place of the newest unit that is on disk
 * @last_is_empty: the unit at @last_durable is only a header
 * @wanted_tail: the tail that the host has been asked to put in the superblock
 * @writing_tail: the tail that the host has fetched, and may be writing
 * @sb_tail: the tail that is known to be in the superblock
 * @tail_renewed: @sb_tail has moved since the journal was opened, to a unit whose sequence
 *	number no leftover unit can follow.  Until then no space can be reserved.
 * @free_blocks: blocks that are neither in use nor reserved
 * @reserved_blocks: blocks that are reserved for pieces in flight
 * @waiters: how many submitters wait for @free_blocks
 * @stopping: the journal is being closed, so queue no more work
 * @tail_refs: a struct rl_tail_ref for each lane or staged row that needs a unit, oldest first
 * @write_back: the mode; false for write-through
 * @draining: how many callers of rl_journal_drain() have not resumed; nothing is staged meanwhile
 * @rows: the staged rows whose write-out reclaim has not started, oldest first
 * @nr_rows: all staged rows, in @rows or not; also read without the lock
 * @nr_blocks: all staged blocks; also read without the lock
 * @buckets: a hash table of all staged rows, by row number
 * @writing_out: pieces in flight that reclaim has submitted to write out a row
 * @space_wait: where submitters wait for @free_blocks
 * @gate: held by the first waiting submitter, so that they get space in order
 * @checkpointing: serializes checkpoints
 * @checkpoint_unit: completed when the unit that a checkpoint asked for has been written
 * @wq: an ordered workqueue for @reclaim and @tick
 * @reclaim: writes out rows and checkpoints, on demand
 * @tick: reclaims periodically, so that nothing stays in the journal for long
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

	spinlock_t lock;	/* taken in interrupts too */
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
	struct mutex gate;		/* taken before @lock */
	struct mutex checkpointing;	/* taken before @lock */
	struct completion checkpoint_unit;
	struct workqueue_struct *wq;
	struct work_struct reclaim;
	struct delayed_work tick;
};

static inline bool rl_journal_has_failed(struct rl_journal *journal)
{
	return READ_ONCE(journal->writer.failed);
}

/* A tail that went backwards, or past the durable units, would make a replay lose writes. */
static inline void rl_journal_assert_order(const struct rl_journal *journal)
{
	lockdep_assert_held(&journal->lock);

	WARN_ON_ONCE(journal->sb_tail > journal->writing_tail);
	WARN_ON_ONCE(journal->writing_tail > journal->wanted_tail);
	WARN_ON_ONCE(journal->wanted_tail > journal->last_durable);
	WARN_ON_ONCE(journal->last_durable >= journal->head);
}

/* The sector of @place, counted from the start of the ring. */
static inline sector_t rl_journal_sector(const struct rl_journal *journal, u64 place)
{
	return (place - div64_u64(place, journal->size) * journal->size) * PAGE_SECTORS;
}

/* The most journal blocks that writing out one staged block can take: a header and parity. */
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

/* Allocate a journal, without attaching it to the engine.  NULL if memory is short.  Sleeps. */
struct rl_journal *rl_journal_create(struct rl_engine *engine, const struct rl_target *device,
				     sector_t sectors, const struct rl_journal_format *format);

/* Free a journal that is not attached to its engine, and any staged blocks.  Sleeps. */
void rl_journal_destroy(struct rl_journal *journal);

#endif /* RL_LOG_JOURNAL_H */
