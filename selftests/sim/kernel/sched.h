/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Tasks, CPUs, interrupts and time.  One task runs at a time, and gives way
 * only in sched_point() or by sleeping, so code without either is atomic.
 */
#ifndef SIM_SCHED_H
#define SIM_SCHED_H

#include "kernel/fiber.h"
#include "kernel/list.h"
#include "sim.h"

#define ANY_CPU		(-1)

/**
 * struct task_struct - a thread, or one CPU's interrupts
 * @name: for traces
 * @body: what it runs; NULL if there is no such task
 * @argument: for @body
 * @fiber: its stack
 * @cpu: where it runs
 * @bound: it never migrates
 * @nr_cpus_allowed: what the driver is told of that, which need not be so
 * @cpus_mask: what the driver is told of that, or has asked for; the scheduler ignores it
 * @se: for a kthread, counts the works that it has run
 * @interrupt: it runs timers
 * @irqs_off: nothing else runs on its CPU
 * @preempt_count: nothing but interrupts does
 * @rcu_depth: read-side sections that it is in
 * @no_sleep: some other reason why it must not sleep, or NULL
 * @channel: what it is going to sleep on, until that is woken
 * @asleep: and that it has done so
 * @waits_for: @channel in words
 * @not_before: it is held up until this tick
 * @plug: as in the kernel
 * @bio_list: likewise
 * @refused_sync: a sync's bio that is being turned away, and stays one if it is made anew
 * @awaits_all: it will wait for all the bios that it submits, and has nothing else to do
 * @before_switch: if set, is called before any other task gets to run
 */
struct task_struct {
	const char *name;
	int pid;
	void (*body)(void *argument);
	void *argument;
	struct fiber *fiber;
	unsigned int cpu;
	bool bound;
	unsigned int nr_cpus_allowed;
	unsigned long cpus_mask;
	struct {
		u64 sum_exec_runtime;
	} se;
	bool interrupt;
	bool irqs_off;
	unsigned int preempt_count;
	unsigned int rcu_depth;
	const char *no_sleep;
	const void *channel;
	bool asleep;
	const char *waits_for;
	u64 not_before;
	struct blk_plug *plug;
	struct bio_list *bio_list;
	struct bio *refused_sync;
	bool awaits_all;
	void (*before_switch)(void);
};

/* Fires in an interrupt, on any CPU. */
struct timer {
	struct list_head link;
	u64 due;
	void (*fire)(struct timer *timer);
};

/* Unlike current, this is not the interrupted task during an interrupt. */
extern struct task_struct *running;
extern u64 now;
extern int slice_left;

/* Run a machine until some task calls sched_halt(), and abandon all its tasks. */
void sched_run(void (*init)(void *unused));
__noreturn void sched_halt(void);

void sched_spawn(const char *name, int cpu, void (*body)(void *argument), void *argument);
void sched_yield_slice(void);

/* On some seeds, often stall here. */
void sched_invite_race(void);

/* A fusion area copies pages that it does not own, so under one a copy may stall for long. */
void sched_before_copy(void);

/* Without this now and then, the machine counts as hung. */
void sched_progress(void);

/* Take no more turns, so that a failure can be looked into, and list the tasks. */
void sched_freeze_and_show(void);

static inline void sched_point(void)
{
	now++;
	if (--slice_left <= 0)
		sched_yield_slice();
}

/* A time that is later than any given before. */
static inline u64 stamp(void)
{
	return ++now;
}

void timer_start(struct timer *timer, u64 ticks, void (*fire)(struct timer *timer));
void timer_cancel(struct timer *timer);

void might_sleep(void);
void prepare_to_sleep(const void *channel, const char *waits_for);
void schedule(void);
void wake_channel(const void *channel);
void sleep_ticks(u64 ticks);

/* For conditions with no scheduling point in them. */
#define sleep_until(channel, condition)			\
do {							\
	might_sleep();					\
	while (!(condition)) {				\
		prepare_to_sleep(channel, #condition);	\
		schedule();				\
	}						\
} while (0)

/* The kernel's own names. */

#define HZ			4
#define jiffies			sched_jiffies()
#define msecs_to_jiffies(ms)	DIV_ROUND_UP((ms) * HZ, 1000)
#define jiffies_to_msecs(j)	((unsigned int)(j) * 1000 / HZ)
#define time_after_eq(a, b)	((long)((a) - (b)) >= 0)

#define msleep(ms)		sleep_ticks(msecs_to_jiffies(ms) * sim.jiffy_ticks)

#define current			sched_current()
#define is_idle_task(task)	((task)->interrupt)
#define rt_or_dl_task(...)	false
#define in_task()		(!running->interrupt)
#define preemptible()		(!running->preempt_count && !running->irqs_off)
#define rcu_preempt_depth()	(current->rcu_depth)
#define cond_resched()		(might_sleep(), sched_point())

#define NSEC_PER_MSEC		1000000
#define local_clock()		(now * NSEC_PER_MSEC / sim.jiffy_ticks)

/* They begin just before they wrap. */
static inline unsigned long sched_jiffies(void)
{
	return (unsigned long)(now / sim.jiffy_ticks) - 2 * HZ;
}

struct task_struct *sched_current(void);
void cpu_relax(void);
void synchronize_rcu(void);

#endif /* SIM_SCHED_H */
