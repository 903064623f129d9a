/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Making and parsing a fusion area's record, summaries and headers, each of which is one block.
 * See Documentation/formats.md.  Nothing here has state or sleeps, and nothing that is parsed is
 * trusted.
 */
#ifndef RL_FORMAT_FUSION_H
#define RL_FORMAT_FUSION_H

#include "format/area.h"

/* A record, in the CPU's byte order.  struct rl_fusion_record explains the fields. */
struct rl_area_state {
	u64 sequence;
	sector_t sectors;
	unsigned int places;
	u64 tail;
	u64 sealed;
	u64 salt;
	bool closed;
	u64 counters[RL_FUSION_COUNTERS];
};

static inline u64 rl_entry(unsigned int kind, u64 block)
{
	return (u64)kind << RL_FUSION_BLOCK_BITS | block;
}

/* @blocks is at most what one bio covers. */
static inline u64 rl_tombstone(u64 block, unsigned int blocks)
{
	return rl_entry(RL_FUSION_TOMBSTONE + blocks - 1, block);
}

/* 0, RL_FUSION_DATA, RL_FUSION_LOST, or at least RL_FUSION_TOMBSTONE. */
static inline unsigned int rl_entry_kind(u64 entry)
{
	return entry >> RL_FUSION_BLOCK_BITS;
}

static inline u64 rl_entry_block(u64 entry)
{
	return entry & ((1ULL << RL_FUSION_BLOCK_BITS) - 1);
}

/* The block after the last that a nonzero entry stands for. */
static inline u64 rl_entry_end(u64 entry)
{
	unsigned int kind = rl_entry_kind(entry);

	return rl_entry_block(entry) + 1 +
	       (kind > RL_FUSION_TOMBSTONE ? kind - RL_FUSION_TOMBSTONE : 0);
}

void rl_area_record_encode(struct rl_fusion_record *record, const struct rl_area_state *state);

/* Returns 0, -EBADMSG if the block is no intact record, or -EOPNOTSUPP for a later format. */
int rl_area_record_decode(const struct rl_fusion_record *record, struct rl_area_state *state);

/* Whether a decoded record makes sense for the area that its ->sectors give. */
bool rl_area_state_fits(const struct rl_area_state *state, const struct rl_area *area);

/*
 * How many places block @part of a segment's summary describes.  They begin at the offset
 * ->summary + @part * RL_SUMMARY_ENTRIES.
 */
unsigned int rl_summary_count(const struct rl_area *area, unsigned int part);

/* Complete a summary whose @count entries have been filled in. */
void rl_summary_seal(struct rl_fusion_summary *summary, u64 place, unsigned int count);

/* Whether a block is an intact summary of the @count places from @place on. */
bool rl_summary_is_valid(const struct rl_fusion_summary *summary, const struct rl_area *area,
			 u64 place, unsigned int count);

/* The checksum that a header has for a block of data. */
u64 rl_unit_checksum(const void *data, u64 salt);

/*
 * Complete a header whose @count blocks have been filled in.  The rest of its block must be
 * zeroes, or be left from an earlier header.
 */
void rl_header_seal(struct rl_fusion_header *header, u64 salt, u64 place, unsigned int count,
		    unsigned int in_place);

/*
 * Whether a block is an intact header, for places within one run and from @state's ->sealed up to
 * rl_area_open_end().
 */
bool rl_header_is_valid(const struct rl_fusion_header *header, const struct rl_area *area,
			const struct rl_area_state *state);

/* The place after the last that can have been open while @state was the newest record. */
u64 rl_area_open_end(const struct rl_area *area, const struct rl_area_state *state);

#endif /* RL_FORMAT_FUSION_H */
