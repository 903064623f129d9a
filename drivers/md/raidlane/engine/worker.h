/* SPDX-License-Identifier: GPL-2.0 */
/* Workers: the threads that resume parked lanes. */
#ifndef RL_WORKER_H
#define RL_WORKER_H

#include <linux/llist.h>
#include <linux/workqueue.h>

struct rl_engine;
struct rl_lane;
struct rl_thread;

/*
 * Runs the lanes in @ready, in the order in which they were queued.  A near worker runs
 * in @thread.  A far worker has no @thread, and runs on the engine's far_wq.
 */
struct rl_worker {
	struct llist_head ready;
	struct rl_engine *engine;
	struct rl_thread *thread;
	struct work_struct far;
	int cpu;
};

/**
 * struct rl_census - how busy the CPUs are; hints that take no lock
 * @taken: when they were last counted, in jiffies
 * @share: how many there are for each that is busy, from 1 to RL_FAR_WORKERS
 */
struct rl_census {
	unsigned long taken;
	unsigned int share;
};

/* Set up an engine's workers and its crew.  Sleeps. */
int rl_workers_init(struct rl_engine *engine);

/* Count the busy CPUs, and place the workers to suit.  Call it through rl_keep_census(). */
void rl_workers_take_census(struct rl_engine *engine);

/* Choose the worker of a lane that is about to start.  Task context. */
void rl_worker_choose(struct rl_lane *lane);

/* Hand a lane to its worker.  The caller must not touch the lane again.  Any context. */
void rl_worker_queue(struct rl_lane *lane);

#endif /* RL_WORKER_H */
