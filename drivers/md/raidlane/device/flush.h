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

/* Someone who waits for the members' caches to be flushed. */
struct rl_flush_waiter {
	struct list_head link;
	void (*done)(struct rl_flush_waiter *waiter);
};

/**
 * struct rl_flusher - rounds of member flushes
 * @devices: what it is part of
 * @lock: guards the next three, and the state of each of @bios
 * @busy: a round is under way or queued; that round owns the rest
 * @waiting: waiters for the next round
 * @covered: waiters for this one
 * @pending: the bios that it waits for, and one for whoever submits them
 * @bios: by member, one for each device that it can have
 * @work: begins a round
 */
struct rl_flusher {
	struct rl_devices *devices;
	spinlock_t lock;	/* see above */
	bool busy;
	struct list_head waiting;
	struct list_head covered;
	atomic_t pending;
	struct rl_flush_bio *bios;
	struct work_struct work;
};

/* rl_flusher_exit() is safe on a zeroed flusher, and after a failure here. */
int rl_flusher_init(struct rl_devices *devices);
void rl_flusher_exit(struct rl_devices *devices);

/*
 * Flush the members, and then call the waiter in any context.  Returns false,
 * and does neither, if no member has a cache.  Needs task context.
 */
bool rl_flush(struct rl_devices *devices, struct rl_flush_waiter *waiter, bool may_sleep);

/* Flush the members, and sleep until that is done. */
void rl_flush_and_wait(struct rl_devices *devices);

/*
 * Stop waiting for the flush of a faulty device, which may never answer.
 * Returns whether that flush is still in flight.  Any context.
 */
bool rl_flush_give_up(struct rl_devices *devices, struct md_rdev *rdev);

/* Sleep until the flushes that were given up have ended, so that @devices can be freed. */
void rl_flush_wait_given_up(struct rl_devices *devices);

#endif /* RL_FLUSH_H */
