/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Write intent: per-write counters in front of md's bitmap.
 *
 * md takes an array-wide lock for each reference on its bitmap.  So we hold one
 * reference for a whole region for as long as writes keep coming, and count
 * those writes in a table of our own that spreads them over many cache lines.
 * What is on disk is md's bitmap, unchanged.
 */
#ifndef RL_WRITE_INTENT_H
#define RL_WRITE_INTENT_H

#include <linux/atomic.h>
#include <linux/llist.h>
#include <linux/mutex.h>
#include <linux/workqueue.h>

struct rl_array;

/* One write's intent, from rl_intent_get() to rl_intent_put(). */
struct rl_intent_ticket {
	struct llist_node node;
	sector_t position;
	atomic_t *counter;
	bool own_reference;
	bool waiting;
};

/**
 * struct rl_intent - an array's counters
 * @array: the host
 * @wq: runs @mark_work and @sweep_work
 * @resume: tells a write that had to wait that it may go on
 * @flush: flushes the members, and sleeps until that is done
 * @unit_shift: log2 of the positions that a ticket covers
 * @min_shift: log2 of the smallest region; changes only with no ticket out
 * @enabled: if false, every write also takes a reference of its own from md
 * @counters: writes in flight, by segment and region
 * @durable: regions that may be written without waiting; changed under @lock
 * @touched: regions written since the last sweep
 * @waiting: tickets for @mark_work
 * @sweeping: lets one caller at a time give references back; taken before @lock
 * @lock: serialises calls into md, and guards the fields below
 * @held: regions on which we have a reference
 * @nr_held: how many; the bitmap is pinned while there are any
 * @held_end: none from here on has ever been held
 * @shift: log2 of the size of those regions
 * @last_sweep: when the regions were last aged, in jiffies
 * @mark_work: takes references and commits their bits
 * @sweep_work: gives references back
 */
struct rl_intent {
	struct rl_array *array;
	struct workqueue_struct *wq;
	void (*resume)(struct rl_intent_ticket *ticket);
	void (*flush)(struct rl_intent *intent);
	unsigned int unit_shift;
	unsigned int min_shift;
	bool enabled;
	atomic_t *counters;
	unsigned long *durable;
	unsigned long *touched;

	struct llist_head waiting ____cacheline_aligned_in_smp;
	struct mutex sweeping;	/* see above */
	struct mutex lock;	/* likewise */
	unsigned long *held;
	unsigned int nr_held;
	unsigned long held_end;
	unsigned int shift;
	unsigned long last_sweep;
	struct work_struct mark_work;
	struct delayed_work sweep_work;
};

/* rl_intent_exit() is safe after a failure here. */
int rl_intent_init(struct rl_intent *intent, struct rl_array *array, unsigned int minor,
		   unsigned int unit_shift, void (*resume)(struct rl_intent_ticket *ticket),
		   void (*flush)(struct rl_intent *intent));
void rl_intent_exit(struct rl_intent *intent);

/* Give all references back to md.  No ticket may be out. */
void rl_intent_drain(struct rl_intent *intent);

/* Set the number of positions: before the first write, or when drained. */
void rl_intent_resize(struct rl_intent *intent, sector_t positions);

/*
 * Announce a write to the unit at @position.  Returns true if its bit is on
 * disk, or there is no bitmap; otherwise ->resume() is called once it is.
 */
bool rl_intent_get(struct rl_intent *intent, struct rl_intent_ticket *ticket,
		   sector_t position);

/* All the write's member I/O is over.  Any context; an unused ticket is fine. */
void rl_intent_put(struct rl_intent *intent, struct rl_intent_ticket *ticket);

/* The same for a long range of positions, from a thread that can sleep. */
void rl_intent_get_range(struct rl_intent *intent, sector_t start, sector_t len);
void rl_intent_put_range(struct rl_intent *intent, sector_t start, sector_t len);
/* In place of that, if a request has written to the range and is not over yet. */
void rl_intent_put_written(struct rl_intent *intent, sector_t start, sector_t len);

#endif /* RL_WRITE_INTENT_H */
