// SPDX-License-Identifier: GPL-2.0
/* How many lanes and buffers an engine may have, and how a lane is made. */

#include <linux/mm.h>
#include <linux/slab.h>

#include "engine/memory.h"
#include "engine/request.h"
#include "parity/parity.h"

/* A lane is one allocation: the structure, then its strips, its sources and its plan's slots. */
static size_t lane_size(const struct rl_layout *layout)
{
	return struct_size_t(struct rl_lane, strips, rl_layout_slots(layout)) +
	       (layout->exponents + RL_PARITY_SPARE_ENTRIES) * sizeof(void *) +
	       rl_layout_slots(layout) * sizeof(struct rl_plan_slot);
}

static struct rl_item *create_lane(struct rl_stock *stock, int node, gfp_t gfp)
{
	struct rl_engine *engine = stock->owner;
	const struct rl_layout *layout = &engine->layout;
	unsigned int i, slots = rl_layout_slots(layout);
	struct rl_lane *lane = kvzalloc_node(lane_size(layout), gfp, node);

	if (!lane)
		return NULL;
	lane->engine = engine;
	lane->stock = stock;
	lane->sources = (void **)(lane->strips + slots);
	lane->plan.slots = (void *)(lane->sources + layout->exponents + RL_PARITY_SPARE_ENTRIES);
	lane->plan.data = layout->data;
	lane->plan.parity = layout->parity;
	INIT_LIST_HEAD(&lane->borrower.waiting);
	INIT_LIST_HEAD(&lane->deferred);
	INIT_LIST_HEAD(&lane->log.tail_ref.link);
	for (i = 0; i < slots; i++)
		INIT_LIST_HEAD(&lane->strips[i].pieces);

	if (xa_alloc(&engine->lanes, &lane->id, lane, XA_LIMIT(1, RL_TABLE_MAX_OWNER), gfp)) {
		kvfree(lane);
		return NULL;
	}
	return &lane->item;
}

static void destroy_lane(struct rl_stock *stock, struct rl_item *item)
{
	struct rl_lane *lane = container_of(item, struct rl_lane, item);

	xa_erase(&lane->engine->lanes, lane->id);
	kvfree_rcu(lane, rcu);
}

/* Once a member turns bios away or has stalled, more lanes and buffers would only wait for it. */
static bool members_are_full(struct rl_stock *stock)
{
	struct rl_engine *engine = stock->owner;

	return rl_stock_is_short(&engine->buffers) || rl_stall_any(&engine->devices.stall) ||
	       rl_backlogs_in_use(&engine->devices);
}

static void buffers_available(struct rl_borrower *borrower)
{
	struct rl_lane *lane = container_of(borrower, struct rl_lane, borrower);

	rl_count(lane->engine, RL_STAT_BUFFER_WAITS, 1);
	rl_worker_queue(lane);
}

static const struct rl_stock_ops lane_ops = {
	.create = create_lane,
	.destroy = destroy_lane,
	.saturated = members_are_full,
};

static const struct rl_stock_ops buffer_ops = {
	.create = rl_buffer_create,
	.destroy = rl_buffer_destroy,
	.saturated = members_are_full,
	.resume = buffers_available,
};

static int init_stock(struct rl_engine *engine, struct rl_stock *stock, const char *name,
		      const struct rl_stock_ops *ops, struct rl_stock_sizes sizes)
{
	stock->ops = ops;
	stock->owner = engine;
	stock->wq = engine->far_wq;
	stock->sizes = sizes;
	return rl_stock_init(stock, name, engine->dev);
}

static struct rl_stock_sizes fixed_size(unsigned int count, unsigned int reserve)
{
	return (struct rl_stock_sizes){ reserve, count, count, count };
}

static int init_lanes(struct rl_engine *engine)
{
	unsigned int slots = rl_layout_slots(&engine->layout);
	unsigned int usual = clamp(RL_USUAL_STRIPS / slots, RL_MIN_LANES, RL_USUAL_LANES);
	unsigned int most = clamp(num_online_cpus() * RL_LANES_PER_CPU, usual,
				  min(usual * RL_LANE_GROWTH, RL_MAX_LANES));
	unsigned int i, for_detours = RL_FOR_DETOURS(usual);
	struct rl_stock_sizes sizes = {
		.least = min(RL_LEAST_LANES, usual - for_detours),
		.usual = usual - for_detours,
		.most = most - for_detours,
	};

	BUILD_BUG_ON(RL_MAX_LANES > RL_TABLE_MAX_OWNER);

	xa_init_flags(&engine->lanes, XA_FLAGS_ALLOC1);
	engine->queues = kcalloc(BIT(RL_QUEUE_BITS), sizeof(*engine->queues), GFP_KERNEL);
	if (!engine->queues)
		return -ENOMEM;
	for (i = 0; i < BIT(RL_QUEUE_BITS); i++) {
		spin_lock_init(&engine->queues[i].lock);
		INIT_LIST_HEAD(&engine->queues[i].pieces);
	}

	return rl_table_init(&engine->table, RL_TABLE_SHIFT(most)) ?:
	       init_stock(engine, &engine->free_lanes, "lanes", &lane_ops, sizes) ?:
	       init_stock(engine, &engine->detour_lanes, "detour-lanes", &lane_ops,
			  fixed_size(for_detours, 0));
}

/* The most buffers that one lane needs: a row, its partial parity, and scratch P and Q. */
static unsigned int buffers_per_row(const struct rl_engine *engine)
{
	return (rl_layout_slots(&engine->layout) + engine->layout.parity) *
	       (rl_row_sectors(engine) / PAGE_SECTORS) + 2;
}

static int init_buffers(struct rl_engine *engine)
{
	unsigned int members = engine->layout.members, row = buffers_per_row(engine);
	unsigned long most = min((unsigned long)num_online_cpus() * RL_BUFFERS_PER_CPU,
				 totalram_pages() / RL_SHARE_OF_MEMORY);
	struct rl_stock_sizes sizes = { .reserve = row };

	sizes.least = max(members * RL_LEAST_BUFFERS_PER_MEMBER, 2 * row);
	sizes.usual = max(min(members * RL_USUAL_BUFFERS_PER_MEMBER, RL_USUAL_BUFFERS),
			  sizes.least);
	sizes.most = max_t(unsigned long, most, sizes.usual);

	return init_stock(engine, &engine->buffers, "buffers", &buffer_ops, sizes) ?:
	       init_stock(engine, &engine->detour_buffers, "detour-buffers", &buffer_ops,
			  fixed_size(max(RL_FOR_DETOURS(sizes.usual), row), row));
}

/*
 * Background work gets half the usual buffers, or else a run of rows for each far worker that
 * it can keep busy.  One CPU computes about as fast as two members read.
 */
static unsigned int background_rows(struct rl_engine *engine)
{
	unsigned int workers = min3(engine->layout.members / 2, num_online_cpus(), RL_FAR_WORKERS);
	unsigned int rows = max(engine->buffers.sizes.usual / 2 / buffers_per_row(engine),
				workers * RL_FAR_RUN_ROWS);

	rows = min3(rows, engine->buffers.sizes.most / 2 / buffers_per_row(engine),
		    engine->free_lanes.sizes.usual / 8);
	return max(rows, 1U);
}

int rl_memory_init(struct rl_engine *engine)
{
	int ret = init_lanes(engine) ?: init_buffers(engine) ?:
		  mempool_init_kmalloc_pool(&engine->requests, RL_RESERVED_REQUESTS,
					    sizeof(struct rl_request)) ?:
		  mempool_init_kmalloc_pool(&engine->pieces, RL_RESERVED_REQUESTS,
					    sizeof(struct rl_piece));

	sema_init(&engine->sync_rows, background_rows(engine));
	return ret;
}

void rl_memory_exit(struct rl_engine *engine)
{
	mempool_exit(&engine->pieces);
	mempool_exit(&engine->requests);
	rl_stock_exit(&engine->detour_buffers);
	rl_stock_exit(&engine->buffers);
	rl_stock_exit(&engine->detour_lanes);
	rl_stock_exit(&engine->free_lanes);
	rl_table_exit(&engine->table);
	kfree(engine->queues);
}
