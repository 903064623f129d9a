/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The planner: what to read, compute and write for one batch on one row.
 *
 * A row is a grid of blocks, with a line for each slot and up to RL_ROW_BLOCKS
 * columns.  Parity ties together the blocks of a column, so each column gets
 * its own method.  Every mask here has one bit for each column.
 *
 * Planning has no side effects.  A lane plans again whenever it learns
 * something: another write, a failed read.
 */
#ifndef RL_PLAN_H
#define RL_PLAN_H

#include <linux/types.h>

#define RL_ROW_BLOCKS	16
#define RL_ALL_BLOCKS	((u16)~0)

enum rl_job {
	RL_JOB_WRITE,
	RL_JOB_READ,	/* a read that one member could not serve */
	/* Syncs.  All of them rebuild what is lost and copy to replacements. */
	RL_JOB_RESYNC,	/* also corrects parity */
	RL_JOB_REBUILD,	/* the same, but only in columns with something to mend */
	RL_JOB_CHECK,	/* only reports what is wrong */
	RL_JOB_REPAIR,	/* corrects parity, or the data if that is to blame */
	/* A read and a write of whole rows, whose owner takes or gives the pages. */
	RL_JOB_FETCH,
	RL_JOB_FILL,
};

/* Whether a job runs for md's sync thread.  Such a job has whole rows for pieces. */
static inline bool rl_job_is_background(enum rl_job job)
{
	return job >= RL_JOB_RESYNC;
}

static inline bool rl_job_is_sync(enum rl_job job)
{
	return job >= RL_JOB_RESYNC && job <= RL_JOB_REPAIR;
}

/* When to update parity in place.  The values are those of rmw_level. */
enum rl_rmw {
	RL_RMW_NEVER,
	RL_RMW_IF_FEWER_READS,
	RL_RMW_UNLESS_MORE_READS,
};

/**
 * struct rl_plan_slot - one slot's blocks
 * @asked: in: blocks that the batch reads or writes, wholly or in part
 * @whole: in: those of @asked that a write replaces entirely
 * @have: in: blocks whose present contents are in memory already
 * @lost: in: blocks that cannot be read; none of them is in @have
 * @mend: in: those of @lost to write back, should they be worked out
 * @absent: in: the member takes no writes; all its blocks are in @lost
 * @mirrored: in: the member has a replacement, which a sync copies it to
 * @slow: in: the member is stalled, so a write should rather read any number of others
 * @read: out: blocks to read before computing
 * @hold: out: blocks that need a buffer
 * @write: out: blocks to write after computing
 * @failed: out: those of @asked, or in a sync of @mend, that cannot be served
 */
struct rl_plan_slot {
	u16 asked;
	u16 whole;
	u16 have;
	u16 lost;
	u16 mend;
	bool absent;
	bool mirrored;
	bool slow;

	u16 read;
	u16 hold;
	u16 write;
	u16 failed;
};

/**
 * struct rl_plan - one row's blocks
 * @slots: the data slots, then P, then Q
 * @data: in: the number of data slots
 * @parity: in: the number of parity slots
 * @job: in: what the batch is for
 * @policy: in: RL_RMW_NEVER wherever parity may be wrong
 * @all_parity: in: a write computes parity even for an absent member
 * @stage_only: in: a write only takes in its data, which is all in whole blocks
 * @columns: in: columns to work on; for reads and writes, the union of @asked
 * @recover: out: columns whose lost data is worked out before anything else,
 *	from all other data and the first parity blocks that are not lost
 * @update: out: columns whose parity changes with the data (read-modify-write)
 * @generate: out: columns whose parity is computed from all the data; a sync
 *	compares it with the parity that it read
 */
struct rl_plan {
	struct rl_plan_slot *slots;
	unsigned int data;
	unsigned int parity;
	enum rl_job job;
	enum rl_rmw policy;
	bool all_parity;
	bool stage_only;
	u16 columns;

	u16 recover;
	u16 update;
	u16 generate;
};

/* Whether @update and @generate apply to a parity slot. */
static inline bool rl_plan_computes(const struct rl_plan *plan, const struct rl_plan_slot *slot)
{
	return !slot->absent || plan->all_parity;
}

void rl_plan_make(struct rl_plan *plan);

#endif /* RL_PLAN_H */
