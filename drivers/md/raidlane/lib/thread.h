/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A thread for one CPU's work, which exists only while that CPU has work.
 *
 * A workqueue would not do.  A bound one is stranded by a real-time task that takes its CPU.
 * An unbound one has a lock that many CPUs share, and runs work on whichever CPU is idle,
 * which then has to fetch all that the work touches.  This thread is not bound either, but
 * is woken on its own CPU unless another would be better.
 *
 * Starting a thread can wait for memory, so nothing waits for that: until the thread
 * exists, its work runs on a workqueue.
 */
#ifndef RL_THREAD_H
#define RL_THREAD_H

#include <linux/kthread.h>
#include <linux/workqueue.h>

struct rl_thread;

/**
 * struct rl_crew - what the threads of one engine share
 * @run: does a thread's work.  Two calls for one thread can overlap.
 * @stand_in_wq: calls @run for a thread that does not exist
 * @staffing_wq: starts and stops the threads; no I/O may depend on it
 * @minor: for the threads' names
 * @crowded: few CPUs are free of such work, so a thread gains nothing by moving; only a hint
 *
 * The owner sets all fields, and may change @crowded at any time.
 */
struct rl_crew {
	void (*run)(struct rl_thread *thread);
	struct workqueue_struct *stand_in_wq;
	struct workqueue_struct *staffing_wq;
	unsigned int minor;
	bool crowded;
};

/**
 * struct rl_thread - one CPU's thread
 * @crew: what it shares with the others
 * @cpu: the CPU
 * @used: it has been kicked since @staffing last ran
 * @worker: the thread, or NULL; only @staffing changes this
 * @work: runs in @worker
 * @stand_in: runs while there is no @worker
 * @staffing: starts @worker when it is needed, and stops it when it has not been
 */
struct rl_thread {
	struct rl_crew *crew;
	int cpu;
	bool used;
	struct kthread_worker __rcu *worker;
	struct kthread_work work;
	struct work_struct stand_in;
	struct delayed_work staffing;
};

void rl_thread_init(struct rl_thread *thread, struct rl_crew *crew, int cpu);

/* Stop a thread that nobody kicks any more.  Sleeps.  The caller then drains ->stand_in_wq. */
void rl_thread_exit(struct rl_thread *thread);

/* Have ->run() called once more.  Any context, inside an RCU read-side section. */
void rl_thread_kick(struct rl_thread *thread);

#endif /* RL_THREAD_H */
