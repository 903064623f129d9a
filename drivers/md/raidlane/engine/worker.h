/* SPDX-License-Identifier: GPL-2.0 */
/* Workers: the threads that resume parked lanes. */
#ifndef RL_WORKER_H
#define RL_WORKER_H

#include <linux/kthread.h>
#include <linux/llist.h>
#include <linux/workqueue.h>

struct rl_engine;
struct rl_lane;

/*
 * Runs the lanes in @ready, in the order in which they were queued.  A near worker runs
 * in @thread.  A far worker has no @thread, and runs on the engine's far_wq.
 */
struct rl_worker {
	struct llist_head ready;
	struct kthread_worker *thread;
	union {
		struct kthread_work near;
		struct work_struct far;
	};
	int cpu;
};

/* How many far workers a CPU uses, and when it worked that out.  Hints that take no lock. */
struct rl_share {
	unsigned long since;
	unsigned int cpus;
} ____cacheline_aligned_in_smp;

/* Start and stop an engine's workers.  Both sleep.  The exit is safe after a failed init. */
int rl_workers_init(struct rl_engine *engine);
void rl_workers_exit(struct rl_engine *engine);

/* Choose the worker of a lane that is about to start.  Task context. */
void rl_worker_choose(struct rl_lane *lane);

/* Hand a lane to its worker.  The caller must not touch the lane again.  Any context. */
void rl_worker_queue(struct rl_lane *lane);

#endif /* RL_WORKER_H */
