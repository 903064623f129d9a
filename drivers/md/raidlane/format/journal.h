/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The journal's format, which is md's.
 *
 * The device is a ring of units: a header with a sequence number, and the
 * blocks that it describes.  A column's parity follows the data that it covers,
 * in the same unit or a later one.  Data with no parity after it has not been
 * written to the members.
 */
#ifndef RL_JOURNAL_H
#define RL_JOURNAL_H

#include <linux/raid/md_p.h>

#include "format/limits.h"
#include "format/source.h"
#include "layout/layout.h"

#define RL_JOURNAL_HEADER_BLOCKS	(RL_JOURNAL_HEADER_BYTES / PAGE_SIZE)

/* What a header needs to describe so many data blocks, or one column's parity. */
#define RL_JOURNAL_DATA_BYTES(n)	((n) * RL_JOURNAL_PARITY_BYTES(1))
#define RL_JOURNAL_PARITY_BYTES(n)	\
	(sizeof(struct r5l_payload_data_parity) + (n) * sizeof(__le32))

/* A unit has no more blocks than this, its header's included. */
#define RL_JOURNAL_UNIT_BLOCKS		\
	(RL_JOURNAL_HEADER_BLOCKS + 2 * RL_JOURNAL_HEADER_BYTES / RL_JOURNAL_PARITY_BYTES(2))

/* How far to move the sequence on, for nothing left in the ring to follow from it. */
#define RL_JOURNAL_SEQUENCE_GAP		10000

/**
 * struct rl_journal_format - what ties a journal to its array
 * @layout: the geometry
 * @positions: the members' size
 * @seed: of all checksums
 */
struct rl_journal_format {
	const struct rl_layout *layout;
	sector_t positions;
	u32 seed;
};

u32 rl_journal_checksum(const struct rl_journal_format *format, const void *block);

/* Making a header, which is to go at @sector of the ring. */
void rl_journal_begin(struct r5l_meta_block *header, u64 sequence, sector_t sector);
unsigned int rl_journal_room(const struct r5l_meta_block *header);
void rl_journal_add_data(const struct rl_journal_format *format, struct r5l_meta_block *header,
			 sector_t position, unsigned int slot, u32 checksum);
void rl_journal_add_parity(const struct rl_journal_format *format,
			   struct r5l_meta_block *header, sector_t position,
			   const u32 *checksums);
void rl_journal_seal(const struct rl_journal_format *format, struct r5l_meta_block *header);

/**
 * struct rl_journal_scan - a walk over the units that are whole, oldest first
 * @format: in: the array
 * @source: in: the ring, a whole number of blocks long
 * @header: in: room for one
 * @block: in: if not NULL, gets each block; a column's P comes just before its Q
 * @written: in: with @block, hears of columns whose data needs no replay
 * @length: out: the sectors from the tail to the end of the last unit
 * @sequence: out: the number of the unit that would follow that one
 * @damaged: out: a unit that was not whole had whole ones after it
 */
struct rl_journal_scan {
	const struct rl_journal_format *format;
	struct rl_source *source;
	struct r5l_meta_block *header;
	int (*block)(struct rl_journal_scan *scan, sector_t position, unsigned int slot,
		     const void *data);
	void (*written)(struct rl_journal_scan *scan, sector_t position);

	sector_t length;
	u64 sequence;
	bool damaged;
};

/* Returns 0, -ENOENT if no unit begins at @tail, -EIO, or ->block()'s error. */
int rl_journal_scan(struct rl_journal_scan *scan, sector_t tail);

#endif /* RL_JOURNAL_H */
