/* SPDX-License-Identifier: GPL-2.0 */
/* Flushing the members' volatile caches. */
#ifndef RL_FLUSH_H
#define RL_FLUSH_H

#include <linux/atomic.h>
#include <linux/list.h>
#include <linux/spinlock.h>
#include <linux/workqueue.h>

struct md_rdev;
struct rl_devices;

/* A request for a flush of all members.  The caller of rl_flush() sets @done. */
struct rl_flush_waiter {
	struct list_head link;
	void (*done)(struct rl_flush_waiter *waiter);
};

/**
 * struct rl_flusher - rounds of member flushes
 * @devices: the structure that contains this one
 * @lock: guards @busy, @waiting, @covered, and ->rdev and ->awaited in each of @bios
 * @busy: a round is in flight or queued; that round owns @pending and @work
 * @waiting: waiters for the next round
 * @covered: waiters for the current round
 * @pending: the bios that the round waits for, plus one while they are being submitted
 * @bios: RL_MAX_TARGETS entries for each member
 * @work: begins a round
 */
struct rl_flusher {
	struct rl_devices *devices;
	spinlock_t lock;	/* is taken in bio completion */
	bool busy;
	struct list_head waiting;
	struct list_head covered;
	atomic_t pending;
	struct rl_flush_bio *bios;
	struct work_struct work;
};

/* Both sleep.  rl_flusher_exit() is safe on a zeroed flusher, and after a failed init. */
int rl_flusher_init(struct rl_devices *devices);
void rl_flusher_exit(struct rl_devices *devices);

/*
 * Flush the members, and then call @waiter->done(), in any context and possibly before
 * this returns.  A device whose flush fails is failed.  Returns false, and does
 * nothing, if no member has a volatile cache.  Needs task context, and sleeps only if
 * @may_sleep.
 */
bool rl_flush(struct rl_devices *devices, struct rl_flush_waiter *waiter, bool may_sleep);

/* Flush the members, and sleep until that is done. */
void rl_flush_and_wait(struct rl_devices *devices);

/*
 * Stop waiting for the flush of @rdev, which is Faulty and may never answer.  Returns
 * whether that flush is still in flight; if so, @rdev must not be removed yet.  Any
 * context.
 */
bool rl_flush_give_up(struct rl_devices *devices, struct md_rdev *rdev);

/* Sleep until the flushes that were given up have ended, so that @devices can be freed. */
void rl_flush_wait_given_up(struct rl_devices *devices);

#endif /* RL_FLUSH_H */
