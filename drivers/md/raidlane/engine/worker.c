// SPDX-License-Identifier: GPL-2.0
/* Workers resume parked lanes, many for each wake-up and under one plug. */

#include <linux/blkdev.h>

#include "engine/internal.h"

static void run_ready_lanes(struct work_struct *work)
{
	struct rl_worker *worker = container_of(work, struct rl_worker, work);
	struct llist_node *ready = llist_reverse_order(llist_del_all(&worker->ready));
	struct rl_lane *lane, *next;
	struct blk_plug plug;

	blk_start_plug(&plug);
	llist_for_each_entry_safe(lane, next, ready, ready) {
		if (rl_transfer_refused(lane))
			rl_lane_run(lane);
		cond_resched();
	}
	blk_finish_plug(&plug);
}

/* Let go of a lane, for its worker to run.  Any context. */
void rl_worker_queue(struct rl_lane *lane)
{
	struct rl_worker *worker = lane->worker;

	rcu_read_lock();
	if (llist_add(&lane->ready, &worker->ready))
		queue_work_on(worker->cpu, worker->wq, &worker->work);
	rcu_read_unlock();
}

static void init_worker(struct rl_worker *worker, struct workqueue_struct *wq, int cpu)
{
	init_llist_head(&worker->ready);
	INIT_WORK(&worker->work, run_ready_lanes);
	worker->wq = wq;
	worker->cpu = cpu;
}

void rl_workers_init(struct rl_engine *engine)
{
	unsigned int i;
	int cpu;

	for_each_possible_cpu(cpu) {
		struct rl_cpu *state = per_cpu_ptr(engine->cpus, cpu);

		init_worker(&state->near, engine->near_wq, cpu);
		for (i = 0; i < RL_FAR_WORKERS; i++)
			init_worker(&state->far[i], engine->far_wq, cpu);
	}
}
