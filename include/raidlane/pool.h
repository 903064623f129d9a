/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The on-disk format of a pool: its layout number, and the record at the start of each
 * member's data.  The patched mdadm shares this file.  See Documentation/formats.md.
 */
#ifndef RAIDLANE_POOL_H
#define RAIDLANE_POOL_H

#include <linux/types.h>
#ifndef __KERNEL__
#include <stddef.h>
#endif

#define RL_POOL_MIN_MEMBERS	4
#define RL_POOL_MAX_MEMBERS	128
#define RL_POOL_MAX_SPARES	16

/*
 * The superblock's layout number.  The top byte is the version of the placement, the
 * second byte from the bottom is the number of spares, and the bottom byte is the width
 * of a stripe.
 */
#define RL_POOL_LAYOUT		0x01000000
#define RL_POOL_WRITE_ORDER	0x00010000
#define RL_POOL_SPARES_SHIFT	8

/*
 * The head of a member's data has two copies of the record, RL_POOL_COPY_SECTORS apart.
 * It is RL_POOL_HEAD_SECTORS long, or one chunk if that is more.
 */
#define RL_POOL_HEAD_SECTORS	256
#define RL_POOL_COPY_SECTORS	128

#define RL_POOL_MAGIC		0x4c4f5052	/* "RPOL" */
#define RL_POOL_VERSION		1

/* A flag in the record: start even if dirty and degraded.  The kernel clears it. */
#define RL_POOL_FORCED		1

/* The value of ->done or ->paired once all positions have been rebuilt. */
#define RL_POOL_ALL		(~(__u64)0)

/**
 * struct rl_pool_square - the claim on a spare square; all zeroes if there is none
 * @born: the sequence number at which the square was claimed, which is never 0
 * @done: the positions below this have been rebuilt into the square
 * @paired: the positions below this have been rebuilt in the stripes shared with a partner
 * @member: the role of the failed member
 * @partners: a bit for each spare square whose rebuild was unfinished at the time of the claim
 * @reach: a bit for each spare square that had been claimed at all by then
 * @reserved: zero
 */
struct rl_pool_square {
	__le64 born;
	__le64 done;
	__le64 paired;
	__le16 member;
	__le16 partners;
	__le16 reach;
	__le16 reserved;
};

/**
 * struct rl_pool_record - the state of a pool's spare space
 * @magic: RL_POOL_MAGIC
 * @version: RL_POOL_VERSION; an array is refused if any of its records has an unknown version
 * @checksum: the complement of the CRC-32C of all later bytes, with an initial value of ~0
 * @flags: RL_POOL_FORCED, or 0
 * @sequence: the record with the highest sequence number is the newest
 * @layout: the layout number, as in the superblock
 * @members: the number of roles, as in the superblock
 * @chunk_sectors: the chunk size, as in the superblock
 * @reserved: zeroes
 * @squares: one for each of the layout's spares, and then zeroes
 * @padding: zeroes
 *
 * In every version the first three fields, and the size, stay as they are.
 */
struct rl_pool_record {
	__le32 magic;
	__le32 version;
	__le32 checksum;
	__le32 flags;
	__le64 sequence;
	__le32 layout;
	__le32 members;
	__le32 chunk_sectors;
	__u8 reserved[28];
	struct rl_pool_square squares[RL_POOL_MAX_SPARES];
	__u8 padding[3520];
};

/* The bytes that the checksum does not cover. */
#define RL_POOL_UNCHECKED	12

static inline int rl_layout_is_pool(int layout)
{
	return (layout & ~(RL_POOL_WRITE_ORDER | 0xffff)) == RL_POOL_LAYOUT;
}

static inline unsigned int rl_pool_width(int layout)
{
	return layout & 0xff;
}

static inline unsigned int rl_pool_spares(int layout)
{
	return layout >> RL_POOL_SPARES_SHIFT & 0xff;
}

/* The prime that @members is a power of, or 0 if a pool cannot have that many members. */
static inline unsigned int rl_pool_prime(unsigned int members)
{
	unsigned int prime = 2;

	if (members < RL_POOL_MIN_MEMBERS || members > RL_POOL_MAX_MEMBERS)
		return 0;
	while (members % prime)
		prime++;
	while (members % prime == 0)
		members /= prime;
	return members == 1 ? prime : 0;
}

/* Returns NULL, or why there can be no such pool. */
static inline const char *rl_pool_impossible(int layout, unsigned int members, unsigned int parity)
{
	if (!rl_pool_prime(members))
		return "a pool's members have to number a power of a prime, from 4 to 128";
	if (rl_pool_width(layout) < 2 * parity)
		return "a pool's width has to be at least 2, or 4 for RAID6";
	if (rl_pool_spares(layout) > RL_POOL_MAX_SPARES)
		return "a pool can have no more than 16 spares";
	if (rl_pool_width(layout) + rl_pool_spares(layout) >= members)
		return "a pool needs more members than its width and spares add up to";
	return NULL;
}

/* The chunks of spare space that each member has in a template. */
static inline unsigned int rl_pool_spare_chunks(int layout)
{
	return rl_pool_spares(layout) * (rl_pool_width(layout) + rl_pool_spares(layout) - 1);
}

#endif /* RAIDLANE_POOL_H */
