/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Telling stale members from current ones when their event counts cannot.  The module,
 * the patched mdadm and the raidlane command share this file.
 *
 * An unpatched "mdadm --assemble --force" does not know how many members raidlane's
 * levels need.  It raises ("promotes") the event count of every stale member, and
 * enters them all in one superblock's table of roles.  But that leaves traces.  In each
 * update, md writes the same time and the same table to all members, whereas mdadm
 * leaves the times and the other tables as they were.
 *
 * A witness is what one superblock says about these things.  An update is given by any
 * witness that has its event count and its time.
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
 * @RL_UNCHALLENGED: its event count can be believed, whether that is current or stale
 * @RL_LEFT: it missed only the last update, a lag that md overlooks, but that update removed it
 * @RL_PROMOTED: it has the event count of an update that md never wrote to it
 */
enum rl_verdict {
	RL_UNCHALLENGED,
	RL_LEFT,
	RL_PROMOTED,
};

/**
 * struct rl_witness - what one superblock says; a zeroed witness is ignored
 * @events: its event count
 * @utime: when md wrote it
 * @role: the device's own role, which counts only if it is among the @filled
 * @number: the device's number in the tables; its role in version 0.90, which renumbers devices
 * @filled: a bit for each role that has a device
 * @nr_filled: the number of bits in @filled
 * @listed: a bit for the number of each device that has a role
 * @verdict: set by rl_witness_judge()
 * @bitmap_events: for witness-order.h: the event count in the device's bitmap, or RL_NO_BITMAP
 * @true_events: for witness-order.h: set by rl_witness_backdate()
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

/* Note that the witness's table gives @role to the device with @number. */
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

/*
 * Whether @table has @entry's device in a role.  That @entry's role is filled would not
 * be enough, since a spare may have taken the role over.
 */
static inline bool rl_witness_lists(const struct rl_witness *table, const struct rl_witness *entry)
{
	return rl_witness_has(table, entry->role) && rl_witness_lists_number(table, entry->number);
}

/* Only members count.  md does not write to spares and journals in every update. */
static inline bool rl_witness_is_member(const struct rl_witness *witness)
{
	return rl_witness_has(witness, witness->role);
}

static inline bool rl_same_update(const struct rl_witness *a, const struct rl_witness *b)
{
	return rl_witness_is_member(a) && a->events == b->events && a->utime == b->utime;
}

/* How many members have @update. */
static inline int rl_update_size(const struct rl_witness *all, int count,
				 const struct rl_witness *update)
{
	int i, size = 0;

	for (i = 0; i < count; i++)
		size += rl_same_update(&all[i], update);
	return size;
}

/*
 * Whether @entry's device was out of the array at @update.  One table that lacks the
 * device is enough, since mdadm only ever adds to the tables.
 */
static inline bool rl_update_lacks(const struct rl_witness *all, int count,
				   const struct rl_witness *update, const struct rl_witness *entry)
{
	int i;

	for (i = 0; i < count; i++)
		if (rl_same_update(&all[i], update) && !rl_witness_lists(&all[i], entry))
			return true;
	return false;
}

/*
 * Whether more members have update @a than update @b, and @b's device was out of the
 * array at @a.
 */
static inline bool rl_update_outvotes(const struct rl_witness *all, int count,
				      const struct rl_witness *a, const struct rl_witness *b)
{
	return rl_update_size(all, count, a) > rl_update_size(all, count, b) &&
	       rl_update_lacks(all, count, a, b);
}

/*
 * Whether md wrote update @a after update @b.  If the event counts are equal the times
 * decide, unless the tables show that the clock was set back.  If the times are equal
 * too, the table with fewer members is believed, since mdadm only adds to the tables.
 */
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

/*
 * Set the verdict of each witness.  Returns the witness of the last update, which is
 * the superblock to believe, or NULL if no witness is a member.
 */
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
