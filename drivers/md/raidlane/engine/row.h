/* SPDX-License-Identifier: GPL-2.0 */
/* Entering and leaving a row, of which one lane at a time is the owner. */
#ifndef RL_ROW_H
#define RL_ROW_H

#include "engine/core.h"

/*
 * Hand a piece to its row: claim the row with a new lane, join the batch of the row's
 * owner, or queue for the owner's next batch.  Waits for a free lane or table cell, or
 * for the end of a quiesce; if it would have to and @may_sleep is false, returns false.
 * Needs task context.  Never submits I/O.
 */
bool rl_row_enter(struct rl_engine *engine, struct rl_piece *piece, bool may_sleep);

/*
 * Close the batch to new pieces.  Returns false if the lane has parked, to wait for a
 * piece that is still joining.
 */
bool rl_row_freeze(struct rl_lane *lane);

/*
 * End a batch.  If pieces wait for the row, queue the lane to serve them; otherwise
 * release the row and free the lane.  The caller must not touch the lane again.  Any
 * context.
 */
void rl_row_leave(struct rl_lane *lane);

#endif /* RL_ROW_H */
