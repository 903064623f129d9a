/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The planner: what to read, compute and write for one batch on one row.
 *
 * A row is a grid of blocks, with a line for each slot and up to RL_ROW_BLOCKS columns.
 * Parity ties together the blocks of a column, so each column gets its own method.
 * Every mask here has one bit for each column.
 *
 * Planning has no side effects.  A lane plans again whenever its inputs change, as when
 * another write joins the batch or a read fails.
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
	RL_JOB_REBUILD,	/* a resync of only the columns that have blocks in ->mend */
	RL_JOB_CHECK,	/* only reports mismatches */
	RL_JOB_REPAIR,	/* corrects parity, or a data block that P and Q show to be wrong */
	/* Whole rows for a reshape.  The piece's owner takes or supplies the pages. */
	RL_JOB_FETCH,	/* a read */
	RL_JOB_FILL,	/* a write */
	RL_JOB_CONVERT,	/* a fill for a fusion area: it marks the bitmap, and skips ->in_place */
};

/* Whether a job has no request.  Each piece of such a job covers all slots of its row. */
static inline bool rl_job_is_background(enum rl_job job)
{
	return job >= RL_JOB_RESYNC;
}

static inline bool rl_job_is_sync(enum rl_job job)
{
	return job >= RL_JOB_RESYNC && job <= RL_JOB_REPAIR;
}

static inline bool rl_job_is_fill(enum rl_job job)
{
	return job >= RL_JOB_FILL;
}

/* When to use read-modify-write.  The values are those of md's rmw_level attribute. */
enum rl_rmw {
	RL_RMW_NEVER,
	RL_RMW_IF_FEWER_READS,
	RL_RMW_UNLESS_MORE_READS,
};

/**
 * struct rl_plan_slot - one slot's blocks
 * @asked: in: blocks that the batch reads or writes, wholly or in part
 * @whole: in: those of @asked that a write replaces entirely
 * @in_place: in: those of @whole that the member was sent before, and needs only if @lost
 * @have: in: blocks whose present contents are in memory already
 * @lost: in: blocks that cannot be read; none of them is in @have
 * @mend: in: those of @lost to write back to the member if they can be recovered
 * @absent: in: the member takes no writes; all its blocks are in @lost
 * @mirrored: in: the member has a replacement, to which a sync copies its blocks
 * @slow: in: the member is stalled, so a write avoids reading it at any cost in other reads
 * @read: out: blocks to read before computing
 * @hold: out: blocks that need a buffer
 * @write: out: blocks to write after computing
 * @failed: out: those of @asked, or in a sync of @mend, that cannot be served
 */
struct rl_plan_slot {
	u16 asked;
	u16 whole;
	u16 in_place;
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
 * @policy: in: when to use read-modify-write; RL_RMW_NEVER wherever parity may be wrong
 * @all_parity: in: a write computes parity even for an absent member
 * @stage_only: in: the write, all of whole blocks, is staged: it needs buffers but no I/O
 * @narrow: in: a write changes only the data slot @only, which like the parity has nothing
 *	lost and is not slow, and rl_plan_may_be_narrow().  The other slots are not looked at.
 * @only: in: see @narrow
 * @columns: in: columns to work on; for reads and writes, the union of @asked
 * @recover: out: columns whose lost data is recovered before anything else,
 *	from all other data and the first parity blocks that are not lost
 * @update: out: columns whose parity changes with the data (read-modify-write)
 * @generate: out: columns whose parity is computed from all the data (reconstruct-write);
 *	a sync compares the result with the parity that it read
 */
struct rl_plan {
	struct rl_plan_slot *slots;
	unsigned int data;
	unsigned int parity;
	enum rl_job job;
	enum rl_rmw policy;
	bool all_parity;
	bool stage_only;
	bool narrow;
	u16 only;
	u16 columns;

	u16 recover;
	u16 update;
	u16 generate;
};

/* Declares @i, and sets it to each data slot that takes part in the plan. */
#define rl_for_each_data_slot(i, plan)						\
	for (unsigned int i = (plan)->narrow ? (plan)->only : 0,		\
	     __end = (plan)->narrow ? i + 1 : (plan)->data; i < __end; i++)

/* The same, followed by the parity slots. */
#define rl_for_each_slot(i, plan)						\
	for (unsigned int i = (plan)->narrow ? (plan)->only : 0,		\
	     __skip = (plan)->narrow ? i : ~0U,				\
	     __end = (plan)->data + (plan)->parity;				\
	     i < __end; i = i == __skip ? (plan)->data : i + 1)

/*
 * Whether a write to one data slot is best done by read-modify-write, whatever the state of
 * the other data slots.  Planning such a write then takes no longer on a wider array.
 */
static inline bool rl_plan_may_be_narrow(const struct rl_plan *plan)
{
	unsigned int update = 1 + plan->parity, generate = plan->data - 1;

	return plan->policy != RL_RMW_NEVER && update < generate;
}

/* Whether a write computes the parity of @slot, which must be a parity slot. */
static inline bool rl_plan_computes(const struct rl_plan *plan, const struct rl_plan_slot *slot)
{
	return !slot->absent || plan->all_parity;
}

/* Work out the "out" fields of @plan and its slots from the "in" fields.  Any context. */
void rl_plan_make(struct rl_plan *plan);

#endif /* RL_PLAN_H */
