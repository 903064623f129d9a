// SPDX-License-Identifier: GPL-2.0
/* Lending a stock's items, and making and freeing them. */

#include <linux/cpumask.h>
#include <linux/gfp.h>
#include <linux/jiffies.h>
#include <linux/kdev_t.h>
#include <linux/minmax.h>
#include <linux/percpu.h>
#include <linux/sched.h>
#include <linux/shrinker.h>
#include <linux/topology.h>

#include "lib/limits.h"
#include "lib/stock.h"

/* The depot guarantees progress, so a stock has no claim on the kernel's emergency reserves. */
#define GFP_STOCK	(GFP_NOWAIT | __GFP_NOMEMALLOC)

/* The most items that are taken off a shelf at once to be freed, with interrupts off. */
#define TRIM_BATCH	64U

/* Move all of @from to the top of @to.  Only one item is touched, however many there are. */
static void move_all(struct rl_stack *to, struct rl_stack *from)
{
	if (!from->count)
		return;
	from->bottom->next = to->top;
	to->top = from->top;
	if (!to->count)
		to->bottom = from->bottom;
	WRITE_ONCE(to->count, to->count + from->count);
	WRITE_ONCE(from->count, 0);
}

/* Move @count items from the top of @shelf, or all if it has fewer. */
static void unshelve(struct rl_stack *to, struct rl_shelf *shelf, unsigned int count)
{
	struct rl_stack part = shelf->free;

	lockdep_assert_held(&shelf->lock);

	if (!count)
		return;
	if (count < part.count) {
		part.count = count;
		for (part.bottom = part.top; --count; part.bottom = part.bottom->next)
			;
		shelf->free.top = part.bottom->next;
	}
	WRITE_ONCE(shelf->free.count, shelf->free.count - part.count);
	shelf->unused = min(shelf->unused, shelf->free.count);
	move_all(to, &part);
}

static void age_later(struct rl_stock *stock)
{
	queue_delayed_work(stock->wq, &stock->ageing, RL_STOCK_PERIOD);
}

static bool may_grow_to(struct rl_stock *stock, unsigned int count, bool modest)
{
	return count <= stock->sizes.usual ||
	       (count <= stock->sizes.most && !modest && !stock->ops->saturated(stock));
}

/* Add @count new items to @stack.  Returns false if it has got fewer. */
static bool grow(struct rl_stock *stock, struct rl_stack *stack, unsigned int count, int node,
		 bool modest)
{
	struct rl_item *item;

	/* Look first: a stock at its limit is asked for every batch. */
	if (!may_grow_to(stock, rl_stock_count(stock) + count, modest))
		return false;
	if (atomic_add_return(count, &stock->count) <= stock->sizes.most)
		for (; count && (item = stock->ops->create(stock, node, GFP_STOCK)); count--)
			rl_stack_push(stack, item);
	atomic_sub(count, &stock->count);
	age_later(stock);
	return !count;
}

/* Move the free items of all CPUs to the depot. */
static void collect(struct rl_stock *stock)
{
	int cpu;

	lockdep_assert_held(&stock->depot.lock);

	for_each_possible_cpu(cpu) {
		struct rl_shelf *shelf = per_cpu_ptr(stock->shelves, cpu);

		if (!READ_ONCE(shelf->free.count))
			continue;
		spin_lock(&shelf->lock);
		unshelve(&stock->depot.free, shelf, shelf->free.count);
		spin_unlock(&shelf->lock);
	}
}

static struct rl_item *take_elsewhere(struct rl_stock *stock, struct rl_loan *loan, bool modest)
{
	struct rl_shelf *shelf = loan->shelf;
	struct rl_stack got = {};
	unsigned long flags;

	if (!grow(stock, &got, 1, shelf->node, modest)) {
		loan->from_depot = true;
		spin_lock_irqsave(&stock->depot.lock, flags);
		if (!stock->depot.free.count)
			collect(stock);
		unshelve(&got, &stock->depot, 1);
		spin_unlock_irqrestore(&stock->depot.lock, flags);
	}
	if (!got.count)
		return NULL;

	spin_lock_irqsave(&shelf->lock, flags);
	WRITE_ONCE(shelf->taken, shelf->taken + 1);
	spin_unlock_irqrestore(&shelf->lock, flags);
	return got.top;
}

struct rl_item *rl_stock_take(struct rl_stock *stock, struct rl_loan *loan, bool modest)
{
	struct rl_shelf *shelf = raw_cpu_ptr(stock->shelves);
	struct rl_stack got = {};
	unsigned long flags;

	*loan = (struct rl_loan){ .shelf = shelf };
	spin_lock_irqsave(&shelf->lock, flags);
	unshelve(&got, shelf, 1);
	WRITE_ONCE(shelf->taken, shelf->taken + got.count);
	spin_unlock_irqrestore(&shelf->lock, flags);
	return likely(got.count) ? got.top : take_elsewhere(stock, loan, modest);
}

void rl_stock_put(struct rl_stock *stock, struct rl_item *item, struct rl_loan loan)
{
	struct rl_stack stack = { item, item, 1 };
	unsigned long flags;

	if (unlikely(loan.from_depot)) {
		spin_lock_irqsave(&stock->depot.lock, flags);
		move_all(&stock->depot.free, &stack);
		spin_unlock_irqrestore(&stock->depot.lock, flags);
	}
	spin_lock_irqsave(&loan.shelf->lock, flags);
	move_all(&loan.shelf->free, &stack);
	WRITE_ONCE(loan.shelf->taken, loan.shelf->taken - 1);
	spin_unlock_irqrestore(&loan.shelf->lock, flags);
}

unsigned int rl_stock_taken(struct rl_stock *stock)
{
	unsigned int taken = 0;
	int cpu;

	for_each_possible_cpu(cpu)
		taken += rl_stock_taken_on(stock, cpu);
	return taken;
}

static unsigned int shortfall(const struct rl_borrower *borrower)
{
	return borrower->wanted - borrower->stack.count;
}

static bool needs_reserve(const struct rl_stock *stock, const struct rl_borrower *borrower)
{
	return stock->depot.free.count < stock->sizes.reserve + shortfall(borrower);
}

/*
 * Give @borrower the items that it lacks, from the depot.  If that cuts into the reserve,
 * @borrower becomes the favoured one.  Fails if another borrower is favoured.
 */
static bool serve(struct rl_stock *stock, struct rl_borrower *borrower)
{
	lockdep_assert_held(&stock->depot.lock);

	if (needs_reserve(stock, borrower)) {
		if (stock->favoured && stock->favoured != borrower)
			return false;
		WRITE_ONCE(stock->favoured, borrower);
	}
	unshelve(&borrower->stack, &stock->depot, shortfall(borrower));
	return true;
}

static void serve_waiting(struct rl_stock *stock)
{
	struct rl_borrower *borrower, *next;

	lockdep_assert_held(&stock->depot.lock);

	list_for_each_entry_safe(borrower, next, &stock->waiting, waiting) {
		if (!serve(stock, borrower))
			break;
		list_del_init(&borrower->waiting);
		stock->ops->resume(borrower);
	}
}

/* Serve @borrower, or queue it behind those that wait already. */
static bool borrow_from_depot(struct rl_stock *stock, struct rl_borrower *borrower)
{
	unsigned long flags;
	bool served;

	borrower->loan.from_depot = true;
	spin_lock_irqsave(&stock->depot.lock, flags);
	/* While one is favoured, all items come back to the depot, so once is enough. */
	if (!stock->favoured && needs_reserve(stock, borrower))
		collect(stock);
	served = (list_empty(&stock->waiting) || stock->favoured == borrower) &&
		 serve(stock, borrower);
	if (!served)
		list_add_tail(&borrower->waiting, &stock->waiting);
	spin_unlock_irqrestore(&stock->depot.lock, flags);
	return served;
}

bool rl_stock_borrow(struct rl_stock *stock, struct rl_borrower *borrower, unsigned int wanted)
{
	struct rl_shelf *shelf = borrower->loan.shelf ?: raw_cpu_ptr(stock->shelves);
	unsigned long flags;

	if (borrower->stack.count >= wanted)
		return true;
	borrower->wanted = wanted;
	borrower->loan.shelf = shelf;

	spin_lock_irqsave(&shelf->lock, flags);
	unshelve(&borrower->stack, shelf, shortfall(borrower));
	spin_unlock_irqrestore(&shelf->lock, flags);

	return likely(!shortfall(borrower)) ||
	       grow(stock, &borrower->stack, shortfall(borrower), shelf->node, false) ||
	       borrow_from_depot(stock, borrower);
}

void rl_stock_return(struct rl_stock *stock, struct rl_borrower *borrower)
{
	struct rl_loan loan = borrower->loan;
	unsigned long flags;

	if (!loan.shelf)
		return;
	borrower->loan = (struct rl_loan){};

	/* A stale answer is harmless: those who wait rely only on the favoured borrower. */
	if (likely(!loan.from_depot && !rl_stock_is_short(stock))) {
		spin_lock_irqsave(&loan.shelf->lock, flags);
		move_all(&loan.shelf->free, &borrower->stack);
		spin_unlock_irqrestore(&loan.shelf->lock, flags);
		return;
	}

	spin_lock_irqsave(&stock->depot.lock, flags);
	move_all(&stock->depot.free, &borrower->stack);
	if (stock->favoured == borrower)
		WRITE_ONCE(stock->favoured, NULL);
	serve_waiting(stock);
	spin_unlock_irqrestore(&stock->depot.lock, flags);
}

static void destroy_items(struct rl_stock *stock, struct rl_stack *stack)
{
	unsigned int count = stack->count;

	while (stack->count)
		stock->ops->destroy(stock, rl_stack_pop(stack));
	atomic_sub(count, &stock->count);
}

/* How many of @count items on @shelf may be freed. */
static unsigned int surplus(struct rl_stock *stock, struct rl_shelf *shelf, unsigned int count)
{
	return shelf == &stock->depot ? count - min(count, stock->sizes.least) : count;
}

/* Free up to @most of the items on @shelf, and return how many that was. */
static unsigned long trim(struct rl_stock *stock, struct rl_shelf *shelf, unsigned long most)
{
	unsigned long freed = 0;

	while (freed < most) {
		unsigned int batch = min_t(unsigned long, most - freed, TRIM_BATCH);
		struct rl_stack stack = {};

		spin_lock_irq(&shelf->lock);
		unshelve(&stack, shelf, min(batch, surplus(stock, shelf, shelf->free.count)));
		spin_unlock_irq(&shelf->lock);
		if (!stack.count)
			break;
		freed += stack.count;
		destroy_items(stock, &stack);
		cond_resched();
	}
	return freed;
}

static void age_shelf(struct rl_stock *stock, struct rl_shelf *shelf)
{
	unsigned int unused;

	spin_lock_irq(&shelf->lock);
	unused = shelf->unused;
	shelf->unused = shelf->free.count;
	spin_unlock_irq(&shelf->lock);
	trim(stock, shelf, unused);
}

/* Free the items that nobody has needed for a whole period. */
static void age_stock(struct work_struct *work)
{
	struct rl_stock *stock = container_of(to_delayed_work(work), struct rl_stock, ageing);
	int cpu;

	for_each_possible_cpu(cpu)
		age_shelf(stock, per_cpu_ptr(stock->shelves, cpu));
	age_shelf(stock, &stock->depot);
	if (rl_stock_count(stock) > stock->sizes.least)
		age_later(stock);
}

static unsigned long shrinker_count(struct shrinker *shrinker, struct shrink_control *control)
{
	struct rl_stock *stock = shrinker->private_data;
	unsigned long count = surplus(stock, &stock->depot, READ_ONCE(stock->depot.free.count));
	int cpu;

	for_each_possible_cpu(cpu)
		count += READ_ONCE(per_cpu_ptr(stock->shelves, cpu)->free.count);
	return count ?: SHRINK_EMPTY;
}

static unsigned long shrinker_scan(struct shrinker *shrinker, struct shrink_control *control)
{
	struct rl_stock *stock = shrinker->private_data;
	unsigned long freed = trim(stock, &stock->depot, control->nr_to_scan);
	int cpu;

	for_each_possible_cpu(cpu)
		freed += trim(stock, per_cpu_ptr(stock->shelves, cpu), control->nr_to_scan - freed);
	return freed ?: SHRINK_STOP;
}

int rl_stock_init(struct rl_stock *stock, const char *name, dev_t dev)
{
	int cpu;

	spin_lock_init(&stock->depot.lock);
	INIT_LIST_HEAD(&stock->waiting);
	INIT_DELAYED_WORK(&stock->ageing, age_stock);

	stock->shelves = alloc_percpu(struct rl_shelf);
	if (!stock->shelves)
		return -ENOMEM;
	for_each_possible_cpu(cpu) {
		struct rl_shelf *shelf = per_cpu_ptr(stock->shelves, cpu);

		spin_lock_init(&shelf->lock);
		shelf->node = cpu_to_mem(cpu);
	}

	while (stock->depot.free.count < stock->sizes.least) {
		struct rl_item *item = stock->ops->create(stock, NUMA_NO_NODE, GFP_KERNEL);

		if (!item)
			return -ENOMEM;
		rl_stack_push(&stock->depot.free, item);
		atomic_inc(&stock->count);
	}

	if (stock->sizes.most == stock->sizes.least)
		return 0;
	stock->shrinker = shrinker_alloc(0, "md-raidlane-%s:%u:%u", name, MAJOR(dev), MINOR(dev));
	if (!stock->shrinker)
		return -ENOMEM;
	stock->shrinker->count_objects = shrinker_count;
	stock->shrinker->scan_objects = shrinker_scan;
	stock->shrinker->private_data = stock;
	shrinker_register(stock->shrinker);
	return 0;
}

void rl_stock_exit(struct rl_stock *stock)
{
	int cpu;

	if (!stock->shelves)
		return;
	shrinker_free(stock->shrinker);
	cancel_delayed_work_sync(&stock->ageing);
	for_each_possible_cpu(cpu)
		trim(stock, per_cpu_ptr(stock->shelves, cpu), ULONG_MAX);
	destroy_items(stock, &stock->depot.free);
	WARN_ON_ONCE(rl_stock_count(stock));
	free_percpu(stock->shelves);
}
