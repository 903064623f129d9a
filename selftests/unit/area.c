// SPDX-License-Identifier: GPL-2.0
/* The geometry of a fusion area, for many shapes of array and sizes of area. */

#include <linux/blkdev.h>
#include <stdlib.h>
#include <string.h>

#include "format/area.h"
#include "harness.h"
#include "layout/pool.h"

#define MIB		(1ULL << 20)
#define GIB		(1ULL << 30)
#define MEMBER_SECTORS	(1ULL << 32)

/* What the map takes for each place: its entry, and its share of the hash table. */
#define PLACE_BYTES	15

static const unsigned int widths[] = { 2, 3, 4, 5, 6, 7, 10, 15, 16, 17, 24, 33, 64, 65, 127, 128 };
static const unsigned int pool_sizes[] = { 4, 5, 7, 8, 9, 16, 29, 59, 128 };

static struct rl_pool pool;
static struct rl_layout layout;
static struct rl_area area;
static sector_t positions, sectors;
static void (*property)(void);
static bool is_slow;	/* the property looks at every block, so it gets only some small areas */

static void describe(void)
{
	note("%u members, %u + %u slots, chunks of %u KiB, an area of %llu KiB", layout.members,
	     layout.data, layout.parity, 1U << (layout.chunk_shift - 1), sectors / 2);
}

static void try_size(const struct rl_fusion_range *range, sector_t size)
{
	if (size > range->most)
		return;
	if (is_slow && (size * 512 > (long_run ? GIB : 256 * MIB) || random_below(long_run ? 2 : 64)))
		return;
	sectors = round_down(size, range->stripe);
	check(rl_area_init(&area, &layout, positions, sectors));
	property();
}

/* Rounding matters most in the smallest sizes, and the bounds are tightest at 1 GiB. */
static void try_sizes(void)
{
	struct rl_fusion_range range = rl_fusion_range(positions * layout.data, layout.members,
						       layout.data, 1U << layout.chunk_shift,
						       !!layout.pool);
	unsigned int steps = is_slow ? 1 : long_run ? 4096 : 32;

	for (unsigned int i = 0; i < steps; i++)
		try_size(&range, range.least + i * range.stripe);
	for (sector_t size = range.least; size < range.most; size *= 2)
		try_size(&range, size + random_u64() % size);
	try_size(&range, max(range.least, GIB / 512));
	try_size(&range, max(range.least, range.most));
}

static void try_pools(int level, unsigned int chunk)
{
	for (unsigned int i = 0; i < ARRAY_SIZE(pool_sizes); i++) {
		unsigned int members = pool_sizes[i];
		unsigned int slots[] = { 2, 4, 2 + random_below(members - 3), members - 2 };

		/* The tables of a large pool take long to make. */
		if (members > 16 && !long_run && random_below(6))
			continue;
		for (unsigned int j = 0; j < ARRAY_SIZE(slots); j++) {
			if (rl_pool_init(&layout, &pool, level, RL_POOL_LAYOUT | 1 << 8 | slots[j] |
					 (j % 2 ? RL_POOL_WRITE_ORDER : 0), members, chunk))
				continue;
			positions = rl_pool_positions(&layout, MEMBER_SECTORS - random_below(1 << 30));
			try_sizes();
		}
	}
}

static void holds_for_all(void)
{
	describe_case = describe;
	for (int level = 5; level <= 6; level++) {
		for (unsigned int chunk = PAGE_SECTORS; chunk <= 32768; chunk *= long_run ? 2 : 4) {
			for (unsigned int i = 0; i < ARRAY_SIZE(widths); i++) {
				if (rl_layout_init(&layout, level, random_below(6), widths[i], chunk))
					continue;
				positions = MEMBER_SECTORS - random_below(1000) * chunk;
				try_sizes();
			}
			try_pools(level, chunk);
		}
	}
}

static struct rl_place where(sector_t position, unsigned int slot)
{
	struct rl_stripe stripe;
	struct rl_place place;

	rl_layout_stripe(&layout, position, &stripe);
	rl_layout_place(&layout, &stripe, slot, &place);
	return place;
}

static struct rl_address address_of(u64 place)
{
	struct rl_address address;

	rl_area_address(&area, place, &address);
	return address;
}

/* The first place of some segment, in some lap. */
static u64 any_segment(void)
{
	return (random_u64() >> 24) * area.segment;
}

static void is_consistent(void)
{
	check(rl_area_sectors(&area) == sectors);
	check(rl_area_home_sectors(&area) + sectors == positions * layout.data);
	check(area.places % area.segment == 0 && area.window % area.segment == 0);
	check(area.window >= 2 * area.segment && area.places > 2 * area.window);
	check(area.summary < rl_area_data_end(&area));
	check(area.summary * RL_SUMMARY_ENTRIES >= rl_area_data_end(&area) - area.summary);
	check(area.scratch_blocks > area.run);
}

/* The blocks of each member from the sector @base up to @end, and whether they are in use. */
static struct {
	sector_t base, end;
	u8 *taken;
} blocks;

static u8 *block_at(unsigned int member, sector_t sector)
{
	check(member < layout.members && sector % PAGE_SECTORS == 0);
	check(sector >= blocks.base && sector < blocks.end);
	return &blocks.taken[(sector - blocks.base) / PAGE_SECTORS * layout.members + member];
}

static void take(unsigned int member, sector_t sector)
{
	check(!(*block_at(member, sector))++);
}

static void take_slots(sector_t position, unsigned int first)
{
	for (unsigned int slot = first; slot < rl_layout_slots(&layout); slot++) {
		struct rl_place place = where(position, slot);

		take(place.member, place.sector);
	}
}

/* Set @blocks to the range that the positions from @first on are in, with none in use. */
static void cover(sector_t first)
{
	blocks.base = ~0ULL;
	blocks.end = 0;
	for (sector_t position = first; position < positions; position += 1U << layout.chunk_shift) {
		for (unsigned int slot = 0; slot < rl_layout_slots(&layout); slot++) {
			sector_t sector = where(position, slot).sector;

			blocks.base = min(blocks.base, sector);
			blocks.end = max(blocks.end, sector + (1U << layout.chunk_shift));
		}
	}
	free(blocks.taken);
	blocks.taken = calloc((blocks.end - blocks.base) / PAGE_SECTORS, layout.members);
	check(blocks.taken);
}

/* The scratch space lies in chunks of the last stripes, and so not in a pool's spare space. */
static void take_scratch(sector_t sector)
{
	for (unsigned int member = 0; member < layout.members; member++)
		check((*block_at(member, sector))++ == 1);
}

static void nothing_overlaps(void)
{
	sector_t position, band = (sector_t)(layout.pool ? layout.members : 1) << layout.chunk_shift;
	sector_t first = round_down(area.start - 1, band);

	cover(first);
	for (position = first; position < area.start; position += PAGE_SECTORS)
		take_slots(position, 0);
	for (; position < area.scratch; position += PAGE_SECTORS)
		take_slots(position, layout.data);
	for (; position < positions; position += PAGE_SECTORS)
		take_slots(position, 0);

	for (u64 i = 0, place = any_segment(); i < area.places; i++, place++) {
		struct rl_address address = address_of(place);
		struct rl_place at = where(address.position, address.slot);

		check(address.position >= area.start && address.position < area.scratch);
		take(at.member, at.sector);
	}

	/* From here on, only the blocks of the scratch space's own stripes may be used. */
	cover(area.scratch);
	for (position = area.scratch; position < positions; position += PAGE_SECTORS)
		take_slots(position, 0);
	for (unsigned int block = 0; block <= area.scratch_blocks; block++)
		take_scratch(rl_area_scratch_sector(&area, block));
	for (unsigned int copy = 0; copy < RL_FUSION_RECORD_COPIES; copy++)
		take_scratch(rl_area_record_sector(&layout, positions, copy));
	check(rl_area_record_sector(&layout, positions, 1) + PAGE_SECTORS == blocks.end);
}

static void runs_are_contiguous(void)
{
	u64 first = any_segment() + random_below(area.segment / area.run) * area.run;
	struct rl_address address = address_of(first);
	struct rl_place start = where(address.position, address.slot), at;
	unsigned int block = random_below(area.scratch_blocks);
	unsigned int span = rl_area_scratch_span(&area, block);

	for (unsigned int i = 1; i < area.run; i++) {
		address = address_of(first + i);
		at = where(address.position, address.slot);
		check(at.member == start.member && at.sector == start.sector + i * PAGE_SECTORS);
	}
	check(span && block + span <= area.scratch_blocks);
	check(rl_area_scratch_sector(&area, block + span - 1) ==
	      rl_area_scratch_sector(&area, block) + (span - 1) * PAGE_SECTORS);
}

static unsigned int column_of(u64 first, unsigned int offset)
{
	sector_t column = (address_of(first + offset).position - address_of(first).position) /
			  PAGE_SECTORS;

	check(column < area.columns);
	return column;
}

static void offsets_invert(void)
{
	u64 first = any_segment();

	for (unsigned int i = 0; i < 16; i++) {
		unsigned int offset = random_below(area.segment);

		check(rl_area_offset_at(&area, first, column_of(first, offset),
					address_of(first + offset).slot) == offset);
	}
}

static void summaries_are_apart(void)
{
	u64 first = any_segment();

	for (unsigned int part = 0; part < area.summary; part++)
		check(column_of(first, part) != column_of(first, rl_area_data_end(&area) + part));
}

static void memory_is_bounded(void)
{
	u64 bytes = (u64)area.places * PLACE_BYTES + (u64)area.window * PAGE_SIZE;

	check(bytes <= max(sectors * 512, GIB) / (GIB / (8 * MIB)));
}

static void reads_are_bounded(void)
{
	u64 reads = (u64)area.scratch_blocks * layout.members + area.window +
		    area.places / area.segment * area.summary;

	check(reads * PAGE_SIZE <= GIB);
}

static void refusals(void)
{
	check(!rl_layout_init(&layout, 5, RL_LEFT_SYMMETRIC, 5, 32));
	check(rl_area_init(&area, &layout, 1 << 20, 32768));
	check(!rl_area_init(&area, &layout, 1 << 20, 0));
	check(!rl_area_init(&area, &layout, 1 << 20, 1024));
	check(!rl_area_init(&area, &layout, 1 << 20, 32768 + 1));
	check(!rl_area_init(&area, &layout, 1 << 20, 32768 + 32));
	check(!rl_area_init(&area, &layout, 8192, 32768));
	check(!rl_area_init(&area, &layout, 1ULL << 40, 1ULL << 36));
	check(!rl_area_init(&area, &layout, 1ULL << 44, 32768));
	check(!rl_layout_init(&layout, 5, RL_LEFT_SYMMETRIC, RL_FUSION_MAX_MEMBERS + 1, 32));
	check(!rl_area_init(&area, &layout, 1 << 20, 1 << 20));
}

static void test_shapes(void (*test)(void), const char *name)
{
	property = test;
	is_slow = test == nothing_overlaps;
	run_test(holds_for_all, "%s", name);
}

int main(void)
{
	begin_tests("area", 8);
	test_shapes(is_consistent, "every size in the range works");
	test_shapes(nothing_overlaps, "home, places, parity, scratch blocks and records are apart");
	test_shapes(runs_are_contiguous, "a run, or a span of scratch blocks, is contiguous");
	test_shapes(offsets_invert, "a column and a slot lead back to their place");
	test_shapes(summaries_are_apart, "the copies of a summary are in different columns");
	test_shapes(memory_is_bounded, "an area takes at most 8 MiB of memory for each GiB");
	test_shapes(reads_are_bounded, "a start reads at most 1 GiB");
	run_test(refusals, "impossible areas are refused");
	return end_tests();
}
