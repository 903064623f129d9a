// SPDX-License-Identifier: GPL-2.0
/*
 * Workqueues, with a new task for each work.  When memory has run out, the
 * kernel promises a queue one thread and no more, and some seeds give it that.
 */

#include "kernel/memory.h"
#include "kernel/workqueue.h"

#define for_each_worker(worker, wq) \
	for (worker = (wq)->workers; worker < (wq)->workers + WQ_WORKERS; worker++)

static void dispatch(struct workqueue_struct *wq);

static void run_work(void *argument)
{
	struct worker *worker = argument;
	struct work_struct *work = worker->work;

	work->state = WORK_IDLE;
	work->func(work);
	sched_point();

	worker->work = NULL;
	worker->wq->task->se.sum_exec_runtime++;
	worker->wq->busy--;
	dispatch(worker->wq);
	wake_channel(worker->wq);
}

u64 work_serial(void)
{
	static u64 last;

	return ++last;
}

static bool is_running(struct workqueue_struct *wq, struct work_struct *work)
{
	struct worker *worker;

	for_each_worker(worker, wq)
		if (worker->work && worker->serial == work->serial)
			return true;
	return false;
}

/* The worker that may take @work now, if there is one. */
static struct worker *worker_for(struct workqueue_struct *wq, struct work_struct *work)
{
	struct worker *worker, *idle = NULL;
	unsigned int active = 0;

	if (is_running(wq, work) || (sim.rescuers_only && wq->busy))
		return NULL;
	for_each_worker(worker, wq) {
		if (!worker->work)
			idle = worker;
		else
			active++;
	}
	return active < wq->max_active ? idle : NULL;
}

static void dispatch(struct workqueue_struct *wq)
{
	struct work_struct *work, *next;

	list_for_each_entry_safe(work, next, &wq->queued, link) {
		struct worker *worker = worker_for(wq, work);

		if (!worker)
			continue;
		list_del(&work->link);
		work->state = WORK_TAKEN;
		*worker = (struct worker){ wq, work, work->serial };
		wq->busy++;
		sched_spawn(wq->name, ANY_CPU, run_work, worker);
	}
}

static void enqueue(struct workqueue_struct *wq, struct work_struct *work)
{
	check(!wq->draining || running->name == wq->name,
	      "work is queued on %s as it is destroyed", wq->name);
	work->state = WORK_QUEUED;
	work->wq = wq;
	list_add_tail(&work->link, &wq->queued);
	dispatch(wq);
}

void queue_work_on(int cpu, struct workqueue_struct *wq, struct work_struct *work)
{
	sched_point();
	if (work->state == WORK_IDLE)
		enqueue(wq, work);
	sched_point();
}

static void delay_is_over(struct timer *timer)
{
	struct work_struct *work = &container_of(timer, struct delayed_work, timer)->work;

	enqueue(work->wq, work);
}

void queue_delayed_work(struct workqueue_struct *wq, struct delayed_work *delayed,
			unsigned long delay)
{
	sched_point();
	if (delayed->work.state != WORK_IDLE)
		return;
	delayed->work.state = WORK_DELAYED;
	delayed->work.wq = wq;
	timer_start(&delayed->timer, delay * sim.jiffy_ticks, delay_is_over);
}

void mod_delayed_work(struct workqueue_struct *wq, struct delayed_work *delayed,
		      unsigned long delay)
{
	check(!delay, "only bringing a work forward is modelled");
	sched_point();
	if (delayed->work.state == WORK_DELAYED)
		timer_cancel(&delayed->timer);
	if (delayed->work.state <= WORK_DELAYED)
		enqueue(wq, &delayed->work);
	sched_point();
}

bool work_is_running(struct work_struct *work)
{
	return work->wq && is_running(work->wq, work);
}

/* Returns whether the work is over. */
static bool try_cancel(struct work_struct *work)
{
	if (work->state == WORK_TAKEN)
		return false;
	if (work->state == WORK_DELAYED)
		timer_cancel(&to_delayed_work(work)->timer);
	if (work->state == WORK_QUEUED)
		list_del(&work->link);
	work->state = WORK_IDLE;
	return !work_is_running(work);
}

void cancel_work_sync(struct work_struct *work)
{
	sched_point();
	sleep_until(work->wq, try_cancel(work));
}

struct workqueue_struct *alloc_workqueue(const char *name, unsigned int flags,
					 unsigned int max_active, ...)
{
	struct workqueue_struct *wq = kzalloc(sizeof(*wq), GFP_KERNEL);

	check(flags & WQ_MEM_RECLAIM, "%s has no rescuer", name);
	check(flags & WQ_UNBOUND, "%s is stranded if a real-time task takes its CPU", name);
	if (!wq)
		return NULL;
	wq->name = name;
	wq->task = &wq->thread;
	wq->task->cpus_mask = ULONG_MAX;
	wq->max_active = max_active ?: WQ_WORKERS;
	INIT_LIST_HEAD(&wq->queued);
	return wq;
}

int set_cpus_allowed_ptr(struct task_struct *task, const unsigned long *mask)
{
	cond_resched();
	task->cpus_mask = *mask;
	return 0;
}

void destroy_workqueue(struct workqueue_struct *wq)
{
	check(wq->task->cpus_mask == ULONG_MAX, "a bound thread, which may never run, is waited for");
	wq->draining = true;
	sleep_until(wq, !wq->busy);
	kfree(wq);
}
