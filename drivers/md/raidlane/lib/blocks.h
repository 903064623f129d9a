/* SPDX-License-Identifier: GPL-2.0 */
/* Block masks: one bit for each column of a row. */
#ifndef RL_BLOCKS_H
#define RL_BLOCKS_H

#include <linux/bitops.h>
#include <linux/types.h>

/* Visits the set bits of a block mask, which is evaluated once. */
#define rl_for_each_block(block, mask)					\
	for (unsigned int block, __left = (mask);			\
	     __left && (block = __ffs(__left), true); __left &= __left - 1)

/* Blocks from @first up to, but not including, @end. */
static inline u16 rl_blocks(unsigned int first, unsigned int end)
{
	return ((1U << end) - 1) & ~((1U << first) - 1);
}

/* The lowest run of set bits. */
static inline u16 rl_first_run(u16 blocks)
{
	return blocks & ~(blocks + (blocks & -blocks));
}

#endif /* RL_BLOCKS_H */
