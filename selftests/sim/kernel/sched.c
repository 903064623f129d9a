// SPDX-License-Identifier: GPL-2.0
/*
 * The scheduler.  At the end of a time slice it picks any task that could run.
 * Most races need one task to stand still while the others get far ahead, so
 * now and then a task is also held up for a long time, wherever it is.
 */

#include "kernel/block.h"
#include "kernel/sched.h"

#define NEVER		(~0ULL)
#define STALL_BITS	13
#define SPIN_BITS	9

/* Time slices without progress that count as a hang. */
#define PATIENCE	2000000

#define for_each_task(task)	for (task = tasks; task < tasks + nr_tasks; task++)

struct cpu {
	struct task_struct *task;	/* that ran here last, and is still here */
	struct task_struct *interrupt;	/* while one is being handled */
};

struct task_struct *running;
u64 now;
int slice_left;

static struct task_struct tasks[MAX_FIBERS];
static unsigned int nr_tasks, patience;
static struct cpu cpus[MAX_CPUS];
static struct list_head timers;	/* soonest first */

static bool holds_cpu(const struct task_struct *task)
{
	return task && (task->preempt_count || task->irqs_off);
}

static struct timer *next_timer(void)
{
	return list_first_entry_or_null(&timers, struct timer, link);
}

/* When a task could run, if nothing else happened first. */
static u64 ready_at(const struct task_struct *task)
{
	const struct cpu *cpu = &cpus[task->cpu];

	if (!task->body || task->asleep)
		return NEVER;
	if (cpu->interrupt)
		return cpu->interrupt == task ? task->not_before : NEVER;
	if (task->interrupt)
		return next_timer() && !(cpu->task && cpu->task->irqs_off) ?
		       next_timer()->due : NEVER;
	return cpu->task == task || !holds_cpu(cpu->task) ? task->not_before : NEVER;
}

static struct task_struct *pick_task(void)
{
	struct task_struct *task, *ready[MAX_FIBERS];

	for (;;) {
		unsigned int count = 0;
		u64 soonest = NEVER;

		for_each_task(task) {
			u64 at = ready_at(task);

			if (at <= now)
				ready[count++] = task;
			soonest = min(soonest, at);
		}
		if (count)
			return ready[below(count)];
		check(soonest != NEVER, "deadlock: nothing can run");
		now = soonest;
	}
}

static void reschedule(void)
{
	struct task_struct *next;

	check(--patience, "deadlock or livelock: no request or sync makes progress");
	next = pick_task();
	slice_left = between(1, sim.time_slice);
	if (!next->interrupt)
		cpus[next->cpu].task = next;
	if (next != running) {
		if (running && running->before_switch)
			running->before_switch();
		running = next;
		fiber_switch(next->fiber);
	}
}

/* The running task is preemptible, and may come back elsewhere. */
static void leave_cpu(void)
{
	cpus[running->cpu].task = NULL;
	if (!running->bound && one_in(4))
		running->cpu = below(sim.cpus);
}

void sched_yield_slice(void)
{
	/* Atomic sections are short, and the likeliest to be in a delicate state. */
	if (one_in(preemptible() ? sim.stall_odds : sim.stall_odds / 4))
		running->not_before = now + spread(STALL_BITS);
	/* A task that stays is the one that an interrupt finds as current. */
	if (preemptible() && one_in(4))
		leave_cpu();
	reschedule();
}

void sched_invite_race(void)
{
	if (!one_in(sim.race_odds))
		return;
	running->not_before = now + below(1U << (STALL_BITS - 2));
	reschedule();
}

void sched_before_copy(void)
{
	if (!sim.fusion || !preemptible() || !one_in(8 * sim.race_odds))
		return;
	running->not_before = now + below(1U << (STALL_BITS + 2));
	reschedule();
}

void cpu_relax(void)
{
	running->not_before = stamp();
	running->not_before += spread(SPIN_BITS);
	reschedule();
}

struct task_struct *sched_current(void)
{
	return running->interrupt ? cpus[running->cpu].task ?: running : running;
}

void might_sleep(void)
{
	check(in_task(), "may sleep in an interrupt");
	check(preemptible(), "may sleep in atomic context");
	check(!running->rcu_depth, "may sleep in an RCU read-side section");
	check(!running->no_sleep, "may sleep %s", running->no_sleep);
	check(!running->channel, "may sleep in the condition of a wait");
}

void prepare_to_sleep(const void *channel, const char *waits_for)
{
	running->channel = channel;
	running->waits_for = waits_for;
}

void schedule(void)
{
	if (running->channel)
		blk_flush_plug(true);
	running->asleep = running->channel;
	leave_cpu();
	reschedule();
}

void wake_channel(const void *channel)
{
	struct task_struct *task;

	for_each_task(task) {
		if (task->channel == channel) {
			task->channel = NULL;
			task->asleep = false;
		}
	}
}

void sleep_ticks(u64 ticks)
{
	might_sleep();
	blk_flush_plug(true);
	running->not_before = now + ticks;
	leave_cpu();
	reschedule();
}

/* As in the kernel, atomic context is a read-side section too. */
void synchronize_rcu(void)
{
	struct task_struct *task;

	might_sleep();
	for_each_task(task)
		while (task->rcu_depth || holds_cpu(task))
			sleep_ticks(spread(SPIN_BITS));
}

void timer_start(struct timer *timer, u64 ticks, void (*fire)(struct timer *timer))
{
	struct list_head *after = timers.prev;

	timer->due = now + ticks;
	timer->fire = fire;
	while (after != &timers && container_of(after, struct timer, link)->due > timer->due)
		after = after->prev;
	list_add_tail(&timer->link, after->next);
}

void timer_cancel(struct timer *timer)
{
	list_del(&timer->link);
}

/* Is picked only when a timer is due. */
static void handle_interrupts(void *unused)
{
	for (;; reschedule()) {
		struct timer *timer = next_timer();

		timer_cancel(timer);
		cpus[running->cpu].interrupt = running;
		running->irqs_off = true;
		timer->fire(timer);
		check(!running->preempt_count && !running->rcu_depth && running->irqs_off,
		      "an interrupt ends with its locking unbalanced");
		running->irqs_off = false;
		cpus[running->cpu].interrupt = NULL;
	}
}

static void run_task(void)
{
	running->body(running->argument);
	check(preemptible() && !running->rcu_depth && !running->plug,
	      "a task ends in atomic context, or plugged");
	running->body = NULL;
	leave_cpu();
	while (!tasks[nr_tasks - 1].body)
		nr_tasks--;
	reschedule();
}

void sched_spawn(const char *name, int cpu, void (*body)(void *argument), void *argument)
{
	unsigned int i = 0;

	while (i < nr_tasks && tasks[i].body)
		i++;
	check(i < MAX_FIBERS, "too many tasks");
	nr_tasks = max(nr_tasks, i + 1);
	tasks[i] = (struct task_struct){
		.name = name,
		.pid = i,
		.body = body,
		.argument = argument,
		.fiber = fiber_start(i, run_task),
		.cpu = cpu == ANY_CPU ? below(sim.cpus) : cpu,
		.bound = cpu != ANY_CPU,
		.nr_cpus_allowed = one_in(2) ? 1 : sim.cpus,
		.cpus_mask = ULONG_MAX,
		.interrupt = body == handle_interrupts,
	};
}

void sched_progress(void)
{
	patience = PATIENCE;
}

void sched_run(void (*init)(void *unused))
{
	unsigned int cpu;

	nr_tasks = 0;
	memset(cpus, 0, sizeof(cpus));
	INIT_LIST_HEAD(&timers);
	for (cpu = 0; cpu < sim.cpus; cpu++)
		sched_spawn("interrupt", cpu, handle_interrupts, NULL);
	sched_spawn("init", ANY_CPU, init, NULL);
	sched_progress();
	reschedule();
}

void sched_halt(void)
{
	running = NULL;
	fiber_switch(NULL);
	abort();
}

void sched_freeze_and_show(void)
{
	struct task_struct *task;

	slice_left = INT_MAX;
	for_each_task(task)
		if (running && task->body && !task->interrupt)
			printf("#   %s on CPU %u %s%s\n", task->name, task->cpu,
			       task->asleep ? "sleeps until " : "is awake",
			       task->asleep ? task->waits_for : "");
}
