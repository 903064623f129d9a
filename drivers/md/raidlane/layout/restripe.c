// SPDX-License-Identifier: GPL-2.0
/* How far a reshape has got, and how far it may go. */

#include <linux/math64.h>

#include "layout/restripe.h"

/* A reshape holds one unit of every member in memory.  raid456 has the same limit. */
#define MAX_UNIT_SECTORS	(1 << 16)

const char *rl_restripe_check(const struct rl_restripe *restripe)
{
	sector_t unit = rl_restripe_unit(restripe);

	if (unit > MAX_UNIT_SECTORS)
		return "the limit for a reshape is a chunk size of 32 MiB";
	if (restripe->positions & (unit - 1))
		return "the members' size is not a multiple of both chunk sizes";
	if (restripe->backwards && restripe->to.data > restripe->from.data)
		return "members cannot be added backwards";
	if (!restripe->backwards && restripe->to.data < restripe->from.data)
		return "members cannot be removed forwards";
	return NULL;
}

/* Convert progress to a position of the new layout, or a position to progress. */
static sector_t flip_if_backwards(const struct rl_restripe *restripe, sector_t count)
{
	return restripe->backwards ? restripe->positions - count : count;
}

sector_t rl_restripe_boundary(const struct rl_restripe *restripe, sector_t done)
{
	return flip_if_backwards(restripe, done) * restripe->to.data;
}

bool rl_restripe_done(const struct rl_restripe *restripe, sector_t boundary, sector_t *done)
{
	unsigned int rest;
	sector_t position = div_u64_rem(boundary, restripe->to.data, &rest);

	*done = flip_if_backwards(restripe, position);
	return !rest && position <= restripe->positions &&
	       !(position & (rl_restripe_unit(restripe) - 1));
}

sector_t rl_restripe_old_edge(const struct rl_restripe *restripe, sector_t done)
{
	const struct rl_layout *from = &restripe->from;
	struct rl_address address;

	/* The boundary is at the start of an old chunk, but may be inside an old stripe. */
	rl_layout_address(from, rl_restripe_boundary(restripe, done), &address);
	if (restripe->backwards && address.slot)
		return address.position + (1U << from->chunk_shift);
	return address.position;
}

s64 rl_restripe_room(const struct rl_restripe *restripe, sector_t done)
{
	s64 lead = rl_restripe_old_edge(restripe, done) - flip_if_backwards(restripe, done);

	return restripe->gap + (restripe->backwards ? -lead : lead);
}
