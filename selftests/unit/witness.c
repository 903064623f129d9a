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
 * @spares: a spare has taken each role that was left
 * @backwards: each tick set the clock back
 * @later: how many events the array has gone on by since the --force
 */
static struct history {
	unsigned int update[MEMBERS];
	unsigned int ticks;
	unsigned int first;
	bool bitmap;
	bool spares;
	bool backwards;
	unsigned int later;
} history;

/* Indexed by role.  The witnesses are in the order of mdadm's command line. */
static struct rl_witness *witness_of[MEMBERS];
static struct rl_witness all[MEMBERS];

static void describe_history(void)
{
	for (int role = 0; role < MEMBERS; role++)
		note("role %d got update %u", role, history.update[role]);
	note("ticks %#x, role %u first, bitmap %d, spares %d, backwards %d, %u events later",
	     history.ticks, history.first, history.bitmap, history.spares, history.backwards,
	     history.later);
}

static __u64 events_of(unsigned int update)
{
	return 100 + 2 * update;
}

static bool is_current(unsigned int role)
{
	return history.update[role] == LAST_UPDATE;
}

static void write_superblock(unsigned int role, unsigned int later)
{
	unsigned int update = history.update[role];
	int ticks = __builtin_popcount(history.ticks & ((1 << update) - 1));
	struct rl_witness *witness = &all[(role + MEMBERS - history.first) % MEMBERS];

	witness_of[role] = witness;
	*witness = (struct rl_witness){
		.events = events_of(update) + later,
		.utime = 1000 + (history.backwards ? -ticks : ticks) + 10 * later,
		.role = role,
		.number = role,
		.bitmap_events = history.bitmap ? events_of(update) + later : RL_NO_BITMAP,
	};
	for (int other = 0; other < MEMBERS; other++)
		if (history.update[other] >= update)
			rl_witness_fill(witness, other, other);
		else if (history.spares)
			rl_witness_fill(witness, other, MEMBERS + other);
}

static void force_and_judge(void)
{
	for (int role = 0; role < MEMBERS; role++)
		write_superblock(role, 0);
	for (int role = 0; role < MEMBERS; role++) {
		witness_of[role]->events = events_of(LAST_UPDATE);
		rl_witness_fill(witness_of[0], role, role);
	}
	for (int role = 0; role < MEMBERS; role++)
		if (history.later && is_current(role))
			write_superblock(role, history.later);
	rl_witness_backdate(all, MEMBERS, rl_witness_judge(all, MEMBERS));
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

/* Take a digit off *@number. */
static unsigned int digit(unsigned int *number, unsigned int base)
{
	unsigned int value = *number % base;

	*number /= base;
	return value;
}

/* Returns false once @number is past the last choice. */
static bool choose_circumstances(unsigned int number)
{
	history.ticks = digit(&number, 1 << LAST_UPDATE);
	history.first = digit(&number, MEMBERS);
	history.bitmap = digit(&number, 2);
	history.spares = digit(&number, 2);
	history.later = digit(&number, 3);
	/* The manual says when a clock that was set back misleads. */
	history.backwards = digit(&number, 2) && history.bitmap && history.later;
	return !number;
}

static void try_histories(void (*examine)(unsigned int a, unsigned int b))
{
	unsigned int departures = 1;

	describe_case = describe_history;
	for (int role = 0; role < MEMBERS; role++)
		departures *= UPDATES;
	while (departures--) {
		if (!choose_departures(departures))
			continue;
		for (unsigned int way = 0; choose_circumstances(way); way++) {
			force_and_judge();
			for (int pair = 0; pair < MEMBERS * MEMBERS; pair++)
				examine(pair / MEMBERS, pair % MEMBERS);
		}
	}
}

static void check_verdict(unsigned int a, unsigned int b)
{
	static const enum rl_verdict when_later[] = { RL_PROMOTED, RL_LEFT, RL_UNCHALLENGED };
	__u64 newest = events_of(LAST_UPDATE) + history.later;

	if (is_current(a)) {
		check(!witness_of[a]->verdict && witness_of[a]->true_events == newest);
	} else {
		check(witness_of[a]->verdict == when_later[history.later]);
		check(witness_of[a]->true_events && witness_of[a]->true_events + 1 < newest);
	}
}

/* Once the array has moved on, nothing shows that the table of role 0 was rewritten. */
static bool is_blurred(unsigned int a, unsigned int b)
{
	return !b && history.later && !history.bitmap && witness_of[a]->utime == witness_of[b]->utime;
}

static void check_order(unsigned int a, unsigned int b)
{
	if (history.update[a] < history.update[b] && !is_blurred(a, b))
		check(witness_of[a]->true_events < witness_of[b]->true_events);
}

/* Without a bitmap, nothing shows whether role 0 stayed on after the other had left. */
static void check_equals(unsigned int a, unsigned int b)
{
	if (history.update[a] == history.update[b] && (history.bitmap || (a && b)))
		check(witness_of[a]->true_events == witness_of[b]->true_events);
}

static void verdicts(void)
{
	try_histories(check_verdict);
}

static void order(void)
{
	try_histories(check_order);
}

static void equals(void)
{
	try_histories(check_equals);
}

int main(void)
{
	begin_tests("witness", 3);
	run_test(verdicts, "the stale members are found, and no others");
	run_test(order, "a member that left earlier gets a lower event count");
	run_test(equals, "members that left together get the same one");
	return end_tests();
}
