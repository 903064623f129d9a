/* SPDX-License-Identifier: GPL-2.0 */
/* Buffers: pages for a lane's blocks, each with a bio.  They are kept in a stock. */
#ifndef RL_BUFFER_H
#define RL_BUFFER_H

#include <linux/bio.h>
#include <linux/llist.h>

#include "device/send.h"
#include "lib/plan.h"
#include "lib/stock.h"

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
 * @item: in a stack, while no strip holds the buffer
 * @page: the buffer's own page, which may be swapped for one of the parity cache's
 * @lent: someone else's page, such as a submitter's, to use instead of @page; or NULL
 * @result: which blocks @mbio covers
 * @checksum: the checksum that a log stores for the block
 * @mbio: the I/O for a run of blocks that starts with this one
 * @vecs: for @mbio
 */
struct rl_buffer {
	struct rl_item item;
	struct page *page;
	struct page *lent;
	struct rl_io_result result;
	u32 checksum;
	struct rl_member_bio mbio;
	struct bio_vec vecs[RL_ROW_BLOCKS];
} ____cacheline_aligned_in_smp;

/* For struct rl_stock_ops. */
struct rl_item *rl_buffer_create(struct rl_stock *stock, int node, gfp_t gfp);
void rl_buffer_destroy(struct rl_stock *stock, struct rl_item *item);

static inline struct rl_buffer *rl_buffer_of(struct rl_item *item)
{
	return container_of(item, struct rl_buffer, item);
}

static inline void rl_buffer_push(struct rl_stack *stack, struct rl_buffer *buffer)
{
	rl_stack_push(stack, &buffer->item);
}

static inline struct rl_buffer *rl_buffer_pop(struct rl_stack *stack)
{
	return rl_buffer_of(rl_stack_pop(stack));
}

/* These two walk a stack.  What they return beyond its end must not be used. */
static inline struct rl_buffer *rl_buffer_top(const struct rl_stack *stack)
{
	return rl_buffer_of(stack->top);
}

static inline struct rl_buffer *rl_buffer_below(const struct rl_buffer *buffer)
{
	return rl_buffer_of(buffer->item.next);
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
