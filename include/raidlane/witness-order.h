/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The order in which promoted members left their array.  Their event counts no longer
 * show it, and a --force that needs some of them must take those that left last.  The
 * patched mdadm and the raidlane command share this.
 */
#ifndef RAIDLANE_WITNESS_ORDER_H
#define RAIDLANE_WITNESS_ORDER_H

#include "witness.h"

#define RL_NO_BITMAP	(~0ULL)

/**
 * struct rl_hearing - the witnesses of one array, after rl_witness_judge()
 * @all: the witnesses
 * @bitmap_events: for each, the event count in the device's own copy of an internal
 *	bitmap, which mdadm does not raise; or RL_NO_BITMAP
 * @count: how many there are
 * @last: the one that is believed
 */
struct rl_hearing {
	const struct rl_witness *all;
	const __u64 *bitmap_events;
	int count;
	const struct rl_witness *last;
};

/*
 * mdadm enters the members that it promotes in one table, that of the lowest role that it
 * was given.  So an entry is md's own if a member with a lower role has it too.
 */
static inline bool rl_mdadm_may_have_entered(const struct rl_hearing *hearing,
					     const struct rl_witness *entry,
					     const struct rl_witness *table)
{
	const struct rl_witness *other;

	if (entry->verdict != RL_PROMOTED)
		return false;
	for (other = hearing->all; other < hearing->all + hearing->count; other++)
		if (other->role < table->role && rl_witness_has(other, entry->role) &&
		    (other->verdict == RL_PROMOTED || rl_same_update(other, hearing->last)))
			return false;
	return true;
}

static inline bool rl_bitmaps_agree(const struct rl_hearing *hearing, const struct rl_witness *a,
				    const struct rl_witness *b)
{
	__u64 events = hearing->bitmap_events[a - hearing->all];

	return events != RL_NO_BITMAP && events == hearing->bitmap_events[b - hearing->all];
}

/*
 * The times are whole seconds, so a member that fails on an array's first write can have
 * the same one as a member that went on for hours.  Then the tables decide.  If mdadm may
 * have put @a back into the table of @b, then @b is at least as new as @a, and only their
 * bitmaps can show that the two left together.
 */
static inline bool rl_left_before(const struct rl_hearing *hearing, const struct rl_witness *a,
				  const struct rl_witness *b)
{
	if (a->utime != b->utime)
		return a->utime < b->utime;
	if (a == b || !rl_witness_has(a, b->role))
		return false;
	if (!rl_witness_has(b, a->role))
		return true;
	return rl_mdadm_may_have_entered(hearing, a, b) && !rl_bitmaps_agree(hearing, a, b);
}

/*
 * Give each promoted member the least event count that keeps the stale ones in order.
 * The arguments are those of struct rl_hearing, and @last may be NULL.
 */
static inline void rl_witness_backdate(struct rl_witness *all, const __u64 *bitmap_events,
				       int count, const struct rl_witness *last)
{
	const struct rl_hearing hearing = { all, bitmap_events, count, last };
	__u64 limit = last && last->events > 2 ? last->events - 2 : 0;
	struct rl_witness *end = all + count, *late, *early;
	int rounds = 0;

	for (late = all; late < end; late++) {
		if (late->verdict == RL_PROMOTED) {
			late->events = 0;
			rounds++;
		}
	}
	while (rounds--)
		for (late = all; late < end; late++)
			for (early = all; early < end; early++)
				if (late->verdict == RL_PROMOTED && rl_witness_is_member(early) &&
				    early->events >= late->events && early->events < limit &&
				    rl_left_before(&hearing, early, late))
					late->events = early->events + 1;
}

#endif /* RAIDLANE_WITNESS_ORDER_H */
