/* SPDX-License-Identifier: GPL-2.0 */
/* The state of the partial parity logs, shared by ppl.c and ppl-replay.c. */
#ifndef RL_LOG_PPL_H
#define RL_LOG_PPL_H

#include "format/ppl.h"
#include "log/writer.h"

/**
 * struct rl_ppl_log - the log of the stripes that have P on one member
 * @writer: writes the units.  Its owner also owns the other fields.
 * @members: the member with P, and for RAID6 the member with Q; each holds a copy of the log
 * @generation: of the last unit
 * @was_empty: when opened, the log had only an empty unit at the start of its area
 * @headers: the current unit's header for each copy; NULL if no stripe has P on this member
 * @seeds: rl_ppl_header_seed() of each of @headers
 * @vecs: the current unit's blocks for each copy, beginning with the header
 *
 * Variables of this type are called plog, to tell them from the engine's struct rl_log.
 */
struct rl_ppl_log {
	struct rl_writer writer;
	unsigned int members[2];
	u64 generation;
	bool was_empty;
	struct ppl_header *headers[2];
	u32 seeds[2];
	struct bio_vec *vecs[2];
};

/* All of an engine's partial parity logs, by the member that has their P. */
struct rl_ppl {
	struct rl_log log;
	struct rl_ppl_format format;
	struct rl_ppl_log logs[];
};

#define rl_for_each_ppl_log(plog, ppl)						\
	for (plog = (ppl)->logs; plog < (ppl)->logs + (ppl)->format.layout->members; plog++)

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

#endif /* RL_LOG_PPL_H */
