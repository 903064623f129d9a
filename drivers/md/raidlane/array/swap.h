/* SPDX-License-Identifier: GPL-2.0 */
/* Limiting the swap writes in flight. */
#ifndef RL_ARRAY_SWAP_H
#define RL_ARRAY_SWAP_H

#include "array/array.h"

static inline bool rl_bio_swaps_out(struct bio *bio)
{
	return unlikely(bio->bi_opf & REQ_SWAP) && op_is_write(bio_op(bio));
}

/* Count a swap write.  Sleeps first until there is room, unless @bio has REQ_NOWAIT. */
void rl_swap_start(struct rl_array *array, struct bio *bio);

/* Undo rl_swap_start().  Any context, but the request must not have ended yet. */
void rl_swap_end(struct rl_array *array, struct bio *bio);

#endif /* RL_ARRAY_SWAP_H */
