/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Write intent: per-write counters in front of md's bitmap.
 *
 * md takes an array-wide lock for each reference on its bitmap.  So we hold one
 * reference for a whole region, which is one bitmap chunk or more, for as long as
 * writes to it keep coming.  The writes are counted in a table of our own, where
 * no two CPUs share a cache line.  A periodic sweep gives back the references of idle
 * regions.  What is on disk is md's bitmap, unchanged.
 */
#ifndef RL_WRITE_INTENT_H
#define RL_WRITE_INTENT_H

#include <linux/atomic.h>
#include <linux/llist.h>
#include <linux/mutex.h>
#include <linux/workqueue.h>

struct rl_array;

/**
 * struct rl_intent_ticket - one write's intent, from rl_intent_get() to rl_intent_put()
 * @node: in the list of tickets that wait for their bit to be on disk
 * @position: the start of the row that is written
 * @counter: the counter that the write has raised, or NULL if the ticket is unused
 * @own_reference: the write also has a reference of its own on md's bitmap
 * @waiting: the write waits for its bit; only for debugfs
 */
struct rl_intent_ticket {
	struct llist_node node;
	sector_t position;
	atomic_t *counter;
	bool own_reference;
	bool waiting;
};

/**
 * struct rl_intent - an array's counters
 * @array: the host, for the calls in host.h
 * @wq: runs @mark_work and @sweep_work
 * @resume: tells a waiting write that its bit is on disk
 * @flush: flushes the members, and sleeps until that is done
 * @row_shift: log2 of the positions in a row, which is what a ticket covers
 * @min_shift: log2 of the smallest region; changes only while no ticket is in use
 * @enabled: if false, every write also takes a reference of its own from md
 * @counters: writes in flight, by segment and region
 * @durable: regions whose bit is on disk, so that a write need not wait; changed under @lock
 * @touched: regions that have been written since they were last aged
 * @waiting: tickets that wait for @mark_work
 * @sweeping: lets one caller at a time give references back
 * @lock: serialises calls into md, and guards the fields from @held to @last_sweep
 * @held: regions on which we have a reference
 * @nr_held: how many; while there are any, we hold active_io so that the bitmap stays
 * @held_end: one more than the highest region that has ever been held
 * @shift: log2 of the positions in each region of @held
 * @last_sweep: when the regions were last aged, in jiffies
 * @mark_work: takes references, and writes their bits to disk
 * @sweep_work: gives references back
 */
struct rl_intent {
	struct rl_array *array;
	struct workqueue_struct *wq;
	void (*resume)(struct rl_intent_ticket *ticket);
	void (*flush)(struct rl_intent *intent);
	unsigned int row_shift;
	unsigned int min_shift;
	bool enabled;
	atomic_t *counters;
	unsigned long *durable;
	unsigned long *touched;

	struct llist_head waiting ____cacheline_aligned_in_smp;
	struct mutex sweeping;	/* is taken before @lock */
	struct mutex lock;	/* is dropped while a sweep flushes */
	unsigned long *held;
	unsigned int nr_held;
	unsigned long held_end;
	unsigned int shift;
	unsigned long last_sweep;
	struct work_struct mark_work;
	struct delayed_work sweep_work;
};

/* Both sleep.  rl_intent_exit() is safe after a failed init, but not on a zeroed @intent. */
int rl_intent_init(struct rl_intent *intent, struct rl_array *array, unsigned int minor,
		   unsigned int row_shift, void (*resume)(struct rl_intent_ticket *ticket),
		   void (*flush)(struct rl_intent *intent));
void rl_intent_exit(struct rl_intent *intent);

/* Flush the members and give all references back to md.  No ticket may be in use.  Sleeps. */
void rl_intent_drain(struct rl_intent *intent);

/*
 * Size the regions for @positions.  Call it before the first write, or after
 * rl_intent_drain().
 */
void rl_intent_resize(struct rl_intent *intent, sector_t positions);

/*
 * Announce a write to the row at @position.  Returns true if the write may go ahead,
 * because its bit is on disk or there is no bitmap.  Otherwise ->resume() is called
 * once the bit is on disk.  Never sleeps.
 */
bool rl_intent_get(struct rl_intent *intent, struct rl_intent_ticket *ticket,
		   sector_t position);

/* End a write, once all its member I/O is over.  Any context; @ticket may be unused. */
void rl_intent_put(struct rl_intent *intent, struct rl_intent_ticket *ticket);

/*
 * Take a reference on a range of positions straight from md, and sleep until its bits
 * are on disk.  Give it back with one of the next two.
 */
void rl_intent_get_range(struct rl_intent *intent, sector_t start, sector_t len);

/* Give a range's reference back at once.  Only for a range that was not written. */
void rl_intent_put_range(struct rl_intent *intent, sector_t start, sector_t len);
/*
 * Give back the reference on a range that was written.  Its regions stay held until a
 * sweep has flushed the members.  The request that wrote must not have ended yet.
 * Sleeps.
 */
void rl_intent_put_written(struct rl_intent *intent, sector_t start, sector_t len);

#endif /* RL_WRITE_INTENT_H */
