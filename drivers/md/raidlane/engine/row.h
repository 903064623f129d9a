/* SPDX-License-Identifier: GPL-2.0 */
/* Entering and leaving a row, of which one lane at a time is the owner. */
#ifndef RL_ROW_H
#define RL_ROW_H

#include "engine/core.h"

/*
 * Give a piece a new lane, a place in the batch of the row's owner, or one in the row's
 * queue.  Fails only if there is no room and it may not sleep.  Never submits I/O.
 */
bool rl_row_enter(struct rl_engine *engine, struct rl_piece *piece, bool may_sleep);

/* Close the batch.  Returns false if the lane has parked for a piece that is still joining. */
bool rl_row_freeze(struct rl_lane *lane);

/* End a batch: free the lane, or queue it for the pieces that wait.  Any context. */
void rl_row_leave(struct rl_lane *lane);

#endif /* RL_ROW_H */
