/* SPDX-License-Identifier: GPL-2.0 */
/* Pieces that have no bio: those of syncs, and of the layers above. */
#ifndef RL_SYNC_H
#define RL_SYNC_H

#include "engine/core.h"

/*
 * Submit a copy of @model, which must have ->ops and no ->request.  The piece ends in
 * ->ops->done().  Sleeps while too many such pieces are in flight, so that they leave
 * lanes and buffers for requests.
 */
void rl_submit_piece(struct rl_engine *engine, const struct rl_piece *model);

/* Call rl_submit_piece() for each row in a range of positions.  Sleeps. */
void rl_submit_rows(struct rl_engine *engine, const struct rl_piece *model,
		    sector_t position, unsigned int sectors);

/* Free a piece from rl_submit_piece(), and call its ->ops->done().  Any context. */
void rl_owned_piece_done(struct rl_engine *engine, struct rl_piece *piece,
			 unsigned int mismatched);

#endif /* RL_SYNC_H */
