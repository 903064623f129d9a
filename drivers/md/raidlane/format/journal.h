/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The journal's format, which is md's.  See Documentation/formats.md.
 *
 * The device is a ring of units.  A unit is a header with a sequence number, followed
 * by the blocks that the header's records describe.  A column's parity follows the data
 * that it covers, in the same unit or a later one.  Data with no parity after it has
 * not been written to the members.
 *
 * Nothing here has state, and only a scan's source and callbacks can sleep.
 */
#ifndef RL_JOURNAL_H
#define RL_JOURNAL_H

#include <linux/raid/md_p.h>

#include "format/limits.h"
#include "format/source.h"
#include "layout/layout.h"

#define RL_JOURNAL_HEADER_BLOCKS	(RL_JOURNAL_HEADER_BYTES / PAGE_SIZE)

/* The header bytes that describe @n data blocks, or a column's @n parity blocks. */
#define RL_JOURNAL_DATA_BYTES(n)	((n) * RL_JOURNAL_PARITY_BYTES(1))
#define RL_JOURNAL_PARITY_BYTES(n)	\
	(sizeof(struct r5l_payload_data_parity) + (n) * sizeof(__le32))

/* The most blocks that a unit can have, including its header. */
#define RL_JOURNAL_UNIT_BLOCKS		\
	(RL_JOURNAL_HEADER_BLOCKS + 2 * RL_JOURNAL_HEADER_BYTES / RL_JOURNAL_PARITY_BYTES(2))

/*
 * The jump in sequence numbers when the journal starts afresh, so that no old unit left
 * in the ring can pass for the successor of a new one.
 */
#define RL_JOURNAL_SEQUENCE_GAP		10000

/**
 * struct rl_journal_format - what ties a journal to its array
 * @layout: the geometry
 * @positions: the members' size, in sectors
 * @seed: the initial value of all checksums
 */
struct rl_journal_format {
	const struct rl_layout *layout;
	sector_t positions;
	u32 seed;
};

/* The checksum of one data or parity block. */
u32 rl_journal_checksum(const struct rl_journal_format *format, const void *block);

/* Begin an empty header for the unit that is to be written at @sector of the ring. */
void rl_journal_begin(struct r5l_meta_block *header, u64 sequence, sector_t sector);

/* The bytes that are still free in @header.  Check this before adding records. */
unsigned int rl_journal_room(const struct r5l_meta_block *header);

/* Add the record of one data block. */
void rl_journal_add_data(const struct rl_journal_format *format, struct r5l_meta_block *header,
			 sector_t position, unsigned int slot, u32 checksum);

/* Add the record of one column's parity.  @checksums has that of P and, in RAID6, of Q. */
void rl_journal_add_parity(const struct rl_journal_format *format,
			   struct r5l_meta_block *header, sector_t position,
			   const u32 *checksums);

/* Set the header's checksum, after the last record has been added. */
void rl_journal_seal(const struct rl_journal_format *format, struct r5l_meta_block *header);

/**
 * struct rl_journal_scan - a walk over the intact units, oldest first
 * @format: in: the array
 * @source: in: the ring, a whole number of blocks long
 * @header: in: a buffer for one header
 * @block: in: if not NULL, is called for each block; a column's P comes just before its Q
 * @written: in: required with @block; is called for each column whose earlier data has
 *	reached the members, and so needs no replay
 * @length: out: the sectors from the tail to the end of the last unit
 * @sequence: out: the sequence number that the next unit would have
 * @damaged: out: a damaged unit had intact ones after it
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

/*
 * Scan the ring from @tail, trusting nothing in it.  Returns 0, -ENOENT if no unit
 * begins at @tail, -EIO if the ring cannot be read, or the error that ->block()
 * returned.
 */
int rl_journal_scan(struct rl_journal_scan *scan, sector_t tail);

#endif /* RL_JOURNAL_H */
