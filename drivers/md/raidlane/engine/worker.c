// SPDX-License-Identifier: GPL-2.0
/*
 * Workers resume parked lanes, many for each wake-up, and send their I/O together.
 *
 * A near worker runs in its CPU's thread, which keeps close to that CPU.  Far workers use
 * an unbound workqueue, to reach the CPUs that are idle.  A real-time task that takes a CPU
 * strands neither kind.
 */

#include <linux/blkdev.h>
#include <linux/jiffies.h>
#include <linux/sched.h>

#include "device/outbox.h"
#include "engine/core.h"
#include "engine/worker.h"

/* Run the lanes from @ready on until @outbox is full, and return the rest. */
static struct llist_node *run_lanes(struct llist_node *ready, struct rl_outbox *outbox)
{
	struct blk_plug plug;

	blk_start_plug(&plug);
	while (ready && outbox->sectors < RL_OUTBOX_SECTORS) {
		struct rl_lane *lane = llist_entry(ready, struct rl_lane, ready);

		ready = ready->next;
		lane->nowait = false;
		/* A RAM disk does best to copy blocks while they are still in the CPU's cache. */
		rl_lane_run_into(lane, rl_host_synchronous(lane->engine->array) ? NULL : outbox);
		cond_resched();
	}
	blk_finish_plug(&plug);
	return ready;
}

/* @sender may be NULL. */
static void run_worker(struct rl_worker *worker, struct rl_sender *sender)
{
	struct llist_node *ready = llist_reverse_order(llist_del_all(&worker->ready));
	struct rl_outbox outbox = { .devices = &worker->engine->devices };

	if (sender)
		rl_sender_collect(sender, &outbox);
	do {
		ready = run_lanes(ready, &outbox);
		rl_outbox_send(&outbox);
	} while (ready);
}

static void run_near(struct rl_thread *thread)
{
	struct rl_cpu *cpu = container_of(thread, struct rl_cpu, thread);

	run_worker(&cpu->near, &cpu->sender);
}

static void run_far(struct work_struct *work)
{
	run_worker(container_of(work, struct rl_worker, far), NULL);
}

/* Whoever submits one write at a time is likely to wait for each. */
static bool has_one_lane(const struct rl_worker *worker)
{
	return rl_stock_taken_on(&worker->engine->free_lanes, worker->cpu) == 1;
}

void rl_worker_queue(struct rl_lane *lane)
{
	struct rl_worker *worker = lane->worker;

	rcu_read_lock();
	if (llist_add(&lane->ready, &worker->ready)) {
		if (worker->thread)
			rl_thread_kick(worker->thread, has_one_lane(worker));
		else
			queue_work_on(worker->cpu, worker->engine->far_wq, &worker->far);
	}
	rcu_read_unlock();
}

/* Healthy reads have no lanes, but they too keep a CPU's thread busy if it has to send them. */
static bool is_busy(struct rl_engine *engine, int cpu)
{
	struct rl_sender *sender = &per_cpu_ptr(engine->cpus, cpu)->sender;
	unsigned int handed = READ_ONCE(sender->handed);

	if (handed)
		WRITE_ONCE(sender->handed, 0);
	return handed >= RL_BUSY_SENDER || rl_stock_taken_on(&engine->free_lanes, cpu);
}

/* Two censuses at once do no harm. */
void rl_workers_take_census(struct rl_engine *engine)
{
	unsigned int busy = 0, cpus = num_online_cpus();
	int cpu;

	WRITE_ONCE(engine->census.taken, jiffies);
	for_each_possible_cpu(cpu)
		busy += is_busy(engine, cpu);
	WRITE_ONCE(engine->census.share, clamp(cpus / max(busy, 1U), 1U, RL_FAR_WORKERS));
	if (cpus > 1 && busy * 4 >= cpus * 3)
		rl_crew_crowded(&engine->crew);
}

/* One thread submits a sync or a stream, and could not keep up with the members alone. */
static struct rl_worker *spread_out(struct rl_lane *lane, struct rl_cpu *cpu)
{
	unsigned int count = READ_ONCE(lane->engine->census.share);

	/* md decides how fast a sync goes, so a sync need not make way for others here. */
	if (rl_job_is_background(lane->plan.job))
		count = max(count, min(RL_LEAST_SYNC_WORKERS, num_online_cpus()));
	else if (count < 2)
		return &cpu->near;
	return &cpu->far[(u32)(lane->row / RL_FAR_RUN_ROWS) % count];
}

void rl_worker_choose(struct rl_lane *lane)
{
	struct rl_engine *engine = lane->engine;
	struct rl_cpu *cpu = raw_cpu_ptr(engine->cpus);

	if (rl_job_is_background(lane->plan.job) || lane->stream)
		lane->worker = spread_out(lane, cpu);
	else if (unlikely(rl_may_be_detour(engine, lane->plan.job)))
		lane->worker = &cpu->detour;
	else
		lane->worker = &cpu->near;
}

static void init_worker(struct rl_worker *worker, struct rl_engine *engine, int cpu)
{
	worker->engine = engine;
	worker->cpu = cpu;
	init_llist_head(&worker->ready);
	INIT_WORK(&worker->far, run_far);
}

static void init_cpu(struct rl_engine *engine, int cpu)
{
	struct rl_cpu *state = per_cpu_ptr(engine->cpus, cpu);
	unsigned int i;

	init_worker(&state->near, engine, cpu);
	state->near.thread = &state->thread;
	for (i = 0; i < RL_FAR_WORKERS; i++)
		init_worker(&state->far[i], engine, cpu);
	init_worker(&state->detour, engine, cpu);
	rl_sender_init(&state->sender, &state->thread);
}

int rl_workers_init(struct rl_engine *engine)
{
	struct rl_crew *crew = &engine->crew;
	int cpu;

	for_each_possible_cpu(cpu)
		init_cpu(engine, cpu);
	engine->census.taken = jiffies - RL_CENSUS_PERIOD;
	engine->census.share = 1;

	crew->threads = &engine->cpus->thread;
	crew->run = run_near;
	crew->wq = engine->far_wq;
	crew->minor = MINOR(engine->dev);
	return rl_crew_init(crew);
}
