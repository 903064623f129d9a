/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A stock of lanes or of buffers, which grows with the load and shrinks without it.
 *
 * Each CPU has a shelf.  A borrower takes items from its CPU's shelf, which makes more on
 * that CPU's node when it is empty, and gives them back to the same shelf.  So an item
 * stays in one CPU's cache, and no line is written by all CPUs.
 *
 * Making an item never waits for memory, and can fail.  The borrower then turns to the
 * depot, which has the items that were made at the start, and collects those of idle
 * shelves.  What has come from the depot goes back there, so a shelf never gets another
 * node's memory.
 *
 * A lane asks for more buffers while it holds some, so lanes could deadlock on an empty
 * depot.  The depot therefore keeps a reserve, and lends it to one borrower at a time, the
 * "favoured" one, which can always finish.
 *
 * A mempool would not do.  It clears each new page, sleeps when it is empty, and lets
 * users that take their elements in several steps deadlock.
 */
#ifndef RL_STOCK_H
#define RL_STOCK_H

#include <linux/atomic.h>
#include <linux/list.h>
#include <linux/percpu.h>
#include <linux/spinlock.h>
#include <linux/workqueue.h>

struct rl_stock;
struct shrinker;

/* Embedded in whatever is stocked. */
struct rl_item {
	struct rl_item *next;
};

/* @top and @bottom mean nothing while @count is 0, and @bottom->next never does. */
struct rl_stack {
	struct rl_item *top;
	struct rl_item *bottom;
	unsigned int count;
};

/**
 * struct rl_shelf - free items: one CPU's, or the depot's
 * @lock: guards the other fields; @free.count and @taken may be read without it
 * @free: the items
 * @unused: the fewest that @free has had since it was last aged
 * @taken: items that rl_stock_take() has given out on this CPU, and that are not back yet
 * @node: the CPU's node
 */
struct rl_shelf {
	spinlock_t lock;	/* see above */
	struct rl_stack free;
	unsigned int unused;
	unsigned int taken;
	int node;
};

/**
 * struct rl_loan - where items have to go back to
 * @shelf: the shelf of the CPU that asked for them, or NULL if nothing is on loan
 * @from_depot: some came from the depot
 */
struct rl_loan {
	struct rl_shelf *shelf;
	bool from_depot;
};

/**
 * struct rl_borrower - a user of many items
 * @stack: its unused items; the stock owns this while the borrower waits
 * @loan: private to the stock
 * @wanted: how many items @stack is to have
 * @waiting: in the stock's list of waiting borrowers
 */
struct rl_borrower {
	struct rl_stack stack;
	struct rl_loan loan;
	unsigned int wanted;
	struct list_head waiting;
};

/**
 * struct rl_stock_ops - what differs between the kinds of item
 * @create: make an item, or return NULL.  Task context; sleeps only if @gfp allows it.
 * @destroy: free an item.  Task context, possibly in reclaim.
 * @saturated: whether more items would only lengthen a queue.  Task context.
 * @resume: tell a waiting borrower that it has its items.  Called under the depot's lock.
 */
struct rl_stock_ops {
	struct rl_item *(*create)(struct rl_stock *stock, int node, gfp_t gfp);
	void (*destroy)(struct rl_stock *stock, struct rl_item *item);
	bool (*saturated)(struct rl_stock *stock);
	void (*resume)(struct rl_borrower *borrower);
};

/**
 * struct rl_stock_sizes - numbers of items, each at least as large as the one before
 * @reserve: the most that one borrower holds; 0 if only rl_stock_take() is used
 * @least: what is made at the start, and kept for good
 * @usual: what the stock may grow to even while it is saturated
 * @most: what it may grow to at all
 */
struct rl_stock_sizes {
	unsigned int reserve;
	unsigned int least;
	unsigned int usual;
	unsigned int most;
};

/**
 * struct rl_stock - an engine's items of one kind
 * @ops: the kind
 * @owner: for the use of @ops
 * @wq: runs @ageing, which waits for nothing
 * @sizes: the limits
 * @shelves: one for each CPU
 * @shrinker: frees items when memory is short
 * @favoured: the borrower that may use the reserve; never NULL while any borrower waits
 * @depot: the free items that are on no CPU's shelf, including the reserve
 * @waiting: the borrowers that wait, oldest first
 * @count: the items that exist, or are being made
 * @ageing: frees the items that have not been used for a while
 *
 * The owner sets the first four fields before rl_stock_init().  The depot's lock also guards
 * @waiting and changes to @favoured, and nests outside the shelves' locks.
 */
struct rl_stock {
	const struct rl_stock_ops *ops;
	void *owner;
	struct workqueue_struct *wq;
	struct rl_stock_sizes sizes;
	struct rl_shelf __percpu *shelves;
	struct shrinker *shrinker;
	struct rl_borrower *favoured;

	struct rl_shelf depot ____cacheline_aligned_in_smp;
	struct list_head waiting;
	atomic_t count;
	struct delayed_work ageing;
};

/*
 * Both sleep.  @name and @dev name the shrinker.  rl_stock_exit() needs all items back, and
 * is safe on a zeroed stock and after a failed init.
 */
int rl_stock_init(struct rl_stock *stock, const char *name, dev_t dev);
void rl_stock_exit(struct rl_stock *stock);

/*
 * Take one item and fill in @loan, or return NULL if the whole stock has none free.  With
 * @modest, the stock does not grow beyond its usual size.  Task context; never sleeps.
 */
struct rl_item *rl_stock_take(struct rl_stock *stock, struct rl_loan *loan, bool modest);

/* Give back what rl_stock_take() returned.  Any context. */
void rl_stock_put(struct rl_stock *stock, struct rl_item *item, struct rl_loan loan);

/* How many items rl_stock_take() has given out.  One that is out throughout is never missed. */
unsigned int rl_stock_taken(struct rl_stock *stock);

/* The part of that count which @cpu took. */
static inline unsigned int rl_stock_taken_on(struct rl_stock *stock, int cpu)
{
	return READ_ONCE(per_cpu_ptr(stock->shelves, cpu)->taken);
}

/*
 * Fill the borrower's stack up to @wanted items.  Returns false if the borrower has to wait;
 * the stock then calls ->resume() once the stack is full.  Task context; never sleeps.
 */
bool rl_stock_borrow(struct rl_stock *stock, struct rl_borrower *borrower, unsigned int wanted);

/* Give back the borrower's stack, which must hold all that it borrowed.  Any context. */
void rl_stock_return(struct rl_stock *stock, struct rl_borrower *borrower);

/* Whether a new borrower might have to wait.  Only a hint. */
static inline bool rl_stock_is_short(const struct rl_stock *stock)
{
	return READ_ONCE(stock->favoured);
}

/* How many items exist, in use or not. */
static inline unsigned int rl_stock_count(const struct rl_stock *stock)
{
	return atomic_read(&stock->count);
}

static inline void rl_stack_push(struct rl_stack *stack, struct rl_item *item)
{
	item->next = stack->top;
	stack->top = item;
	if (!stack->count++)
		stack->bottom = item;
}

static inline struct rl_item *rl_stack_pop(struct rl_stack *stack)
{
	struct rl_item *item = stack->top;

	stack->top = item->next;
	stack->count--;
	return item;
}

#endif /* RL_STOCK_H */
