// SPDX-License-Identifier: GPL-2.0
/* A quiesced engine holds nothing.  This alone looks inside it. */

#include "engine/core.h"
#include "oracle/oracle.h"

static const void *memory_of(struct rl_engine *engine, struct rl_stock *stock, struct rl_item *item)
{
	if (stock == &engine->free_lanes)
		return container_of(item, struct rl_lane, item);
	return rl_buffer_of(item)->page;
}

static void check_shelf(struct rl_engine *engine, struct rl_stock *stock, struct rl_shelf *shelf)
{
	struct rl_stack stack = shelf->free;

	/* The shelf may be in the middle of being trimmed. */
	while (!shelf->lock.owner && stack.count)
		check(memory_node_of(memory_of(engine, stock, rl_stack_pop(&stack))) == shelf->node,
		      "a shelf has another node's memory");
}

static void check_stock(struct rl_engine *engine, struct rl_stock *stock)
{
	unsigned int cpu;

	for_each_possible_cpu(cpu)
		check_shelf(engine, stock, per_cpu_ptr(stock->shelves, cpu));
	check(!stock->favoured, "a stock's reserve is still lent");
}

static void check_buffers(struct rl_engine *engine, struct rl_stock *stock)
{
	unsigned int cpu, count = stock->count.counter, free = stock->depot.free.count;

	check_stock(engine, stock);
	check(count <= stock->sizes.most, "there are too many buffers");
	check(free >= stock->sizes.least, "the depot has lost buffers");

	/* Buffers that are about to be freed are on no shelf. */
	if (memory_is_shrinking() || work_is_running(&stock->ageing.work))
		return;
	for_each_possible_cpu(cpu)
		free += per_cpu_ptr(stock->shelves, cpu)->free.count;
	check(free == count, "%d buffers have leaked", count - free);
}

/* A new lane gets the lowest free id, so a higher one shows that there were too many. */
static void check_lanes(struct rl_engine *engine)
{
	unsigned int id = engine->free_lanes.sizes.most + engine->detour_lanes.sizes.most;

	check_stock(engine, &engine->free_lanes);
	while (++id < XA_ENTRIES)
		check(!engine->lanes.entries[id], "there are too many lanes");
}

static void check_table(const struct rl_table *table)
{
	unsigned int cell;

	for (cell = 0; cell < 2U << table->shift; cell++)
		check(!table->cells[cell].counter, "a row still has an owner");
}

static void check_engine(struct rl_engine *engine)
{
	check_lanes(engine);
	check_buffers(engine, &engine->buffers);
	check_buffers(engine, &engine->detour_buffers);
	check_table(&engine->table);
	check(md_is_broken() || !rl_log_staged_blocks(engine),
	      "blocks stay staged in a quiesce");
	check(!rl_engine_cached_blocks(engine), "parity stays cached in a quiesce");
}

/* The array's lock is held while a failure is half done. */
static void check_degraded(void)
{
	if (md.array.lock.owner)
		return;
	check(md.mddev.degraded == md_degraded(), "degraded is %d, not %u", md.mddev.degraded,
	      md_degraded());
	check(md_is_broken() ? md.may_break : md_degraded() <= sim.parity,
	      "the array is%s marked as broken", md_is_broken() ? "" : " not");
}

void audit_quiesced(void)
{
	struct md_rdev *rdev;

	for_each_device(rdev)
		check(!rdev->disk.lane_writes, "disk %u is written to in a quiesce", rdev->disk.id);
	check_degraded();
	bitmap_check_unused();
	audit_members();
	check_engine(md.array.engine);
	if (md.array.reshape)
		check_engine(md.array.change.engine);
}

void audit_tally(void)
{
	static const char *const names[RL_NR_STATS] = {
		[RL_STAT_FULL_WRITES]		= "full writes",
		[RL_STAT_RMW_WRITES]		= "read-modify-writes",
		[RL_STAT_RCW_WRITES]		= "reconstruct-writes",
		[RL_STAT_JOINS]			= "joins",
		[RL_STAT_ROW_WAITS]		= "row waits",
		[RL_STAT_GATHER_WAITS]		= "gather waits",
		[RL_STAT_TABLE_DISPLACEMENTS]	= "table displacements",
		[RL_STAT_TABLE_WAITS]		= "table waits",
		[RL_STAT_LANE_WAITS]		= "lane waits",
		[RL_STAT_BUFFER_WAITS]		= "buffer waits",
		[RL_STAT_INTENT_WAITS]		= "intent waits",
		[RL_STAT_DEGRADED_READS]	= "degraded reads",
		[RL_STAT_DETOURS]		= "detours",
		[RL_STAT_CACHE_HITS]		= "cache hits",
		[RL_STAT_LOG_WRITES]		= "log writes",
		[RL_STAT_JOURNAL_WAITS]		= "journal waits",
	};
	enum rl_stat stat;

	for (stat = 0; stat < RL_NR_STATS; stat++)
		if (names[stat])
			tally(names[stat], rl_engine_stat(md.array.engine, stat));
}
