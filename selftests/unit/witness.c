// SPDX-License-Identifier: GPL-2.0
/*
 * The judgement of superblocks after an unpatched --force, for every order in which
 * members can leave a small array, and every way in which the clock can tick meanwhile.
 */

#include <raidlane/witness-order.h>

#include "harness.h"

#define MEMBERS		5
#define UPDATES		4
#define LAST_UPDATE	(UPDATES - 1)

/**
 * struct history - what became of an array
 * @update: for each role, the last update that its member got
 * @ticks: a bit for each update after which the clock reached the next second
 * @first: the role that mdadm is given first
 * @bitmap: the array has an internal bitmap
 */
static struct history {
	unsigned int update[MEMBERS];
	unsigned int ticks;
	unsigned int first;
	bool bitmap;
} history;

/* Indexed by role.  The witnesses are in the order of mdadm's command line. */
static struct rl_witness *witness_of[MEMBERS];
static struct rl_witness all[MEMBERS];
static __u64 bitmap_events[MEMBERS];

static void describe_history(void)
{
	for (int role = 0; role < MEMBERS; role++)
		note("role %d got update %u", role, history.update[role]);
	note("ticks %#x, role %u first, bitmap %d", history.ticks, history.first, history.bitmap);
}

static __u64 events_of(unsigned int update)
{
	return 100 + 2 * update;
}

static bool is_current(unsigned int role)
{
	return history.update[role] == LAST_UPDATE;
}

static void write_superblock(unsigned int role)
{
	unsigned int update = history.update[role];
	unsigned int place = (role + MEMBERS - history.first) % MEMBERS;

	witness_of[role] = &all[place];
	all[place] = (struct rl_witness){
		.events = events_of(update),
		.utime = 1000 + __builtin_popcount(history.ticks & ((1 << update) - 1)),
		.role = role,
	};
	bitmap_events[place] = history.bitmap ? events_of(update) : RL_NO_BITMAP;
	for (int other = 0; other < MEMBERS; other++)
		if (history.update[other] >= update)
			rl_witness_fill(&all[place], other);
}

static void force_and_judge(void)
{
	for (int role = 0; role < MEMBERS; role++)
		write_superblock(role);
	for (int role = 0; role < MEMBERS; role++) {
		witness_of[role]->events = events_of(LAST_UPDATE);
		rl_witness_fill(witness_of[0], role);
	}
	rl_witness_backdate(all, bitmap_events, MEMBERS, rl_witness_judge(all, MEMBERS));
}

/* Two members stay, so that one table is sure to be as md wrote it. */
static bool choose_departures(unsigned int number)
{
	unsigned int current = 0;

	for (int role = 0; role < MEMBERS; role++, number /= UPDATES) {
		history.update[role] = number % UPDATES;
		current += is_current(role);
	}
	return current >= 2;
}

static void for_each_history(void (*examine)(unsigned int a, unsigned int b))
{
	unsigned int departures = 1;

	describe_case = describe_history;
	for (int role = 0; role < MEMBERS; role++)
		departures *= UPDATES;
	while (departures--) {
		if (!choose_departures(departures))
			continue;
		for (unsigned int way = 0; way < MEMBERS << UPDATES; way++) {
			history.bitmap = way & 1;
			history.ticks = way % (1 << UPDATES) / 2;
			history.first = way >> UPDATES;
			force_and_judge();
			for (int pair = 0; pair < MEMBERS * MEMBERS; pair++)
				examine(pair / MEMBERS, pair % MEMBERS);
		}
	}
}

static void check_verdict(unsigned int a, unsigned int b)
{
	check(witness_of[a]->verdict == (is_current(a) ? RL_UNCHALLENGED : RL_PROMOTED));
}

static void check_order(unsigned int a, unsigned int b)
{
	if (history.update[a] < history.update[b])
		check(witness_of[a]->events < witness_of[b]->events);
}

/* Without a bitmap, nothing shows whether role 0 stayed on after the other had left. */
static void check_equals(unsigned int a, unsigned int b)
{
	if (history.update[a] == history.update[b] && (history.bitmap || (a && b)))
		check(witness_of[a]->events == witness_of[b]->events);
}

static void verdicts(void)
{
	for_each_history(check_verdict);
}

static void order(void)
{
	for_each_history(check_order);
}

static void equals(void)
{
	for_each_history(check_equals);
}

int main(void)
{
	begin_tests("witness", 3);
	run_test(verdicts, "the stale members are found, and no others");
	run_test(order, "a member that left earlier gets a lower event count");
	run_test(equals, "members that left together get the same one");
	return end_tests();
}
