/* SPDX-License-Identifier: GPL-2.0 */
/* A device of a stopped array, and its superblock.  Errors end the program. */
#ifndef RAIDLANE_MEMBER_H
#define RAIDLANE_MEMBER_H

#include <linux/raid/md_p.h>
#include <raidlane/witness.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

#include "uuid.h"

#define SUPER_BYTES	4096

/* raidlane's levels are the standard ones plus this. */
#define LEVEL_BASE	100

/* What a version 1 superblock has room for. */
#define MAX_DEVICES	1920

union superblock {
	_Alignas(SUPER_BYTES) mdp_super_t v0;
	struct mdp_superblock_1 v1;
	uint32_t words[SUPER_BYTES / 4];
	uint16_t halves[SUPER_BYTES / 2];
};

/**
 * struct member - a device, held so that nothing can assemble it
 * @sb: its superblock
 * @stored: the same, as it is on the device
 * @path: its name
 * @fd: open for direct I/O
 * @offset: of @sb
 * @is_v0: @sb is of version 0.90, and not 1.x
 * @level: the array's
 * @uuid: likewise
 * @events: how new @sb is; less than it says if the verdict is RL_PROMOTED
 * @true_events: the count by which raid456 would rank the device rightly
 * @verdict: what the other superblocks say of the device
 * @is_believed: no superblock is newer, or truer
 * @number: what the array's superblocks call this device
 */
struct member {
	union superblock sb;
	union superblock stored;
	const char *path;
	int fd;
	off_t offset;
	bool is_v0;
	int level;
	struct uuid uuid;
	uint64_t events;
	uint64_t true_events;
	enum rl_verdict verdict;
	bool is_believed;
	unsigned int number;
};

/* Only read the superblock, of md's metadata_version, even if md holds the device. */
bool member_peek(struct member *member, const char *path, const char *version);

/* Devices of one array, to be given to free(). */
struct member *members_open(char **paths, int count);
const struct member *members_newest(const struct member *members, int count);

/*
 * Whether any current member has a fusion area.  If others have none, the power failed as it was
 * made or removed.  Spares and stale members have no say, as in mdadm.
 */
bool members_have_fusion(const struct member *members, int count);

static inline int member_standard_level(const struct member *member)
{
	return member->level > LEVEL_BASE ? member->level - LEVEL_BASE : member->level;
}

/* What a version 1 superblock says of the device with that number. */
unsigned int member_role(const struct member *member, unsigned int number);
void member_set_role(struct member *member, unsigned int number, unsigned int role);

/* Whether this superblock has the device with that number at work in the array. */
bool member_counts_on(const struct member *member, unsigned int number);
bool member_has_ppl(const struct member *member);
bool member_has_fusion(const struct member *member);
void member_set_level(struct member *member, int level);
void member_set_events(struct member *member, uint64_t events);

/* Store changed event counts, lowest first, so that an interruption reverses no two. */
void members_store_by_age(struct member *members, int count);

/* Make the changes to the superblocks durable, and say for each whether there were any. */
void members_store(struct member *members, int count, bool json, const char *changed,
		   const char *unchanged);

#endif /* RAIDLANE_MEMBER_H */
