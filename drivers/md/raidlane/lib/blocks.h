/* SPDX-License-Identifier: GPL-2.0 */
/* Block masks: one bit for each column of a row. */
#ifndef RL_BLOCKS_H
#define RL_BLOCKS_H

#include <linux/bitops.h>
#include <linux/types.h>

/* Declares @block, and sets it to each set bit of @mask in turn.  @mask is evaluated once. */
#define rl_for_each_block(block, mask)					\
	for (unsigned int block, __left = (mask);			\
	     __left && (block = __ffs(__left), true); __left &= __left - 1)

/* The mask of the blocks from @first up to, but not including, @end. */
static inline u16 rl_blocks(unsigned int first, unsigned int end)
{
	return ((1U << end) - 1) & ~((1U << first) - 1);
}

/* The mask of the lowest run of consecutive blocks in @blocks. */
static inline u16 rl_first_run(u16 blocks)
{
	return blocks & ~(blocks + (blocks & -blocks));
}

#endif /* RL_BLOCKS_H */
