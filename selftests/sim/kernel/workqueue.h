/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SIM_WORKQUEUE_H
#define SIM_WORKQUEUE_H

#include "kernel/sched.h"

#define WQ_UNBOUND		BIT(0)
#define WQ_MEM_RECLAIM		BIT(1)
#define WQ_DFL_ACTIVE		256

struct work_struct {
	void (*func)(struct work_struct *work);
	struct workqueue_struct *wq;
	struct list_head link;
	u64 serial;
	enum { WORK_IDLE, WORK_DELAYED, WORK_QUEUED, WORK_TAKEN } state;
};

struct delayed_work {
	struct work_struct work;
	struct timer timer;
};

#define WQ_WORKERS		8

/*
 * A work may free itself, so once it has begun, only @serial names it.  If its address did,
 * a seed's course would depend on when malloc() hands that address out again.
 */
struct worker {
	struct workqueue_struct *wq;
	struct work_struct *work;
	u64 serial;
};

/* Each work runs in a new task, so @task only stands for a kthread towards the driver. */
struct workqueue_struct {
	const char *name;
	bool draining;
	unsigned int max_active;
	unsigned int busy;
	struct list_head queued;
	struct worker workers[WQ_WORKERS];
	struct task_struct *task, thread;
};

u64 work_serial(void);

#define INIT_WORK(work, f) \
	(*(work) = (struct work_struct){ .func = (f), .serial = work_serial() })
#define INIT_DELAYED_WORK(delayed, f)	INIT_WORK(&(delayed)->work, f)
#define INIT_WORK_ONSTACK		INIT_WORK
#define destroy_work_on_stack(...)	((void)0)
#define to_delayed_work(w)		container_of(w, struct delayed_work, work)

#define alloc_ordered_workqueue(name, flags, ...) \
	alloc_workqueue(name, (flags) | WQ_UNBOUND, 1, __VA_ARGS__)
#define queue_work(wq, work)	queue_work_on(running->cpu, wq, work)

struct workqueue_struct *alloc_workqueue(const char *name, unsigned int flags,
					 unsigned int max_active, ...);
#define flush_workqueue(wq)	sleep_until(wq, !(wq)->busy)
#define drain_workqueue		flush_workqueue
void destroy_workqueue(struct workqueue_struct *wq);
void queue_work_on(int cpu, struct workqueue_struct *wq, struct work_struct *work);
void queue_delayed_work(struct workqueue_struct *wq, struct delayed_work *delayed,
			unsigned long delay);
void mod_delayed_work(struct workqueue_struct *wq, struct delayed_work *delayed,
		      unsigned long delay);
bool work_is_running(struct work_struct *work);
void cancel_work_sync(struct work_struct *work);
#define cancel_delayed_work_sync(delayed)	cancel_work_sync(&(delayed)->work)

/* A thread that runs works is an ordered queue by another name. */
#define kthread_worker			workqueue_struct
#define kthread_work			work_struct
#define kthread_init_work		INIT_WORK
#define kthread_queue_work		queue_work
#define kthread_destroy_worker		destroy_workqueue
#define rl_run_worker_near(cpu, minor) \
	alloc_ordered_workqueue("raidlane%u/%d", WQ_MEM_RECLAIM, minor, cpu)

/* Where a thread runs. */
#define RL_COMPAT_KTHREAD_H
#define rl_wake_here(...)		sched_point()
#define set_user_nice(...)		((void)0)
#define task_is_running(...)		one_in(2)
#define cpumask_var_t			unsigned long *
#define cpumask_of(cpu)			(&(unsigned long){ BIT(cpu) })
#define cpu_possible_mask		(&(unsigned long){ ULONG_MAX })
#define cpumask_test_cpu(cpu, mask)	(*(mask) & BIT(cpu))
#define cpumask_copy(to, from)		(*(to) = *(from))
#define zalloc_cpumask_var(mask, gfp)	((bool)(*(mask) = kzalloc(sizeof(long), gfp)))
#define free_cpumask_var		kfree
int set_cpus_allowed_ptr(struct task_struct *task, const unsigned long *mask);

#endif /* SIM_WORKQUEUE_H */
