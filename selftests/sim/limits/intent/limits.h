/* SPDX-License-Identifier: GPL-2.0 */
/* Takes the place of the counter table's own, so that regions share counters. */
#ifndef RL_INTENT_LIMITS_H
#define RL_INTENT_LIMITS_H

#define RL_INTENT_SEGMENTS	(sim.segments)
#define RL_INTENT_COLUMNS	(sim.columns)
#define RL_INTENT_REGIONS_SHIFT	(sim.regions_shift)

/* Enough for one column of the widest array. */
#define RL_JOURNAL_HEADER_BYTES	(8 * PAGE_SIZE)

#endif /* RL_INTENT_LIMITS_H */
