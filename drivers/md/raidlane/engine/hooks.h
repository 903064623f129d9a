/* SPDX-License-Identifier: GPL-2.0 */
/*
 * How the layers above plug into the engine, which knows none of them by name.
 * Owners of pieces and logs use this file; front ends use frontend.h.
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
 * struct rl_piece_ops - callbacks to the owner of a piece that has no bio
 * @added: the piece has entered a lane's batch; mark the blocks that it wants in the lane's
 *	plan.  Any context.  May be NULL.
 * @column: for RL_JOB_FETCH, take the data of one column; for a fill, supply it.  Lost
 *	data has been recovered before the call, and parity is computed after it.  Must not
 *	sleep.
 * @failed: for a fill, more blocks of some column were not written than parity covers.
 * @done: the piece has finished and been freed; @piece is a copy.  For a sync, @mismatched is
 *	the number of sectors with wrong parity.  Any context.  The engine may be freed as
 *	soon as the owner has counted its last piece as done.
 */
struct rl_piece_ops {
	void (*added)(struct rl_lane *lane, const struct rl_piece *piece);
	void (*column)(struct rl_lane *lane, unsigned int block);
	void (*failed)(struct rl_lane *lane);
	void (*done)(struct rl_engine *engine, const struct rl_piece *piece,
		     unsigned int mismatched);
};

/**
 * struct rl_log_ops - a kind of log, which records a write before the members get it
 *
 * @all_parity: writes must compute parity even for a member that is missing.
 * @needs_copy: a page that changed in flight would damage the log, so skip_copy is ignored.
 * @has_own_writes: the log submits write pieces, so a write batch may have no request.
 *
 * @reserve: reserve log space for a write of @blocks, before the piece takes any memory or a
 *	lane.  Returns false only if it would have to sleep and @may_sleep is false.
 * @release: return the space that @reserve took, once the piece has finished.  Any context.
 * @holds_range: whether the log may have newer data than the members at these positions.
 *	If so, a read goes through a lane, which finds the data in its overlay.
 *
 * @can_join: whether the log can describe the write @piece together with the lane's
 *	batch.  If not, the piece waits for the next batch.  Must accept the first piece.
 * @scratch_buffers: how many buffers a write batch needs besides those of its strips.
 * @begin: a read or write batch begins; set the lane's overlay.  For a write, return true to
 *	have the batch frozen, and @frozen called, before anything is planned.
 * @frozen: @begin returned true, and now the batch is frozen and the members are surveyed.
 *	Either set the plan's stage_only, so that the batch goes only to the log, or add the
 *	overlay to the batch.
 * @append: a write batch has been computed, and its lane is parked.  Run the lane again once
 *	the columns in lane->log.unlogged are durable, or after rl_lane_abandon().
 * @finish: a read or write batch has ended, and its errors have been reported to the host.
 *	Any context.
 *
 * @begin_zeroing: the stripes from @first up to @end are fenced off, and about to be zeroed
 *	without lanes.  Log the first of them, a multiple of @multiple in number, and return the
 *	stripe after those.  Returning @first ends the zeroing.  Sleeps.  If the log lacks this
 *	hook, discards do nothing and lanes serve write-zeroes.
 * @end_zeroing: those stripes are zeroed, and any errors have been reported to the host.
 *	Sleeps.
 *
 * @drain: a quiesce begins.  Write all overlays to the members while lanes can still start,
 *	and create no new overlay until @resume.  Sleeps.
 * @checkpoint: the engine is quiesced and idle, so the log can be emptied.  Sleeps.
 * @resume: the quiesce ends.
 * @sb_written: retry whatever was held back by rl_must_wait_for_sb().  Called under
 *	rcu_read_lock().
 * @show: add lines to the engine's debugfs file.  Called under rcu_read_lock().
 * @stop: end all work that the log starts by itself.  Sleeps.
 * @destroy: free the log.  An RCU grace period has passed since engine->log was cleared.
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

	u64 (*begin_zeroing)(struct rl_log *log, u64 first, u64 end, u64 multiple);
	void (*end_zeroing)(struct rl_log *log);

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
 * Whether the engine has a log whose ops set the flag or hook @member.  Without a log,
 * this costs one test.
 *
 * A sync's lane must never dereference engine->log, here or anywhere else: only
 * requests keep a log alive, so it can be freed while a sync runs.
 */
#define rl_log_has(engine, member) (unlikely((engine)->log) && (engine)->log->ops->member)

#endif /* RL_HOOKS_H */
