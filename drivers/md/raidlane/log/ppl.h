/* SPDX-License-Identifier: GPL-2.0 */
/* The partial parity logs: what writing and replaying them share. */
#ifndef RL_LOG_PPL_H
#define RL_LOG_PPL_H

#include "format/ppl.h"
#include "log/writer.h"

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

/* Returns NULL if memory is short.  The engine does not know of the result yet. */
struct rl_ppl *rl_ppl_create(struct rl_engine *engine, const struct rl_ppl_format *format);
void rl_ppl_destroy(struct rl_ppl *ppl);

/* Where a device keeps the copy of a log that has partial P (0) or partial Q (1). */
void rl_ppl_area(const struct rl_layout *layout, struct md_rdev *rdev, unsigned int parity,
		 sector_t *start, unsigned int *sectors);

#endif /* RL_LOG_PPL_H */
