/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The partial parity log's format: md's for RAID5, and ours for RAID6 and for pools.  See
 * Documentation/formats.md.
 *
 * A unit is a header, whose entries name blocks that are about to be written, followed
 * by the partial parity of each entry: the parity of the other blocks in those columns.
 * Only a log's newest unit counts.
 *
 * Nothing here has state, and only a source's ->read() can sleep.
 */
#ifndef RL_PPL_H
#define RL_PPL_H

#include <linux/raid/md_p.h>

#include "format/source.h"
#include "layout/layout.h"

#define RL_PPL_HEADER_SECTORS	(PPL_HEADER_SIZE >> SECTOR_SHIFT)

/**
 * struct rl_ppl_format - what an array's logs have in common
 * @layout: the geometry
 * @positions: the array's size, in positions
 * @signature: identifies the array in each header
 * @unit_shift: an entry's address is in multiples of 2^@unit_shift sectors
 * @alignment: the array's logical block size, in sectors
 */
struct rl_ppl_format {
	const struct rl_layout *layout;
	sector_t positions;
	u32 signature;
	unsigned int unit_shift;
	unsigned int alignment;
};

/* Whether the logs are in one of our own formats, whose headers have a label with a version. */
static inline bool rl_ppl_has_labels(const struct rl_ppl_format *format)
{
	return format->layout->parity == 2 || format->layout->pool;
}

/* The same @sectors from @position, within one chunk, of @slots data slots from @slot on. */
struct rl_ppl_extent {
	sector_t position;
	unsigned int sectors;
	unsigned int slot;
	unsigned int slots;
};

/* An entry's partial parity may be checksummed in parts, the first with this as @so_far. */
#define RL_PPL_CHECKSUM_SEED	(~0U)
u32 rl_ppl_checksum(u32 so_far, const void *data, unsigned int bytes);

/* Begin an empty header.  @parity is 0, or 1 for the copy that has RAID6's partial Q. */
void rl_ppl_begin(const struct rl_ppl_format *format, struct ppl_header *header,
		  unsigned int parity, u64 generation);

/* Empty a @header that has been begun before.  This touches only what the last unit used. */
void rl_ppl_begin_next(const struct rl_ppl_format *format, struct ppl_header *header,
		       u64 generation);

/*
 * Add an entry for @extent, in a log on @member.  @checksum is that of its partial
 * parity, of which an extent of all data slots has none.  The header must have fewer
 * than PPL_HDR_MAX_ENTRIES entries.
 */
void rl_ppl_add(const struct rl_ppl_format *format, struct ppl_header *header,
		const struct rl_ppl_extent *extent, unsigned int member, u32 checksum);

/* Add an entry which says that a replay will not be enough, and a resync must follow. */
void rl_ppl_add_resync_entry(struct ppl_header *header);

/* Set the header's checksum, after the last entry has been added. */
void rl_ppl_seal(struct ppl_header *header);

/* The same in two steps.  The seed covers the bytes that all the units of a log share. */
u32 rl_ppl_header_seed(const struct ppl_header *header);
void rl_ppl_seal_from(struct ppl_header *header, u32 seed);

/* Get the signature from a log's first header.  Fails if that header is not intact. */
bool rl_ppl_signature(struct rl_source *source, u32 *signature);

/**
 * struct rl_ppl_unit - a log's newest unit
 * @header: a copy of its header, in memory that the caller provides
 * @sector: where it is in the log
 * @generation: the highest generation in the log, even if no unit can be used
 * @is_mdadms: the format has labels, and this is the empty unit without one that mdadm writes
 */
struct rl_ppl_unit {
	struct ppl_header *header;
	sector_t sector;
	u64 generation;
	bool is_mdadms;
};

/*
 * Find a log's newest unit.  @parity is as for rl_ppl_begin().  Returns 0, -EBADMSG if
 * the newest unit is damaged or missing, or -EOPNOTSUPP for a later format.
 */
int rl_ppl_find(const struct rl_ppl_format *format, struct rl_source *source,
		unsigned int parity, struct rl_ppl_unit *unit);

/**
 * struct rl_ppl_entry - a valid entry, and a cursor in it
 * @next: the first array sector that rl_ppl_step() has yet to return
 * @end: the array sector after the last that the entry covers
 * @left: the sectors of each slot that rl_ppl_step() has yet to return
 * @slots: the most slots that an extent of the entry has
 * @partial: where the partial parity for @next is in the log
 * @has_partial: the entry has partial parity, and its checksum is right
 */
struct rl_ppl_entry {
	sector_t next;
	sector_t end;
	unsigned int left;
	unsigned int slots;
	sector_t partial;
	bool has_partial;
};

/* Decode entry @index of @unit.  Fails if the entry is not valid for a log on @member. */
bool rl_ppl_entry(const struct rl_ppl_format *format, struct rl_source *source,
		  const struct rl_ppl_unit *unit, unsigned int index, unsigned int member,
		  struct rl_ppl_entry *entry);

/* Return the entry's next extent, which lies within one column.  Fails if none is left. */
bool rl_ppl_step(const struct rl_ppl_format *format, struct rl_ppl_entry *entry,
		 struct rl_ppl_extent *extent);

/*
 * Find the entry of @unit that has partial parity for just the extent @wanted, and leave @entry
 * as rl_ppl_step() does when it has returned that extent.  Fails if there is no such entry.
 */
bool rl_ppl_seek(const struct rl_ppl_format *format, struct rl_source *source,
		 const struct rl_ppl_unit *unit, unsigned int member,
		 const struct rl_ppl_extent *wanted, struct rl_ppl_entry *entry);

#endif /* RL_PPL_H */
