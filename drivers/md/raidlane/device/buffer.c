// SPDX-License-Identifier: GPL-2.0
/*
 * The buffer pool.  A mempool would not do: mempool_alloc() sleeps, which a lane must
 * not, and users that take many elements in several steps can deadlock on a mempool.
 */

#include <linux/cpumask.h>
#include <linux/gfp.h>
#include <linux/minmax.h>
#include <linux/percpu.h>
#include <linux/slab.h>

#include "device/buffer.h"

static void move(struct rl_buffer_stack *to, struct rl_buffer_stack *from,
		 unsigned int count)
{
	while (count--)
		rl_buffer_push(to, rl_buffer_pop(from));
}

static unsigned int shortfall(const struct rl_borrower *borrower)
{
	return borrower->wanted - borrower->stack.count;
}

/*
 * Give @borrower the buffers that it lacks, from the depot.  If that cuts into the
 * reserve, @borrower becomes the favoured one.  Fails if another borrower is favoured.
 */
static bool serve(struct rl_buffer_pool *pool, struct rl_borrower *borrower)
{
	lockdep_assert_held(&pool->lock);

	if (pool->depot.count < pool->reserve + shortfall(borrower)) {
		if (pool->favoured && pool->favoured != borrower)
			return false;
		WRITE_ONCE(pool->favoured, borrower);
	}
	move(&borrower->stack, &pool->depot, shortfall(borrower));
	return true;
}

static void serve_waiting(struct rl_buffer_pool *pool)
{
	struct rl_borrower *borrower, *next;

	lockdep_assert_held(&pool->lock);

	list_for_each_entry_safe(borrower, next, &pool->waiting, waiting) {
		if (!serve(pool, borrower))
			break;
		list_del_init(&borrower->waiting);
		pool->resume(borrower);
	}
}

/*
 * Serve @borrower, or queue it behind those that wait already.  Also refill this CPU's
 * @shelf if the depot has buffers to spare.
 */
static bool borrow_from_depot(struct rl_buffer_pool *pool,
			      struct rl_borrower *borrower,
			      struct rl_buffer_stack *shelf)
{
	unsigned int restock = pool->shelf_max / 4;
	bool served;

	spin_lock(&pool->lock);
	served = (list_empty(&pool->waiting) || pool->favoured == borrower) &&
		 serve(pool, borrower);
	if (!served)
		list_add_tail(&borrower->waiting, &pool->waiting);
	else if (!pool->favoured && pool->depot.count >= pool->reserve + restock)
		move(shelf, &pool->depot, restock);
	spin_unlock(&pool->lock);
	return served;
}

bool rl_buffer_borrow(struct rl_buffer_pool *pool, struct rl_borrower *borrower,
		      unsigned int wanted)
{
	struct rl_buffer_stack *shelf;
	unsigned long flags;
	bool served;

	if (borrower->stack.count >= wanted)
		return true;
	borrower->wanted = wanted;

	local_lock_irqsave(&pool->shelves->lock, flags);
	shelf = &this_cpu_ptr(pool->shelves)->stack;
	move(&borrower->stack, shelf, min(shortfall(borrower), shelf->count));
	served = !shortfall(borrower) || borrow_from_depot(pool, borrower, shelf);
	local_unlock_irqrestore(&pool->shelves->lock, flags);
	return served;
}

void rl_buffer_return(struct rl_buffer_pool *pool, struct rl_borrower *borrower)
{
	struct rl_buffer_stack *shelf;
	unsigned long flags;
	unsigned int keep;

	local_lock_irqsave(&pool->shelves->lock, flags);
	shelf = &this_cpu_ptr(pool->shelves)->stack;
	move(shelf, &borrower->stack, borrower->stack.count);

	/*
	 * ->favoured is read without the lock.  A stale NULL is harmless, except to the
	 * favoured borrower, which must give up the reserve here.  That borrower cannot
	 * read one, since ->favoured was set before it got its buffers.
	 */
	if (READ_ONCE(pool->favoured) || shelf->count > pool->shelf_max) {
		spin_lock(&pool->lock);
		keep = pool->favoured ? 0 : min(shelf->count, pool->shelf_max / 2);
		move(&pool->depot, shelf, shelf->count - keep);
		if (pool->favoured == borrower)
			WRITE_ONCE(pool->favoured, NULL);
		serve_waiting(pool);
		spin_unlock(&pool->lock);
	}
	local_unlock_irqrestore(&pool->shelves->lock, flags);
}

int rl_buffer_pool_init(struct rl_buffer_pool *pool, unsigned int count,
			unsigned int reserve,
			void (*resume)(struct rl_borrower *borrower))
{
	int cpu;

	pool->reserve = reserve;
	pool->shelf_max = (count - reserve) / 2 / num_possible_cpus();
	pool->resume = resume;
	spin_lock_init(&pool->lock);
	INIT_LIST_HEAD(&pool->waiting);

	pool->shelves = alloc_percpu(struct rl_buffer_shelf);
	pool->buffers = kvcalloc(count, sizeof(*pool->buffers), GFP_KERNEL);
	if (!pool->shelves || !pool->buffers)
		return -ENOMEM;
	for_each_possible_cpu(cpu)
		local_lock_init(&per_cpu_ptr(pool->shelves, cpu)->lock);

	while (pool->count < count) {
		struct rl_buffer *buffer = &pool->buffers[pool->count];

		buffer->page = alloc_page(GFP_KERNEL);
		if (!buffer->page)
			return -ENOMEM;
		pool->count++;
		rl_buffer_push(&pool->depot, buffer);
	}
	return 0;
}

void rl_buffer_pool_exit(struct rl_buffer_pool *pool)
{
	while (pool->count)
		__free_page(pool->buffers[--pool->count].page);
	kvfree(pool->buffers);
	free_percpu(pool->shelves);
}
