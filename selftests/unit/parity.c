// SPDX-License-Identifier: GPL-2.0
/*
 * Every parity back end against the reference, and the choice among them.
 * ISA-L's routines are the real ones; async_tx is a stand-in, so here only our
 * use of it is tested.
 */

#include <errno.h>
#include <linux/gfp.h>
#include <linux/moduleparam.h>
#include <linux/preempt.h>
#include <linux/printk.h>
#include <linux/raid/pq.h>
#include <linux/timekeeping.h>
#include <asm/cpufeature.h>

#include "harness.h"
#include "parity/parity.h"
#include "reference.h"

#define WIDEST_Q	RL_PARITY_MAX_Q_SOURCES
#define WIDEST_P	1919

enum { P = 1, Q = 2 };

static const char *backend;

/* The column under test.  @data is NULL at its holes. */
static struct {
	unsigned int count;
	void *data[WIDEST_P];
	struct page blocks[WIDEST_P];
	struct page p, q;
} truth;

static struct page out[2];
static unsigned int at_parity, at_x, at_y;

static void describe(void)
{
	note("%u sources, parity%s%s, exponents %u and %u", truth.count,
	     at_parity & P ? " P" : "", at_parity & Q ? " Q" : "", at_x, at_y);
}

static int load(const char *parameter)
{
	rl_parity_exit();
	shim_log[0] = 0;
	*shim_param_parity = (char *)parameter;
	return rl_parity_init();
}

/* Asks the compiler, so that the module cannot excuse itself from a test. */
static const char *why_not(const char *name)
{
	if (!strcmp(name, "async_tx"))
		return NULL;
#ifdef RL_HAVE_ISAL
	if (!strcmp(name, "isal-sse") ? __builtin_cpu_supports("sse4.1") :
	    !strcmp(name, "isal-avx") ? __builtin_cpu_supports("avx") :
	    !strcmp(name, "isal-avx2") ? __builtin_cpu_supports("avx2") :
	    __builtin_cpu_supports("avx512bw"))
		return NULL;
	return "not run: this CPU lacks the instructions";
#else
	return "not run: built without ISA-L";
#endif
}

static void need(const char *name)
{
	if (why_not(name))
		skip(why_not(name));
}

static void use_backend(void)
{
	need(backend);
	describe_case = describe;
	check(!load(backend));
	check(!strcmp(rl_parity_name(), backend));
}

/* About @holes in 8 of the blocks are left out, but never all. */
static void make_column(unsigned int count, unsigned int holes)
{
	unsigned int kept = random_below(count);

	truth.count = count;
	random_fill(truth.blocks, count * PAGE_SIZE);
	for (unsigned int e = 0; e < count; e++)
		truth.data[e] = e == kept || random_below(8) >= holes ? &truth.blocks[e] : NULL;
	reference_parity(truth.data, count, &truth.p, &truth.q);
}

/* The list is no longer than promised, so that ASan sees an overrun. */
static struct rl_column column(unsigned int parity, void *p, void *q)
{
	void **list = calloc(truth.count + RL_PARITY_SPARE_ENTRIES, sizeof(void *));

	at_parity = parity;
	return (struct rl_column){
		.data = memcpy(list, truth.data, truth.count * sizeof(void *)),
		.count = truth.count,
		.p = parity & P ? p : NULL,
		.q = parity & Q ? q : NULL,
	};
}

static void check_nothing_changed(void)
{
	struct page p, q;

	reference_parity(truth.data, truth.count, &p, &q);
	check(same(&p, &truth.p) && same(&q, &truth.q));
	check(!shim_preempt_count);
}

static void try_generate(unsigned int parity)
{
	struct rl_column col = column(parity, &out[0], &out[1]);

	random_fill(out, sizeof(out));
	rl_parity_begin();
	rl_parity_generate(&col);
	rl_parity_end();
	free(col.data);
	check(!(parity & P) || same(&out[0], &truth.p));
	check(!(parity & Q) || same(&out[1], &truth.q));
}

/* @y counts only if both P and Q are given. */
static void try_recover(unsigned int parity, unsigned int x, unsigned int y)
{
	struct rl_column col = column(parity, &truth.p, &truth.q);
	unsigned int lost[] = { x, y }, nr_lost = parity == (P | Q) ? 2 : 1;

	at_x = x;
	at_y = y;
	random_fill(out, sizeof(out));
	for (unsigned int i = 0; i < nr_lost; i++)
		col.data[lost[i]] = &out[i];
	rl_parity_begin();
	rl_parity_recover(&col, lost, nr_lost);
	rl_parity_end();
	free(col.data);
	for (unsigned int i = 0; i < nr_lost; i++)
		check(same(&out[i], truth.data[lost[i]]));
}

/* Parity is linear, so the reference need only be run on the change. */
static void try_update(unsigned int parity, unsigned int exponent)
{
	struct page old, new, kept, change, p, q;
	void *changes[WIDEST_Q] = {};

	at_parity = parity;
	at_x = exponent;
	random_fill(&old, PAGE_SIZE);
	random_fill(&new, PAGE_SIZE);
	random_fill(out, sizeof(out));
	kept = new;
	for (size_t i = 0; i < PAGE_SIZE; i++)
		change.bytes[i] = old.bytes[i] ^ new.bytes[i];
	changes[exponent] = &change;
	reference_parity(changes, exponent + 1, &p, &q);
	for (size_t i = 0; i < PAGE_SIZE; i++) {
		p.bytes[i] ^= out[0].bytes[i];
		q.bytes[i] ^= out[1].bytes[i];
	}

	rl_parity_begin();
	rl_parity_update(parity & P ? &out[0] : NULL, parity & Q ? &out[1] : NULL, exponent,
			 &old, &new);
	rl_parity_end();
	check(!(parity & P) || same(&out[0], &p));
	check(!(parity & Q) || same(&out[1], &q));
	check(same(&new, &kept));
}

static void generates(void)
{
	static const unsigned int counts[] = {
		1, 2, 3, 4, 5, 6, 7, 8, 9, 16, 127, 128, 129, 130, WIDEST_Q, 256, 257, WIDEST_P
	};

	use_backend();
	for (unsigned int i = 0; i < ARRAY_SIZE(counts); i++) {
		for (unsigned int holes = 0; holes <= 8; holes += 4) {
			make_column(counts[i], holes);
			try_generate(P);
			if (counts[i] <= WIDEST_Q) {
				try_generate(Q);
				try_generate(P | Q);
			}
			check_nothing_changed();
		}
	}
}

static void updates(void)
{
	use_backend();
	try_update(0, 0);
	for (unsigned int exponent = 0; exponent < WIDEST_Q; exponent++) {
		try_update(P, exponent);
		try_update(Q, exponent);
		try_update(P | Q, exponent);
	}
}

static void updates_by_generating(void)
{
	raid6_call.xor_syndrome = false;
	updates();
	raid6_call.xor_syndrome = true;
}

/* Data with Q, data with P, and data with data in both orders. */
static void lose_pairs(unsigned int count, unsigned int holes, unsigned int one_in)
{
	make_column(count, holes);
	for (unsigned int x = 0; x < count; x++) {
		if (!truth.data[x])
			continue;
		try_recover(P, x, x);
		try_recover(Q, x, x);
		for (unsigned int y = 0; y < count; y++)
			if (y != x && truth.data[y] && !random_below(one_in))
				try_recover(P | Q, x, y);
	}
	check_nothing_changed();
}

static void recovers(void)
{
	/* The widest column has 64,000 pairs, which takes tiny pages and real vectors. */
	bool tiny = PAGE_SIZE < 4096, slow = !strcmp(backend, "async_tx");

	use_backend();
	for (unsigned int count = 1; count <= 16; count++) {
		lose_pairs(count, 0, 1);
		lose_pairs(count, 3, 1);
	}
	if (tiny)
		lose_pairs(WIDEST_Q, 0, slow && !long_run ? 100 : 1);
	else
		lose_pairs(WIDEST_Q, 7, long_run ? 1 : 8);

	make_column(WIDEST_P, 0);
	try_recover(P, 0, 0);
	try_recover(P, WIDEST_P - 1, 0);
}

static void refuses(const char *parameter, const char *why)
{
	check(load(parameter) == -EINVAL);
	check(strstr(shim_log, parameter) && strstr(shim_log, why));
}

static void refuses_unknown_names(void)
{
	refuses("", "unknown");
	refuses("isal-", "unknown");
	refuses("isal-avx3", "unknown");
	refuses("async", "unknown");
}

static void minds_the_cpu(void)
{
	need("isal-sse");
	shim_hidden_features = "avx";
	refuses("isal-avx", "not supported by this CPU");
	refuses("isal-avx2", "not supported by this CPU");
	refuses("isal-avx512", "not supported by this CPU");
	check(!load("isal") && !strcmp(rl_parity_name(), "isal-sse"));

	shim_hidden_features = "";
	refuses("isal", "not supported by this CPU");
	check(!load("auto") && !strcmp(rl_parity_name(), "async_tx"));
	shim_hidden_features = NULL;
}

/* Of the back ends, only ISA-L's use the table that this spoils. */
static void shuns_wrong_answers(void)
{
	need("isal-sse");
	raid6_vgfmul[8][5] ^= 1;
	refuses("isal-sse", "wrong parity");
	check(!load("auto") && !strcmp(rl_parity_name(), "async_tx"));
	raid6_vgfmul[8][5] ^= 1;
}

static unsigned int winner_ns;

/* Every other reading ends a round, and @backend has bad luck in most of its own. */
static u64 noisy_clock(void)
{
	static unsigned int readings, rounds;
	static u64 now;

	if (readings++ % 2 == 0)
		return now;
	if (strcmp(rl_parity_name(), backend))
		return now += 1000;
	return now += winner_ns + (rounds++ % 4 == 1 ? 0 : 1000000);
}

static void picks_the_fastest(void)
{
	need("isal-sse");
	shim_clock = noisy_clock;
	winner_ns = 900;
	backend = "isal-sse";
	check(!load("auto") && !strcmp(rl_parity_name(), backend));
	backend = "async_tx";
	check(!load("auto") && !strcmp(rl_parity_name(), backend));
	check(!load("isal") && strcmp(rl_parity_name(), backend));

	/* Too close to call. */
	winner_ns = 990;
	check(!load("auto") && strcmp(rl_parity_name(), backend));
	shim_clock = NULL;
}

/* What a failure leaves behind, LeakSanitizer finds. */
static void survives_without_memory(void)
{
	int nth = 0, ret;

	do {
		shim_allocations_until_failure = ++nth;
		ret = load("auto");
		check(shim_allocations_until_failure ? !ret : ret == -ENOMEM);
		check(!ret || strstr(shim_log, "no memory"));
	} while (ret);
	shim_allocations_until_failure = 0;
	check(nth > 1);
}

int main(void)
{
	static const char * const backends[] = {
		"isal-sse", "isal-avx", "isal-avx2", "isal-avx512", "async_tx"
	};

	begin_tests(PAGE_SIZE == 4096 ? "parity" : "parity, tiny pages",
		    3 * ARRAY_SIZE(backends) + 6);
	for (unsigned int i = 0; i < ARRAY_SIZE(backends); i++) {
		backend = backends[i];
		run_test(generates, "%s generates P, Q and both", backend);
		run_test(updates, "%s updates at every exponent", backend);
		run_test(recovers, "%s recovers from every pair of losses", backend);
	}
	run_test(updates_by_generating, "async_tx updates without xor_syndrome");
	run_test(refuses_unknown_names, "unknown names are refused");
	run_test(minds_the_cpu, "instructions that the CPU lacks are not used");
	run_test(shuns_wrong_answers, "a back end with wrong answers is not used");
	run_test(picks_the_fastest, "the fastest is picked in spite of noise");
	run_test(survives_without_memory, "any allocation may fail");
	rl_parity_exit();
	return end_tests();
}
