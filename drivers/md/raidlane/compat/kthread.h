/* SPDX-License-Identifier: GPL-2.0 */
/* Keeping a kernel thread near a CPU, for which modules have no interface on all kernels. */
#ifndef RL_COMPAT_KTHREAD_H
#define RL_COMPAT_KTHREAD_H

#include <linux/kthread.h>
#include <linux/sched.h>
#include <linux/slab.h>
#include <linux/topology.h>
#include <linux/wait.h>

/* default_wake_function() has taken this since Linux 6.6, but no public header defines it. */
#define RL_WF_CURRENT_CPU	0x40

/* Like wake_up_process(), but queue @task on this CPU.  The scheduler may move it later. */
static inline void rl_wake_here(struct task_struct *task)
{
	struct wait_queue_entry entry = { .private = task };

	default_wake_function(&entry, TASK_NORMAL, RL_WF_CURRENT_CPU, NULL);
}

/* Start a worker that has its stack on @cpu's node, for kthread_destroy_worker().  Or NULL. */
static inline struct kthread_worker *rl_run_worker_near(int cpu, unsigned int minor)
{
	/* Since Linux 6.14 the thread also stays on the node, so that needs a second CPU. */
	int node = nr_cpus_node(cpu_to_node(cpu)) > 1 ? cpu_to_node(cpu) : NUMA_NO_NODE;
	struct kthread_worker *worker = kmalloc_node(sizeof(*worker), GFP_KERNEL, node);

	if (!worker)
		return NULL;
	kthread_init_worker(worker);
	worker->task = kthread_create_on_node(kthread_worker_fn, worker, node, "raidlane%u/%d",
					      minor, cpu);
	if (IS_ERR(worker->task)) {
		kfree(worker);
		return NULL;
	}
	wake_up_process(worker->task);
	return worker;
}

#endif /* RL_COMPAT_KTHREAD_H */
