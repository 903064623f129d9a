/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The partial parity log's format: md's for RAID5, and ours for RAID6.
 *
 * A unit is a header, whose entries name blocks that are about to be written,
 * and then the partial parity of each entry: the parity of the other blocks in
 * those columns.  Only a log's newest unit counts.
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
 * @positions: the members' size
 * @signature: names the array
 * @unit_shift: log2 of the sectors in which entries count addresses
 * @alignment: the array's logical block, in sectors
 */
struct rl_ppl_format {
	const struct rl_layout *layout;
	sector_t positions;
	u32 signature;
	unsigned int unit_shift;
	unsigned int alignment;
};

/* The same range of some neighbouring data slots, within one chunk. */
struct rl_ppl_extent {
	sector_t position;
	unsigned int sectors;
	unsigned int slot;
	unsigned int slots;
};

/* Partial parity is checksummed in steps, starting from this. */
#define RL_PPL_CHECKSUM_SEED	(~0U)
u32 rl_ppl_checksum(u32 so_far, const void *data, unsigned int bytes);

/* Making a header.  @parity is 0, or 1 for the copy with RAID6's partial Q. */
void rl_ppl_begin(const struct rl_ppl_format *format, struct ppl_header *header,
		  unsigned int parity, u64 generation);
void rl_ppl_add(const struct rl_ppl_format *format, struct ppl_header *header,
		const struct rl_ppl_extent *extent, unsigned int member, u32 checksum);
void rl_ppl_add_doubt(struct ppl_header *header);
void rl_ppl_seal(struct ppl_header *header);

/* The signature of a log's first header, if that is whole. */
bool rl_ppl_signature(struct rl_source *source, u32 *signature);

/**
 * struct rl_ppl_unit - a log's newest unit
 * @header: a copy, in memory that the caller provides
 * @sector: where it is in the log
 * @generation: the highest in the log, even if no unit can be used
 */
struct rl_ppl_unit {
	struct ppl_header *header;
	sector_t sector;
	u64 generation;
};

/* Returns 0, -EBADMSG if the newest is lost, or -EOPNOTSUPP for a later format. */
int rl_ppl_find(const struct rl_ppl_format *format, struct rl_source *source,
		unsigned int parity, struct rl_ppl_unit *unit);

/**
 * struct rl_ppl_entry - an entry that makes sense for the array
 * @next: the first array sector that rl_ppl_step() has yet to return
 * @end: the one after the last that was written
 * @left: sectors of each slot to go
 * @slots: how many slots, at the most
 * @partial: where the partial parity for @next is in the log
 * @has_partial: there is some, and its checksum is right
 */
struct rl_ppl_entry {
	sector_t next;
	sector_t end;
	unsigned int left;
	unsigned int slots;
	sector_t partial;
	bool has_partial;
};

/* Fails if the entry makes no sense in a log on @member. */
bool rl_ppl_entry(const struct rl_ppl_format *format, struct rl_source *source,
		  const struct rl_ppl_unit *unit, unsigned int index, unsigned int member,
		  struct rl_ppl_entry *entry);

/* Take the next part of an entry, within one block.  Fails if none is left. */
bool rl_ppl_step(const struct rl_ppl_format *format, struct rl_ppl_entry *entry,
		 struct rl_ppl_extent *extent);

#endif /* RL_PPL_H */
