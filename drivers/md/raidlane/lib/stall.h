/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Detecting stalled members from the latency of the reads that they are sent anyway.
 * This is the spike detection of "FusionRAID: Achieving Consistent Low Latency for
 * Commodity SSD Arrays".
 *
 * Time is divided into epochs, and the last RL_STALL_EPOCHS of them are the window.  A
 * read that ends within the window is prompt, and one that outlasts it is a straggler.
 * There is no timer: whoever begins or ends a read, and finds that an epoch is over,
 * slides the window.
 *
 * The result only steers reads, and no data depends on it, so races may make it
 * inexact.
 */
#ifndef RL_STALL_H
#define RL_STALL_H

#include <linux/atomic.h>
#include <linux/cache.h>
#include <linux/spinlock.h>
#include <linux/types.h>

#define RL_STALL_EPOCHS		4U

/*
 * Wider arrays have no stall detection.  Sliding the window reads every CPU's counts
 * for each member, and may happen in an interrupt.
 */
#define RL_STALL_MAX_MEMBERS	256

/**
 * struct rl_stall_counts - one CPU's reads of one member
 * @begun: reads begun, less those that were prompt; by epoch modulo RL_STALL_EPOCHS
 * @late: stragglers that have ended
 * @prompt: prompt reads that have ended
 * @crossed: reads of either kind that ended in a later epoch than they began in
 *
 * A read may end on another CPU, so only the sums over all CPUs mean anything.
 */
struct rl_stall_counts {
	unsigned int begun[RL_STALL_EPOCHS];
	unsigned int late;
	unsigned int prompt;
	unsigned int crossed;
};

/**
 * struct rl_stall_member - what is known of one member
 * @seen: the summed counts at the last slide; each of ->begun as its epoch left the window
 * @late_run: stragglers that have ended since the last prompt read
 * @prompt_run: prompt reads that have ended since the last straggler
 * @recent: a decaying count of the reads that have ended, a few dozen at most
 * @recent_crossed: how many of @recent crossed into a later epoch
 * @last_straggler: when the member last had a straggler, in jiffies
 * @suspect: the member has had too many stragglers, and has yet to recover
 * @stalled: it is suspect, and enough of the others are fast for reads to go round it
 * @probe: it is suspect and has no read in flight; cleared without the lock
 */
struct rl_stall_member {
	struct rl_stall_counts seen;
	unsigned int late_run;
	unsigned int prompt_run;
	unsigned int recent;
	unsigned int recent_crossed;
	unsigned long last_straggler;
	bool suspect;
	bool stalled;
	atomic_t probe;
};

/**
 * struct rl_stall - stall detection for an array's members
 * @counts: each CPU's counts, indexed by member
 * @members: each member's state
 * @count: the number of members, or 0 if there are more than RL_STALL_MAX_MEMBERS
 * @epoch_jiffies: an epoch's length, or 0 if detection is off
 * @threshold: the number of stragglers that makes a member suspect
 * @any: some member is stalled
 * @epoch: the number of the current epoch
 * @due: when the current epoch ends, in jiffies
 * @lock: serialises changes to @any, @epoch, @due and @members
 */
struct rl_stall {
	struct rl_stall_counts __percpu *counts;
	struct rl_stall_member *members;
	unsigned int count;
	unsigned int epoch_jiffies;
	unsigned int threshold;
	bool any;
	u32 epoch;
	unsigned long due;
	spinlock_t lock ____cacheline_aligned_in_smp;	/* only spin_trylock() takes it */
};

/* Both may sleep.  rl_stall_exit() is safe on a zeroed @stall, and after a failed init. */
int rl_stall_init(struct rl_stall *stall, unsigned int members);
void rl_stall_exit(struct rl_stall *stall);

/* All that follows works in any context. */

/* Set the window to @ms milliseconds, where 0 turns detection off, and set ->threshold. */
void rl_stall_tune(struct rl_stall *stall, unsigned int ms, unsigned int threshold);

/*
 * Count a read that is about to be sent.  Returns a ticket for rl_stall_end() or
 * rl_stall_cancel(), or 0 if the read is not being timed.
 */
u32 rl_stall_begin(struct rl_stall *stall, unsigned int member);

/* The read has ended.  Does nothing if @ticket is 0. */
void rl_stall_end(struct rl_stall *stall, unsigned int member, u32 ticket);

/* Like rl_stall_end() for a read that the member refused, which does not count as prompt. */
void rl_stall_cancel(struct rl_stall *stall, unsigned int member, u32 ticket);

/* Slide the window if that is due.  On an idle array there is no read to do it. */
void rl_stall_refresh(struct rl_stall *stall);

static inline bool rl_stall_any(const struct rl_stall *stall)
{
	return READ_ONCE(stall->any) && READ_ONCE(stall->epoch_jiffies);
}

static inline bool rl_stall_is_stalled(const struct rl_stall *stall, unsigned int member)
{
	return rl_stall_any(stall) && member < stall->count &&
	       READ_ONCE(stall->members[member].stalled);
}

/* Whether the caller should probe @member.  Only one caller in each epoch is told to. */
static inline bool rl_stall_take_probe(struct rl_stall *stall, unsigned int member)
{
	atomic_t *probe = &stall->members[member].probe;

	return atomic_read(probe) && atomic_xchg(probe, false);
}

#endif /* RL_STALL_H */
