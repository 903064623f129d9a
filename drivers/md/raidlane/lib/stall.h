/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Which members have stalled, judged by the reads that they are sent anyway: the
 * spike detection of "FusionRAID: Achieving Consistent Low Latency for Commodity
 * SSD Arrays".
 *
 * Time goes by in epochs, and the last RL_STALL_SLOTS of them are the window.  A
 * read that outlasts the window is a straggler.  There is no timer: whoever
 * begins or ends a read, and finds that an epoch is over, slides the window.
 *
 * The verdict is only advice, so races may blur it.  No data depends on it.
 */
#ifndef RL_STALL_H
#define RL_STALL_H

#include <linux/atomic.h>
#include <linux/cache.h>
#include <linux/spinlock.h>
#include <linux/types.h>

#define RL_STALL_SLOTS		4U

/* A slide visits every CPU's counts for each member, and may be in an interrupt. */
#define RL_STALL_MAX_MEMBERS	256

/**
 * struct rl_stall_counts - one CPU's reads of one member; only sums mean anything
 * @begun: by epoch, less those that ended within the window
 * @late: stragglers that have ended
 * @prompt: other reads that have
 * @sluggish: those of either kind that did not end in the epoch that they began in
 */
struct rl_stall_counts {
	unsigned int begun[RL_STALL_SLOTS];
	unsigned int late;
	unsigned int prompt;
	unsigned int sluggish;
};

/**
 * struct rl_stall_member - what is known of one member
 * @seen: the sums at the last slide, and each of ->begun as it left the window
 * @late_run: stragglers that have ended since the last prompt read
 * @prompt_run: and the reverse
 * @recent: the last few dozen reads
 * @recent_sluggish: those of them that were
 * @last_straggler: when there last was one, in jiffies
 * @suspect: it has had too many stragglers, and has yet to recover
 * @stalled: and reads should go round it
 * @probe: it has no read in flight, and should be sent one; anyone clears this
 */
struct rl_stall_member {
	struct rl_stall_counts seen;
	unsigned int late_run;
	unsigned int prompt_run;
	unsigned int recent;
	unsigned int recent_sluggish;
	unsigned long last_straggler;
	bool suspect;
	bool stalled;
	atomic_t probe;
};

/**
 * struct rl_stall - the watch on an array's members
 * @counts: for each CPU, by member
 * @members: by member
 * @count: how many there are, or 0 if too many to watch
 * @epoch_jiffies: an epoch's length, or 0 for no watch
 * @threshold: the stragglers that make a member suspect
 * @any: some member is stalled
 * @epoch: the present one
 * @due: when that ends, in jiffies
 * @lock: for the writers of @any, @epoch, @due and @members; only ever tried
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
	spinlock_t lock ____cacheline_aligned_in_smp;	/* see above */
};

/* rl_stall_exit() is safe on a zeroed watch, and after a failure here. */
int rl_stall_init(struct rl_stall *stall, unsigned int members);
void rl_stall_exit(struct rl_stall *stall);

/* All that follows works in any context. */

/* @ms is the window, or 0 for no watch. */
void rl_stall_tune(struct rl_stall *stall, unsigned int ms, unsigned int threshold);

/* A read is sent, and has ended.  A ticket of 0 is that of a read that is not watched. */
u32 rl_stall_begin(struct rl_stall *stall, unsigned int member);
void rl_stall_end(struct rl_stall *stall, unsigned int member, u32 ticket);

/* The member turned the read away, which is no sign that it is prompt. */
void rl_stall_cancel(struct rl_stall *stall, unsigned int member, u32 ticket);

/* Bring the verdicts up to date, which no read does on an idle array. */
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

/* Whether the caller is the one to try a stalled member, with a read that nobody waits for. */
static inline bool rl_stall_take_probe(struct rl_stall *stall, unsigned int member)
{
	atomic_t *probe = &stall->members[member].probe;

	return atomic_read(probe) && atomic_xchg(probe, false);
}

#endif /* RL_STALL_H */
