// SPDX-License-Identifier: GPL-2.0
/* Waking, binding, starting and stopping the CPUs' threads. */

#include <linux/jiffies.h>
#include <linux/percpu.h>
#include <linux/preempt.h>
#include <linux/rcupdate.h>
#include <linux/sched.h>
#include <linux/sched/rt.h>
#include <linux/smp.h>

#include "compat/kthread.h"
#include "lib/limits.h"
#include "lib/thread.h"

static void run_in_thread(struct kthread_work *work)
{
	struct rl_thread *thread = container_of(work, struct rl_thread, work);
	bool high_priority = READ_ONCE(thread->crew->high_priority);

	if (unlikely(thread->high_priority != high_priority)) {
		thread->high_priority = high_priority;
		set_user_nice(current, high_priority ? MIN_NICE : 0);
	}
	thread->crew->run(thread);
}

static void run_as_stand_in(struct work_struct *work)
{
	struct rl_thread *thread = container_of(work, struct rl_thread, stand_in);

	thread->crew->run(thread);
}

/* The scheduler would rather wake the thread on another CPU, at the price of two interrupts. */
static bool is_best_here(const struct rl_thread *thread, bool awaited)
{
	return smp_processor_id() == thread->cpu && READ_ONCE(thread->welcome) &&
	       (is_idle_task(current) || (awaited && !rt_or_dl_task(current)));
}

void rl_thread_kick(struct rl_thread *thread, bool awaited)
{
	struct kthread_worker *worker = rcu_dereference(thread->worker);

	if (unlikely(!READ_ONCE(thread->used))) {
		WRITE_ONCE(thread->used, true);
		queue_delayed_work(thread->crew->staffing_wq, &thread->staffing, 0);
	}
	if (unlikely(!worker)) {
		queue_work_on(thread->cpu, thread->crew->wq, &thread->stand_in);
		return;
	}

	/* Once woken here, the thread must not run before it has its work. */
	preempt_disable();
	if (is_best_here(thread, awaited))
		rl_wake_here(worker->task);
	kthread_queue_work(worker, &thread->work);
	preempt_enable();
}

/* Leave alone a thread that the administrator keeps off its CPU. */
static void set_bound(struct rl_thread *thread, struct task_struct *task, bool bound)
{
	lockdep_assert_held(&thread->crew->lock);

	if (thread->bound && !bound) {
		/* The CPUs that it had may all have gone offline. */
		if (set_cpus_allowed_ptr(task, thread->allowed))
			set_cpus_allowed_ptr(task, cpu_possible_mask);
		thread->bound = false;
	} else if (!thread->bound && bound && cpumask_test_cpu(thread->cpu, &task->cpus_mask)) {
		cpumask_copy(thread->allowed, &task->cpus_mask);
		thread->bound = !set_cpus_allowed_ptr(task, cpumask_of(thread->cpu));
	}
}

static void watch_thread(struct rl_thread *thread, struct task_struct *task)
{
	unsigned long crowded = READ_ONCE(thread->crew->crowded);
	u64 runtime = READ_ONCE(task->se.sum_exec_runtime);

	if (thread->bound && thread->waiting && runtime == thread->runtime)
		thread->starved = jiffies;
	thread->runtime = runtime;
	thread->waiting = task_is_running(task);
	set_bound(thread, task, READ_ONCE(thread->welcome) &&
				jiffies - crowded < RL_CROWDED_PERIOD &&
				jiffies - thread->starved >= RL_THREAD_PERIOD);
}

static void watch_threads(struct work_struct *work)
{
	struct rl_crew *crew = container_of(to_delayed_work(work), struct rl_crew, watch);
	bool any_bound = false;
	int cpu;

	mutex_lock(&crew->lock);
	for_each_possible_cpu(cpu) {
		struct rl_thread *thread = per_cpu_ptr(crew->threads, cpu);
		struct kthread_worker *worker =
			rcu_dereference_protected(thread->worker, lockdep_is_held(&crew->lock));

		if (worker)
			watch_thread(thread, worker->task);
		any_bound |= thread->bound;
	}
	mutex_unlock(&crew->lock);
	if (any_bound)
		queue_delayed_work(crew->wq, &crew->watch, RL_WATCH_PERIOD);
}

void rl_crew_crowded(struct rl_crew *crew)
{
	WRITE_ONCE(crew->crowded, jiffies);
	queue_delayed_work(crew->wq, &crew->watch, RL_WATCH_PERIOD);
}

static void start(struct rl_thread *thread)
{
	struct kthread_worker *worker = rl_run_worker_near(thread->cpu, thread->crew->minor);

	if (!worker)
		return;
	thread->high_priority = false;
	kthread_init_work(&thread->work, run_in_thread);
	mutex_lock(&thread->crew->lock);
	rcu_assign_pointer(thread->worker, worker);
	mutex_unlock(&thread->crew->lock);
}

static void stop(struct rl_thread *thread)
{
	struct mutex *lock = &thread->crew->lock;
	struct kthread_worker *worker;

	mutex_lock(lock);
	worker = rcu_replace_pointer(thread->worker, NULL, lockdep_is_held(lock));
	if (worker)
		set_bound(thread, worker->task, false);
	mutex_unlock(lock);
	if (!worker)
		return;
	/* Those who have seen the thread give it their work, and it does that before it ends. */
	synchronize_rcu();
	kthread_destroy_worker(worker);
}

static void staff(struct work_struct *work)
{
	struct rl_thread *thread = container_of(to_delayed_work(work), struct rl_thread, staffing);

	if (!READ_ONCE(thread->used)) {
		stop(thread);
		return;
	}
	/*
	 * The scheduler never moves a thread off an isolated CPU.  Modules cannot ask which CPUs
	 * those are, but an unbound workqueue, such as this one, keeps off them all.
	 */
	WRITE_ONCE(thread->welcome, cpumask_test_cpu(thread->cpu, &current->cpus_mask));
	if (!rcu_access_pointer(thread->worker))
		start(thread);
	/* Queue first, so that the next kick finds the work pending, and does not hasten it. */
	queue_delayed_work(thread->crew->staffing_wq, &thread->staffing, RL_THREAD_PERIOD);
	WRITE_ONCE(thread->used, false);
}

static bool init_thread(struct rl_crew *crew, int cpu)
{
	struct rl_thread *thread = per_cpu_ptr(crew->threads, cpu);

	thread->crew = crew;
	thread->cpu = cpu;
	thread->starved = jiffies - RL_THREAD_PERIOD;
	INIT_WORK(&thread->stand_in, run_as_stand_in);
	INIT_DELAYED_WORK(&thread->staffing, staff);
	return zalloc_cpumask_var(&thread->allowed, GFP_KERNEL);
}

int rl_crew_init(struct rl_crew *crew)
{
	bool allocated = true;
	int cpu;

	crew->staffing_wq = alloc_workqueue("raidlane%u-staff", WQ_MEM_RECLAIM | WQ_UNBOUND, 0,
					    crew->minor);
	if (!crew->staffing_wq)
		return -ENOMEM;
	mutex_init(&crew->lock);
	INIT_DELAYED_WORK(&crew->watch, watch_threads);
	for_each_possible_cpu(cpu)
		allocated &= init_thread(crew, cpu);
	return allocated ? 0 : -ENOMEM;
}

void rl_crew_exit(struct rl_crew *crew)
{
	int cpu;

	if (!crew->staffing_wq)
		return;
	for_each_possible_cpu(cpu) {
		struct rl_thread *thread = per_cpu_ptr(crew->threads, cpu);

		cancel_delayed_work_sync(&thread->staffing);
		stop(thread);
		free_cpumask_var(thread->allowed);
	}
	cancel_delayed_work_sync(&crew->watch);
	destroy_workqueue(crew->staffing_wq);
}
