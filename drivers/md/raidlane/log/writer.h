/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A writer sends a log one unit at a time, with FUA.  Lanes that arrive while it
 * is busy share the next unit, so the busier it is, the more each write covers.
 *
 *	idle --> ready --compose, send--> sent --let the lanes go--> idle
 *
 * It has no thread and no lock.  Whoever finds it at rest runs it, and after a
 * wait, whoever brings that to an end.
 */
#ifndef RL_WRITER_H
#define RL_WRITER_H

#include "engine/core.h"

struct rl_writer;

/* RAID6's two copies of a PPL unit, each to a member and its replacement. */
#define RL_WRITER_MAX_WRITES	(2 * RL_MAX_TARGETS)

/* Some of a unit, on its way to one device.  The writer owns @mbio's bio. */
struct rl_log_write {
	struct block_device *bdev;
	sector_t sector;
	struct bio_vec *vecs;
	unsigned int nr_vecs;
	struct rl_member_bio mbio;
};

/**
 * struct rl_writer_ops - what differs between logs
 * @compose: move lanes from ->waiting to ->covered, and add the writes for them
 * @written: if not NULL, hears that those are over, before the lanes go on
 * @lockstep: a unit replaces the one before, so that one's lanes must be done,
 *	their writes flushed, and any failure recorded
 */
struct rl_writer_ops {
	void (*compose)(struct rl_writer *writer);
	void (*written)(struct rl_writer *writer);
	bool lockstep;
};

enum rl_writer_state {
	RL_WRITER_IDLE,
	RL_WRITER_READY,
	RL_WRITER_SENT,
};

/**
 * struct rl_writer - one log's writer
 * @engine: the engine
 * @ops: the kind of log
 * @arrivals: lanes that are not in @waiting yet
 * @busy: someone runs the writer, or it waits; whoever sets this owns it
 * @pending: what it waits for, and one for whoever runs it
 * @wants_unit: someone wants a unit, even if no lane does
 * @failed: the log is gone; lanes go on without it once that is recorded
 * @state: what it has done
 * @nowait: run by a submitter that must not sleep
 * @unflushed: the members have been written since the last unit
 * @waiting: lanes for the next unit, oldest first
 * @covered: lanes of this one
 * @nr_writes: how many of @writes it has
 * @writes: room for RL_WRITER_MAX_WRITES
 * @flush: for the members' caches
 * @work: runs the writer where nobody else can
 *
 * The owner has all from @state on.  The rest is atomic.
 */
struct rl_writer {
	struct rl_engine *engine;
	const struct rl_writer_ops *ops;
	struct llist_head arrivals;
	atomic_t busy;
	atomic_t pending;
	bool wants_unit;
	bool failed;

	enum rl_writer_state state;
	bool nowait;
	bool unflushed;
	struct list_head waiting;
	struct list_head covered;
	unsigned int nr_writes;
	struct rl_log_write *writes;
	struct rl_flush_waiter flush;
	struct work_struct work;
} ____cacheline_aligned_in_smp;

/* rl_writer_exit() is safe after a failure here. */
int rl_writer_init(struct rl_writer *writer, struct rl_engine *engine,
		   const struct rl_writer_ops *ops);
void rl_writer_exit(struct rl_writer *writer);

/* Park a lane until its unit is durable.  It may be running again on return. */
void rl_writer_add(struct rl_writer *writer, struct rl_lane *lane);

/* For ->compose(). */
void rl_writer_add_write(struct rl_writer *writer, const struct rl_target *target,
			 sector_t sector, struct bio_vec *vecs, unsigned int nr_vecs);

/* In lockstep: a lane has made its writes.  Any context. */
void rl_writer_lane_done(struct rl_writer *writer);

/* Have the writer look for something to do.  Any context. */
void rl_writer_wake(struct rl_writer *writer);

#endif /* RL_WRITER_H */
