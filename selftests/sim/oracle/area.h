/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the oracle knows of a fusion area.  It takes the area's geometry from the driver, and
 * looks at the map to learn where a block should be.  What the block may hold is the history's
 * business alone.  Here a block of the array is called a page, since a block is a member's.
 */
#ifndef SIM_ORACLE_AREA_H
#define SIM_ORACLE_AREA_H

#include "fusion/request.h"
#include "oracle/oracle.h"

#define MAX_PAGES	(MAX_MEMBERS * MAX_BLOCKS)

/**
 * struct area_facts - all of this outlasts a power cut
 * @entries: by index in the ring, what the last unit there has been
 * @relied_on: the newest record whose write has ended
 * @relied_at: when it ended
 * @record_was_early: the power went before a failure from before then was recorded
 * @own_failures: the area's own bios that have failed since the start, each with an excuse
 * @summaries_lost: the driver has said so during this start
 * @rested: the array has been quiesced since the start
 * @ruined: a start has had to go by an old record or by force, so the ring is not checked
 * @switching: the area is being added or removed, and its scratch space may have no parity
 * @switched_at: when that last ended
 */
struct area_facts {
	struct {
		u64 place, entry;
		bool weak;
	} entries[MAX_PAGES];
	struct rl_area_state relied_on;
	u64 relied_at;
	bool record_was_early;
	unsigned int own_failures;
	bool summaries_lost;
	bool rested;
	bool ruined;
	bool switching;
	u64 switched_at;
};

extern struct area_facts facts;

static inline unsigned int home_pages(void)
{
	return rl_area_home_sectors(&md.area) / PAGE_SECTORS;
}

/* ring.c */

/* Where the map has a page, or RL_UNMAPPED.  Unlike the driver's look-up, this is one step. */
u64 ring_place_of(unsigned int page);

/* The place, within a lap of the tail, at an array sector in the ring. */
u64 ring_place_at(sector_t sector);

/* home.c */
void home_power_cut(void);
void home_clear(void);

#endif /* SIM_ORACLE_AREA_H */
