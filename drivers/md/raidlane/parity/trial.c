// SPDX-License-Identifier: GPL-2.0
/*
 * Test and time a back end when the module loads.
 *
 * ISA-L is whatever version the build found, so the test covers each behaviour that
 * isal.c relies on.  The expected results come from the kernel's scalar tables.
 */

#include <linux/gfp.h>
#include <linux/mm.h>
#include <linux/string.h>
#include <linux/timekeeping.h>

#include "compat/raid6.h"
#include "parity/backend.h"

#define SOURCES		5
#define TIMED_REPEATS	4

struct rl_trial {
	u8 data[SOURCES][PAGE_SIZE];
	u8 p[PAGE_SIZE];
	u8 q[PAGE_SIZE];
	u8 out[3][PAGE_SIZE];
	void *list[SOURCES + RL_PARITY_SPARE_ENTRIES];
};

struct rl_trial *rl_trial_alloc(void)
{
	struct rl_trial *trial = alloc_pages_exact(sizeof(*trial), GFP_KERNEL | __GFP_ZERO);
	unsigned int e, i;
	u32 noise = 1;

	if (!trial)
		return NULL;

	for (e = 0; e < SOURCES; e++) {
		for (i = 0; i < PAGE_SIZE; i++) {
			noise = noise * 1664525 + 1013904223;
			trial->data[e][i] = noise >> 24;
			trial->p[i] ^= trial->data[e][i];
			trial->q[i] ^= raid6_gfmul[raid6_gfexp[e]][trial->data[e][i]];
		}
	}
	return trial;
}

void rl_trial_free(struct rl_trial *trial)
{
	free_pages_exact(trial, sizeof(*trial));
}

static struct rl_column column(struct rl_trial *trial, void *p, void *q)
{
	unsigned int e;

	for (e = 0; e < SOURCES; e++)
		trial->list[e] = trial->data[e];
	return (struct rl_column){ .data = trial->list, .count = SOURCES, .p = p, .q = q };
}

static bool holds(const void *block, const void *answer)
{
	return !block || !memcmp(block, answer, PAGE_SIZE);
}

static bool generates(struct rl_trial *trial, void *p, void *q)
{
	struct rl_column col = column(trial, p, q);

	memset(trial->out, 0xa5, sizeof(trial->out));
	rl_parity_generate(&col);
	return holds(p, trial->p) && holds(q, trial->q);
}

/* Generate with the wrong block in one place, then update to the right one. */
static bool updates(struct rl_trial *trial, void *p, void *q)
{
	struct rl_column col = column(trial, p, q);
	void *old = trial->out[2];

	copy_page(old, trial->data[0]);
	col.data[3] = old;
	rl_parity_generate(&col);
	rl_parity_update(p, q, 3, old, trial->data[3]);
	return holds(p, trial->p) && holds(q, trial->q);
}

static bool recovers(struct rl_trial *trial, bool with_p, bool with_q)
{
	static const unsigned int lost[] = { 4, 1 };
	struct rl_column col = column(trial, with_p ? trial->p : NULL,
				      with_q ? trial->q : NULL);
	unsigned int i, nr_lost = with_p + with_q;

	memset(trial->out, 0xa5, sizeof(trial->out));
	for (i = 0; i < nr_lost; i++)
		col.data[lost[i]] = trial->out[i];
	rl_parity_recover(&col, lost, nr_lost);
	for (i = 0; i < nr_lost; i++)
		if (!holds(trial->out[i], trial->data[lost[i]]))
			return false;
	return true;
}

static bool works_with(struct rl_trial *trial, bool with_p, bool with_q)
{
	void *p = with_p ? trial->out[0] : NULL, *q = with_q ? trial->out[1] : NULL;
	bool works;

	rl_parity_begin();
	works = generates(trial, p, q) && updates(trial, p, q) &&
		recovers(trial, with_p, with_q);
	rl_parity_end();
	return works;
}

bool rl_trial_is_correct(struct rl_trial *trial)
{
	return works_with(trial, true, false) && works_with(trial, false, true) &&
	       works_with(trial, true, true);
}

/* The parity work of a full-stripe write and a small one. */
static void write_twice(struct rl_trial *trial, void *p, void *q)
{
	struct rl_column col = column(trial, p, q);

	rl_parity_begin();
	rl_parity_generate(&col);
	rl_parity_update(p, q, SOURCES / 2, trial->out[2], trial->data[0]);
	rl_parity_end();
}

u64 rl_trial_time_ns(struct rl_trial *trial)
{
	u64 start = ktime_get_ns();
	unsigned int i;

	for (i = 0; i < TIMED_REPEATS; i++) {
		write_twice(trial, trial->out[0], NULL);
		write_twice(trial, trial->out[0], trial->out[1]);
	}
	return ktime_get_ns() - start;
}
