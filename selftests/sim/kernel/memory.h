/* SPDX-License-Identifier: GPL-2.0 */
/* Allocation of all kinds, and per-CPU data. */
#ifndef SIM_MEMORY_H
#define SIM_MEMORY_H

#include "kernel/atomic.h"

#define gfp_t			unsigned int
#define __GFP_RECLAIM		1U
#define __GFP_IO		2U
#define __GFP_ZERO		4U
#define __GFP_NOMEMALLOC	0U
#define GFP_NOWAIT		0U
#define GFP_NOIO		__GFP_RECLAIM
#define GFP_KERNEL		(__GFP_RECLAIM | __GFP_IO)
#define NUMA_NO_NODE		(-1)

/* Let so many GFP_KERNEL allocations succeed, and then none; -1 for no limit. */
void memory_ration(int allocations);
void memory_check_all_freed(void);
void memory_power_off(void);
void memory_shrink(void);
bool memory_is_shrinking(void);
bool memory_is_refused(gfp_t gfp);
int memory_node_of(const void *object);

void *kmalloc_node(size_t size, gfp_t gfp, int node);
void kfree(const void *object);
#define kmalloc(size, gfp)	kmalloc_node(size, gfp, NUMA_NO_NODE)
#define kzalloc_node(size, gfp, node)	kmalloc_node(size, (gfp) | __GFP_ZERO, node)
#define kvzalloc_node		kzalloc_node
#define kzalloc(size, gfp)	kmalloc(size, (gfp) | __GFP_ZERO)
#define kcalloc(n, size, gfp)	kzalloc((size_t)(n) * (size), gfp)
#define kvzalloc		kzalloc
#define kvcalloc		kcalloc
#define kvfree			kfree
#define kvfree_rcu(object, ...)	(synchronize_rcu(), kfree(object))
#define bitmap_zalloc(n, gfp)	kcalloc(BITS_TO_LONGS(n), sizeof(long), gfp)
#define bitmap_free		kfree

struct rcu_head {
	void *unused;
};

struct page {
	u64 sectors[PAGE_SECTORS];
};

#define alloc_page(gfp)		kmalloc(PAGE_SIZE, gfp)
#define alloc_pages_node(node, gfp, ...)	kmalloc_node(PAGE_SIZE, gfp, node)
#define page_to_nid		memory_node_of
#define totalram_pages()	ULONG_MAX
#define __free_page		kfree
#define page_address(page)	((void *)(page))
#define virt_to_page(address)	((struct page *)(address))
#define offset_in_page(...)	0
#define PageHighMem(...)	one_in(16)
#define copy_page(to, from)	(sched_before_copy(), memmove(to, from, PAGE_SIZE))

struct mempool {
	size_t size;
	unsigned int min, count;
	void **reserve;
};

#define mempool_t	struct mempool

int mempool_init_kmalloc_pool(struct mempool *pool, unsigned int min, size_t size);
void mempool_exit(struct mempool *pool);
void *mempool_alloc(struct mempool *pool, gfp_t gfp);
void mempool_free(void *element, struct mempool *pool);

#define SHRINK_STOP	(~0UL)
#define SHRINK_EMPTY	(~0UL - 1)

struct shrink_control {
	unsigned long nr_to_scan;
};

struct shrinker {
	unsigned long (*count_objects)(struct shrinker *shrinker, struct shrink_control *control);
	unsigned long (*scan_objects)(struct shrinker *shrinker, struct shrink_control *control);
	void *private_data;
};

#define shrinker_alloc(...)	kzalloc(sizeof(struct shrinker), GFP_KERNEL)
void shrinker_register(struct shrinker *shrinker);
void shrinker_free(struct shrinker *shrinker);

/* Each CPU's copy lies this far after the one before. */
#define PERCPU_STRIDE	2048

#define __alloc_percpu(size, ...) ({					\
	check((size) <= PERCPU_STRIDE, "per-CPU data is too large");	\
	kcalloc(sim.cpus, PERCPU_STRIDE, GFP_KERNEL);			\
})
#define alloc_percpu(type)	__alloc_percpu(sizeof(type))
#define free_percpu		kfree
#define per_cpu_ptr(p, cpu)	((typeof(p))((char *)(p) + (cpu) * PERCPU_STRIDE))
#define raw_cpu_ptr(p)		per_cpu_ptr(p, running->cpu)
#define this_cpu_ptr(p)		(check(!preemptible(), #p " may migrate"), raw_cpu_ptr(p))
#define this_cpu_read(x)	(*raw_cpu_ptr(&(x)))
#define this_cpu_write(x, n)	(this_cpu_read(x) = (n))
#define this_cpu_add(x, n)	(this_cpu_read(x) += (n))
#define this_cpu_inc_return(x)	this_cpu_add(x, 1)
#define this_cpu_inc(x)		((void)this_cpu_add(x, 1))
#define this_cpu_dec(x)		((void)this_cpu_add(x, -1))

#define cpu_to_mem(cpu)			((int)((cpu) % sim.nodes))
#define raw_smp_processor_id()		(running->cpu)
#define smp_processor_id()		(check(!preemptible(), "may migrate"), running->cpu)
#define num_online_cpus()		(sim.cpus)
#define num_possible_cpus()		(sim.cpus)
#define for_each_possible_cpu(cpu)	for ((cpu) = 0; (cpu) < sim.cpus; (cpu)++)

#endif /* SIM_MEMORY_H */
