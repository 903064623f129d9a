// SPDX-License-Identifier: GPL-2.0
/*
 * Allocation.  Each object is on a list, for leaks and for power cuts, and is
 * poisoned when new and when freed, for the builds that have no sanitizer.
 */

#include "kernel/memory.h"

#define POISON	0x6b

struct allocation {
	struct list_head link;
	size_t size;
	int node;
	char object[] __aligned(16);
};

static LIST_HEAD(allocations);
static int ration = -1;
static struct shrinker *shrinkers[6];	/* three for each of a reshape's engines */
static bool shrinking;

static void *allocate(size_t size, int fill, int node)
{
	struct allocation *allocation = malloc(sizeof(*allocation) + size);

	check(allocation, "the simulator is out of memory");
	allocation->size = size;
	allocation->node = node == NUMA_NO_NODE ? cpu_to_mem(running->cpu) : node;
	list_add_tail(&allocation->link, &allocations);
	return memset(allocation->object, fill, size);
}

bool memory_is_refused(gfp_t gfp)
{
	if (!(gfp & __GFP_IO))
		return goes_wrong(sim.alloc_odds);
	check(!running->bio_list, "an allocation on the I/O path may wait for I/O");
	if (ration <= 0)
		return !ration;
	ration--;
	return false;
}

void *kmalloc_node(size_t size, gfp_t gfp, int node)
{
	if (gfp & __GFP_RECLAIM)
		might_sleep();
	return memory_is_refused(gfp) ? NULL : allocate(size, gfp & __GFP_ZERO ? 0 : POISON, node);
}

int memory_node_of(const void *object)
{
	return container_of(object, struct allocation, object)->node;
}

void kfree(const void *object)
{
	struct allocation *allocation;

	if (!object)
		return;
	allocation = container_of(object, struct allocation, object);
	list_del(&allocation->link);
	memset(allocation->object, POISON, allocation->size);
	free(allocation);
}

void memory_ration(int count)
{
	ration = count;
}

static struct allocation *oldest_allocation(void)
{
	return list_first_entry_or_null(&allocations, struct allocation, link);
}

void memory_check_all_freed(void)
{
	check(!oldest_allocation(), "%zu bytes have leaked", oldest_allocation()->size);
}

void memory_power_off(void)
{
	while (oldest_allocation())
		kfree(oldest_allocation()->object);
	memset(shrinkers, 0, sizeof(shrinkers));
	shrinking = false;
}

int mempool_init_kmalloc_pool(struct mempool *pool, unsigned int min, size_t size)
{
	*pool = (struct mempool){ .size = size };
	pool->reserve = kcalloc(min, sizeof(void *), GFP_KERNEL);
	if (!pool->reserve)
		return -ENOMEM;
	for (pool->min = min; pool->count < min; pool->count++)
		pool->reserve[pool->count] = allocate(size, POISON, NUMA_NO_NODE);
	return 0;
}

void mempool_exit(struct mempool *pool)
{
	check(pool->count == pool->min, "a mempool is freed with elements out");
	while (pool->count)
		kfree(pool->reserve[--pool->count]);
	kfree(pool->reserve);
}

/* Once it has had to wait, it relies on the reserve alone. */
void *mempool_alloc(struct mempool *pool, gfp_t gfp)
{
	void *element;

	sched_point();
	element = kmalloc(pool->size, gfp);
	if (element)
		return element;
	if (gfp & __GFP_RECLAIM)
		sleep_until(pool, pool->count);
	return pool->count ? pool->reserve[--pool->count] : NULL;
}

/* The reserve gets a new element, so that a use of the old one is caught. */
void mempool_free(void *element, struct mempool *pool)
{
	sched_point();
	kfree(element);
	if (pool->count < pool->min) {
		pool->reserve[pool->count++] = allocate(pool->size, POISON, NUMA_NO_NODE);
		wake_channel(pool);
	}
	sched_point();
}

void shrinker_register(struct shrinker *shrinker)
{
	unsigned int i;

	for (i = 0; shrinkers[i]; i++)
		check(i + 1 < ARRAY_SIZE(shrinkers), "too many shrinkers");
	shrinkers[i] = shrinker;
}

void shrinker_free(struct shrinker *shrinker)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(shrinkers); i++)
		if (shrinkers[i] == shrinker)
			shrinkers[i] = NULL;
	sleep_until(&shrinking, !shrinking);
	kfree(shrinker);
}

bool memory_is_shrinking(void)
{
	return shrinking;
}

/* One caller at a time. */
void memory_shrink(void)
{
	struct shrink_control control = { .nr_to_scan = 1 + spread(6) };
	struct shrinker *shrinker = NULL;
	unsigned int i, count = 0;

	for (i = 0; i < ARRAY_SIZE(shrinkers); i++)
		if (shrinkers[i] && one_in(++count))
			shrinker = shrinkers[i];
	shrinking = true;
	if (shrinker && shrinker->count_objects(shrinker, &control) != SHRINK_EMPTY)
		shrinker->scan_objects(shrinker, &control);
	shrinking = false;
	wake_channel(&shrinking);
}
