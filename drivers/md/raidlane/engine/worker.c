// SPDX-License-Identifier: GPL-2.0
/*
 * Workers resume parked lanes, many for each wake-up and under one plug.
 *
 * No worker is bound to a CPU, since a real-time task could take that CPU indefinitely
 * and strand the lanes.  Far workers use an unbound workqueue.  Its lock and count are
 * shared by many CPUs, which is too slow for small requests, so near workers have one
 * unbound thread for each CPU instead.
 */

#include <linux/blkdev.h>
#include <linux/jiffies.h>
#include <linux/sched.h>
#include <linux/slab.h>

#include "engine/core.h"
#include "engine/worker.h"

static void run_ready_lanes(struct llist_head *lanes)
{
	struct llist_node *ready = llist_reverse_order(llist_del_all(lanes));
	struct rl_lane *lane, *next;
	struct blk_plug plug;

	blk_start_plug(&plug);
	llist_for_each_entry_safe(lane, next, ready, ready) {
		lane->nowait = false;
		rl_lane_run(lane);
		cond_resched();
	}
	blk_finish_plug(&plug);
}

static void run_near(struct kthread_work *work)
{
	run_ready_lanes(&container_of(work, struct rl_worker, near)->ready);
}

static void run_far(struct work_struct *work)
{
	run_ready_lanes(&container_of(work, struct rl_worker, far)->ready);
}

void rl_worker_queue(struct rl_lane *lane)
{
	struct workqueue_struct *far_wq = lane->engine->far_wq;
	struct rl_worker *worker = lane->worker;

	rcu_read_lock();
	if (llist_add(&lane->ready, &worker->ready)) {
		if (worker->thread)
			kthread_queue_work(worker->thread, &worker->near);
		else
			queue_work_on(worker->cpu, far_wq, &worker->far);
	}
	rcu_read_unlock();
}

/*
 * Work out how many CPUs a stream or a sync on this one may keep busy: an equal share with
 * all other CPUs that have had one lately.  That reads a line of each, so it is done seldom.
 */
static unsigned int share_of_cpus(struct rl_engine *engine, struct rl_share *share)
{
	unsigned long now = jiffies;
	unsigned int rivals = 0;
	int cpu;

	if (likely(now - READ_ONCE(share->since) < RL_SHARE_PERIOD))
		return READ_ONCE(share->cpus);

	WRITE_ONCE(share->since, now);
	for_each_possible_cpu(cpu)
		rivals += time_after(READ_ONCE(per_cpu_ptr(engine->cpus, cpu)->share.since),
				     now - 2 * RL_SHARE_PERIOD);
	WRITE_ONCE(share->cpus, min(num_online_cpus() / max(rivals, 1U), RL_FAR_WORKERS));
	return READ_ONCE(share->cpus);
}

void rl_worker_choose(struct rl_lane *lane)
{
	struct rl_engine *engine = lane->engine;
	struct rl_cpu *cpu = raw_cpu_ptr(engine->cpus);
	bool background = rl_job_is_background(lane->plan.job);
	unsigned int share;

	lane->worker = rl_may_be_detour(engine, lane->plan.job) ? &cpu->detour : &cpu->near;
	if (likely(!background && !lane->stream))
		return;

	/* One thread submits a sync or a stream, and could not keep up with the members alone. */
	share = max(share_of_cpus(engine, &cpu->share), 1U);
	if (share > 1 || background)
		lane->worker = &cpu->far[(u32)(lane->row / RL_FAR_RUN_ROWS) % share];
}

static void init_far_worker(struct rl_worker *worker, int cpu)
{
	init_llist_head(&worker->ready);
	INIT_WORK(&worker->far, run_far);
	worker->cpu = cpu;
}

static void init_cpu(struct rl_engine *engine, int cpu)
{
	struct rl_cpu *state = per_cpu_ptr(engine->cpus, cpu);
	unsigned int i;

	init_llist_head(&state->near.ready);
	kthread_init_work(&state->near.near, run_near);
	state->near.thread = engine->threads[cpu % engine->nr_threads];
	for (i = 0; i < RL_FAR_WORKERS; i++)
		init_far_worker(&state->far[i], cpu);
	init_far_worker(&state->detour, cpu);
	state->share.since = jiffies - 2 * RL_SHARE_PERIOD;
	rl_sender_init(&state->sender, &engine->devices, state->near.thread);
}

/* CPUs that come online later share the threads. */
int rl_workers_init(struct rl_engine *engine)
{
	unsigned int count = num_online_cpus();
	int cpu;

	engine->threads = kcalloc(count, sizeof(*engine->threads), GFP_KERNEL);
	if (!engine->threads)
		return -ENOMEM;
	while (engine->nr_threads < count) {
		struct kthread_worker *thread;

		thread = kthread_create_worker(0, "raidlane%u/%u", MINOR(engine->dev),
					       engine->nr_threads);
		if (IS_ERR(thread))
			return PTR_ERR(thread);
		/* Since Linux 6.14, kthread_create_worker() does not wake the thread. */
		wake_up_process(thread->task);
		engine->threads[engine->nr_threads++] = thread;
	}

	for_each_possible_cpu(cpu)
		init_cpu(engine, cpu);
	return 0;
}

void rl_workers_exit(struct rl_engine *engine)
{
	while (engine->nr_threads)
		kthread_destroy_worker(engine->threads[--engine->nr_threads]);
	kfree(engine->threads);
}
