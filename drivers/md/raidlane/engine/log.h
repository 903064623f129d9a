/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The logs, which close the write hole.  An array has at most one kind, and that
 * changes only while no write is under way.
 *
 *	log.c             what lanes call, whatever the kind
 *	writer.c          group commit
 *	ppl.c             a partial parity log on each member
 *	journal.c         a journal device; its space is reclaim.c's
 *	stage.c           write-back: blocks that only the journal has
 *	ppl-replay.c, journal-replay.c, replay.c
 *	                  opening a log, and what that takes after a crash
 *
 * intent/ has the formats.
 */
#ifndef RL_LOG_H
#define RL_LOG_H

#include <linux/completion.h>
#include <linux/math64.h>

#include "engine/writer.h"
#include "intent/journal.h"
#include "intent/ppl.h"

/**
 * struct rl_ppl_log - the log of the stripes that have P on one member
 * @writer: whose owner has the rest
 * @members: that member, and for RAID6 the one with Q; each has a copy
 * @generation: of the last unit
 * @was_empty: when it was opened
 * @headers: of each copy; NULL if no stripe has P there
 * @vecs: likewise
 */
struct rl_ppl_log {
	struct rl_writer writer;
	unsigned int members[2];
	u64 generation;
	bool was_empty;
	struct ppl_header *headers[2];
	struct bio_vec *vecs[2];
};

struct rl_ppl {
	struct rl_ppl_format format;
	struct rl_ppl_log logs[];
};

#define rl_for_each_ppl_log(log, ppl)						\
	for (log = (ppl)->logs; log < (ppl)->logs + (ppl)->format.layout->members; log++)

/**
 * struct rl_staged_row - blocks that the journal has and the members lack
 * @hash: in the journal's table
 * @age: in its list of rows, until a lane has been asked to write this one out
 * @pin: the first unit that has any of them
 * @row: the row, whose owner has @strips
 * @since: when it was made, in jiffies
 * @strips: by data slot
 */
struct rl_staged_row {
	struct hlist_node hash;
	struct list_head age;
	struct rl_pin pin;
	u64 row;
	unsigned long since;
	struct rl_staged_strip {
		u16 blocks;
		struct page *pages[RL_ROW_BLOCKS];
	} strips[];
};

/**
 * struct rl_journal - a journal.  Places in it count blocks, and never wrap.
 * @writer: whose owner has the next six
 * @header: of the unit
 * @vecs: of the unit
 * @sequence: the next unit's number
 * @unit: the place of the one under way
 * @marking: the unit is one that a checkpoint asked for
 * @bypassed: there is no room to log in; only while the journal is opened
 * @format: constant, like the next two
 * @device: where the ring begins
 * @size: its blocks
 * @lock: guards the fields down to @buckets
 * @head: where the next unit goes
 * @last: the newest unit that is durable
 * @last_is_empty: and has no records
 * @announced: where the host has been asked to put the tail
 * @recording: where it is doing so
 * @tail: where the superblock has it
 * @restarted: it is past all that an earlier start could have left in the ring
 * @room: blocks that are neither in use nor promised
 * @promised: those promised to pieces
 * @waiters: submitters that wait for @room
 * @closing: no more work is to be queued
 * @pins: oldest first
 * @write_back: the mode
 * @draining: how many callers want nothing to be staged
 * @rows: staged rows, oldest first
 * @nr_rows: with those that have left that list; read without the lock too
 * @nr_blocks: their blocks; likewise
 * @buckets: all of them, by row
 * @destaging: requests to write out a row that have yet to end
 * @changed: where @waiters wait
 * @gate: puts them in order
 * @checkpointing: one checkpoint at a time
 * @marked: its unit is written
 * @wq: runs the next two
 * @reclaim: makes room
 * @tick: keeps little in the journal for long
 */
struct rl_journal {
	struct rl_writer writer;
	struct r5l_meta_block *header;
	struct bio_vec *vecs;
	u64 sequence;
	u64 unit;
	bool marking;
	bool bypassed;

	struct rl_journal_format format;
	struct rl_target device;
	u64 size;

	spinlock_t lock;	/* see above */
	u64 head;
	u64 last;
	bool last_is_empty;
	u64 announced;
	u64 recording;
	u64 tail;
	bool restarted;
	s64 room;
	s64 promised;
	unsigned int waiters;
	bool closing;
	struct list_head pins;
	bool write_back;
	unsigned int draining;
	struct list_head rows;
	unsigned int nr_rows;
	unsigned int nr_blocks;
	struct hlist_head *buckets;

	atomic_t destaging;
	wait_queue_head_t changed;
	struct mutex gate;		/* see above */
	struct mutex checkpointing;	/* likewise */
	struct completion marked;
	struct workqueue_struct *wq;
	struct work_struct reclaim;
	struct delayed_work tick;
};

static inline bool rl_has_log(const struct rl_engine *engine)
{
	return engine->ppl || engine->journal;
}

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

/* The blocks of a data slot that a write batch changes. */
static inline u16 rl_lane_changes(const struct rl_lane *lane, unsigned int slot)
{
	return lane->plan.slots[slot].asked & ~lane->plan.slots[slot].failed;
}

static inline u16 rl_lane_staged(const struct rl_lane *lane, unsigned int slot)
{
	return lane->staged ? lane->staged->strips[slot].blocks : 0;
}

/* The staged contents of a block, or NULL. */
static inline struct page *rl_lane_staged_page(const struct rl_lane *lane, unsigned int slot,
					       unsigned int block)
{
	return unlikely(lane->staged) ? lane->staged->strips[slot].pages[block] : NULL;
}

/* log.c */
bool rl_log_append(struct rl_lane *lane);
void rl_log_finish(struct rl_lane *lane);
bool rl_log_awaits_record(struct rl_engine *engine);
void rl_log_wait(struct rl_engine *engine, bool (*done)(struct rl_engine *engine));
void rl_log_close(struct rl_engine *engine);

/* ppl.c */
struct rl_ppl *rl_ppl_create(struct rl_engine *engine, const struct rl_ppl_format *format);
void rl_ppl_destroy(struct rl_ppl *ppl);
void rl_ppl_area(const struct rl_layout *layout, struct md_rdev *rdev, unsigned int parity,
		 sector_t *start, unsigned int *sectors);
bool rl_ppl_can_join(const struct rl_lane *lane, const struct rl_piece *piece);
unsigned int rl_ppl_buffers(const struct rl_plan *plan);
void rl_ppl_append(struct rl_lane *lane);

/* journal.c */
struct rl_journal *rl_journal_create(struct rl_engine *engine, const struct rl_target *device,
				     sector_t sectors, const struct rl_journal_format *format);
void rl_journal_destroy(struct rl_journal *journal);
void rl_journal_append(struct rl_lane *lane);
void rl_journal_unpin(struct rl_journal *journal, struct rl_pin *pin);

/* reclaim.c */
void rl_reclaim_init(struct rl_journal *journal);
void rl_reclaim_start(struct rl_journal *journal);
void rl_reclaim_stop(struct rl_journal *journal);
bool rl_reclaim_promise(struct rl_journal *journal, u16 blocks, bool may_sleep);
void rl_reclaim_release(struct rl_journal *journal, u16 blocks);
bool rl_reclaim_may_destage(struct rl_engine *engine, const struct rl_piece *piece);
void rl_reclaim_piece_done(struct rl_engine *engine, struct rl_piece *piece);
void rl_reclaim_drain(struct rl_journal *journal);
void rl_reclaim_undrain(struct rl_journal *journal);
void rl_reclaim_checkpoint(struct rl_journal *journal);

/* stage.c */
unsigned int rl_stage_limit(const struct rl_journal *journal);
bool rl_stage_holds(struct rl_engine *engine, sector_t position, unsigned int sectors);
struct rl_staged_row *rl_stage_find(struct rl_journal *journal, u64 row);
struct page *rl_stage_block(struct rl_journal *journal, u64 row, unsigned int slot,
			    unsigned int block);
void rl_stage_drop(struct rl_journal *journal, struct rl_staged_row *staged, u16 columns);
void rl_stage_drop_all(struct rl_journal *journal);
bool rl_stage_begin(struct rl_lane *lane);
void rl_stage_decide(struct rl_lane *lane);
void rl_stage_finish(struct rl_lane *lane);

/* replay.c */
struct rl_reader {
	struct rl_source source;
	struct block_device *bdev;
	sector_t start;
	void *window;
	sector_t window_start;
	sector_t window_end;
};

int rl_reader_init(struct rl_reader *reader);
void rl_reader_open(struct rl_reader *reader, struct block_device *bdev, sector_t start,
		    sector_t sectors);
void rl_reader_exit(struct rl_reader *reader);
int rl_replay_io(struct block_device *bdev, sector_t sector, const void *data,
		 unsigned int bytes, blk_opf_t opf);
int rl_replay_read(struct rl_engine *engine, const struct rl_place *place,
		   unsigned int sectors, void *data);
void rl_replay_write(struct rl_engine *engine, const struct rl_place *place,
		     unsigned int sectors, const void *data);
void rl_replay_mirror(struct rl_engine *engine, const struct rl_place *place,
		      unsigned int sectors, const void *data);

#endif /* RL_LOG_H */
