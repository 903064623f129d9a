/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A thread for each CPU's work, which exists only while that CPU has work.
 *
 * A workqueue would not do.  A bound one is stranded by a real-time task that takes its CPU.
 * An unbound one has a lock that many CPUs share, and runs work on whichever CPU is idle,
 * which then has to fetch all that the work touches.
 *
 * These threads move only when that is likely to pay.  A thread is woken on its own CPU if
 * that is idle, or about to be.  While nearly all CPUs have such work, it is bound to its own,
 * under a watch that lets it go if it gets no time there.
 *
 * Starting a thread can wait for memory, so nothing waits for that: until the thread
 * exists, its work runs on a workqueue.
 */
#ifndef RL_THREAD_H
#define RL_THREAD_H

#include <linux/cpumask.h>
#include <linux/kthread.h>
#include <linux/mutex.h>
#include <linux/workqueue.h>

struct rl_crew;

/**
 * struct rl_thread - one CPU's thread
 * @crew: what it shares with the others
 * @cpu: the CPU
 * @used: it has been kicked since @staffing last ran
 * @welcome: @cpu is not isolated, so the thread may be put there; only @staffing changes this
 * @high_priority: @worker has given itself that; only @worker uses this while it exists
 * @worker: the thread, or NULL; only @staffing changes this, under the crew's lock
 * @work: runs in @worker
 * @stand_in: runs while there is no @worker
 * @staffing: starts @worker when it is needed, and stops it when it has not been
 * @bound: @worker may run only on @cpu
 * @allowed: where it could run before that
 * @runtime: its CPU time at the last watch
 * @waiting: it was runnable then
 * @starved: when it last waited for its CPU from one watch to the next, in jiffies
 *
 * The crew's lock guards the fields from @bound on.
 */
struct rl_thread {
	struct rl_crew *crew;
	int cpu;
	bool used;
	bool welcome;
	bool high_priority;
	struct kthread_worker __rcu *worker;
	struct kthread_work work;
	struct work_struct stand_in;
	struct delayed_work staffing;

	bool bound ____cacheline_aligned_in_smp;
	cpumask_var_t allowed;
	u64 runtime;
	bool waiting;
	unsigned long starved;
};

/**
 * struct rl_crew - the threads of one engine
 * @threads: one for each CPU
 * @run: does a thread's work.  Two calls for one thread can overlap.
 * @wq: runs @watch, and calls @run for a thread that does not exist
 * @minor: for the threads' names
 * @staffing_wq: starts and stops the threads; no I/O depends on it
 * @high_priority: run the threads at MIN_NICE.  A driver that works at that priority, as NVMe/TCP
 *	does, then cannot preempt a thread after each request of its batch.  The owner may change
 *	this at any time.
 * @crowded: when rl_crew_crowded() was last called, in jiffies
 * @lock: keeps the threads from being stopped, and is never held while waiting for memory
 * @watch: binds the threads and lets them go; pending or running while any is bound
 *
 * The owner sets the first four fields before rl_crew_init().
 */
struct rl_crew {
	struct rl_thread __percpu *threads;
	void (*run)(struct rl_thread *thread);
	struct workqueue_struct *wq;
	unsigned int minor;
	struct workqueue_struct *staffing_wq;
	bool high_priority;

	unsigned long crowded ____cacheline_aligned_in_smp;
	struct mutex lock;	/* see above */
	struct delayed_work watch;
};

/*
 * Both sleep.  rl_crew_exit() is for threads that nobody kicks any more, and is safe on a
 * zeroed crew and after a failed init.  The caller then drains ->wq.
 */
int rl_crew_init(struct rl_crew *crew);
void rl_crew_exit(struct rl_crew *crew);

/*
 * Say that so many CPUs have work that a thread would gain nothing by moving.  This holds for
 * RL_CROWDED_PERIOD.  Any context.
 */
void rl_crew_crowded(struct rl_crew *crew);

/*
 * Have ->run() called once more.  @awaited says that the thread's CPU probably has nothing to
 * do but wait for that.  Any context, inside an RCU read-side section.
 */
void rl_thread_kick(struct rl_thread *thread, bool awaited);

#endif /* RL_THREAD_H */
