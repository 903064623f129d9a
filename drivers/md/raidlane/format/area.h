/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Where things are in a fusion area: arithmetic only, no state and no I/O.  All of it is part of
 * the on-disk format.
 *
 *	| home | the ring: segment, segment, ... | scratch space |
 *
 * The ring's data blocks are its places.  Their numbers go on rising from lap to lap, so a number
 * also tells a place's age.  A segment is a few whole columns, and gets its parity at one time.
 * Its first and last places have two copies of its summary.  A run is consecutive places that are
 * contiguous on one member.
 *
 * The scratch space has no parity.  It is a range of blocks on each member, which ends with a
 * block for probes and the two copies of the record.
 */
#ifndef RL_AREA_H
#define RL_AREA_H

#include <linux/math64.h>
#include <raidlane/fusion.h>

#include "format/limits.h"
#include "layout/layout.h"

/* The entries that one block of a summary has room for. */
#define RL_SUMMARY_ENTRIES \
	((unsigned int)((PAGE_SIZE - sizeof(struct rl_fusion_summary)) / sizeof(__le64)))

/**
 * struct rl_area - an area's geometry, constant once made
 * @layout: the array's geometry
 * @start: the position where home ends and the ring begins
 * @scratch: the position where the scratch space begins
 * @end: the number of positions in the array
 * @columns: the columns in a segment, a power of two
 * @run: the places in a run, a power of two
 * @segment: the places in a segment
 * @summary: the places that one copy of a segment's summary takes
 * @places: the places in the ring
 * @window: the most places that may be open, which is to say in use and not yet sealed
 * @scratch_blocks: the scratch blocks for units on each member
 * @scratch_first: how many unused blocks of the scratch space come before those
 * @scratch_extent: the scratch space is contiguous only within multiples of this many blocks
 */
struct rl_area {
	struct rl_layout layout;
	sector_t start;
	sector_t scratch;
	sector_t end;
	unsigned int columns;
	unsigned int run;
	unsigned int segment;
	unsigned int summary;
	unsigned int places;
	unsigned int window;
	unsigned int scratch_blocks;
	unsigned int scratch_first;
	unsigned int scratch_extent;
};

/*
 * Lay out an area that takes @sectors from an array of @positions.  Returns false if there can be
 * no such area.  Every size that rl_fusion_range() allows works, once it is whole stripes.
 */
bool rl_area_init(struct rl_area *area, const struct rl_layout *layout, sector_t positions,
		  sector_t sectors);

/* The slot and the position of a place. */
void rl_area_address(const struct rl_area *area, u64 place, struct rl_address *address);

/* The reverse: which place of the segment that begins at @first is in this column and slot. */
unsigned int rl_area_offset_at(const struct rl_area *area, u64 first, unsigned int column,
			       unsigned int slot);

/* The sector of each member's data that has a scratch block; ->scratch_blocks is for probes. */
sector_t rl_area_scratch_sector(const struct rl_area *area, unsigned int block);

/* How many scratch blocks for units are contiguous, from @block on. */
unsigned int rl_area_scratch_span(const struct rl_area *area, unsigned int block);

/* The sector of each member's data that has a copy of the record, whatever the area's size. */
sector_t rl_area_record_sector(const struct rl_layout *layout, sector_t positions,
			       unsigned int copy);

static inline unsigned int rl_area_remainder(u64 place, unsigned int divisor)
{
	u32 remainder;

	div_u64_rem(place, divisor, &remainder);
	return remainder;
}

/* How far into its segment a place is. */
static inline unsigned int rl_area_offset(const struct rl_area *area, u64 place)
{
	return rl_area_remainder(place, area->segment);
}

/* The first place from @place on that begins a segment. */
static inline u64 rl_area_round_up(const struct rl_area *area, u64 place)
{
	unsigned int offset = rl_area_offset(area, place);

	return offset ? place - offset + area->segment : place;
}

/* The offset after a segment's last place for data.  The first is at ->summary. */
static inline unsigned int rl_area_data_end(const struct rl_area *area)
{
	return area->segment - area->summary;
}

/* The capacity of home, in sectors. */
static inline sector_t rl_area_home_sectors(const struct rl_area *area)
{
	return area->start * area->layout.data;
}

/* The capacity that the area takes, in sectors. */
static inline sector_t rl_area_sectors(const struct rl_area *area)
{
	return (area->end - area->start) * area->layout.data;
}

#endif /* RL_AREA_H */
