// SPDX-License-Identifier: GPL-2.0
/* The watch for stalled members, over model members and a clock of milliseconds. */

#include <linux/jiffies.h>
#include <string.h>

#include "lib/stall.h"
#include "harness.h"

#define MEMBERS		6
#define WINDOW_MS	16
#define STRAGGLERS	3
#define SLOW		2	/* the member that tests delay */
#define MAX_READS	1024

static struct rl_stall stall;
static unsigned int latency[MEMBERS];

static struct read {
	unsigned int member;
	unsigned long due;
	u32 ticket;
} flying[MAX_READS];
static unsigned int nr_flying;

/* Of the reads that were asked for. */
static unsigned long asked, delayed, detours, probes;

static void start(unsigned int members)
{
	rl_stall_exit(&stall);
	memset(&stall, 0, sizeof(stall));
	memset(latency, 0, sizeof(latency));
	nr_flying = 0;
	asked = 0;
	delayed = 0;
	detours = 0;
	probes = 0;
	/* Both clocks wrap within every test. */
	jiffies = -500UL;
	check(!rl_stall_init(&stall, members));
	stall.epoch = -100U;
	rl_stall_tune(&stall, WINDOW_MS, STRAGGLERS);
}

static void send(unsigned int member)
{
	check(nr_flying < MAX_READS);
	flying[nr_flying++] = (struct read){ member, jiffies + latency[member],
					     rl_stall_begin(&stall, member) };
}

static void ask(unsigned int member)
{
	asked++;
	if (!rl_stall_is_stalled(&stall, member)) {
		delayed += latency[member] >= WINDOW_MS;
		send(member);
		return;
	}
	detours++;
	if (rl_stall_take_probe(&stall, member)) {
		probes++;
		send(member);
	}
	for (unsigned int other = 0; other < MEMBERS; other++)
		if (other != member)
			send(other);
}

static void land(void)
{
	for (unsigned int i = nr_flying; i--;) {
		if (!time_after_eq(jiffies, flying[i].due))
			continue;
		rl_stall_end(&stall, flying[i].member, flying[i].ticket);
		flying[i] = flying[--nr_flying];
	}
}

/* Up to @rate random reads a millisecond, and no more than @depth in flight. */
static void run(unsigned int ms, unsigned int rate, unsigned int depth)
{
	for (; ms; ms--, jiffies++) {
		land();
		for (unsigned int i = 0; i < rate && nr_flying < depth; i++) {
			ask(random_below(MEMBERS));
			land();
		}
	}
}

static unsigned int stalled_members(void)
{
	unsigned int set = 0;

	rl_stall_refresh(&stall);
	for (unsigned int member = 0; member < MEMBERS; member++)
		set |= rl_stall_is_stalled(&stall, member) << member;
	return set;
}

static void prompt_members(void)
{
	start(MEMBERS);
	for (unsigned int member = 0; member < MEMBERS; member++)
		latency[member] = member == SLOW ? WINDOW_MS * 3 / 4 : 0;
	run(3000, 4, 500);
	check(asked && !detours);
}

static void stragglers_at_once(void)
{
	start(MEMBERS);
	latency[SLOW] = 1000;
	for (unsigned int i = 1; i < STRAGGLERS; i++)
		send(SLOW);
	run(2 * WINDOW_MS, 0, 0);
	check(!stalled_members());

	send(SLOW);
	run(WINDOW_MS / 2, 0, 0);
	check(!stalled_members());
	run(WINDOW_MS, 0, 0);
	check(stalled_members() == 1 << SLOW);

	/* No probe joins reads that are stuck. */
	run(500, 4, 500);
	check(detours && !delayed && !probes);
}

static void lone_stragglers(void)
{
	start(MEMBERS);
	for (unsigned int i = 0; i < 50; i++) {
		latency[SLOW] = 50;
		send(SLOW);
		latency[SLOW] = 0;
		run(100, 4, 500);
	}
	check(!detours);
}

static void slow_for_good(void)
{
	for (unsigned int depth = 1; depth < 500; depth *= 16) {
		start(MEMBERS);
		latency[SLOW] = 50;
		run(10000, 4, depth);
		note("depth %u: %lu of %lu reads are delayed", depth, delayed, asked);
		check(stalled_members() == 1 << SLOW);
		check(delayed * 1000 < asked);
		check(probes && probes <= 10000 / 50);
	}
}

static void slow_in_bursts(void)
{
	start(MEMBERS);
	for (unsigned int i = 0; i < 20; i++) {
		latency[SLOW] = 50;
		run(500, 4, 500);
		check(stalled_members() == 1 << SLOW);
		latency[SLOW] = 0;
		run(1000, 4, 500);
		check(!stalled_members());
	}
	note("%lu of %lu reads are delayed", delayed, asked);
	check(delayed * 200 < asked);
}

/* One prompt read is not enough, so a member that is slow on and off stays out. */
static void hysteresis(void)
{
	start(MEMBERS);
	latency[SLOW] = 50;
	run(200, 4, 500);
	for (unsigned int i = 0; i < 20; i++) {
		latency[SLOW] = i % 2 ? 0 : 50;
		send(SLOW);
		run(60, 0, 0);
		check(stalled_members() == 1 << SLOW);
	}
}

/* A member that is out of tags turns reads away at once. */
static void refusals(void)
{
	start(MEMBERS);
	latency[SLOW] = 50;
	run(200, 4, 500);
	run(100, 0, 0);
	for (unsigned int i = 0; i < 100; i++, jiffies++)
		rl_stall_cancel(&stall, SLOW, rl_stall_begin(&stall, SLOW));
	check(stalled_members() == 1 << SLOW);

	/* Nor do they linger as stragglers. */
	latency[SLOW] = 0;
	run(200, 4, 500);
	check(!stalled_members());
}

static void all_busy(void)
{
	static const unsigned int others[] = { 5, 10, 50 };

	for (unsigned int i = 0; i < ARRAY_SIZE(others); i++) {
		start(MEMBERS);
		for (unsigned int member = 0; member < MEMBERS; member++)
			latency[member] = others[i];
		run(200, 4, 500);
		latency[SLOW] = 50;
		detours = 0;
		run(3000, 4, 500);
		check(!detours);
	}
}

static void lapse(void)
{
	start(MEMBERS);
	latency[SLOW] = 50;
	run(200, 4, 500);
	run(HZ, 0, 0);
	check(stalled_members() == 1 << SLOW);
	run(10 * HZ, 0, 0);
	check(!stalled_members());
}

static void no_watch(void)
{
	start(MEMBERS);
	latency[SLOW] = 50;
	run(200, 4, 500);
	rl_stall_tune(&stall, 0, STRAGGLERS);
	detours = 0;
	run(1000, 4, 500);
	check(!detours && !stalled_members());

	start(RL_STALL_MAX_MEMBERS + 1);
	latency[SLOW] = 50;
	run(1000, 4, 500);
	check(delayed && !detours);
}

int main(void)
{
	begin_tests("stall", 10);
	run_test(prompt_members, "members that answer within the window are left alone");
	run_test(stragglers_at_once, "stragglers stall a member before they end");
	run_test(lone_stragglers, "a straggler now and then does not");
	run_test(slow_for_good, "a member that is slow for good delays few reads, at any depth");
	run_test(slow_in_bursts, "nor does one that is slow in bursts, and it comes back");
	run_test(hysteresis, "it takes several prompt reads to come back");
	run_test(refusals, "a read that is turned away is not a prompt one");
	run_test(all_busy, "none is avoided while all are busy");
	run_test(lapse, "a suspicion lapses on an idle array");
	run_test(no_watch, "the watch is off at 0 ms, and with too many members");
	rl_stall_exit(&stall);
	return end_tests();
}
