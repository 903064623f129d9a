/* SPDX-License-Identifier: GPL-2.0 */
/* Workers: the threads in which parked lanes go on. */
#ifndef RL_WORKER_H
#define RL_WORKER_H

#include <linux/kthread.h>
#include <linux/llist.h>
#include <linux/workqueue.h>

struct rl_engine;
struct rl_lane;

/* Runs lanes that are ready, in the order that they became so.  A far one has no @thread. */
struct rl_worker {
	struct llist_head ready;
	struct kthread_worker *thread;
	union {
		struct kthread_work near;
		struct work_struct far;
	};
	int cpu;
};

/* rl_workers_exit() is safe after a failure here. */
int rl_workers_init(struct rl_engine *engine);
void rl_workers_exit(struct rl_engine *engine);

/* Let go of a lane, for its worker to run.  It may be running on return.  Any context. */
void rl_worker_queue(struct rl_lane *lane);

#endif /* RL_WORKER_H */
