// SPDX-License-Identifier: GPL-2.0
/*
 * A member becomes suspect with a few stragglers, at once or in a row.  Then it
 * gets one probe at a time, and at most one in an epoch, until some in a row are prompt.
 */

#include <linux/errno.h>
#include <linux/jiffies.h>
#include <linux/math.h>
#include <linux/minmax.h>
#include <linux/percpu.h>
#include <linux/slab.h>

#include "lib/stall.h"

#define PROMPT_TO_RECOVER	4
#define RECENT_READS		64

/* With no reads to go by, a suspicion lapses. */
#define LAPSE			(5 * HZ)

int rl_stall_init(struct rl_stall *stall, unsigned int members)
{
	spin_lock_init(&stall->lock);
	stall->due = jiffies;
	if (members > RL_STALL_MAX_MEMBERS)
		return 0;

	stall->counts = __alloc_percpu(members * sizeof(*stall->counts), sizeof(long));
	stall->members = kcalloc(members, sizeof(*stall->members), GFP_KERNEL);
	if (!stall->counts || !stall->members)
		return -ENOMEM;
	stall->count = members;
	return 0;
}

void rl_stall_exit(struct rl_stall *stall)
{
	kfree(stall->members);
	free_percpu(stall->counts);
}

void rl_stall_tune(struct rl_stall *stall, unsigned int ms, unsigned int threshold)
{
	WRITE_ONCE(stall->threshold, threshold);
	WRITE_ONCE(stall->epoch_jiffies,
		   stall->count ? DIV_ROUND_UP(msecs_to_jiffies(ms), RL_STALL_SLOTS) : 0);
}

static struct rl_stall_counts add_up(const struct rl_stall *stall, unsigned int member)
{
	struct rl_stall_counts sum = {};
	unsigned int slot;
	int cpu;

	for_each_possible_cpu(cpu) {
		const struct rl_stall_counts *counts = per_cpu_ptr(stall->counts, cpu) + member;

		for (slot = 0; slot < RL_STALL_SLOTS; slot++)
			sum.begun[slot] += READ_ONCE(counts->begun[slot]);
		sum.late += READ_ONCE(counts->late);
		sum.prompt += READ_ONCE(counts->prompt);
		sum.sluggish += READ_ONCE(counts->sluggish);
	}
	return sum;
}

/* A read that ends as it leaves the window is miscounted until its slot next leaves. */
static unsigned int unfinished(const struct rl_stall_counts *counts)
{
	unsigned int slot, begun = 0;

	for (slot = 0; slot < RL_STALL_SLOTS; slot++)
		begun += counts->begun[slot];
	return max((int)(begun - counts->late), 0);
}

static void note_history(struct rl_stall_member *member, const struct rl_stall_counts *sum)
{
	unsigned int late = sum->late - member->seen.late;
	unsigned int prompt = sum->prompt - member->seen.prompt;

	if (late) {
		member->late_run += late;
	} else if (prompt) {
		member->late_run = 0;
		member->prompt_run += prompt;
	}

	member->recent += late + prompt;
	member->recent_sluggish += sum->sluggish - member->seen.sluggish;
	while (member->recent > RECENT_READS) {
		member->recent /= 2;
		member->recent_sluggish /= 2;
	}
	member->seen.late = sum->late;
	member->seen.prompt = sum->prompt;
	member->seen.sluggish = sum->sluggish;
}

/* The oldest @epochs leave the window. */
static void judge(struct rl_stall *stall, unsigned int index, unsigned int epochs)
{
	struct rl_stall_member *member = &stall->members[index];
	struct rl_stall_counts sum = add_up(stall, index);
	bool straggled = sum.late != member->seen.late;
	unsigned int stragglers;

	for (; epochs; epochs--) {
		unsigned int slot = (stall->epoch + epochs) % RL_STALL_SLOTS;

		member->seen.begun[slot] = sum.begun[slot];
	}
	note_history(member, &sum);
	stragglers = unfinished(&member->seen);
	if (stragglers || straggled) {
		member->prompt_run = 0;
		member->last_straggler = jiffies;
	}

	if (!member->suspect) {
		member->suspect = stragglers + member->late_run >= READ_ONCE(stall->threshold);
	} else if (member->prompt_run >= PROMPT_TO_RECOVER ||
		   time_after_eq(jiffies, member->last_straggler + LAPSE)) {
		member->suspect = false;
		member->late_run = 0;
	}
	atomic_set(&member->probe, member->suspect && !unfinished(&sum));
}

/* Its reads take most of an epoch, so it has no time to spare for another's. */
static bool is_busy(const struct rl_stall_member *member)
{
	return member->suspect || member->recent_sluggish > member->recent * 3 / 4;
}

/* A reconstruction reads all the others, which is no way out if they are busy too. */
static void pass_verdicts(struct rl_stall *stall)
{
	unsigned int i, busy = 0;
	bool any = false;

	for (i = 0; i < stall->count; i++)
		busy += is_busy(&stall->members[i]);
	for (i = 0; i < stall->count; i++) {
		bool stalled = stall->members[i].suspect && busy <= stall->count / 2;

		WRITE_ONCE(stall->members[i].stalled, stalled);
		any |= stalled;
	}
	WRITE_ONCE(stall->any, any);
}

static void slide(struct rl_stall *stall, unsigned int length, unsigned long time)
{
	unsigned int i, epochs = min_t(unsigned long, (time - stall->due) / length,
				       RL_STALL_SLOTS - 1) + 1;

	lockdep_assert_held(&stall->lock);

	for (i = 0; i < stall->count; i++)
		judge(stall, i, epochs);
	pass_verdicts(stall);
	WRITE_ONCE(stall->epoch, stall->epoch + epochs);
	/* Pairs with the acquire in epoch_is_over(). */
	smp_store_release(&stall->due, time + length);
}

/* True for any time but the epoch's own, so that no wrap of jiffies can hold it up. */
static bool epoch_is_over(const struct rl_stall *stall, unsigned int length, unsigned long *time)
{
	/* Whoever finds the epoch running must see its number, and a time within it. */
	unsigned long due = smp_load_acquire(&stall->due);

	*time = jiffies;
	return due - *time - 1 >= length;
}

/* Returns whether ->epoch is the present one. */
static bool keep_time(struct rl_stall *stall)
{
	unsigned int length = READ_ONCE(stall->epoch_jiffies);
	unsigned long time;

	if (!length)
		return false;
	if (likely(!epoch_is_over(stall, length, &time)))
		return true;
	if (!spin_trylock(&stall->lock))
		return false;
	if (epoch_is_over(stall, length, &time))
		slide(stall, length, time);
	spin_unlock(&stall->lock);
	return true;
}

void rl_stall_refresh(struct rl_stall *stall)
{
	keep_time(stall);
}

u32 rl_stall_begin(struct rl_stall *stall, unsigned int member)
{
	u32 epoch;

	/* In an epoch that is over, it could be a straggler from the start. */
	if (!keep_time(stall))
		return 0;
	epoch = READ_ONCE(stall->epoch);
	this_cpu_inc(stall->counts[member].begun[epoch % RL_STALL_SLOTS]);
	return epoch << 1 | 1;
}

/* Count a read as over, and return whether it was within the window. */
static bool end_read(struct rl_stall *stall, unsigned int member, u32 ticket)
{
	u32 age;

	keep_time(stall);
	age = ((READ_ONCE(stall->epoch) << 1 | 1) - ticket) >> 1;
	if (age)
		this_cpu_inc(stall->counts[member].sluggish);
	if (unlikely(age >= RL_STALL_SLOTS)) {
		this_cpu_inc(stall->counts[member].late);
		return false;
	}
	this_cpu_dec(stall->counts[member].begun[(ticket >> 1) % RL_STALL_SLOTS]);
	return true;
}

void rl_stall_end(struct rl_stall *stall, unsigned int member, u32 ticket)
{
	if (ticket && end_read(stall, member, ticket))
		this_cpu_inc(stall->counts[member].prompt);
}

void rl_stall_cancel(struct rl_stall *stall, unsigned int member, u32 ticket)
{
	if (ticket)
		end_read(stall, member, ticket);
}
