/* SPDX-License-Identifier: GPL-2.0 */
/* The scratch space: which members get a unit's copies, and where. */
#ifndef RL_FUSION_SCRATCH_H
#define RL_FUSION_SCRATCH_H

#include "fusion/unit.h"
#include "lib/stall.h"

/**
 * struct rl_scratch_member - one member's scratch blocks, which are used in a circle
 * @next: the next block to use
 * @taken: counts the blocks that have been used or passed over, and may wrap
 * @freed: @taken when the head left the segment that was sealed last
 */
struct rl_scratch_member {
	unsigned int next;
	unsigned int taken;
	unsigned int freed;
};

/**
 * struct rl_scratch - the scratch space.  The area's lock guards all but @probes and @stall.
 * @turn: the member to try first for the next copy
 * @members: by role
 * @marks: for each open segment and then each member, ->taken when the head left that segment
 * @probes: for each member, a write that nobody waits for
 * @stall: which members are slow to write.  The engine knows only which are slow to read.
 */
struct rl_scratch {
	unsigned int turn;
	struct rl_scratch_member *members;
	unsigned int *marks;
	struct rl_write_probe *probes;
	struct rl_stall stall ____cacheline_aligned_in_smp;
};

/* Both sleep.  rl_scratch_exit() is safe on zeroes, and after a failed init. */
int rl_scratch_init(struct rl_fusion *fusion);
void rl_scratch_exit(struct rl_fusion *fusion);

/* Whether a member is stalled, for reads or for writes.  Any context. */
bool rl_scratch_is_slow(struct rl_fusion *fusion, unsigned int member);

/* Whether a pool's spare space stands in for a member, even if it has a device.  Any context. */
bool rl_scratch_is_spread(struct rl_fusion *fusion, unsigned int member);

/* Find out whether the stalled members still are.  Any context, but only for a request. */
void rl_scratch_probe(struct rl_fusion *fusion);

/*
 * For a start: only @count of a member's blocks, from @first on, are sure to have no copy of an
 * open place.  An evacuation may write units before those places are sealed.
 */
void rl_scratch_restore(struct rl_fusion *fusion, unsigned int member, unsigned int first,
			unsigned int count);

/* The next three need the area's lock. */

/*
 * Set ->in_place and the writes of a unit that has its places, and take the scratch blocks.
 * Returns false, and leaves the unit without writes, if too few members have room.
 */
bool rl_scratch_take(struct rl_unit *unit);

/* The head leaves the segment that @place is in. */
void rl_scratch_mark(struct rl_fusion *fusion, u64 place);

/* The segment that @place is in has been sealed, and all before it. */
void rl_scratch_free(struct rl_fusion *fusion, u64 place);

#endif /* RL_FUSION_SCRATCH_H */
