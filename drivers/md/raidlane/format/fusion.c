// SPDX-License-Identifier: GPL-2.0
/*
 * Making and parsing a fusion area's metadata.  No state and no I/O.
 *
 * A unit's checksums are XXH64.  They alone decide whether a block was torn, so 32 bits would be
 * few, and they are on the path of every write, where a CRC is slow without help from the CPU.
 */

#include <linux/blkdev.h>
#include <linux/crc32c.h>
#include <linux/errno.h>
#include <linux/minmax.h>
#include <linux/string.h>
#include <linux/xxhash.h>

#include "format/fusion.h"

/* All of them, unless a page is as small as the simulator's. */
#define STORED_COUNTERS	min_t(size_t, RL_FUSION_COUNTERS, \
			      (PAGE_SIZE - offsetof(struct rl_fusion_record, counters)) / 8)

/* No array lives to count this far, and below it no sum of places or sequences can overflow. */
#define COUNT_LIMIT	(1ULL << 63)

static u32 checksum_from(const void *block, size_t offset)
{
	return ~crc32c(~0U, block + offset, PAGE_SIZE - offset);
}

void rl_area_record_encode(struct rl_fusion_record *record, const struct rl_area_state *state)
{
	int i;

	memset((void *)record, 0, PAGE_SIZE);
	record->magic = cpu_to_le32(RL_FUSION_RECORD_MAGIC);
	record->version = cpu_to_le32(RL_FUSION_VERSION);
	record->flags = cpu_to_le32(state->closed ? RL_FUSION_CLOSED : 0);
	record->sequence = cpu_to_le64(state->sequence);
	record->sectors = cpu_to_le64(state->sectors);
	record->places = cpu_to_le64(state->places);
	record->tail = cpu_to_le64(state->tail);
	record->sealed = cpu_to_le64(state->sealed);
	record->salt = cpu_to_le64(state->salt);
	for (i = 0; i < (int)STORED_COUNTERS; i++)
		record->counters[i] = cpu_to_le64(state->counters[i]);
	record->checksum = cpu_to_le32(checksum_from(record, RL_FUSION_UNCHECKED));
}

int rl_area_record_decode(const struct rl_fusion_record *record, struct rl_area_state *state)
{
	int i;

	if (le32_to_cpu(record->magic) != RL_FUSION_RECORD_MAGIC ||
	    le32_to_cpu(record->checksum) != checksum_from(record, RL_FUSION_UNCHECKED))
		return -EBADMSG;
	if (le32_to_cpu(record->version) != RL_FUSION_VERSION ||
	    le32_to_cpu(record->flags) & ~RL_FUSION_CLOSED)
		return -EOPNOTSUPP;

	*state = (struct rl_area_state){
		.sequence = le64_to_cpu(record->sequence),
		.sectors = le64_to_cpu(record->sectors),
		.places = min_t(u64, le64_to_cpu(record->places), UINT_MAX),
		.tail = le64_to_cpu(record->tail),
		.sealed = le64_to_cpu(record->sealed),
		.salt = le64_to_cpu(record->salt),
		.closed = le32_to_cpu(record->flags),
	};
	for (i = 0; i < (int)STORED_COUNTERS; i++)
		state->counters[i] = le64_to_cpu(record->counters[i]);
	return 0;
}

bool rl_area_state_fits(const struct rl_area_state *state, const struct rl_area *area)
{
	return state->places == area->places && state->sequence < COUNT_LIMIT &&
	       state->sealed < COUNT_LIMIT && state->tail <= state->sealed &&
	       state->sealed - state->tail <= area->places &&
	       !rl_area_offset(area, state->tail) && !rl_area_offset(area, state->sealed);
}

static bool entry_is_valid(const struct rl_area *area, u64 entry)
{
	return !entry || (rl_entry_kind(entry) &&
			  rl_entry_end(entry) <= rl_area_home_sectors(area) / PAGE_SECTORS);
}

unsigned int rl_summary_count(const struct rl_area *area, unsigned int part)
{
	unsigned int places = rl_area_data_end(area) - area->summary;

	return min(places - min(places, part * RL_SUMMARY_ENTRIES), RL_SUMMARY_ENTRIES);
}

void rl_summary_seal(struct rl_fusion_summary *summary, u64 place, unsigned int count)
{
	memset(summary->entries + count, 0, (RL_SUMMARY_ENTRIES - count) * sizeof(__le64));
	summary->magic = cpu_to_le32(RL_FUSION_SUMMARY_MAGIC);
	summary->place = cpu_to_le64(place);
	summary->checksum = cpu_to_le32(checksum_from(summary, offsetof(typeof(*summary), place)));
}

bool rl_summary_is_valid(const struct rl_fusion_summary *summary, const struct rl_area *area,
			 u64 place, unsigned int count)
{
	unsigned int i;

	if (le32_to_cpu(summary->magic) != RL_FUSION_SUMMARY_MAGIC ||
	    le64_to_cpu(summary->place) != place ||
	    le32_to_cpu(summary->checksum) !=
	    checksum_from(summary, offsetof(typeof(*summary), place)))
		return false;
	for (i = 0; i < count; i++)
		if (!entry_is_valid(area, le64_to_cpu(summary->entries[i])))
			return false;
	return true;
}

u64 rl_unit_checksum(const void *data, u64 salt)
{
	return xxh64(data, PAGE_SIZE, salt);
}

static u64 header_checksum(const struct rl_fusion_header *header)
{
	const void *start = (const void *)header + offsetof(typeof(*header), place);
	const void *end = header->blocks + le32_to_cpu(header->count);

	return xxh64(start, end - start, le64_to_cpu(header->salt));
}

void rl_header_seal(struct rl_fusion_header *header, u64 salt, u64 place, unsigned int count,
		    unsigned int in_place)
{
	unsigned int before = le32_to_cpu(header->count);

	if (before > count)
		memset(header->blocks + count, 0, (before - count) * sizeof(header->blocks[0]));
	header->salt = cpu_to_le64(salt);
	header->place = cpu_to_le64(place);
	header->count = cpu_to_le32(count);
	header->in_place = cpu_to_le32(in_place);
	header->checksum = cpu_to_le64(header_checksum(header));
}

u64 rl_area_open_end(const struct rl_area *area, const struct rl_area_state *state)
{
	return min(state->sealed + area->window, state->tail + area->places);
}

bool rl_header_is_valid(const struct rl_fusion_header *header, const struct rl_area *area,
			const struct rl_area_state *state)
{
	u64 place = le64_to_cpu(header->place);
	unsigned int i, offset, count = le32_to_cpu(header->count);

	if (le64_to_cpu(header->salt) != state->salt || place < state->sealed ||
	    place >= rl_area_open_end(area, state))
		return false;
	offset = rl_area_offset(area, place);
	if (!count || count > area->run - offset % area->run || offset < area->summary ||
	    offset + count > rl_area_data_end(area) ||
	    le32_to_cpu(header->in_place) > area->layout.members ||
	    le64_to_cpu(header->checksum) != header_checksum(header))
		return false;
	for (i = 0; i < count; i++)
		if (!entry_is_valid(area, le64_to_cpu(header->blocks[i].entry)))
			return false;
	return true;
}
