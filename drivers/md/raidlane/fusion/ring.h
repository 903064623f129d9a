/* SPDX-License-Identifier: GPL-2.0 */
/* Handing out the ring's places, and keeping track of the units that have them. */
#ifndef RL_FUSION_RING_H
#define RL_FUSION_RING_H

#include "fusion/internal.h"

/* The places before the tail that only carried blocks may use: a segment's worth, and padding. */
static inline unsigned int rl_ring_reserve(const struct rl_area *area)
{
	return 2 * area->segment;
}

/* Going home keeps the places in use below this. */
static inline unsigned int rl_ring_high_mark(const struct rl_area *area)
{
	return area->places - area->places / 8 - area->window;
}

/*
 * Begin a unit for @stream, with up to @blocks places.  Returns NULL if the stream has to wait, and
 * its thread is then kicked when it should try again.  Returns ERR_PTR(-EAGAIN) if the area takes
 * no data.  Interrupts must be off.
 */
struct rl_unit *rl_ring_begin_data(struct rl_stream *stream, unsigned int blocks);

/*
 * Begin a unit of one place, for a write that supersedes the blocks from @first up to @end.  Sleeps
 * until there is room, and until no block of the range is going home or has such a unit.  Returns
 * ERR_PTR(-EAGAIN) if the area is paused or has failed.
 */
struct rl_unit *rl_ring_begin_tombstone(struct rl_fusion *fusion, u64 first, u64 end);

/*
 * Begin a unit of one place for going home.  Sleeps.  Returns ERR_PTR(-ENOSPC) if the reserve is
 * used up, or ERR_PTR(-EAGAIN) if going home has to stop.
 */
struct rl_unit *rl_ring_begin_carry(struct rl_fusion *fusion, bool has_data);

/* The next six take the area's lock, and work in any context. */

/*
 * A unit's entries and data are final, and its writes have ended.  A weak unit of data then belongs
 * to rl_streams_finish_weak(), unless this returns false because no segment will be sealed.
 */
bool rl_ring_written(struct rl_unit *unit);

/* Whether that has been said of a unit. */
bool rl_ring_is_written(struct rl_unit *unit);

/* The map shows what a unit did, if anything.  Frees the unit.  It need not be ->written. */
void rl_ring_finish(struct rl_unit *unit);

/* Whether all units that begin below @place have finished. */
bool rl_ring_finished_below(struct rl_fusion *fusion, u64 place);

/*
 * For a unit that cannot be written before all older ones have finished.  Returns 0 if they have,
 * and -EBUSY while it should wait.  With -EDEADLK it has to give up its place: a weak one waits for
 * their common segment to be sealed.
 */
int rl_ring_turn(struct rl_unit *unit);

/* Have all places that are in use sealed, and return the place after them. */
u64 rl_ring_seal_all(struct rl_fusion *fusion);

/* The rest need the area's lock. */

/* Move the head to the start of a segment, so that all places in use can be converted. */
void rl_ring_pad(struct rl_fusion *fusion);

/* Whether the segment at ->converting is ready for its conversion. */
bool rl_ring_may_convert(struct rl_fusion *fusion);

/* Update RL_CROWDED and RL_FULL. */
void rl_ring_gauge(struct rl_fusion *fusion);

/* Kick the streams that wait. */
void rl_ring_feed_starved(struct rl_fusion *fusion);

#endif /* RL_FUSION_RING_H */
