// SPDX-License-Identifier: GPL-2.0
/*
 * Parity from the kernel's async_tx, which uses a DMA engine if there is one and the
 * kernel's own vector routines otherwise.  Each operation is waited for.
 *
 * async_tx is given no scribble area.  Without one it does recovery on the CPU, and
 * overwrites the list of pages, so the list is filled afresh for every call.
 */

#include <linux/async_tx.h>
#include <linux/errno.h>
#include <linux/gfp.h>
#include <linux/local_lock.h>
#include <linux/mm.h>
#include <linux/percpu.h>

#include "compat/raid6.h"
#include "parity/backend.h"

#define MAX_PAGES	(RL_PARITY_MAX_Q_SOURCES + 2)

/* Some of the kernel's P+Q routines read two sources even if they are given only one. */
#define MIN_Q_SOURCES	2U

/* The most pages for one async_xor().  RAID5 can be wider than a DMA engine can map at once. */
#define MAX_XOR_PAGES	128

/**
 * struct scratch - what is too large for the stack, one for each CPU
 * @lock: held from rl_async_begin() to rl_async_end()
 * @unwanted: receives parity that async_tx must compute and nobody asked for
 * @pages: the operands
 * @offsets: always zero
 */
struct scratch {
	local_lock_t lock;
	struct page *unwanted;
	struct page *pages[MAX_PAGES];
	unsigned int offsets[MAX_PAGES];
};

static struct scratch __percpu *scratches;

int rl_async_init(void)
{
	int cpu;

	scratches = alloc_percpu(struct scratch);
	if (!scratches)
		return -ENOMEM;

	for_each_possible_cpu(cpu) {
		struct scratch *scratch = per_cpu_ptr(scratches, cpu);

		local_lock_init(&scratch->lock);
		scratch->unwanted = alloc_page(GFP_KERNEL);
		if (!scratch->unwanted)
			return -ENOMEM;
	}
	return 0;
}

void rl_async_exit(void)
{
	int cpu;

	if (!scratches)
		return;
	for_each_possible_cpu(cpu)
		if (per_cpu_ptr(scratches, cpu)->unwanted)
			__free_page(per_cpu_ptr(scratches, cpu)->unwanted);
	free_percpu(scratches);
	scratches = NULL;
}

void rl_async_begin(void)
{
	local_lock(&scratches->lock);
}

void rl_async_end(void)
{
	local_unlock(&scratches->lock);
}

/* @flags must not have ASYNC_TX_ACK, since an acknowledged descriptor cannot be waited for. */
static struct async_submit_ctl *init_submit(struct async_submit_ctl *submit,
					    enum async_tx_flags flags)
{
	init_async_submit(submit, flags, NULL, NULL, NULL, NULL);
	return submit;
}

static void wait_for(struct dma_async_tx_descriptor *tx)
{
	async_tx_quiesce(&tx);
}

/* XOR into @dest those of @sources that are not NULL. */
static void add(void *dest, void **sources, unsigned int count)
{
	struct page **pages = this_cpu_ptr(scratches)->pages;
	struct async_submit_ctl submit;
	unsigned int i = 0;

	while (i < count) {
		unsigned int nr = 0;

		pages[nr++] = virt_to_page(dest);
		for (; i < count && nr < MAX_XOR_PAGES; i++)
			if (sources[i])
				pages[nr++] = virt_to_page(sources[i]);
		if (nr > 1)
			wait_for(async_xor(pages[0], pages, 0, nr, PAGE_SIZE,
					   init_submit(&submit, ASYNC_TX_XOR_DROP_DST)));
	}
}

/* Append P and Q to the @count sources in ->pages, and return the list's new length. */
static unsigned int list_parity(struct scratch *scratch, unsigned int count,
				void *p, void *q)
{
	while (count < MIN_Q_SOURCES)
		scratch->pages[count++] = NULL;
	scratch->pages[count++] = p ? virt_to_page(p) : scratch->unwanted;
	scratch->pages[count++] = virt_to_page(q);
	return count;
}

static unsigned int list_column(struct scratch *scratch, struct rl_column *col)
{
	unsigned int i;

	for (i = 0; i < col->count; i++)
		scratch->pages[i] = col->data[i] ? virt_to_page(col->data[i]) : NULL;
	return list_parity(scratch, col->count, col->p, col->q);
}

static void syndrome(struct scratch *scratch, unsigned int nr, enum async_tx_flags flags)
{
	struct async_submit_ctl submit;

	wait_for(async_gen_syndrome(scratch->pages, scratch->offsets, nr, PAGE_SIZE,
				    init_submit(&submit, flags)));
}

void rl_async_generate(struct rl_column *col)
{
	struct scratch *scratch = this_cpu_ptr(scratches);
	unsigned int first = 0;

	if (col->q) {
		syndrome(scratch, list_column(scratch, col), 0);
		return;
	}

	while (!col->data[first])
		first++;
	copy_page(col->p, col->data[first]);
	add(col->p, col->data + first + 1, col->count - first - 1);
}

/* Fill ->pages with a column that is all zeroes but for @block, and return its length. */
static unsigned int list_block(struct scratch *scratch, unsigned int exponent,
			       void *block, void *p, void *q)
{
	memset(scratch->pages, 0, exponent * sizeof(scratch->pages[0]));
	scratch->pages[exponent] = virt_to_page(block);
	return list_parity(scratch, exponent + 1, p, q);
}

void rl_async_update(void *p, void *q, unsigned int exponent, void *old, void *new)
{
	struct scratch *scratch = this_cpu_ptr(scratches);
	unsigned int nr;
	void *product;

	if (!q) {
		if (p)
			add(p, (void *[]){ old, new }, 2);
		return;
	}

	add(old, &new, 1);
	if (raid6_can_xor_syndrome()) {
		syndrome(scratch, list_block(scratch, exponent, old, p, q),
			 ASYNC_TX_PQ_XOR_DST);
		return;
	}

	/*
	 * Some architectures cannot XOR a syndrome into Q.  So generate the change to Q
	 * in ->unwanted, leaving P out since no page is left for it, and then add the
	 * changes to Q and P.
	 */
	product = page_address(scratch->unwanted);
	nr = list_block(scratch, exponent, old, NULL, product);
	scratch->pages[nr - 2] = NULL;
	syndrome(scratch, nr, 0);
	add(q, &product, 1);
	if (p)
		add(p, &old, 1);
}

void rl_async_recover(struct rl_column *col, const unsigned int *lost,
		      unsigned int nr_lost)
{
	struct scratch *scratch = this_cpu_ptr(scratches);
	unsigned int nr = list_column(scratch, col);
	struct async_submit_ctl submit;

	if (nr_lost == 1)
		wait_for(async_raid6_datap_recov(nr, PAGE_SIZE, lost[0], scratch->pages,
						 scratch->offsets, init_submit(&submit, 0)));
	else
		wait_for(async_raid6_2data_recov(nr, PAGE_SIZE, lost[0], lost[1],
						 scratch->pages, scratch->offsets,
						 init_submit(&submit, 0)));
}
