/* SPDX-License-Identifier: GPL-2.0 */
/* The state of the partial parity logs, shared by ppl.c, ppl-zero.c and ppl-replay.c. */
#ifndef RL_LOG_PPL_H
#define RL_LOG_PPL_H

#include <linux/completion.h>

#include "format/ppl.h"
#include "log/writer.h"

/**
 * struct rl_ppl_zeroed - a log's share of the stripes that are being zeroed
 * @offsets: the stripes in ascending order, counted from the PPL's ->first_zeroed
 * @listed: how many of @offsets are filled in; only for the task that zeroes
 * @published: how many of @offsets each unit has to name; changes under the PPL's lock
 * @requested: the zeroing waits for the current unit; only for the writer's owner
 *
 * @offsets changes only while @published is 0.
 */
struct rl_ppl_zeroed {
	u32 *offsets;
	unsigned int listed;
	unsigned int published;
	bool requested;
};

/**
 * struct rl_ppl_log - the log of the stripes that have parity on one member
 * @writer: writes the units.  Its owner also owns the other fields, except @zeroed.
 * @first_copy: the first parity, 0 for P or 1 for Q, for which the log has a copy
 * @end_copy: the parity after the last; 0 if no stripe uses this log
 * @members: the member that holds each copy
 * @generation: of the last unit
 * @was_empty: when opened, the log had only an empty unit at the start of its area
 * @was_blank: when opened, the log had not been written since mdadm made the area
 * @headers: the current unit's header for each copy
 * @seeds: rl_ppl_header_seed() of each of @headers
 * @vecs: the current unit's blocks for each copy, beginning with the header
 * @zeroed: see its type
 *
 * In the standard layouts, the stripes with P on one member have Q on one member too, so their
 * log has a copy for each parity.  In a pool they do not, and each log has a single copy.  The
 * arrays are indexed by parity in either case.
 *
 * Variables of this type are called plog, to tell them from the engine's struct rl_log.
 */
struct rl_ppl_log {
	struct rl_writer writer;
	unsigned int first_copy;
	unsigned int end_copy;
	unsigned int members[2];
	u64 generation;
	bool was_empty;
	bool was_blank;
	struct ppl_header *headers[2];
	u32 seeds[2];
	struct bio_vec *vecs[2];
	struct rl_ppl_zeroed zeroed;
};

/**
 * struct rl_ppl - all of an engine's partial parity logs
 * @log: what the engine sees
 * @engine: the engine
 * @format: what the logs have in common
 * @lock: guards the logs' published stripes
 * @first_zeroed: the first stripe that is being zeroed; changes only while none is published
 * @awaited: the units that the zeroing waits for, plus one while it requests them
 * @announced: completes when @awaited reaches 0
 * @nr_logs: the length of @logs
 * @logs: in the order of rl_ppl_log_on()
 */
struct rl_ppl {
	struct rl_log log;
	struct rl_engine *engine;
	struct rl_ppl_format format;
	spinlock_t lock;	/* is never taken in an interrupt */
	u64 first_zeroed;
	atomic_t awaited;
	struct completion announced;
	unsigned int nr_logs;
	struct rl_ppl_log logs[];
};

#define rl_for_each_ppl_log(plog, ppl)						\
	for (plog = (ppl)->logs; plog < (ppl)->logs + (ppl)->nr_logs; plog++)

#define rl_for_each_copy(parity, plog)						\
	for (parity = (plog)->first_copy; parity < (plog)->end_copy; parity++)

/* The log whose first copy is on @member.  Only a pool has logs for a @parity of 1. */
static inline struct rl_ppl_log *rl_ppl_log_on(struct rl_ppl *ppl, unsigned int parity,
					       unsigned int member)
{
	return &ppl->logs[parity * ppl->format.layout->members + member];
}

/* The engine's log, which must be a PPL. */
static inline struct rl_ppl *rl_ppl_of(const struct rl_engine *engine)
{
	return container_of(engine->log, struct rl_ppl, log);
}

/* Allocate the logs, without attaching them to the engine.  NULL if memory is short.  Sleeps. */
struct rl_ppl *rl_ppl_create(struct rl_engine *engine, const struct rl_ppl_format *format);

/* Free logs that are not attached to their engine.  Sleeps. */
void rl_ppl_destroy(struct rl_ppl *ppl);

/* The area in which @rdev keeps a log's copy with partial P (@parity 0) or partial Q (1). */
void rl_ppl_area(const struct rl_layout *layout, struct md_rdev *rdev, unsigned int parity,
		 sector_t *start, unsigned int *sectors);

/* The hooks of struct rl_log_ops and struct rl_writer_ops that ppl-zero.c provides. */
u64 rl_ppl_begin_zeroing(struct rl_log *log, u64 first, u64 end, u64 multiple);
void rl_ppl_end_zeroing(struct rl_log *log);
void rl_ppl_unit_durable(struct rl_writer *writer);

/* A unit is about to be composed: note whether a zeroing has asked for it. */
void rl_ppl_take_request(struct rl_ppl_log *plog);

/* Add the stripes that are being zeroed to a unit that has no lanes yet. */
void rl_ppl_add_zeroed(struct rl_ppl_log *plog);

#endif /* RL_LOG_PPL_H */
