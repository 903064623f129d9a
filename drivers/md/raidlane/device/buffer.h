/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A fixed pool of block buffers.
 *
 * Lanes ask for more while they hold some, so the pool keeps one whole row in
 * reserve and lends it to one lane at a time.  That lane can always finish.
 */
#ifndef RL_BUFFER_H
#define RL_BUFFER_H

#include <linux/bio.h>
#include <linux/list.h>
#include <linux/llist.h>
#include <linux/local_lock.h>
#include <linux/spinlock.h>

#include "device/send.h"
#include "lib/plan.h"

/**
 * struct rl_io_result - a run of blocks that was read or written
 * @link: in a list of failed I/O
 * @slot: the slot of the stripe that has the run
 * @blocks: its columns
 * @target: which of the slot's devices the I/O went to
 */
struct rl_io_result {
	struct llist_node link;
	u16 slot;
	u16 blocks;
	u8 target;
};

/**
 * struct rl_buffer - memory for one block
 * @next: in a stack
 * @page: the memory, which may be traded for another page
 * @lent: a submitter's page that stands in for @page, or NULL
 * @result: which blocks @mbio covers
 * @in_flight: only for debugfs
 * @checksum: for a log
 * @ticket: for @mbio, from the watch for stalls
 * @mbio: for a run of blocks that starts with this one
 * @vecs: for @mbio
 */
struct rl_buffer {
	struct rl_buffer *next;
	struct page *page;
	struct page *lent;
	struct rl_io_result result;
	bool in_flight;
	u32 checksum;
	u32 ticket;
	struct rl_member_bio mbio;
	struct bio_vec vecs[RL_ROW_BLOCKS];
} ____cacheline_aligned_in_smp;

struct rl_buffer_stack {
	struct rl_buffer *top;
	unsigned int count;
};

/* Whoever borrows owns @stack, except while waiting, when the pool does. */
struct rl_borrower {
	struct rl_buffer_stack stack;
	unsigned int wanted;
	struct list_head waiting;
};

struct rl_buffer_shelf {
	local_lock_t lock;
	struct rl_buffer_stack stack;
};

/**
 * struct rl_buffer_pool - an array's buffers
 * @buffers: all of them
 * @count: how many
 * @reserve: the most that one borrower can hold
 * @shelves: each CPU's own free buffers, so that @lock is seldom needed
 * @shelf_max: a shelf's size; together they hold less than half the pool
 * @resume: tells a borrower that had to wait that it has its buffers
 * @lock: guards the fields below, and nests inside a shelf's lock
 * @depot: the other free buffers
 * @favoured: who may dig into the reserve; never NULL while any borrower waits
 * @waiting: borrowers, oldest first
 */
struct rl_buffer_pool {
	struct rl_buffer *buffers;
	unsigned int count;
	unsigned int reserve;
	struct rl_buffer_shelf __percpu *shelves;
	unsigned int shelf_max;
	void (*resume)(struct rl_borrower *borrower);

	spinlock_t lock ____cacheline_aligned_in_smp;	/* see above */
	struct rl_buffer_stack depot;
	struct rl_borrower *favoured;
	struct list_head waiting;
};

/* rl_buffer_pool_exit() is safe on a zeroed pool, and after a failure here. */
int rl_buffer_pool_init(struct rl_buffer_pool *pool, unsigned int count,
			unsigned int reserve,
			void (*resume)(struct rl_borrower *borrower));
void rl_buffer_pool_exit(struct rl_buffer_pool *pool);

/* Fill the stack to @wanted.  If this returns false, ->resume() follows. */
bool rl_buffer_borrow(struct rl_buffer_pool *pool, struct rl_borrower *borrower,
		      unsigned int wanted);

/* Return the stack, which must hold all that was borrowed.  Any context. */
void rl_buffer_return(struct rl_buffer_pool *pool, struct rl_borrower *borrower);

/* Whether a new borrower might have to wait.  Only a hint. */
static inline bool rl_buffer_is_short(const struct rl_buffer_pool *pool)
{
	return READ_ONCE(pool->favoured);
}

static inline void rl_buffer_push(struct rl_buffer_stack *stack,
				  struct rl_buffer *buffer)
{
	buffer->next = stack->top;
	stack->top = buffer;
	stack->count++;
}

static inline struct rl_buffer *rl_buffer_pop(struct rl_buffer_stack *stack)
{
	struct rl_buffer *buffer = stack->top;

	stack->top = buffer->next;
	stack->count--;
	return buffer;
}

static inline struct page *rl_buffer_page(const struct rl_buffer *buffer)
{
	return buffer->lent ?: buffer->page;
}

static inline void *rl_buffer_data(const struct rl_buffer *buffer)
{
	return page_address(rl_buffer_page(buffer));
}

#endif /* RL_BUFFER_H */
