/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A writer sends a log's units to disk one at a time, with FUA.  Lanes that arrive
 * while it is busy share the next unit, so units grow with the load.
 *
 *	idle --> ready --compose, send--> sent --resume the lanes--> idle
 *
 * A lane may need units of several lockstep writers.  Each passes the lane on to the next as
 * it composes its own unit, and the last whose unit becomes durable resumes the lane.
 *
 * A writer has no thread and no lock.  Whoever sets ->busy owns the writer and runs it.
 * When the writer waits for I/O or for lanes, whoever drops ->pending to zero takes over.
 */
#ifndef RL_WRITER_H
#define RL_WRITER_H

#include "engine/core.h"

struct rl_writer;

/* RAID6's two copies of a PPL unit, each to a member and its replacement. */
#define RL_WRITER_MAX_WRITES	(2 * RL_MAX_TARGETS)

/* The owner reads every inbox for each unit, so more would cost more than they save. */
#define RL_WRITER_MAX_INBOXES	8U

/* A unit, or part of one, on its way to one device.  The writer owns @mbio's bio. */
struct rl_log_write {
	struct block_device *bdev;
	sector_t sector;
	struct bio_vec *vecs;
	unsigned int nr_vecs;
	struct rl_member_bio mbio;
};

/**
 * struct rl_writer_ops - what differs between the PPL and the journal
 * @compose: build the next unit: move the lanes that fit from ->waiting to ->covered,
 *	and call rl_writer_add_write() for each bio
 * @written: the unit's writes have ended, and its lanes have not resumed yet.  May be NULL.
 * @durable: the same, for a log that can be told in any context.  May be NULL.
 * @lockstep: each unit overwrites the previous one, as in a PPL.  So before a unit is sent,
 *	the previous unit's lanes must have finished, the members must be flushed, and
 *	any failure must be in the superblocks.
 *
 * The writer's owner calls the first two functions in task context.  None may sleep.
 */
struct rl_writer_ops {
	void (*compose)(struct rl_writer *writer);
	void (*written)(struct rl_writer *writer);
	void (*durable)(struct rl_writer *writer);
	bool lockstep;
};

enum rl_writer_state {
	RL_WRITER_IDLE,
	RL_WRITER_READY,
	RL_WRITER_SENT,
};

/**
 * struct rl_writer_inbox - where some of a writer's lanes report to it
 * @arrivals: lanes that have been added, and are not in the writer's ->waiting yet
 * @unfinished: lanes that a lockstep writer has resumed, and now waits for
 *
 * With one inbox, every write of every CPU would take the same cache line twice.
 */
struct rl_writer_inbox {
	struct llist_head arrivals;
	atomic_t unfinished;
} ____cacheline_aligned_in_smp;

/**
 * struct rl_writer - one log's writer
 * @engine: the engine
 * @ops: the kind of log
 * @nr_inboxes: how many of @inboxes are in use
 * @busy: the writer has an owner, or waits for @pending.  It stays set under load, so that
 *	lanes only read this cache line.
 * @wants_unit: write a unit even if no lane needs one
 * @failed: the journal device has failed.  Lanes resume unlogged once the superblocks say so.
 * @inboxes: a lane uses the one that its row hashes to
 * @pending: the bios, flush or inboxes that the writer waits for, plus one while it runs
 * @state: how far the current unit has got
 * @nowait: the owner is a submitter that must not sleep
 * @unflushed: the last unit's writes may be in a member's volatile cache.  Its lanes set this
 *	while the writer waits for them.
 * @waiting: lanes for the next unit, oldest first
 * @covered: lanes of the current unit, except those in @passed
 * @nr_passed: how many of @passed the current unit uses
 * @passed: lanes of the current unit that have gone on to another writer's lists.  A log that
 *	passes lanes on provides this array, with room for all the lanes of a unit.
 * @nr_writes: how many of @writes the current unit uses
 * @writes: an array of RL_WRITER_MAX_WRITES
 * @flush: waits for a flush of the members
 * @work: runs the writer when its owner's context cannot
 *
 * The fields from @state on belong to the owner.  Those from @busy to @pending are atomic.
 */
struct rl_writer {
	struct rl_engine *engine;
	const struct rl_writer_ops *ops;
	unsigned int nr_inboxes;
	atomic_t busy;
	bool wants_unit;
	bool failed;
	struct rl_writer_inbox inboxes[RL_WRITER_MAX_INBOXES];

	atomic_t pending;
	enum rl_writer_state state;
	bool nowait;
	bool unflushed;
	struct list_head waiting;
	struct list_head covered;
	unsigned int nr_passed;
	struct rl_lane **passed;
	unsigned int nr_writes;
	struct rl_log_write *writes;
	struct rl_flush_waiter flush;
	struct work_struct work;
} ____cacheline_aligned_in_smp;

/* Set up a zeroed writer.  Returns 0 or -ENOMEM; rl_writer_exit() is safe after either. */
int rl_writer_init(struct rl_writer *writer, struct rl_engine *engine,
		   const struct rl_writer_ops *ops);

/*
 * Free a writer that has no lanes.  If it has ever run, an RCU grace period must have
 * passed, in which the last owner has released it or queued ->work.  Sleeps.
 */
void rl_writer_exit(struct rl_writer *writer);

/*
 * Park a lane until its unit is durable.  The lane may have resumed, or even finished,
 * by the time this returns.  Needs a context that may submit bios.
 */
void rl_writer_add(struct rl_writer *writer, struct rl_lane *lane);

/* From ->compose() only: write @vecs to @sector of @target's device, as part of the unit. */
void rl_writer_add_write(struct rl_writer *writer, const struct rl_target *target,
			 sector_t sector, struct bio_vec *vecs, unsigned int nr_vecs);

/*
 * From ->compose() only: a lane of ->waiting is in this unit, and needs one of @next too.  All
 * lanes must visit their writers in the same order, or two units could wait for each other.
 */
void rl_writer_pass_on(struct rl_writer *writer, struct rl_lane *lane, struct rl_writer *next);

/* Tell a lockstep writer that one of its unit's lanes has finished.  Any context. */
void rl_writer_lane_done(struct rl_writer *writer, const struct rl_lane *lane);

/* Have the writer look again at ->wants_unit and at the superblocks' state.  Any context. */
void rl_writer_wake(struct rl_writer *writer);

#endif /* RL_WRITER_H */
