// SPDX-License-Identifier: GPL-2.0
/* Starting, waking and stopping the CPUs' threads. */

#include <linux/preempt.h>
#include <linux/rcupdate.h>
#include <linux/sched.h>
#include <linux/sched/rt.h>
#include <linux/smp.h>

#include "compat/wake.h"
#include "lib/limits.h"
#include "lib/thread.h"

static void run_in_thread(struct kthread_work *work)
{
	struct rl_thread *thread = container_of(work, struct rl_thread, work);

	thread->crew->run(thread);
}

static void run_as_stand_in(struct work_struct *work)
{
	struct rl_thread *thread = container_of(work, struct rl_thread, stand_in);

	thread->crew->run(thread);
}

/*
 * Left alone, the scheduler wakes a thread on any idle CPU.  That pays only if this CPU has
 * other work, and the idle one is not about to have its own.
 */
static bool is_best_here(const struct rl_thread *thread)
{
	return smp_processor_id() == thread->cpu &&
	       (is_idle_task(current) ||
		(READ_ONCE(thread->crew->crowded) && !rt_or_dl_task(current)));
}

void rl_thread_kick(struct rl_thread *thread)
{
	struct kthread_worker *worker = rcu_dereference(thread->worker);

	if (unlikely(!READ_ONCE(thread->used))) {
		WRITE_ONCE(thread->used, true);
		queue_delayed_work(thread->crew->staffing_wq, &thread->staffing, 0);
	}
	if (unlikely(!worker)) {
		queue_work_on(thread->cpu, thread->crew->stand_in_wq, &thread->stand_in);
		return;
	}

	/* Once woken here, the thread must not run before it has its work. */
	preempt_disable();
	if (is_best_here(thread))
		rl_wake_here(worker->task);
	kthread_queue_work(worker, &thread->work);
	preempt_enable();
}

static void start(struct rl_thread *thread)
{
	struct kthread_worker *worker;

	worker = kthread_create_worker(0, "raidlane%u/%d", thread->crew->minor, thread->cpu);
	if (IS_ERR(worker))
		return;
	/* Since Linux 6.14, kthread_create_worker() does not wake the thread. */
	wake_up_process(worker->task);
	kthread_init_work(&thread->work, run_in_thread);
	rcu_assign_pointer(thread->worker, worker);
}

static void stop(struct rl_thread *thread)
{
	struct kthread_worker *worker = rcu_replace_pointer(thread->worker, NULL, true);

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
	if (!rcu_access_pointer(thread->worker))
		start(thread);
	/* Queue first, so that the next kick finds the work pending, and does not hasten it. */
	queue_delayed_work(thread->crew->staffing_wq, &thread->staffing, RL_THREAD_PERIOD);
	WRITE_ONCE(thread->used, false);
}

void rl_thread_init(struct rl_thread *thread, struct rl_crew *crew, int cpu)
{
	thread->crew = crew;
	thread->cpu = cpu;
	INIT_WORK(&thread->stand_in, run_as_stand_in);
	INIT_DELAYED_WORK(&thread->staffing, staff);
}

void rl_thread_exit(struct rl_thread *thread)
{
	cancel_delayed_work_sync(&thread->staffing);
	stop(thread);
}
