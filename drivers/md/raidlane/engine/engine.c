// SPDX-License-Identifier: GPL-2.0
/* Making, tuning and freeing an engine. */

#include <linux/slab.h>

#include "device/targets.h"
#include "engine/core.h"
#include "engine/memory.h"
#include "engine/quiesce.h"

sector_t rl_engine_max_positions(const struct rl_layout *layout)
{
	return RL_TABLE_MAX_ROWS << rl_row_shift(layout);
}

static void intent_is_durable(struct rl_intent_ticket *ticket)
{
	struct rl_lane *lane = container_of(ticket, struct rl_lane, ticket);

	rl_count(lane->engine, RL_STAT_INTENT_WAITS, 1);
	rl_worker_queue(lane);
}

static void flush_for_intent(struct rl_intent *intent)
{
	rl_flush_and_wait(&container_of(intent, struct rl_engine, intent)->devices);
}

static int init_workers(struct rl_engine *engine)
{
	unsigned int minor = MINOR(engine->dev);

	engine->cpus = alloc_percpu(struct rl_cpu);
	engine->far_wq = alloc_workqueue("raidlane%u-far", WQ_MEM_RECLAIM | WQ_UNBOUND,
					 0, minor);
	/* At most one work item for each CPU: more would only queue up for lanes. */
	engine->submit_wq = alloc_workqueue("raidlane%u-submit", WQ_MEM_RECLAIM | WQ_UNBOUND,
					    min_t(int, num_online_cpus(), WQ_DFL_ACTIVE), minor);
	engine->read_wq = alloc_workqueue("raidlane%u-read", WQ_MEM_RECLAIM | WQ_UNBOUND, 0, minor);
	engine->gate_wq = alloc_workqueue("raidlane%u-gate", WQ_MEM_RECLAIM | WQ_UNBOUND, 0, minor);
	engine->zero_wq = alloc_ordered_workqueue("raidlane%u-zero", WQ_MEM_RECLAIM, minor);
	if (!engine->cpus || !engine->far_wq || !engine->submit_wq || !engine->read_wq ||
	    !engine->gate_wq || !engine->zero_wq)
		return -ENOMEM;
	engine->devices.senders = &engine->cpus->sender;
	engine->devices.wq = engine->far_wq;
	if (rl_workers_init(engine) || rl_backlogs_init(&engine->devices, minor))
		return -ENOMEM;
	return rl_intent_init(&engine->intent, engine->array, minor, engine->row_shift,
			      intent_is_durable, flush_for_intent);
}

static void free_workers(struct rl_engine *engine)
{
	if (engine->intent.array)
		rl_intent_exit(&engine->intent);
	if (engine->zero_wq)
		destroy_workqueue(engine->zero_wq);
	if (engine->submit_wq)
		destroy_workqueue(engine->submit_wq);
	if (engine->read_wq)
		destroy_workqueue(engine->read_wq);
	if (engine->gate_wq)
		destroy_workqueue(engine->gate_wq);
	rl_crew_exit(&engine->crew);
	if (engine->far_wq)
		destroy_workqueue(engine->far_wq);
	rl_backlogs_exit(&engine->devices);
	free_percpu(engine->cpus);
}

struct rl_engine *rl_engine_create(struct rl_array *array, struct rl_side *side, dev_t dev,
				   const struct rl_layout *layout,
				   sector_t positions, unsigned int row_limit,
				   const struct rl_tuning *tuning)
{
	struct rl_engine *engine = kzalloc(sizeof(*engine), GFP_KERNEL);

	if (!engine)
		return NULL;
	engine->array = array;
	engine->dev = dev;
	engine->layout = *layout;
	engine->row_shift = min_t(unsigned int, rl_row_shift(layout), ilog2(row_limit));
	engine->devices.array = array;
	engine->devices.side = side;
	engine->devices.layout = &engine->layout;
	engine->devices.wait = &engine->room;
	init_waitqueue_head(&engine->room);
	mutex_init(&engine->gate.lock);
	mutex_init(&engine->detour_gate.lock);
	spin_lock_init(&engine->fence.lock);
	sema_init(&engine->zero_slots, RL_ZERO_SLOTS);

	if (init_workers(engine) || rl_memory_init(engine) ||
	    rl_stall_init(&engine->devices.stall, layout->members) ||
	    rl_flusher_init(&engine->devices) || rl_cache_init(&engine->cache, dev)) {
		rl_engine_destroy(engine);
		return NULL;
	}
	rl_engine_resize(engine, positions);
	rl_engine_tune(engine, tuning);
	return engine;
}

void rl_engine_destroy(struct rl_engine *engine)
{
	rl_detach_log(engine);
	rl_flush_wait_given_up(&engine->devices);
	/* Wait for contexts that have handed a lane over but still use the engine; see core.h. */
	synchronize_rcu();
	rl_memory_exit(engine);
	free_workers(engine);
	rl_cache_exit(&engine->cache);
	rl_flusher_exit(&engine->devices);
	rl_stall_exit(&engine->devices.stall);
	kfree(engine);
}

static void destroy_in_worker(struct work_struct *work)
{
	rl_engine_destroy(container_of(work, struct rl_engine, destruction));
}

void rl_engine_destroy_on(struct rl_engine *engine, struct workqueue_struct *wq)
{
	/* Nobody else knows of these flushes any more, so md could remove their devices. */
	rl_flush_wait_given_up(&engine->devices);
	INIT_WORK(&engine->destruction, destroy_in_worker);
	queue_work(wq, &engine->destruction);
}

void rl_engine_empty_cache(struct rl_engine *engine)
{
	rl_cache_empty(&engine->cache);
}

void rl_engine_flush(struct rl_engine *engine)
{
	rl_flush_and_wait(&engine->devices);
}

bool rl_engine_give_up_flush(struct rl_engine *engine, struct md_rdev *rdev)
{
	rl_backlogs_give_up(&engine->devices, rdev);
	return rl_flush_give_up(&engine->devices, rdev);
}

void rl_engine_set_claims(struct rl_engine *engine, const struct rl_claims *claims)
{
	rl_devices_set_claims(&engine->devices, claims);
}

void rl_engine_dirty_bitmap(struct rl_engine *engine, sector_t start, sector_t len)
{
	rl_intent_get_range(&engine->intent, start, len);
	rl_intent_put_range(&engine->intent, start, len);
}

void rl_engine_begin_direct(struct rl_engine *engine, sector_t start, sector_t len)
{
	rl_cache_empty(&engine->cache);
	rl_intent_get_range(&engine->intent, start, len);
}

void rl_engine_end_direct(struct rl_engine *engine, sector_t start, sector_t len)
{
	rl_flush_and_wait(&engine->devices);
	rl_intent_put_range(&engine->intent, start, len);
}

void rl_engine_resize(struct rl_engine *engine, sector_t positions)
{
	rl_intent_resize(&engine->intent, positions);
}

void rl_engine_tune(struct rl_engine *engine, const struct rl_tuning *tuning)
{
	WRITE_ONCE(engine->tuning.rmw, tuning->rmw);
	WRITE_ONCE(engine->tuning.batching, tuning->batching);
	WRITE_ONCE(engine->tuning.skip_copy, tuning->skip_copy);
	WRITE_ONCE(engine->intent.enabled, tuning->intent_counters);
	WRITE_ONCE(engine->crew.high_priority, tuning->high_priority);
	rl_stall_tune(&engine->devices.stall, tuning->stall_ms, tuning->stall_stragglers);
	rl_cache_set_limit(&engine->cache, RL_CACHE_PAGES(tuning->cache_mib));
}

const struct rl_layout *rl_engine_layout(struct rl_engine *engine)
{
	return &engine->layout;
}

const struct rl_side *rl_engine_side(struct rl_engine *engine)
{
	return engine->devices.side;
}

unsigned int rl_engine_row_sectors(struct rl_engine *engine)
{
	return rl_row_sectors(engine);
}

u64 rl_engine_stat(struct rl_engine *engine, enum rl_stat stat)
{
	u64 sum = 0;
	int cpu;

	for_each_possible_cpu(cpu)
		sum += READ_ONCE(per_cpu_ptr(engine->cpus, cpu)->stats[stat]);
	return sum;
}

void rl_engine_inherit_stats(struct rl_engine *engine, struct rl_engine *from)
{
	enum rl_stat stat;

	for (stat = 0; stat < RL_NR_STATS; stat++)
		rl_count(engine, stat, rl_engine_stat(from, stat));
}

bool rl_engine_is_stalled(struct rl_engine *engine, unsigned int member)
{
	rl_stall_refresh(&engine->devices.stall);
	return rl_stall_is_stalled(&engine->devices.stall, member);
}

unsigned int rl_engine_busy_lanes(struct rl_engine *engine)
{
	return rl_stock_taken(&engine->free_lanes) + rl_stock_taken(&engine->detour_lanes);
}

unsigned int rl_engine_lanes(struct rl_engine *engine)
{
	return rl_stock_count(&engine->free_lanes) + rl_stock_count(&engine->detour_lanes);
}

unsigned int rl_engine_buffers(struct rl_engine *engine)
{
	return rl_stock_count(&engine->buffers) + rl_stock_count(&engine->detour_buffers);
}

unsigned long rl_engine_cached_blocks(struct rl_engine *engine)
{
	return rl_cache_pages(&engine->cache);
}
