// SPDX-License-Identifier: GPL-2.0
/* Making, tuning, describing and freeing a fusion area. */

#include <linux/slab.h>

#include "device/targets.h"
#include "fusion/record.h"
#include "fusion/request.h"
#include "fusion/work.h"

static int make_queues(struct rl_fusion *fusion, unsigned int minor)
{
	static const char *const names[RL_NR_QUEUES] = {
		[RL_QUEUE_CONVERT] = "convert",
		[RL_QUEUE_SEAL] = "seal",
		[RL_QUEUE_HOME] = "home",
		[RL_QUEUE_DEFERRED] = "defer",
		[RL_QUEUE_READ] = "fetch",
		[RL_QUEUE_STREAM] = "units",
		[RL_QUEUE_GRACE] = "grace",
	};
	enum rl_fusion_queue queue;

	for (queue = 0; queue < RL_NR_QUEUES; queue++) {
		fusion->queues[queue] =
			alloc_workqueue("raidlane%u-%s", WQ_MEM_RECLAIM | WQ_UNBOUND,
					queue == RL_QUEUE_DEFERRED ? RL_DEFERRED_WORKERS : 0, minor,
					names[queue]);
		if (!fusion->queues[queue])
			return -ENOMEM;
	}
	return 0;
}

static int make_buffers(struct rl_fusion *fusion)
{
	const struct rl_area *area = &fusion->area;
	struct rl_home *home = &fusion->home;
	unsigned int i;

	fusion->open = kvcalloc(area->window, sizeof(*fusion->open), GFP_KERNEL);
	fusion->segments = kvcalloc(area->window / area->segment, sizeof(*fusion->segments),
				    GFP_KERNEL);
	fusion->records = kvcalloc(area->layout.members * RL_MAX_TARGETS, sizeof(*fusion->records),
				   GFP_KERNEL);
	fusion->record_page = alloc_page(GFP_KERNEL);
	fusion->zeroes = alloc_page(GFP_KERNEL | __GFP_ZERO);
	home->blocks = kvcalloc(RL_HOME_BLOCKS, sizeof(*home->blocks), GFP_KERNEL);
	home->transfers = kvcalloc(RL_HOME_TRANSFERS, sizeof(*home->transfers), GFP_KERNEL);
	if (!fusion->open || !fusion->segments || !fusion->records || !fusion->record_page ||
	    !fusion->zeroes || !home->blocks || !home->transfers)
		return -ENOMEM;

	for (i = 0; i < area->window; i++) {
		fusion->segments[i / area->segment].fusion = fusion;
		fusion->open[i].page = alloc_page(GFP_KERNEL);
		if (!fusion->open[i].page)
			return -ENOMEM;
	}
	for (i = 0; i < RL_HOME_TRANSFERS; i++) {
		home->transfers[i].page = alloc_page(GFP_KERNEL);
		if (!home->transfers[i].page)
			return -ENOMEM;
	}
	return mempool_init_kmalloc_pool(&fusion->requests, RL_RESERVED_REQUESTS,
					 sizeof(struct rl_fused)) ?:
	       mempool_init_kmalloc_pool(&fusion->parts, RL_RESERVED_REQUESTS, sizeof(struct bio));
}

static void free_any_page(struct page *page)
{
	if (page)
		__free_page(page);
}

static void free_buffers(struct rl_fusion *fusion)
{
	unsigned int i;

	mempool_exit(&fusion->parts);
	mempool_exit(&fusion->requests);
	for (i = 0; fusion->home.transfers && i < RL_HOME_TRANSFERS; i++)
		free_any_page(fusion->home.transfers[i].page);
	for (i = 0; fusion->open && i < fusion->area.window; i++)
		free_any_page(fusion->open[i].page);
	kvfree(fusion->home.transfers);
	kvfree(fusion->home.blocks);
	free_any_page(fusion->zeroes);
	free_any_page(fusion->record_page);
	kvfree(fusion->records);
	kvfree(fusion->segments);
	kvfree(fusion->open);
}

struct rl_fusion *rl_fusion_create(struct rl_array *array, const struct rl_area *area,
				   unsigned int minor)
{
	struct rl_fusion *fusion = kzalloc(sizeof(*fusion), GFP_KERNEL);

	if (!fusion)
		return NULL;
	fusion->frontend.submit = rl_fusion_submit;
	fusion->frontend.watched_ended = rl_fusion_watched_ended;
	fusion->array = array;
	fusion->area = *area;
	fusion->flags = RL_CLOSED | RL_ASLEEP;
	spin_lock_init(&fusion->lock);
	mutex_init(&fusion->record_lock);
	init_waitqueue_head(&fusion->wait);
	INIT_LIST_HEAD(&fusion->units);
	INIT_LIST_HEAD(&fusion->free_units);
	INIT_LIST_HEAD(&fusion->starved);
	INIT_WORK(&fusion->grace.work, rl_grace_work);
	rl_works_init(fusion);

	if (make_queues(fusion, minor) || make_buffers(fusion) ||
	    rl_map_init(&fusion->map, area->places) || rl_units_init(fusion) ||
	    rl_scratch_init(fusion) || rl_streams_init(fusion, minor)) {
		rl_fusion_destroy(fusion);
		return NULL;
	}
	return fusion;
}

void rl_fusion_destroy(struct rl_fusion *fusion)
{
	enum rl_fusion_queue queue;

	rl_fusion_change(fusion, 0, RL_ASLEEP);
	for (queue = 0; queue < RL_NR_WORKS; queue++)
		cancel_delayed_work_sync(&fusion->works[queue].work);
	/* Wait for contexts that have let a request go, but still use a lock. */
	synchronize_rcu();
	rl_streams_exit(fusion);
	for (queue = 0; queue < RL_NR_QUEUES; queue++)
		if (fusion->queues[queue])
			destroy_workqueue(fusion->queues[queue]);
	rl_scratch_exit(fusion);
	rl_units_exit(fusion);
	rl_map_exit(&fusion->map);
	free_buffers(fusion);
	kfree(fusion);
}

void rl_fusion_set_engine(struct rl_fusion *fusion, struct rl_engine *engine)
{
	spin_lock_irq(&fusion->lock);
	fusion->engine = engine;
	spin_unlock_irq(&fusion->lock);
}

/* One late write is enough: going round a member that is well after all costs little. */
void rl_fusion_tune(struct rl_fusion *fusion, const struct rl_tuning *tuning)
{
	WRITE_ONCE(fusion->crew.high_priority, tuning->high_priority);
	rl_stall_tune(&fusion->scratch.stall, tuning->stall_ms, 1);
}

int rl_fusion_format(struct rl_fusion *fusion, u64 sequence)
{
	fusion->state = (struct rl_area_state){
		.sequence = sequence,
		.sectors = rl_area_sectors(&fusion->area),
		.places = fusion->area.places,
		.closed = true,
	};
	return rl_record_write_everywhere(fusion) ? 0 : -EIO;
}

/* The parity of zeroes is zero. */
static void erase_range(void *context, struct rl_target *target, sector_t sectors)
{
	struct rl_side *side = ((struct rl_fusion *)context)->engine->devices.side;

	if (blkdev_issue_zeroout(target->bdev, target->sector, sectors, GFP_NOIO, 0))
		rl_host_write_failed(side, target->rdev, target->offset, sectors);
	else if (target->has_bad_blocks)
		rl_host_clear_badblocks(side, target->rdev, target->offset, sectors);
}

void rl_fusion_erase(struct rl_fusion *fusion)
{
	rl_visit_targets(&fusion->engine->devices, fusion->area.scratch, fusion->area.end,
			 erase_range, fusion);
}

struct rl_frontend *rl_fusion_frontend(struct rl_fusion *fusion)
{
	return &fusion->frontend;
}

const struct rl_area *rl_fusion_area(const struct rl_fusion *fusion)
{
	return &fusion->area;
}

static const char *state_name(const struct rl_fusion *fusion)
{
	if (rl_fusion_is(fusion, RL_FAILED))
		return "failed";
	if (rl_fusion_is(fusion, RL_UNSETTLED | RL_EVACUATING))
		return "recovering";
	if (rl_fusion_is(fusion, RL_PAUSED))
		return "paused";
	return rl_fusion_is(fusion, RL_LEAVING) ? "leaving" : "active";
}

void rl_fusion_status(struct rl_fusion *fusion, struct rl_fusion_status *status)
{
	spin_lock_irq(&fusion->lock);
	status->state = state_name(fusion);
	status->used = fusion->map.head - fusion->map.tail;
	spin_unlock_irq(&fusion->lock);
	status->places = fusion->area.places;
	status->live = rl_map_live(&fusion->map);
	rl_fusion_sum_counters(fusion, status->counters);
}

bool rl_fusion_is_stalled(struct rl_fusion *fusion, unsigned int member)
{
	rl_stall_refresh(&fusion->scratch.stall);
	return rl_stall_is_stalled(&fusion->scratch.stall, member);
}
