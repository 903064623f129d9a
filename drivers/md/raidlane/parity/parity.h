/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Parity arithmetic on one column of blocks.
 *
 * P is the XOR of the data blocks.  Q is the sum, in GF(256) with the polynomial 0x11d,
 * of 2^e times the block whose exponent is e.
 *
 * Every block is one whole page, given by its address in the linear map.  The
 * operations need task context, and never sleep or fail.
 */
#ifndef RL_PARITY_H
#define RL_PARITY_H

#include <linux/types.h>

/* Q has 255 distinct coefficients, and async_tx counts P and Q among them. */
#define RL_PARITY_MAX_Q_SOURCES	253

/* Entries that a column's @data array must have beyond its @count. */
#define RL_PARITY_SPARE_ENTRIES	2

/**
 * struct rl_column - the blocks at one offset of a stripe
 * @data: the data blocks, indexed by exponent; NULL stands for zeroes.
 *	Each call may overwrite the array, so fill it again for the next.
 * @count: entries in @data, at least one of which is not NULL
 * @p: the P block, or NULL to leave P out
 * @q: the Q block, or NULL to leave Q out; @p or @q is always given
 */
struct rl_column {
	void **data;
	unsigned int count;
	void *p;
	void *q;
};

/* Choose the back end.  Call once, before anything else here.  Sleeps, and logs any error. */
int rl_parity_init(void);
void rl_parity_exit(void);

/* The back end in use: "async_tx", or "isal-" and an instruction set. */
const char *rl_parity_name(void);

/*
 * Call the three operations below only between rl_parity_begin() and rl_parity_end().
 * Preemption may be off in between, so do only a few columns at a time.
 */
void rl_parity_begin(void);
void rl_parity_end(void);

/* Compute the column's parity from its data. */
void rl_parity_generate(struct rl_column *col);

/*
 * Update @p and @q, either of which may be NULL, for the data block with @exponent
 * changing from @old to @new.  @old is left holding garbage.
 */
void rl_parity_update(void *p, void *q, unsigned int exponent, void *old,
		      void *new);

/*
 * Recompute the data blocks whose exponents are in @lost, in any order, from
 * the others and the parity, none of which is changed.  The column gives
 * exactly @nr_lost parity blocks: P or Q for one lost block, both for two.
 */
void rl_parity_recover(struct rl_column *col, const unsigned int *lost,
		       unsigned int nr_lost);

#endif /* RL_PARITY_H */
