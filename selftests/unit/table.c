// SPDX-License-Identifier: GPL-2.0
/*
 * The stripe state table, with so few cells that displacement and overflow are
 * common.  The same workers run in two ways.  As threads, they let TSan judge the
 * memory ordering.  As coroutines, switched at random before each atomic
 * operation, they reach interleavings that threads hardly ever do, repeatably.
 */

#include <errno.h>
#include <pthread.h>
#include <sanitizer/tsan_interface.h>
#include <sched.h>
#include <stdatomic.h>
#include <ucontext.h>
#include <linux/gfp.h>
#include <linux/preempt.h>

#include "lib/table.h"
#include "harness.h"

#define WORKERS		4
#define MAX_ROWS	12
#define MAX_HELD	3
#define STACK_BYTES	(256 * 1024)

/* The tests' own counters must not order anything that the table should. */
#define peek(counter)		atomic_load_explicit(counter, memory_order_relaxed)
#define add(counter, n)		atomic_fetch_add_explicit(counter, n, memory_order_relaxed)

/**
 * struct row - what the workers know about a row
 * @number: its name in the table
 * @owners: how many believe that they own it
 * @work: not atomic, so that TSan reports owners whom the table has not ordered
 * @joins: by owner, successful joins less those that freezes reported
 * @locked: stands for the row's queue lock
 * @waiters: under that lock
 */
struct row {
	u64 number;
	atomic_int owners;
	unsigned int work;
	atomic_int joins[WORKERS];
	atomic_flag locked;
	unsigned int waiters;
};

struct worker {
	unsigned int id;
	u64 seed;
	struct row *held[MAX_HELD];
	pthread_t thread;
	ucontext_t context;
	void *fiber;
	bool done;
};

enum event { CLAIM, TAKEN, FULL, DISPLACEMENT, JOIN, HAND_OVER, NR_EVENTS };

static struct rl_table table;
static struct row rows[MAX_ROWS];
static struct worker workers[WORKERS], boss, *running;
static unsigned int nr_rows, steps, patience;
static atomic_uint events[NR_EVENTS];

static void switch_to(struct worker *next)
{
	struct worker *self = running;

	running = next;
	__tsan_switch_to_fiber(next->fiber, 0);
	swapcontext(&self->context, &next->context);
}

void shim_interleave(int spinning)
{
	struct worker *next;

	if (!running) {
		/* Not every time: two claims in lockstep can undo each other's moves. */
		if (spinning && !random_below(64))
			sched_yield();
	} else if (spinning || !random_below(patience)) {
		next = &workers[random_below(WORKERS)];
		if (next != running && !next->done)
			switch_to(next);
	}
}

static void lock(struct row *row)
{
	while (atomic_flag_test_and_set_explicit(&row->locked, memory_order_acquire))
		cpu_relax();
}

static void unlock(struct row *row)
{
	atomic_flag_clear_explicit(&row->locked, memory_order_release);
}

static void become_owner(struct row *row)
{
	check(add(&row->owners, 1) == 0);
	row->work++;
}

static bool claim(struct worker *self, struct row *row)
{
	unsigned int displaced = 0;
	int ret = rl_table_claim(&table, row->number, self->id + 1, random_below(2), &displaced);

	check(!ret || ret == -EEXIST || ret == -ENOSPC);
	add(&events[!ret ? CLAIM : ret == -EEXIST ? TAKEN : FULL], 1);
	add(&events[DISPLACEMENT], displaced);
	if (!ret)
		become_owner(row);
	return !ret;
}

static void join(struct row *row)
{
	int owner = rl_table_join(&table, row->number);

	check(owner == -ENOENT || owner == -EBUSY || (owner > 0 && owner <= WORKERS));
	if (owner >= 0) {
		add(&row->joins[owner - 1], 1);
		add(&events[JOIN], 1);
	}
}

static void wait_for(struct row *row)
{
	lock(row);
	row->waiters += rl_table_wait(&table, row->number);
	unlock(row);
}

/* Returns false if there were waiters, who now have a batch of their own. */
static bool end_batch(struct worker *self, struct row *row)
{
	add(&row->joins[self->id], -(int)rl_table_freeze(&table, row->number));
	check(rl_table_join(&table, row->number) < 0);
	row->work++;
	check(add(&row->owners, -1) == 1);
	if (rl_table_release(&table, row->number))
		return true;

	become_owner(row);
	lock(row);
	check(row->waiters);
	row->waiters = 0;
	rl_table_reopen(&table, row->number, random_below(2));
	unlock(row);
	add(&events[HAND_OVER], 1);
	return false;
}

static void work(struct worker *self)
{
	for (unsigned int step = 0; step < steps; step++) {
		struct row **held = &self->held[random_below(MAX_HELD)];
		struct row *row = &rows[random_below(nr_rows)];
		unsigned int dice = random_below(8);

		if (dice == 0)
			wait_for(row);
		else if (dice == 1)
			join(row);
		else if (!*held)
			*held = claim(self, row) ? row : NULL;
		else if (end_batch(self, *held))
			*held = NULL;
	}
	for (unsigned int i = 0; i < MAX_HELD; i++)
		while (self->held[i] && !end_batch(self, self->held[i]))
			;
}

static void *thread_main(void *worker)
{
	struct worker *self = worker;

	random_seed(self->seed);
	work(self);
	check(!shim_preempt_count);
	return NULL;
}

static void run_threads(void)
{
	for (struct worker *w = workers; w < workers + WORKERS; w++)
		check(!pthread_create(&w->thread, NULL, thread_main, w));
	for (struct worker *w = workers; w < workers + WORKERS; w++)
		pthread_join(w->thread, NULL);
}

static void coroutine_main(void)
{
	work(running);
	running->done = true;
	switch_to(&boss);
}

/* On a thread of its own, from which a failed check does not try to jump. */
static void *boss_main(void *unused)
{
	static char stacks[WORKERS][STACK_BYTES];

	random_seed(workers->seed);
	patience = 1 + random_below(8);
	boss.fiber = __tsan_get_current_fiber();
	for (struct worker *w = workers; w < workers + WORKERS; w++) {
		getcontext(&w->context);
		w->context.uc_stack = (stack_t){ .ss_sp = stacks[w->id], .ss_size = STACK_BYTES };
		makecontext(&w->context, coroutine_main, 0);
		w->fiber = __tsan_create_fiber(0);
	}

	running = &boss;
	for (struct worker *w = workers; w < workers + WORKERS; w++) {
		while (!w->done)
			switch_to(w);
		__tsan_destroy_fiber(w->fiber);
	}
	running = NULL;
	return NULL;
}

static void run_coroutines(void)
{
	check(!pthread_create(&boss.thread, NULL, boss_main, NULL));
	pthread_join(boss.thread, NULL);
}

static void check_empty(void)
{
	for (unsigned int i = 0; i < 2U << table.shift; i++)
		check(!table.cells[i].counter);
}

static void one_round(void (*run)(void), unsigned int shift)
{
	check(!rl_table_init(&table, shift));
	for (unsigned int i = 0; i < nr_rows; i++)
		rows[i] = (struct row){
			.number = random_u64() % (RL_TABLE_MAX_ROWS / MAX_ROWS) * MAX_ROWS + i
		};
	for (unsigned int i = 0; i < WORKERS; i++)
		workers[i] = (struct worker){ .id = i, .seed = random_u64() };
	run();

	for (struct row *row = rows; row < rows + nr_rows; row++) {
		check(!row->waiters);
		for (unsigned int i = 0; i < WORKERS; i++)
			check(!peek(&row->joins[i]));
	}
	check_empty();
	rl_table_exit(&table);
}

static void stress(void (*run)(void), unsigned int rounds)
{
	memset(events, 0, sizeof(events));
	for (unsigned int round = 0; round < rounds * (long_run ? 30 : 1); round++) {
		nr_rows = 2 + round % (MAX_ROWS - 1);
		one_round(run, nr_rows > 8 ? 2 : 1);
	}
	note("%u claims, %u too late, %u with no room, %u displacements, %u joins, %u hand-overs",
	     events[CLAIM], events[TAKEN], events[FULL], events[DISPLACEMENT], events[JOIN],
	     events[HAND_OVER]);
	for (enum event event = 0; event < NR_EVENTS; event++)
		check(events[event]);
}

static void threads(void)
{
	steps = 5000;
	stress(run_threads, 22);
}

static void coroutines(void)
{
	steps = 300;
	stress(run_coroutines, 66);
}

static void life_of(u64 row, unsigned int owner)
{
	unsigned int displaced = 0;

	check(rl_table_owner(&table, row) == -ENOENT);
	check(rl_table_join(&table, row) == -ENOENT);
	check(!rl_table_wait(&table, row));

	check(!rl_table_claim(&table, row, owner, false, &displaced));
	check(rl_table_claim(&table, row, 1, false, &displaced) == -EEXIST);
	for (u64 bit = 1; bit < RL_TABLE_MAX_ROWS; bit *= 2)
		check(rl_table_owner(&table, row ^ bit) == -ENOENT);
	for (unsigned int i = 0; i < RL_TABLE_MAX_JOINS; i++)
		check(rl_table_join(&table, row) == owner);
	check(rl_table_join(&table, row) == -EBUSY);
	check(rl_table_freeze(&table, row) == RL_TABLE_MAX_JOINS);
	check(rl_table_join(&table, row) == -EBUSY);

	check(rl_table_wait(&table, row) && !rl_table_release(&table, row));
	rl_table_reopen(&table, row, false);
	check(rl_table_join(&table, row) == owner);
	check(rl_table_wait(&table, row) && rl_table_join(&table, row) == -EBUSY);
	check(rl_table_freeze(&table, row) == 1 && !rl_table_release(&table, row));

	rl_table_reopen(&table, row, true);
	check(rl_table_join(&table, row) == -EBUSY && rl_table_owner(&table, row) == owner);
	check(!rl_table_freeze(&table, row) && rl_table_release(&table, row));

	check(!rl_table_claim(&table, row, owner, true, &displaced));
	check(rl_table_join(&table, row) == -EBUSY && rl_table_release(&table, row));
	check_empty();
}

static void one_entry(void)
{
	shim_allocations_until_failure = 1;
	check(rl_table_init(&table, 1) == -ENOMEM);
	check(!rl_table_init(&table, 1));
	life_of(0, 1);
	life_of(0, RL_TABLE_MAX_OWNER);
	life_of(RL_TABLE_MAX_ROWS - 1, 1);
	life_of(RL_TABLE_MAX_ROWS - 1, RL_TABLE_MAX_OWNER);
	rl_table_exit(&table);
}

/* The engine fills a quarter of the cells, often with rows at a regular stride. */
static void strides(void)
{
	unsigned int shift = 11, lanes = 1024, displaced = 0;

	check(!rl_table_init(&table, shift));
	for (u64 stride = 1; stride * lanes < RL_TABLE_MAX_ROWS; stride *= 2) {
		for (unsigned int i = 0; i < lanes; i++)
			check(!rl_table_claim(&table, i * stride, i + 1, true, &displaced));
		for (unsigned int i = 0; i < lanes; i++)
			check(rl_table_owner(&table, i * stride) == i + 1 &&
			      rl_table_release(&table, i * stride));
	}
	check_empty();
	rl_table_exit(&table);
}

int main(void)
{
	begin_tests("table", 4);
	run_test(one_entry, "the life of an entry, with each field at its limits");
	run_test(strides, "strided rows all find room");
	run_test(coroutines, "one owner, exact joins, no lost waiter: seeded interleavings");
	run_test(threads, "one owner, exact joins, no lost waiter: threads");
	return end_tests();
}
