/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A fixed pool of block buffers.
 *
 * A lane asks for more buffers while it holds some, so lanes could deadlock on an empty
 * pool.  The pool therefore keeps a whole row's worth in reserve, and lends the reserve
 * to one borrower at a time, the "favoured" one, which can always finish.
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
 * @blocks: the run, as a block mask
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
 * @next: the next buffer in a struct rl_buffer_stack
 * @page: the buffer's own page, which may be swapped for one of the parity cache's
 * @lent: someone else's page, such as a submitter's, to use instead of @page; or NULL
 * @result: which blocks @mbio covers
 * @in_flight: @mbio has been sent and has not ended; only for debugfs
 * @checksum: the checksum that a log stores for the block
 * @ticket: from rl_stall_begin(), if @mbio is a read
 * @mbio: the I/O for a run of blocks that starts with this one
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

/**
 * struct rl_borrower - a user of the pool
 * @stack: its unused buffers; the pool owns this while the borrower waits
 * @wanted: how many buffers @stack is to have
 * @waiting: in the pool's list of waiting borrowers
 */
struct rl_borrower {
	struct rl_buffer_stack stack;
	unsigned int wanted;
	struct list_head waiting;
};

/* One CPU's free buffers. */
struct rl_buffer_shelf {
	local_lock_t lock;	/* guards @stack */
	struct rl_buffer_stack stack;
};

/**
 * struct rl_buffer_pool - an array's buffers
 * @buffers: the array of all buffers
 * @count: the number of buffers
 * @reserve: the size of the reserve, which is the most that one borrower may hold
 * @shelves: each CPU's own free buffers, so that @lock is seldom needed
 * @shelf_max: the most that a shelf keeps; all shelves hold less than half the pool
 * @resume: tells a waiting borrower that it has its buffers; called under @lock
 * @lock: guards @depot, @favoured and @waiting
 * @depot: the free buffers that are on no shelf, including the reserve
 * @favoured: the borrower that may use the reserve; never NULL while any borrower waits
 * @waiting: the borrowers that wait, oldest first
 */
struct rl_buffer_pool {
	struct rl_buffer *buffers;
	unsigned int count;
	unsigned int reserve;
	struct rl_buffer_shelf __percpu *shelves;
	unsigned int shelf_max;
	void (*resume)(struct rl_borrower *borrower);

	spinlock_t lock ____cacheline_aligned_in_smp;	/* nests inside a shelf's lock */
	struct rl_buffer_stack depot;
	struct rl_borrower *favoured;
	struct list_head waiting;
};

/*
 * Allocate @count buffers, @reserve of them as the reserve.  Sleeps.
 * rl_buffer_pool_exit() is safe on a zeroed pool, and after this has failed.
 */
int rl_buffer_pool_init(struct rl_buffer_pool *pool, unsigned int count,
			unsigned int reserve,
			void (*resume)(struct rl_borrower *borrower));
void rl_buffer_pool_exit(struct rl_buffer_pool *pool);

/*
 * Fill the borrower's stack up to @wanted buffers.  Returns false if the borrower has
 * to wait; the pool then calls ->resume() once the stack is full.  Any context.
 */
bool rl_buffer_borrow(struct rl_buffer_pool *pool, struct rl_borrower *borrower,
		      unsigned int wanted);

/* Give back the borrower's stack, which must hold all that it borrowed.  Any context. */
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

/* The page that holds the block's data. */
static inline struct page *rl_buffer_page(const struct rl_buffer *buffer)
{
	return buffer->lent ?: buffer->page;
}

static inline void *rl_buffer_data(const struct rl_buffer *buffer)
{
	return page_address(rl_buffer_page(buffer));
}

#endif /* RL_BUFFER_H */
