// SPDX-License-Identifier: GPL-2.0
/* The geometry of a fusion area.  No state and no I/O. */

#include <linux/blkdev.h>
#include <linux/minmax.h>

#include "format/area.h"
#include "layout/pool.h"

/* The block for probes, and the record. */
#define SCRATCH_TRAILER		(1 + RL_FUSION_RECORD_COPIES)

/* The ring has to have this many segments beyond two windows, for going home to keep ahead. */
#define SPARE_SEGMENTS		6

static unsigned int chunk_blocks(const struct rl_layout *layout)
{
	return (1U << layout->chunk_shift) / PAGE_SECTORS;
}

static sector_t band_positions(const struct rl_layout *layout)
{
	return (sector_t)layout->members << layout->chunk_shift;
}

/* Where the band that begins at @position begins on every member of a pool. */
static sector_t band_sector(const struct rl_layout *layout, sector_t position)
{
	struct rl_stripe stripe;
	sector_t sector;

	rl_pool_stripe(layout, position, &stripe);
	rl_pool_whole_bands(layout, &stripe, 0, &sector);
	return sector;
}

/*
 * A window should have four segments, so that some can fill while others are converted.  A segment
 * has at least two columns, so that no loss of one column takes both copies of its summary.
 */
static void size_segments(struct rl_area *area, unsigned int blocks)
{
	unsigned int data = area->layout.data, window = RL_AREA_WINDOW(blocks);
	unsigned int most = min(RL_AREA_SEGMENT, window / 4);

	area->columns = data > 1 ? 2 : 4;
	while (2 * area->columns * data <= most)
		area->columns *= 2;
	area->run = min3(RL_AREA_RUN, area->columns, chunk_blocks(&area->layout));
	area->segment = area->columns * data;
	area->summary = DIV_ROUND_UP(area->segment, RL_SUMMARY_ENTRIES + 2);
	area->window = max(window / area->segment, 2U) * area->segment;
}

/*
 * Returns the positions that the scratch space takes.  It has room for a window of units with one
 * block each and no copy in place.  In a pool it is whole bands, which give all members as much.
 */
static sector_t size_scratch(struct rl_area *area)
{
	const struct rl_layout *layout = &area->layout;
	unsigned int blocks, bands = 1;

	area->scratch_blocks = max(area->window * 2 * (layout->parity + 1) / layout->members,
				   4 * (area->run + 1));
	blocks = area->scratch_blocks + SCRATCH_TRAILER;
	if (layout->pool) {
		area->scratch_extent = rl_layout_slots(layout) * chunk_blocks(layout);
		bands = DIV_ROUND_UP(blocks, area->scratch_extent);
	} else {
		area->scratch_extent = round_up(blocks, chunk_blocks(layout));
	}
	area->scratch_first = bands * area->scratch_extent - blocks;
	return layout->pool ? bands * band_positions(layout) :
			      (sector_t)area->scratch_extent * PAGE_SECTORS;
}

bool rl_area_init(struct rl_area *area, const struct rl_layout *layout, sector_t positions,
		  sector_t sectors)
{
	sector_t scratch, taken = div_u64(sectors, layout->data);

	if (taken * layout->data != sectors || taken & ((1U << layout->chunk_shift) - 1) ||
	    taken >= positions || sectors / PAGE_SECTORS > INT_MAX ||
	    layout->members > RL_FUSION_MAX_MEMBERS ||
	    (positions * layout->data / PAGE_SECTORS) >> RL_FUSION_BLOCK_BITS)
		return false;

	area->layout = *layout;
	size_segments(area, sectors / PAGE_SECTORS);
	scratch = size_scratch(area);
	if (scratch >= taken)
		return false;
	area->end = positions;
	area->start = positions - taken;
	area->scratch = positions - scratch;
	area->places = (unsigned int)((taken - scratch) / PAGE_SECTORS) / area->columns *
		       area->segment;
	return area->places >= 2 * area->window + SPARE_SEGMENTS * area->segment;
}

/* The slots take turns to come first, so that no one member has all the summaries. */
void rl_area_address(const struct rl_area *area, u64 place, struct rl_address *address)
{
	unsigned int index = rl_area_remainder(place, area->places), data = area->layout.data;
	unsigned int segment = index / area->segment, offset = index % area->segment;
	unsigned int run = offset / area->run;
	unsigned int column = segment * area->columns + run / data * area->run + offset % area->run;

	address->slot = (run + segment) % data;
	address->position = area->start + (sector_t)column * PAGE_SECTORS;
}

unsigned int rl_area_offset_at(const struct rl_area *area, u64 first, unsigned int column,
			       unsigned int slot)
{
	unsigned int segment = rl_area_remainder(first, area->places) / area->segment;
	unsigned int data = area->layout.data;
	unsigned int run = column / area->run * data + (slot + data - segment % data) % data;

	return run * area->run + column % area->run;
}

sector_t rl_area_scratch_sector(const struct rl_area *area, unsigned int block)
{
	const struct rl_layout *layout = &area->layout;
	sector_t band;

	block += area->scratch_first;
	if (!layout->pool)
		return area->scratch + (sector_t)block * PAGE_SECTORS;
	band = area->scratch + block / area->scratch_extent * band_positions(layout);
	return band_sector(layout, band) + (sector_t)(block % area->scratch_extent) * PAGE_SECTORS;
}

unsigned int rl_area_scratch_span(const struct rl_area *area, unsigned int block)
{
	return min(area->scratch_blocks - block,
		   area->scratch_extent - (area->scratch_first + block) % area->scratch_extent);
}

sector_t rl_area_record_sector(const struct rl_layout *layout, sector_t positions,
			       unsigned int copy)
{
	sector_t end = positions;

	if (layout->pool)
		end = band_sector(layout, positions - band_positions(layout)) +
		      ((sector_t)rl_layout_slots(layout) << layout->chunk_shift);
	return end - (RL_FUSION_RECORD_COPIES - copy) * PAGE_SECTORS;
}
