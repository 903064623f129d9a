/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The on-disk format of a fusion area, which is the last stripes of an array.  The patched mdadm
 * and the raidlane command share this file.  See Documentation/formats.md.
 */
#ifndef RAIDLANE_FUSION_H
#define RAIDLANE_FUSION_H

#include <linux/types.h>

/* Added to the superblock's layout number.  Releases without fusion refuse such a layout. */
#define RL_FUSION_LAYOUT	0x00800000

#define RL_FUSION_VERSION	1
#define RL_FUSION_MAX_MEMBERS	128

#define RL_FUSION_RECORD_MAGIC	0x53554652	/* "RFUS" */
#define RL_FUSION_SUMMARY_MAGIC	0x4d555352	/* "RSUM" */

/* The last two blocks of 4 KiB that a member has in any stripe are the copies of the record. */
#define RL_FUSION_RECORD_COPIES	2

/* A flag in the record: no unit has been written beyond ->sealed. */
#define RL_FUSION_CLOSED	1

/* The counters in the record, all in blocks.  Documentation/fusion.md says what they count. */
enum rl_fusion_counter {
	RL_FUSION_REPLICATED,
	RL_FUSION_REDIRECTED,
	RL_FUSION_ABSORBED,
	RL_FUSION_SENT_HOME,
	RL_FUSION_BYPASSED,
	RL_FUSION_SUPERSEDED,
	RL_FUSION_COUNTERS
};

/**
 * struct rl_fusion_record - the state of the area; zeroes follow, up to 4096 bytes
 * @magic: RL_FUSION_RECORD_MAGIC
 * @version: RL_FUSION_VERSION; an array is refused if any of its records has an unknown version
 * @checksum: the complement of the CRC-32C of the block's later bytes, with an initial value of ~0
 * @flags: RL_FUSION_CLOSED, or 0
 * @sequence: the record with the highest sequence number is the newest
 * @sectors: the capacity that the area takes from the array, a whole number of stripes
 * @places: how many places the ring has; follows from @sectors and the array's geometry
 * @tail: the oldest place that counts
 * @sealed: the places from @tail up to this have parity and summaries
 * @salt: a random number that every unit beyond @sealed repeats
 * @counters: totals since the area was made, by enum rl_fusion_counter
 *
 * In every version the first three fields, and the size of the block, stay as they are.
 */
struct rl_fusion_record {
	__le32 magic;
	__le32 version;
	__le32 checksum;
	__le32 flags;
	__le64 sequence;
	__le64 sectors;
	__le64 places;
	__le64 tail;
	__le64 sealed;
	__le64 salt;
	__le64 counters[RL_FUSION_COUNTERS];
};

/* The bytes of a record that its checksum does not cover. */
#define RL_FUSION_UNCHECKED	12

/*
 * An entry says what one place stands for.  Its low bits are the number of a block of the
 * array, and the bits above them are its kind.  An entry of 0 is an empty place.
 */
#define RL_FUSION_BLOCK_BITS	43
#define RL_FUSION_DATA		1	/* the place has the block's data */
#define RL_FUSION_LOST		2	/* the block's newest data could not be read */
#define RL_FUSION_TOMBSTONE	3	/* plus n: home is newer for the block and the next n */

/**
 * struct rl_fusion_summary - the entries of consecutive places; zeroes follow, up to 4096 bytes
 * @magic: RL_FUSION_SUMMARY_MAGIC
 * @checksum: the complement of the CRC-32C of the block's later bytes, with an initial value of ~0
 * @place: the first of the places
 * @entries: one for each place
 */
struct rl_fusion_summary {
	__le32 magic;
	__le32 checksum;
	__le64 place;
	__le64 entries[];
};

/**
 * struct rl_fusion_header - the first block of a unit; zeroes follow, up to 4096 bytes
 * @salt: as in the record
 * @checksum: the XXH64 of the later fields and the @count entries, seeded with the salt
 * @place: the first of the unit's consecutive places
 * @count: how many places the unit has
 * @in_place: 0, or 1 plus the role of the member that was sent the data in its places.  On the
 *	other members, the data follows the header.
 * @blocks: for each place, its entry, and the XXH64 of any data, seeded with the salt
 */
struct rl_fusion_header {
	__le64 salt;
	__le64 checksum;
	__le64 place;
	__le32 count;
	__le32 in_place;
	struct {
		__le64 entry;
		__le64 checksum;
	} blocks[];
};

/**
 * struct rl_fusion_range - the sizes that an area can have, in sectors
 * @stripe: a size is rounded down to a multiple of this
 * @least: the smallest size; if it is above @most, the array cannot have an area
 * @most: the largest size, which keeps the reads of a start below 1 GiB
 */
struct rl_fusion_range {
	__u64 stripe;
	__u64 least;
	__u64 most;
};

/* @sectors is the array's capacity without an area.  @data is the data chunks in a stripe. */
static inline struct rl_fusion_range rl_fusion_range(__u64 sectors, unsigned int members,
						     unsigned int data, unsigned int chunk_sectors,
						     int is_pool)
{
	const __u64 mib = 2048, stripe = (__u64)data * chunk_sectors;
	struct rl_fusion_range range = { stripe, (members < 16 ? 16 : members) * mib, 65536 * mib };
	__u64 four_bands = 4 * stripe * (is_pool ? members : 1);

	if (range.least < four_bands)
		range.least = four_bands;
	if (range.most > sectors / 2)
		range.most = sectors / 2;
	if (members > RL_FUSION_MAX_MEMBERS)
		range.most = 0;
	return range;
}

#endif /* RAIDLANE_FUSION_H */
