/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_ASYNC_TX_H
#define SHIM_LINUX_ASYNC_TX_H

#include <linux/mm.h>

enum async_tx_flags {
	ASYNC_TX_XOR_DROP_DST	= 1,
	ASYNC_TX_PQ_XOR_DST	= 2,
};

struct dma_async_tx_descriptor;

struct async_submit_ctl {
	enum async_tx_flags flags;
};

void init_async_submit(struct async_submit_ctl *submit, enum async_tx_flags flags,
		       void *after, void *callback, void *argument, void *scribble);
void async_tx_quiesce(struct dma_async_tx_descriptor **tx);

struct dma_async_tx_descriptor *
async_xor(struct page *dest, struct page **pages, unsigned int offset, int nr,
	  size_t bytes, struct async_submit_ctl *submit);
struct dma_async_tx_descriptor *
async_gen_syndrome(struct page **pages, unsigned int *offsets, int nr, size_t bytes,
		   struct async_submit_ctl *submit);
struct dma_async_tx_descriptor *
async_raid6_datap_recov(int nr, size_t bytes, int lost, struct page **pages,
			unsigned int *offsets, struct async_submit_ctl *submit);
struct dma_async_tx_descriptor *
async_raid6_2data_recov(int nr, size_t bytes, int x, int y, struct page **pages,
			unsigned int *offsets, struct async_submit_ctl *submit);

#endif
