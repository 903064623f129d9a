/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Telling stale members from current ones when their event counts cannot.  The module,
 * the patched mdadm and the raidlane command share this.
 *
 * An unpatched "mdadm --assemble --force" does not know how many members the new levels
 * need.  It raises the event count of every stale member, and enters them all in one
 * superblock's table of roles.  But md writes the same time and the same table to all
 * members in an update, and mdadm leaves the times and the other tables as they were.
 */
#ifndef RAIDLANE_WITNESS_H
#define RAIDLANE_WITNESS_H

#include <linux/types.h>
#ifndef __KERNEL__
#include <stdbool.h>
#include <stddef.h>
#endif

#define RL_WITNESS_ROLES	256
#define RL_WITNESS_DEVICES	2048

/**
 * enum rl_verdict - what the other superblocks say of a device
 * @RL_UNCHALLENGED: its event count tells the truth, whatever that is
 * @RL_LEFT: it missed only the last update, which md overlooks, but that recorded its loss
 * @RL_PROMOTED: it has the event count of an update that it had no part in
 */
enum rl_verdict {
	RL_UNCHALLENGED,
	RL_LEFT,
	RL_PROMOTED,
};

/**
 * struct rl_witness - what one superblock says; all zeroes says nothing
 * @events: its event count
 * @utime: when md wrote it
 * @role: the device's own, which counts only if it is among the @filled
 * @number: what the tables call the device; in version 0.90, which renumbers them, its role
 * @filled: a bit for each role that has a device
 * @nr_filled: how many those are
 * @listed: a bit for the number of each device that has a role
 * @verdict: set by rl_witness_judge()
 * @bitmap_events: only for witness-order.h, which describes it
 * @true_events: likewise
 */
struct rl_witness {
	__u64 events;
	__u32 utime;
	unsigned int role;
	unsigned int number;
	__u8 filled[RL_WITNESS_ROLES / 8];
	unsigned int nr_filled;
	__u8 listed[RL_WITNESS_DEVICES / 8];
	enum rl_verdict verdict;
	__u64 bitmap_events;
	__u64 true_events;
};

static inline bool rl_witness_has(const struct rl_witness *witness, unsigned int role)
{
	return role < RL_WITNESS_ROLES && witness->filled[role / 8] & 1 << role % 8;
}

static inline void rl_witness_fill(struct rl_witness *witness, unsigned int role,
				   unsigned int number)
{
	if (role >= RL_WITNESS_ROLES || number >= RL_WITNESS_DEVICES)
		return;
	witness->nr_filled += !rl_witness_has(witness, role);
	witness->filled[role / 8] |= 1 << role % 8;
	witness->listed[number / 8] |= 1 << number % 8;
}

static inline bool rl_witness_lists_number(const struct rl_witness *table, unsigned int number)
{
	return number < RL_WITNESS_DEVICES && table->listed[number / 8] & 1 << number % 8;
}

/* The role alone would not do, since a spare may have taken it over. */
static inline bool rl_witness_lists(const struct rl_witness *table, const struct rl_witness *entry)
{
	return rl_witness_has(table, entry->role) && rl_witness_lists_number(table, entry->number);
}

/* Spares and journals have no say: md does not write to them in every update. */
static inline bool rl_witness_is_member(const struct rl_witness *witness)
{
	return rl_witness_has(witness, witness->role);
}

static inline bool rl_same_update(const struct rl_witness *a, const struct rl_witness *b)
{
	return rl_witness_is_member(a) && a->events == b->events && a->utime == b->utime;
}

static inline int rl_update_size(const struct rl_witness *all, int count,
				 const struct rl_witness *update)
{
	int i, size = 0;

	for (i = 0; i < count; i++)
		size += rl_same_update(&all[i], update);
	return size;
}

/* One table that lacks the device is enough, since mdadm only ever adds to them. */
static inline bool rl_update_lacks(const struct rl_witness *all, int count,
				   const struct rl_witness *update, const struct rl_witness *entry)
{
	int i;

	for (i = 0; i < count; i++)
		if (rl_same_update(&all[i], update) && !rl_witness_lists(&all[i], entry))
			return true;
	return false;
}

static inline bool rl_update_outvotes(const struct rl_witness *all, int count,
				      const struct rl_witness *a, const struct rl_witness *b)
{
	return rl_update_size(all, count, a) > rl_update_size(all, count, b) &&
	       rl_update_lacks(all, count, a, b);
}

/* The clock decides a tie in events, unless the tables show that it has been set back. */
static inline bool rl_update_is_later(const struct rl_witness *all, int count,
				      const struct rl_witness *a, const struct rl_witness *b)
{
	if (a->events != b->events)
		return a->events > b->events;
	if (a->utime == b->utime)
		return a->nr_filled < b->nr_filled;
	return a->utime > b->utime ? !rl_update_outvotes(all, count, b, a) :
				     rl_update_outvotes(all, count, a, b);
}

/* Gives every verdict.  Returns the superblock to believe, or NULL if none is a member's. */
static inline const struct rl_witness *rl_witness_judge(struct rl_witness *all, int count)
{
	const struct rl_witness *last = NULL;
	struct rl_witness *witness;

	for (witness = all; witness < all + count; witness++)
		if (rl_witness_is_member(witness) &&
		    (!last || rl_update_is_later(all, count, witness, last)))
			last = witness;

	for (witness = all; witness < all + count; witness++) {
		bool lacked;

		if (!rl_witness_is_member(witness))
			continue;
		lacked = rl_update_lacks(all, count, last, witness);
		if (witness->events == last->events && (lacked || witness->utime != last->utime))
			witness->verdict = RL_PROMOTED;
		else if (witness->events + 1 == last->events && lacked)
			witness->verdict = RL_LEFT;
	}
	return last;
}

#endif /* RAIDLANE_WITNESS_H */
