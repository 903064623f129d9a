/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The arithmetic of a reshape: two layouts that share the members.  No state and no
 * I/O.
 *
 * Progress (@done) is counted as md counts it: the number of positions of the new
 * layout that have been written.  Those are the lowest positions, or in a backwards
 * reshape the highest.  The boundary is the array sector that separates the two
 * layouts, md's reshape_position.
 */
#ifndef RL_RESTRIPE_H
#define RL_RESTRIPE_H

#include <linux/minmax.h>

#include "layout/layout.h"

/**
 * struct rl_restripe - a change of geometry
 * @from: the old layout
 * @to: the new one
 * @positions: the members' size, in sectors
 * @gap: the least that any member's data offset moves, away from the data that
 *	is yet to be read: down in a forwards reshape, and up in a backwards one
 * @backwards: the reshape begins at the end of the array
 */
struct rl_restripe {
	struct rl_layout from;
	struct rl_layout to;
	sector_t positions;
	sector_t gap;
	bool backwards;
};

/* Returns NULL, or the reason why the reshape cannot work. */
const char *rl_restripe_check(const struct rl_restripe *restripe);

/* The boundary once @done positions have been written. */
sector_t rl_restripe_boundary(const struct rl_restripe *restripe, sector_t done);

/*
 * The reverse of rl_restripe_boundary().  Returns false if no reshape could stop at
 * @boundary.
 */
bool rl_restripe_done(const struct rl_restripe *restripe, sector_t boundary, sector_t *done);

/*
 * The position at which the old layout's stripes that still hold data begin or, in a
 * backwards reshape, end.
 */
sector_t rl_restripe_old_edge(const struct rl_restripe *restripe, sector_t done);

/*
 * How many more positions can be written without overwriting an old stripe that still
 * holds data.
 */
s64 rl_restripe_room(const struct rl_restripe *restripe, sector_t done);

/* The larger of the two chunk sizes.  Progress is made in multiples of this unit. */
static inline sector_t rl_restripe_unit(const struct rl_restripe *restripe)
{
	return 1U << max(restripe->from.chunk_shift, restripe->to.chunk_shift);
}

/* Whether the next unit overwrites its own source, which only a backup makes safe. */
static inline bool rl_restripe_in_place(const struct rl_restripe *restripe, sector_t done)
{
	return done < restripe->positions &&
	       rl_restripe_room(restripe, done) < (s64)rl_restripe_unit(restripe);
}

/* The array sectors that both layouts have room for. */
static inline sector_t rl_restripe_sectors(const struct rl_restripe *restripe)
{
	return restripe->positions * min(restripe->from.data, restripe->to.data);
}

#endif /* RL_RESTRIPE_H */
