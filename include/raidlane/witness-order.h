/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The order in which stale members left their array.  The patched mdadm and the
 * raidlane command share this file.
 *
 * A --force that needs some of the stale members must take those that left last, and it
 * goes by their event counts.  But an unpatched --force may have made those counts
 * equal, and they stay raised after the array has moved on.  So work out counts that
 * are in the right order again.
 */
#ifndef RAIDLANE_WITNESS_ORDER_H
#define RAIDLANE_WITNESS_ORDER_H

#include "witness.h"

/*
 * A witness's bitmap_events is the event count in the device's own copy of an internal
 * bitmap, which md keeps up to date and mdadm does not raise.  It is RL_NO_BITMAP if
 * there is no such bitmap.
 */
#define RL_NO_BITMAP	(~0ULL)

/* The witnesses of one array, and the one that rl_witness_judge() believed. */
struct rl_hearing {
	struct rl_witness *all;
	struct rl_witness *end;
	const struct rl_witness *last;
};

static inline __u64 rl_fewer_events(__u64 a, __u64 b)
{
	return a < b ? a : b;
}

static inline bool rl_has_left(const struct rl_hearing *hearing, const struct rl_witness *witness)
{
	return rl_witness_is_member(witness) &&
	       (witness->verdict || witness->events + 1 < hearing->last->events);
}

/*
 * Whether md, and not mdadm, has put @entry into @table.  mdadm enters the members that
 * it promotes in only one table, that of the lowest role that it was given.  So an
 * entry is md's own if a member with a lower role than @table's has it too.
 */
static inline bool rl_md_has_listed(const struct rl_hearing *hearing,
				    const struct rl_witness *table, const struct rl_witness *entry)
{
	const struct rl_witness *other;

	if (!rl_witness_lists(table, entry))
		return false;
	if (entry->verdict != RL_PROMOTED || entry->role < table->role)
		return true;
	for (other = hearing->all; other < hearing->end; other++)
		if (other->role < table->role && rl_witness_lists(other, entry) &&
		    (other->verdict == RL_PROMOTED || rl_same_update(other, hearing->last)))
			return true;
	return false;
}

/*
 * Whether @a left the array before @b.  Event counts that mdadm cannot have raised
 * decide first, then the tables, and then the times.  The time is weak evidence.  A
 * clock can be set back, and it counts whole seconds, so a member that fails on an
 * array's first write can have the same time as one that went on for hours.
 */
static inline bool rl_left_before(const struct rl_hearing *hearing, const struct rl_witness *a,
				  const struct rl_witness *b)
{
	bool bitmaps = a->bitmap_events != RL_NO_BITMAP && b->bitmap_events != RL_NO_BITMAP;
	__u64 a_events = rl_fewer_events(a->events, a->bitmap_events);
	__u64 b_events = rl_fewer_events(b->events, b->bitmap_events);
	bool a_saw_b, b_saw_a;

	if (a_events != b_events &&
	    (bitmaps || (a->verdict != RL_PROMOTED && b->verdict != RL_PROMOTED)))
		return a_events < b_events;

	/*
	 * If md listed b in a's table, but not a in b's, then b left no earlier than a.
	 * Only equal counts in their bitmaps can show that b left no later either.
	 */
	a_saw_b = rl_md_has_listed(hearing, a, b);
	b_saw_a = rl_md_has_listed(hearing, b, a);
	if (a_saw_b != b_saw_a)
		return a_saw_b && !(bitmaps && rl_witness_lists(b, a));

	if (a->utime != b->utime)
		return a->utime < b->utime;
	return rl_witness_lists(a, b) && !rl_witness_lists(b, a);
}

/*
 * The highest event count that a member which has left may be given.  mdadm and md
 * overlook a lag of one event, so it must lag by two.
 */
static inline __u64 rl_most_events(const struct rl_hearing *hearing,
				   const struct rl_witness *witness)
{
	__u64 newest = hearing->last->events;

	return rl_fewer_events(witness->events, newest > 2 ? newest - 2 : 0);
}

/*
 * The event count to start from for a member that has left.  One that is too high would
 * let md recover the member from a bitmap that does not go back far enough.  A count of
 * 0 can make mdadm --incremental ignore all the other members.
 */
static inline __u64 rl_least_events(const struct rl_hearing *hearing,
				    const struct rl_witness *witness)
{
	__u64 most = rl_most_events(hearing, witness);

	if (witness->bitmap_events == RL_NO_BITMAP &&
	    (witness->verdict == RL_PROMOTED || hearing->last->bitmap_events != RL_NO_BITMAP))
		return rl_fewer_events(most, 1);
	return rl_fewer_events(most, witness->bitmap_events ?: 1);
}

/*
 * Separate the counts of each pair that is out of order, by raising that of the member
 * that left later (@upwards) or by lowering the other's.  Returns whether any count has
 * changed.
 */
static inline bool rl_part_events(const struct rl_hearing *hearing, bool upwards)
{
	struct rl_witness *early, *late;
	bool changed = false;

	for (early = hearing->all; early < hearing->end; early++) {
		for (late = hearing->all; late < hearing->end; late++) {
			__u64 *events = upwards ? &late->true_events : &early->true_events;
			__u64 was = *events;

			if (early->true_events < late->true_events || !rl_has_left(hearing, early) ||
			    !rl_has_left(hearing, late) || !rl_left_before(hearing, early, late))
				continue;
			if (upwards)
				*events = rl_fewer_events(early->true_events + 1,
							  rl_most_events(hearing, late));
			else if (late->true_events)
				*events = late->true_events - 1;
			changed |= *events != was;
		}
	}
	return changed;
}

/*
 * Set each witness's true_events, which is its event count unless that would mislead.
 * @last is what rl_witness_judge() has returned.
 */
static inline void rl_witness_backdate(struct rl_witness *all, int count,
				       const struct rl_witness *last)
{
	const struct rl_hearing hearing = { all, all + count, last };
	struct rl_witness *witness;
	int rounds;

	for (witness = all; witness < all + count; witness++)
		witness->true_events = rl_has_left(&hearing, witness) ?
				       rl_least_events(&hearing, witness) : witness->events;

	/* With damaged superblocks the order can have a cycle, so the rounds are bounded. */
	for (rounds = count; rounds && rl_part_events(&hearing, true); rounds--)
		;
	for (rounds = count; rounds && rl_part_events(&hearing, false); rounds--)
		;
}

#endif /* RAIDLANE_WITNESS_ORDER_H */
