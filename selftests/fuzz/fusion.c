// SPDX-License-Identifier: GPL-2.0
/*
 * Whatever a fusion area's record, summaries and headers hold, a start that accepts them stays
 * within the area, within its own tables, and within the array's blocks.
 */

#include <string.h>

#include "image.h"
#include "format/fusion.h"
#include "layout/pool.h"

#define GEOMETRY_BYTES	6
#define MEMBER_SECTORS	(1ULL << 31)

static struct rl_layout layout;
static struct rl_area area;
static struct rl_area_state state;
static sector_t positions;

/* On its own, so that the sanitizer sees any access beyond it. */
static u64 block[PAGE_SIZE / sizeof(u64)];

/* Each three bytes of the input change one of the first @bytes of a block that was valid. */
static void spoil(size_t bytes, const u8 *input, size_t size)
{
	for (; size >= 3; input += 3, size -= 3)
		((u8 *)block)[(input[0] | input[1] << 8) % bytes] = input[2];
}

static bool choose_geometry(const u8 *input)
{
	static struct rl_pool pool;
	int level = 5 + input[0] % 2, chunk = PAGE_SECTORS << input[1] % 11;

	positions = MEMBER_SECTORS;
	if (input[0] & 2) {
		if (rl_pool_init(&layout, &pool, level, RL_POOL_LAYOUT | 1 << 8 | (4 + input[2] % 3), 8,
				 chunk))
			return false;
		positions = rl_pool_positions(&layout, MEMBER_SECTORS);
	} else if (rl_layout_init(&layout, level, RL_LEFT_SYMMETRIC, input[2], chunk)) {
		return false;
	}
	return rl_area_init(&area, &layout, positions,
			    (sector_t)(input[3] | input[4] << 8) * layout.data * chunk);
}

static bool load_record(unsigned int laps, const u8 *input, size_t size)
{
	struct rl_area_state again;

	state = (struct rl_area_state){
		.sequence = 1,
		.sectors = rl_area_sectors(&area),
		.places = area.places,
		.tail = (u64)laps * area.places / area.segment / 2 * area.segment,
	};
	state.sealed = state.tail + area.places - laps % 8 * area.segment;
	rl_area_record_encode((void *)block, &state);
	spoil(sizeof(struct rl_fusion_record), input, size);
	if (rl_area_record_decode((void *)block, &state) ||
	    !rl_area_init(&area, &layout, positions, state.sectors) ||
	    !rl_area_state_fits(&state, &area))
		return false;

	check(area.start < area.scratch && area.scratch < area.end && area.end == positions);
	check(state.tail <= state.sealed && state.sealed <= rl_area_open_end(&area, &state));
	check(rl_area_open_end(&area, &state) - state.tail <= area.places);
	check(!rl_area_offset(&area, state.tail) && !rl_area_offset(&area, state.sealed));

	/* What the kernel stores next, it must read back. */
	state.sequence++;
	rl_area_record_encode((void *)block, &state);
	check(!rl_area_record_decode((void *)block, &again));
	check(again.sequence > state.sequence - 1 && again.sectors == state.sectors &&
	      again.tail == state.tail && again.sealed == state.sealed &&
	      again.salt == state.salt && again.closed == state.closed &&
	      !memcmp(again.counters, state.counters, sizeof(state.counters)));
	return true;
}

static void check_entry(u64 place, u64 entry)
{
	unsigned int offset = rl_area_offset(&area, place);
	struct rl_address address;

	check(offset >= area.summary && offset < rl_area_data_end(&area));
	rl_area_address(&area, place, &address);
	check(address.slot < layout.data);
	check(address.position >= area.start && address.position < area.scratch);
	if (!entry)
		return;
	check(rl_entry_kind(entry) && rl_entry_block(entry) < rl_entry_end(entry));
	check(rl_entry_end(entry) * PAGE_SECTORS <= rl_area_home_sectors(&area));
}

/* It ends at the array's last block, so a small change takes it too far. */
static __le64 last_tombstone(void)
{
	return cpu_to_le64(rl_tombstone(rl_area_home_sectors(&area) / PAGE_SECTORS - 1, 1));
}

static void load_summary(const u8 *input, size_t size)
{
	struct rl_fusion_summary *summary = (void *)block;
	unsigned int i, part = area.summary - 1, count = rl_summary_count(&area, part);
	u64 place = state.tail + area.summary + part * RL_SUMMARY_ENTRIES;

	memset(block, 0, sizeof(block));
	summary->entries[0] = last_tombstone();
	rl_summary_seal(summary, place, count);
	check(rl_summary_is_valid(summary, &area, place, count));
	spoil(PAGE_SIZE, input, size);
	if (!rl_summary_is_valid(summary, &area, place, count))
		return;
	check(le64_to_cpu(summary->place) == place);
	for (i = 0; i < count; i++)
		check_entry(place + i, le64_to_cpu(summary->entries[i]));
}

static void load_header(const u8 *input, size_t size)
{
	struct rl_fusion_header *header = (void *)block;
	unsigned int i, count;
	u64 place;

	memset(block, 0, sizeof(block));
	header->blocks[0].entry = last_tombstone();
	rl_header_seal(header, state.salt, state.sealed + area.summary, 1, 0);
	check(rl_header_is_valid(header, &area, &state) == (state.sealed - state.tail < area.places));
	spoil(sizeof(*header) + 2 * sizeof(header->blocks[0]), input, size);
	if (!rl_header_is_valid(header, &area, &state))
		return;

	place = le64_to_cpu(header->place);
	count = le32_to_cpu(header->count);
	check(le64_to_cpu(header->salt) == state.salt);
	check(le32_to_cpu(header->in_place) <= layout.members);
	check(count && place / area.run == (place + count - 1) / area.run);
	for (i = 0; i < count; i++) {
		check(place + i - state.sealed < area.window && place + i - state.tail < area.places);
		check_entry(place + i, le64_to_cpu(header->blocks[i].entry));
	}
}

int LLVMFuzzerTestOneInput(const u8 *input, size_t size)
{
	const u8 *changes = input + GEOMETRY_BYTES + 1;
	size_t for_record;

	if (size <= GEOMETRY_BYTES || !choose_geometry(input))
		return -1;
	size -= GEOMETRY_BYTES + 1;
	for_record = min_t(size_t, input[GEOMETRY_BYTES] % 16 * 3, size);
	if (!load_record(input[5], changes, for_record))
		return 0;
	load_summary(changes + for_record, size - for_record);
	load_header(changes + for_record, size - for_record);
	return 0;
}
