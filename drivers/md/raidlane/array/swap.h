/* SPDX-License-Identifier: GPL-2.0 */
/* Limiting the swap writes in flight. */
#ifndef RL_ARRAY_SWAP_H
#define RL_ARRAY_SWAP_H

#include "array/array.h"

/* Reclaim never sets REQ_NOWAIT.  A request that has it can be refused, and is not counted. */
static inline bool rl_bio_swaps_out(struct bio *bio)
{
	return unlikely((bio->bi_opf & (REQ_SWAP | REQ_NOWAIT)) == REQ_SWAP) &&
	       op_is_write(bio_op(bio));
}

/* Sleep until there is room for a swap write, and count it. */
void rl_swap_start(struct rl_array *array, struct bio *bio);

/* Undo rl_swap_start(), just before bio_endio().  Any context. */
void rl_swap_end(struct rl_array *array, struct bio *bio);

#endif /* RL_ARRAY_SWAP_H */
