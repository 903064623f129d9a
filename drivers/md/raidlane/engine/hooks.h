/* SPDX-License-Identifier: GPL-2.0 */
/*
 * How the layers above plug into the engine, which knows none of them by name.
 * frontend.h has the third way in, for code that stands in front of the engine.
 */
#ifndef RL_HOOKS_H
#define RL_HOOKS_H

#include <linux/compiler.h>
#include <linux/types.h>

struct rl_engine;
struct rl_lane;
struct rl_log;
struct rl_piece;
struct rl_plan;
struct seq_file;

/**
 * struct rl_piece_ops - the owner of pieces that have no bio
 * @added: the piece has entered a lane's batch; say in the plan which blocks it wants.
 *	Any context.  May be NULL.
 * @column: for RL_JOB_FETCH and RL_JOB_FILL, take or give the data of one column.
 *	Lost data has been recovered, and parity is computed afterwards.  Must not sleep.
 * @failed: for RL_JOB_FILL, the members now lack more of the row than parity covers.
 * @done: the piece is over, and this is a copy of it.  A sync found @mismatched sectors
 *	of wrong parity.  Any context.  The engine may be freed as soon as the owner
 *	lets its last piece go.
 */
struct rl_piece_ops {
	void (*added)(struct rl_lane *lane, const struct rl_piece *piece);
	void (*column)(struct rl_lane *lane, unsigned int block);
	void (*failed)(struct rl_lane *lane);
	void (*done)(struct rl_engine *engine, const struct rl_piece *piece,
		     unsigned int mismatched);
};

/**
 * struct rl_log_ops - a kind of log, which makes a write durable before the members get it
 *
 * @all_parity: writes must compute parity even for a member that is missing.
 * @needs_copy: a page that changed in flight would damage the log, so skip_copy is ignored.
 * @has_own_writes: the log submits write pieces, so a write batch may have no request.
 *
 * @reserve: set log space aside for a write of @blocks, before the piece takes any memory
 *	or a lane.  Fails only if it may not sleep.
 * @release: give back what @reserve took, once the piece is over.  Any context.
 * @holds_range: whether the log may have newer data than the members at these positions.
 *	If so, a read goes through a lane, which finds the data in its overlay.
 *
 * @can_join: whether the log can describe the write @piece together with the lane's
 *	batch.  If not, the piece waits for the next batch.  Must accept the first piece.
 * @scratch_buffers: how many buffers a write needs beside those of its strips.
 * @begin: a read or write batch begins; set the lane's overlay.  Returns true to have a
 *	write batch closed, and @frozen called, before anything is planned.
 * @frozen: that batch is closed and the members are surveyed.  The log may keep the
 *	batch for itself, by setting the plan's stage_only, or add the overlay to it.
 * @append: a write batch has been computed.  The lane is parked, and the log runs it again
 *	once the columns in lane->log.unlogged are durable, or after rl_lane_abandon().
 * @finish: a read or write batch is over, and the host knows of its errors.  Any context.
 *
 * @drain: a quiesce begins.  Write all overlays to the members while lanes can still
 *	start, and make no more until @resume.  Sleeps.
 * @checkpoint: the engine is quiesced and idle, so the log can be emptied.  Sleeps.
 * @resume: the quiesce ends.
 * @sb_written: whatever waits because of rl_must_wait_for_sb() should look again.
 *	Called under rcu_read_lock().
 * @show: add lines to the engine's debugfs file.  Called under rcu_read_lock().
 * @stop: end all work that the log starts by itself.  Sleeps.
 * @destroy: free the log.  A grace period has passed since the engine let go of it.
 *
 * @append, @finish, @sb_written and @destroy are required.  The hooks that are given a lane
 * run in that lane, and so must not sleep.
 */
struct rl_log_ops {
	bool all_parity;
	bool needs_copy;
	bool has_own_writes;

	bool (*reserve)(struct rl_log *log, u16 blocks, bool may_sleep);
	void (*release)(struct rl_log *log, u16 blocks);
	bool (*holds_range)(struct rl_log *log, sector_t position, unsigned int sectors);

	bool (*can_join)(const struct rl_lane *lane, const struct rl_piece *piece);
	unsigned int (*scratch_buffers)(const struct rl_plan *plan);
	bool (*begin)(struct rl_lane *lane);
	void (*frozen)(struct rl_lane *lane);
	void (*append)(struct rl_lane *lane);
	void (*finish)(struct rl_lane *lane);

	void (*drain)(struct rl_log *log);
	void (*checkpoint)(struct rl_log *log);
	void (*resume)(struct rl_log *log);
	void (*sb_written)(struct rl_log *log);
	void (*show)(struct rl_log *log, struct seq_file *seq);
	void (*stop)(struct rl_log *log);
	void (*destroy)(struct rl_log *log);
};

/* Each kind of log embeds this. */
struct rl_log {
	const struct rl_log_ops *ops;
};

/*
 * Whether the engine has a log that sets a flag or a hook.  Without a log, this costs
 * one test.  A log can be freed while a sync runs, so a sync's lane must not ask.
 */
#define rl_log_has(engine, member) (unlikely((engine)->log) && (engine)->log->ops->member)

#endif /* RL_HOOKS_H */
