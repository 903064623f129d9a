// SPDX-License-Identifier: GPL-2.0
/*
 * Choose a back end and pass the calls on to it.
 *
 * The choice is a branch that always goes the same way.  That is cheaper than a
 * retpoline, and unlike a static call it needs no patching while we measure.
 */

#define pr_fmt(fmt) "md/raidlane: " fmt

#include <linux/bitmap.h>
#include <linux/cache.h>
#include <linux/errno.h>
#include <linux/kconfig.h>
#include <linux/moduleparam.h>
#include <linux/printk.h>
#include <linux/string.h>

#include "parity/backend.h"

#define TIMING_ROUNDS	12

static char *parity = "auto";
module_param(parity, charp, 0444);
MODULE_PARM_DESC(parity,
		 "Parity routines: auto, isal, isal-{sse,avx,avx2,avx512} or async_tx");

static const char * const names[RL_NR_BACKENDS] = {
	[RL_ISAL_AVX512]	= "isal-avx512",
	[RL_ISAL_AVX2]		= "isal-avx2",
	[RL_ISAL_AVX]		= "isal-avx",
	[RL_ISAL_SSE]		= "isal-sse",
	[RL_ASYNC_TX]		= "async_tx",
};

enum rl_backend rl_backend __read_mostly;

static __always_inline bool using_isal(void)
{
	return __is_defined(RL_HAVE_ISAL) && rl_backend != RL_ASYNC_TX;
}

const char *rl_parity_name(void)
{
	return names[rl_backend];
}

void rl_parity_begin(void)
{
	if (using_isal())
		rl_isal_begin();
	else
		rl_async_begin();
}

void rl_parity_end(void)
{
	if (using_isal())
		rl_isal_end();
	else
		rl_async_end();
}

void rl_parity_generate(struct rl_column *col)
{
	if (using_isal())
		rl_isal_generate(col);
	else
		rl_async_generate(col);
}

void rl_parity_update(void *p, void *q, unsigned int exponent, void *old, void *new)
{
	if (using_isal())
		rl_isal_update(p, q, exponent, old, new);
	else
		rl_async_update(p, q, exponent, old, new);
}

void rl_parity_recover(struct rl_column *col, const unsigned int *lost,
		       unsigned int nr_lost)
{
	if (!col->q) {
		/*
		 * Any block is the XOR of the rest, so swap the lost block with P and
		 * generate.
		 */
		struct rl_column rest = {
			.data = col->data,
			.count = col->count,
			.p = col->data[lost[0]],
		};

		rest.data[lost[0]] = col->p;
		rl_parity_generate(&rest);
	} else if (using_isal()) {
		rl_isal_recover(col, lost, nr_lost);
	} else {
		rl_async_recover(col, lost, nr_lost);
	}
}

static bool requested(enum rl_backend backend)
{
	return !strcmp(parity, "auto") || !strcmp(parity, names[backend]) ||
	       (!strcmp(parity, "isal") && backend != RL_ASYNC_TX);
}

static bool usable(enum rl_backend backend)
{
	return backend == RL_ASYNC_TX ||
	       (__is_defined(RL_HAVE_ISAL) && rl_isal_usable(backend));
}

/* A mask of the back ends that the parameter allows and that work here.  If none, logs why. */
static unsigned long find_candidates(struct rl_trial *trial)
{
	const char *why = "is unknown: use auto, isal, isal-{sse,avx,avx2,avx512} or async_tx";
	unsigned long candidates = 0;
	bool tried = false;

	for (rl_backend = 0; rl_backend < RL_NR_BACKENDS; rl_backend++) {
		if (!requested(rl_backend))
			continue;
		if (!usable(rl_backend)) {
			why = __is_defined(RL_HAVE_ISAL) ? "is not supported by this CPU" :
			      "is not supported: the module was built without ISA-L";
			continue;
		}
		tried = true;
		if (rl_trial_is_correct(trial))
			candidates |= BIT(rl_backend);
		else
			pr_err("%s computes wrong parity and will not be used\n",
			       rl_parity_name());
	}
	if (!tried)
		pr_err("parity=%s %s\n", parity, why);
	return candidates;
}

/*
 * Noise only ever adds time, so each candidate's best round counts.  The candidates
 * take turns, so that a slow period affects them all.  A less preferred one has to be
 * faster by a sixteenth.
 */
static enum rl_backend find_fastest(struct rl_trial *trial, unsigned long candidates)
{
	unsigned int round, i, fastest = __ffs(candidates);
	u64 best[RL_NR_BACKENDS];

	if (candidates == BIT(fastest))
		return fastest;

	for (round = 0; round < TIMING_ROUNDS; round++) {
		for_each_set_bit(i, &candidates, RL_NR_BACKENDS) {
			u64 ns;

			rl_backend = i;
			ns = rl_trial_time_ns(trial);
			if (!round || ns < best[i])
				best[i] = ns;
		}
	}
	for_each_set_bit(i, &candidates, RL_NR_BACKENDS) {
		pr_debug("%s took %llu ns\n", names[i], best[i]);
		if (best[i] + best[i] / 16 < best[fastest])
			fastest = i;
	}
	return fastest;
}

static int choose_backend(void)
{
	struct rl_trial *trial = rl_trial_alloc();
	unsigned long candidates;

	if (!trial)
		return -ENOMEM;
	candidates = find_candidates(trial);
	if (candidates)
		rl_backend = find_fastest(trial, candidates);
	rl_trial_free(trial);
	return candidates ? 0 : -EINVAL;
}

int rl_parity_init(void)
{
	int ret = rl_async_init();

	if (!ret)
		ret = choose_backend();
	if (ret == -ENOMEM)
		pr_err("no memory for the parity routines\n");
	if (ret || using_isal())
		rl_async_exit();
	return ret;
}

void rl_parity_exit(void)
{
	rl_async_exit();
}
