/* SPDX-License-Identifier: GPL-2.0 */
/* Lanes: the contexts that each own a row, and take a batch of pieces through the phases. */
#ifndef RL_LANE_H
#define RL_LANE_H

#include "device/buffer.h"
#include "engine/piece.h"
#include "host.h"
#include "layout/layout.h"
#include "lib/cache.h"
#include "lib/plan.h"
#include "lib/write-intent.h"

struct rl_engine;
struct rl_outbox;
struct rl_worker;
struct rl_writer;

/* What a lane does when it next runs. */
enum rl_phase {
	RL_PHASE_BEGIN,		/* survey the members; for a write, set the bitmap's bit */
	RL_PHASE_PREREAD,	/* read for the pieces so far; others may join */
	RL_PHASE_FREEZE,	/* close the batch */
	RL_PHASE_READ,		/* read what the whole batch still needs */
	RL_PHASE_WRITE,		/* compute and write */
	RL_PHASE_MIRROR,	/* write to replacements */
	RL_PHASE_REREAD,	/* read back unreadable blocks that were rewritten */
	RL_PHASE_FINISH,	/* give up the row, complete the pieces */
	/* Only with a log. */
	RL_PHASE_STAGE,		/* after the freeze: stage the batch, or write the row out */
	RL_PHASE_COMMIT,	/* write what has been computed and logged */
};

/**
 * struct rl_strip - one slot of a lane's row; struct rl_plan_slot has the planner's part
 * @pieces: the batch's pieces in this slot, oldest first
 * @place: where the layout puts the slot; a pool may since have moved it to spare space
 * @nr_targets: how many of @targets take writes; 0 if the member is missing
 * @held: blocks that have a buffer
 * @retry_singly: blocks of a read that failed, to be read again with one bio each
 * @unreadable: blocks that the first target failed to read even then
 * @damaged: blocks that a scrub found to be wrong
 * @overlay_only: blocks of the overlay that the batch writes out unchanged
 * @skipped_slow: blocks that count as lost only because the member is stalled
 * @from_second: blocks that the first target cannot supply, to be read from the second
 * @bad_blocks: for each target, the blocks in its bad-block list
 * @write_failed: for each target, the blocks whose write failed
 * @nr_copies: how many of @targets are valid, which is more than @nr_targets if a read keeps
 *	the second only to fall back on; 0 if the member is missing, or has a single target
 *	that is neither stale nor has bad blocks
 * @in_flight: by first block, the bios that have been sent and have not ended; only for debugfs
 * @targets: the member's working devices
 * @buffers: the buffers of the blocks in @held, by column
 */
struct rl_strip {
	struct list_head pieces;
	struct rl_place place;
	unsigned int nr_targets;

	struct_group(masks,
		u16 held;
		u16 retry_singly;
		u16 unreadable;
		u16 damaged;
		u16 overlay_only;
		u16 skipped_slow;
		u16 from_second;
		u16 bad_blocks[RL_MAX_TARGETS];
		u16 write_failed[RL_MAX_TARGETS];
		u8 nr_copies;
	);
	bool in_flight[RL_ROW_BLOCKS];
	struct rl_target targets[RL_MAX_TARGETS];
	struct rl_buffer *buffers[RL_ROW_BLOCKS];
};

/* The blocks of one data slot that a log has, and the members do not have yet. */
struct rl_overlay {
	u16 blocks;
	struct page *pages[RL_ROW_BLOCKS];
};

/* While this is on a log's list, the log's tail does not pass @place. */
struct rl_tail_ref {
	struct list_head link;
	u64 place;
};

/**
 * struct rl_lane_log - a lane's state for the log, embedded so that a log allocates nothing
 * @overlay: by data slot, the row's newest data; or NULL if the members have it all
 * @write_out: a piece of the batch asks for @overlay to be written to the members
 * @unlogged: columns that have yet to go into the log
 * @nr_writers: how many of @writers have been given the batch
 * @units_left: of the units that have the batch, those that are not durable yet
 * @writers: the writers of a PPL; in a pool, one for each member that gets the batch's parity
 * @tail_ref: for the log's own use, under the log's lock
 */
struct rl_lane_log {
	struct rl_overlay *overlay;
	bool write_out;
	u16 unlogged;
	u8 nr_writers;
	atomic_t units_left;
	struct rl_writer *writers[2 * RL_MAX_TARGETS];
	struct rl_tail_ref tail_ref;
};

/**
 * struct rl_lane - the context that owns a row
 * @engine: the engine
 * @id: its index in engine->lanes, never 0, which the table stores as a row's owner
 * @stock: the stock that it belongs to
 * @item: in @stock, while the lane is free
 * @loan: where in @stock the lane has to go back to
 * @rcu: delays the freeing of the lane
 * @sources: scratch space for the parity routines
 * @row: the row that it owns
 * @phase: what it does next
 * @since: when its batch began, in jiffies
 * @worker: the worker that resumes it after it has parked
 * @outbox: where the context that runs the lane collects member bios, or NULL if it does not
 * @ready: in the list of @worker, of the fence, or of a log writer's arrivals
 * @link: in a submitter's plug before it starts, or in a log writer's list
 * @stream: the piece that claimed the row is part of a sequential stream
 * @one_slot: the batch is a write, and all its pieces are in the slot @plan.only
 * @sequential: some piece of the batch is of a request with RL_PATTERN_SEQUENTIAL
 * @replan: the plan's input has changed since the plan was made
 * @nowait: run by a submitter that must not sleep
 * @past_fence: the lane has checked the fence, and may use the members; zeroing waits for it
 * @troubled: the batch needs the mirror and reread phases and rl_fault_finish(), because a
 *	member is stale or has bad blocks or a second target, a read failed, or parity was
 *	wrong
 * @full: the batch replaces all the data in its columns
 * @mismatched: columns whose parity a sync found wrong
 * @unexplained: columns of @mismatched in which P and Q identify no single wrong member
 * @write_flags: flags of the batch's bios that the member writes inherit
 * @plan: the plan
 * @buffers: the stock that the batch borrows its buffers from
 * @borrower: borrowed buffers that no strip holds
 * @payer: the bio whose cgroup is charged for the batch's reads, or NULL for the root cgroup
 * @ticket: a write batch's entry in the write-intent counters
 * @cached: the row's cached parity, while it is out of the cache
 * @freeze_first: the log wants the batch frozen before it is planned
 * @deferred: pieces left for the next batch, because the log cannot describe them with this
 *	one
 * @log: the rest of the lane's state for the log
 * @io_pending: member bios in flight, plus one while they are being submitted
 * @io_failed: a struct rl_io_result for each bio that failed
 * @joined: pieces that have joined and are not yet in a strip
 * @arriving: joins that the table had counted at the freeze, minus pieces that have reached
 *	@joined
 * @gathered: the total sectors of the batch's pieces
 * @lingering: parked in rl_gather_linger(); whoever clears this must resume the lane
 * @follower: the @id of a lane that lingers until this one releases its row, or 0
 * @strips: the row's strips, by slot
 *
 * One context at a time runs a lane, and owns @strips and the fields before @io_pending.
 * Other contexts change the remaining fields too, with atomic operations.
 */
struct rl_lane {
	struct rl_engine *engine;
	unsigned int id;
	struct rl_stock *stock;
	union {
		struct rl_item item;
		struct rl_loan loan;
		struct rcu_head rcu;
	};
	void **sources;

	u64 row;
	enum rl_phase phase;
	unsigned long since;
	struct rl_worker *worker;
	struct rl_outbox *outbox;
	union {
		struct llist_node ready;
		struct list_head link;
	};
	bool stream;
	bool one_slot;
	bool sequential;
	bool replan;
	bool nowait;
	bool past_fence;
	bool troubled;
	bool full;
	u16 mismatched;
	u16 unexplained;
	blk_opf_t write_flags;
	struct rl_plan plan;
	struct rl_stock *buffers;
	struct rl_borrower borrower;
	struct bio *payer;
	struct rl_intent_ticket ticket;
	struct rl_cache_entry *cached;

	bool freeze_first;
	struct list_head deferred;
	struct rl_lane_log log;

	atomic_t io_pending;
	struct llist_head io_failed;
	struct llist_head joined;
	atomic_t arriving;
	atomic_t gathered;
	atomic_t lingering;
	atomic_t follower;

	struct rl_strip strips[];
} ____cacheline_aligned_in_smp;

/* The blocks of P (0) or Q (1) that the lane has from the cache. */
static inline u16 rl_lane_cached(const struct rl_lane *lane, unsigned int parity)
{
	return lane->cached ? lane->cached->blocks >> parity * RL_ROW_BLOCKS : 0;
}

/*
 * The blocks to write to one target of a slot.  A sync copies every block that it has
 * to a replacement.  A crash can leave the two targets different, so a resync that has
 * read a block from the second also writes it to the first.
 */
static inline u16 rl_strip_writes(const struct rl_lane *lane, unsigned int slot,
				  unsigned int target)
{
	const struct rl_plan_slot *planned = &lane->plan.slots[slot];
	const struct rl_strip *strip = &lane->strips[slot];

	if (target >= strip->nr_targets)
		return 0;
	if (target && rl_job_is_sync(lane->plan.job))
		return lane->plan.columns & ~planned->failed;
	if (lane->plan.job == RL_JOB_RESYNC)
		return planned->write | (strip->from_second & strip->unreadable & ~planned->failed);
	return planned->write;
}

/* The blocks of rl_strip_writes() whose write has not failed. */
static inline u16 rl_strip_written(const struct rl_lane *lane, unsigned int slot,
				   unsigned int target)
{
	return rl_strip_writes(lane, slot, target) & ~lane->strips[slot].write_failed[target];
}

/* The blocks of a data slot that a write batch changes. */
static inline u16 rl_lane_changes(const struct rl_lane *lane, unsigned int slot)
{
	return lane->plan.slots[slot].asked & ~lane->plan.slots[slot].failed;
}

/* The blocks of a data slot that are in the overlay. */
static inline u16 rl_lane_overlaid(const struct rl_lane *lane, unsigned int slot)
{
	return lane->log.overlay ? lane->log.overlay[slot].blocks : 0;
}

/* A block's page in the overlay, or NULL. */
static inline struct page *rl_lane_overlay_page(const struct rl_lane *lane, unsigned int slot,
						unsigned int block)
{
	return unlikely(lane->log.overlay) ? lane->log.overlay[slot].pages[block] : NULL;
}

/* The piece of a background job, whose batch never has more than one. */
static inline struct rl_piece *rl_lane_only_piece(struct rl_lane *lane)
{
	return list_first_entry(&lane->strips[0].pieces, struct rl_piece, link);
}

/* Only the context that runs a lane may call the following for it. */

/* Begin an empty batch on the lane's row.  Any context. */
void rl_lane_reset(struct rl_lane *lane, enum rl_job job);

/*
 * Add a piece of the lane's row to the batch, or defer it to the next batch if the log
 * cannot describe both together.  Any context.
 */
void rl_lane_add(struct rl_lane *lane, struct rl_piece *piece);

/*
 * Fail a write batch that is parked in the log's ->append(), and cancel its member
 * writes.  The log must still run the lane afterwards.
 */
void rl_lane_abandon(struct rl_lane *lane);

/*
 * Run a lane until it parks or ends.  Needs a context that may submit bios.  Unless @outbox
 * is NULL, the lane's member bios are left there to be sent.
 */
void rl_lane_run_into(struct rl_lane *lane, struct rl_outbox *outbox);

static inline void rl_lane_run(struct rl_lane *lane)
{
	rl_lane_run_into(lane, NULL);
}

/* The lane's last member bio has ended: run it, or have its worker do so.  Any context. */
void rl_lane_io_done(struct rl_lane *lane);

/*
 * Whether the calling bio completion runs inside a member's ->submit_bio(), where it
 * may submit more bios.  Any context.
 */
bool rl_in_submit_bio(struct rl_engine *engine);

#endif /* RL_LANE_H */
