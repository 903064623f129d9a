// SPDX-License-Identifier: GPL-2.0
/* Making and freeing buffers, for a stock of them. */

#include <linux/gfp.h>
#include <linux/slab.h>

#include "device/buffer.h"

struct rl_item *rl_buffer_create(struct rl_stock *stock, int node, gfp_t gfp)
{
	struct rl_buffer *buffer = kzalloc_node(sizeof(*buffer), gfp, node);

	if (!buffer)
		return NULL;
	buffer->page = alloc_pages_node(node, gfp, 0);
	if (!buffer->page) {
		kfree(buffer);
		return NULL;
	}
	return &buffer->item;
}

void rl_buffer_destroy(struct rl_stock *stock, struct rl_item *item)
{
	__free_page(rl_buffer_of(item)->page);
	kfree(rl_buffer_of(item));
}
