/* SPDX-License-Identifier: GPL-2.0 */
/* Holding a new lane back, so that more writes join it. */
#ifndef RL_GATHER_H
#define RL_GATHER_H

#include "engine/core.h"
#include "engine/request.h"

/* Compare a request with the recent writes of this CPU, and remember it. */
enum rl_pattern rl_gather_pattern(struct rl_engine *engine, struct bio *bio);

/*
 * Arrange for a lane that has claimed its row to start: put it on the caller's plug, or
 * queue it for its worker.  Never submits I/O.
 */
void rl_gather_lane(struct rl_lane *lane);

/*
 * Call this after splitting a request.  If the caller's plug holds too many lanes, this
 * starts the oldest, and so may submit I/O.
 */
void rl_gather_submitted(struct rl_engine *engine);

/*
 * Count a piece of @sectors that has joined @lane, and resume the lane if it is
 * lingering and its row is now full.  Any context.
 */
void rl_gather_joined(struct rl_lane *lane, unsigned int sectors);

/*
 * Park a lane that has the partial end of a stream, until its row is full or the
 * corresponding row of the previous stripe is done.  Returns true if the lane has
 * parked.
 */
bool rl_gather_linger(struct rl_lane *lane);

/* Resume the lane that lingers behind this one.  Call it after releasing the row. */
void rl_gather_wake_follower(struct rl_lane *lane);

#endif /* RL_GATHER_H */
