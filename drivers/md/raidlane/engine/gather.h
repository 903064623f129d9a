/* SPDX-License-Identifier: GPL-2.0 */
/* Holding a new lane back, so that more writes join it. */
#ifndef RL_GATHER_H
#define RL_GATHER_H

#include "engine/core.h"

/* Whether a write continues a sequential stream that has several writes in flight. */
bool rl_gather_is_stream(struct rl_engine *engine, struct bio *bio);

/* Put a lane that has claimed its row on the caller's plug, or queue it.  Never submits I/O. */
void rl_gather_lane(struct rl_lane *lane);

/* The caller has split a request.  Start its oldest lanes if its plug has grown long. */
void rl_gather_submitted(struct rl_engine *engine);

/* A piece of @sectors has joined a lane, which may have been waiting for it.  Any context. */
void rl_gather_joined(struct rl_lane *lane, unsigned int sectors);

/*
 * Park the partial end of a stream until its row is full, or until the same row of the
 * stripe before is done.  Returns true if the lane has parked.
 */
bool rl_gather_linger(struct rl_lane *lane);

/* Resume the lane that lingers behind this one.  Call it after releasing the row. */
void rl_gather_wake_follower(struct rl_lane *lane);

#endif /* RL_GATHER_H */
