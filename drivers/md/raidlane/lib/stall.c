// SPDX-License-Identifier: GPL-2.0
/*
 * A member becomes suspect when it has ->threshold stragglers, in flight together or
 * one after another.  A suspect member gets one probe at a time, and at most one in
 * each epoch, until PROMPT_TO_RECOVER reads in a row have been prompt.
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

/* A member that has had no straggler for this long is no longer suspect, even without reads. */
#define SUSPECT_TIMEOUT		(5 * HZ)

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
		   stall->count ? DIV_ROUND_UP(msecs_to_jiffies(ms), RL_STALL_EPOCHS) : 0);
}

static struct rl_stall_counts sum_counts(const struct rl_stall *stall, unsigned int member)
{
	struct rl_stall_counts sum = {};
	unsigned int i;
	int cpu;

	for_each_possible_cpu(cpu) {
		const struct rl_stall_counts *counts = per_cpu_ptr(stall->counts, cpu) + member;

		for (i = 0; i < RL_STALL_EPOCHS; i++)
			sum.begun[i] += READ_ONCE(counts->begun[i]);
		sum.late += READ_ONCE(counts->late);
		sum.prompt += READ_ONCE(counts->prompt);
		sum.crossed += READ_ONCE(counts->crossed);
	}
	return sum;
}

/*
 * The reads still in flight: all of them for the current sums, and only the stragglers
 * for a member's ->seen.  A read that ends just as its epoch leaves the window is
 * miscounted until that entry of ->begun next leaves it, so the difference can be
 * negative.
 */
static unsigned int unfinished(const struct rl_stall_counts *counts)
{
	unsigned int i, begun = 0;

	for (i = 0; i < RL_STALL_EPOCHS; i++)
		begun += counts->begun[i];
	return max((int)(begun - counts->late), 0);
}

static void update_history(struct rl_stall_member *member, const struct rl_stall_counts *sum)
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
	member->recent_crossed += sum->crossed - member->seen.crossed;
	while (member->recent > RECENT_READS) {
		member->recent /= 2;
		member->recent_crossed /= 2;
	}
	member->seen.late = sum->late;
	member->seen.prompt = sum->prompt;
	member->seen.crossed = sum->crossed;
}

/* Decide whether a member is suspect, as the oldest @epochs epochs leave the window. */
static void update_member(struct rl_stall *stall, unsigned int index, unsigned int epochs)
{
	struct rl_stall_member *member = &stall->members[index];
	struct rl_stall_counts sum = sum_counts(stall, index);
	bool straggled = sum.late != member->seen.late;
	unsigned int stragglers;

	lockdep_assert_held(&stall->lock);

	for (; epochs; epochs--) {
		unsigned int i = (stall->epoch + epochs) % RL_STALL_EPOCHS;

		member->seen.begun[i] = sum.begun[i];
	}
	update_history(member, &sum);
	stragglers = unfinished(&member->seen);
	if (stragglers || straggled) {
		member->prompt_run = 0;
		member->last_straggler = jiffies;
	}

	if (!member->suspect) {
		member->suspect = stragglers + member->late_run >= READ_ONCE(stall->threshold);
	} else if (member->prompt_run >= PROMPT_TO_RECOVER ||
		   time_after_eq(jiffies, member->last_straggler + SUSPECT_TIMEOUT)) {
		member->suspect = false;
		member->late_run = 0;
	}
	atomic_set(&member->probe, member->suspect && !unfinished(&sum));
}

/*
 * Whether a member is too slow to take on the reads that reconstruct another's data: it
 * is suspect, or its reads take most of an epoch.
 */
static bool is_busy(const struct rl_stall_member *member)
{
	return member->suspect || member->recent_crossed > member->recent * 3 / 4;
}

/*
 * Mark the suspect members as stalled, unless more than half of all members are busy.
 * A detour reads all the other members, so it is no faster if they are slow too.
 */
static void update_stalled(struct rl_stall *stall)
{
	unsigned int i, busy = 0;
	bool any = false;

	lockdep_assert_held(&stall->lock);

	for (i = 0; i < stall->count; i++)
		busy += is_busy(&stall->members[i]);
	for (i = 0; i < stall->count; i++) {
		bool stalled = stall->members[i].suspect && busy <= stall->count / 2;

		WRITE_ONCE(stall->members[i].stalled, stalled);
		any |= stalled;
	}
	WRITE_ONCE(stall->any, any);
}

static void slide_window(struct rl_stall *stall, unsigned int length, unsigned long time)
{
	unsigned int i, epochs = min_t(unsigned long, (time - stall->due) / length,
				       RL_STALL_EPOCHS - 1) + 1;

	lockdep_assert_held(&stall->lock);

	for (i = 0; i < stall->count; i++)
		update_member(stall, i, epochs);
	update_stalled(stall);
	WRITE_ONCE(stall->epoch, stall->epoch + epochs);
	/* Pairs with the acquire in epoch_is_over(). */
	smp_store_release(&stall->due, time + length);
}

/*
 * Whether the current epoch is over.  Also sets *@time to jiffies.  Any time outside
 * the epoch counts, even an earlier one, so that a wrap of jiffies cannot stop the
 * window.
 */
static bool epoch_is_over(const struct rl_stall *stall, unsigned int length, unsigned long *time)
{
	/*
	 * Pairs with the release in slide_window().  A caller that finds the epoch
	 * running must see that epoch's number, and a value of jiffies within it.
	 */
	unsigned long due = smp_load_acquire(&stall->due);

	*time = jiffies;
	return due - *time - 1 >= length;
}

/* Not inlined: this runs once in an epoch, and its callers twice for each read. */
static noinline bool end_epoch(struct rl_stall *stall, unsigned int length)
{
	unsigned long time;

	if (!spin_trylock(&stall->lock))
		return false;
	if (epoch_is_over(stall, length, &time))
		slide_window(stall, length, time);
	spin_unlock(&stall->lock);
	return true;
}

/*
 * Slide the window if the epoch is over.  Returns whether ->epoch is now current, which
 * it is not if detection is off or another CPU is sliding.
 */
static inline bool update_epoch(struct rl_stall *stall)
{
	unsigned int length = READ_ONCE(stall->epoch_jiffies);
	unsigned long time;

	return length && (likely(!epoch_is_over(stall, length, &time)) || end_epoch(stall, length));
}

void rl_stall_refresh(struct rl_stall *stall)
{
	update_epoch(stall);
}

u32 rl_stall_begin(struct rl_stall *stall, unsigned int member)
{
	u32 epoch;

	/* Counted in an epoch that is over, the read could look like a straggler at once. */
	if (!update_epoch(stall))
		return 0;
	epoch = READ_ONCE(stall->epoch);
	this_cpu_inc(stall->counts[member].begun[epoch % RL_STALL_EPOCHS]);
	/* The low bit keeps a ticket from being 0. */
	return epoch << 1 | 1;
}

/* Count a read as ended.  Returns false if it was a straggler. */
static inline bool end_read(struct rl_stall *stall, unsigned int member, u32 ticket)
{
	u32 age;

	update_epoch(stall);
	age = ((READ_ONCE(stall->epoch) << 1 | 1) - ticket) >> 1;
	if (age)
		this_cpu_inc(stall->counts[member].crossed);
	if (unlikely(age >= RL_STALL_EPOCHS)) {
		this_cpu_inc(stall->counts[member].late);
		return false;
	}
	this_cpu_dec(stall->counts[member].begun[(ticket >> 1) % RL_STALL_EPOCHS]);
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
