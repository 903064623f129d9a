// SPDX-License-Identifier: GPL-2.0
/* Finding, checking and rewriting md's superblocks.  Version 0.90 is in the host's byte order. */

#include <endian.h>
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/fs.h>
#include <raidlane/fusion.h>
#include <raidlane/witness-order.h>
#include <raidlane/witness-super.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "json.h"
#include "member.h"

static uint32_t fold(uint64_t sum)
{
	return sum + (sum >> 32);
}

/* Each of these counts its own field as zero. */
static uint32_t checksum_v0(const union superblock *sb)
{
	uint64_t sum = 0;

	for (size_t i = 0; i < MD_SB_WORDS; i++)
		sum += sb->words[i];
	return fold(sum - sb->v0.sb_csum);
}

static uint32_t checksum_v1(const union superblock *sb)
{
	size_t bytes = sizeof(sb->v1) + 2 * le32toh(sb->v1.max_dev);
	uint64_t sum = 0;

	for (size_t i = 0; i < bytes / 4; i++)
		sum += le32toh(sb->words[i]);
	if (bytes % 4)
		sum += le16toh(sb->halves[bytes / 2 - 1]);
	return htole32(fold(sum - le32toh(sb->v1.sb_csum)));
}

static bool is_v0(const union superblock *sb)
{
	return sb->v0.md_magic == MD_SB_MAGIC && sb->v0.major_version == 0 &&
	       (sb->v0.minor_version == 90 || sb->v0.minor_version == 91);
}

static bool is_v1(const union superblock *sb, off_t offset)
{
	return le32toh(sb->v1.magic) == MD_SB_MAGIC && le32toh(sb->v1.major_version) == 1 &&
	       le64toh(sb->v1.super_offset) == (uint64_t)offset / 512;
}

/* Keep what is at @offset, if it is a superblock of the version that belongs there. */
static bool look_at(struct member *member, off_t offset, bool v0)
{
	union superblock sb;

	if (offset < 0)
		return false;
	if (pread(member->fd, &sb, SUPER_BYTES, offset) < SUPER_BYTES)
		errx(EXIT_FAILURE, "%s: cannot read at byte %lld", member->path, (long long)offset);
	if (v0 ? !is_v0(&sb) : !is_v1(&sb, offset))
		return false;
	member->sb = sb;
	member->stored = sb;
	member->offset = offset;
	member->is_v0 = v0;
	return true;
}

static void find_superblock(struct member *member)
{
	unsigned int found = 0;
	uint64_t size;

	if (ioctl(member->fd, BLKGETSIZE64, &size))
		errx(EXIT_FAILURE, "%s is not a block device", member->path);
	if (size > 4 * SUPER_BYTES) {
		found += look_at(member, 0, false);
		found += look_at(member, SUPER_BYTES, false);
		found += look_at(member, (size / SUPER_BYTES - 2) * SUPER_BYTES, false);
		found += look_at(member, (off_t)(size / MD_RESERVED_BYTES - 1) * MD_RESERVED_BYTES,
				 true);
	}
	if (!found)
		errx(EXIT_FAILURE, "%s has no md superblock", member->path);
	if (found > 1)
		errx(EXIT_FAILURE,
		     "%s has more than one md superblock: remove the old one with mdadm --zero-superblock --metadata=VERSION",
		     member->path);
}

static bool parse_v0(struct member *member)
{
	const mdp_super_t *sb = &member->sb.v0;
	uint32_t uuid[] = { sb->set_uuid0, sb->set_uuid1, sb->set_uuid2, sb->set_uuid3 };

	member->level = sb->level;
	memcpy(&member->uuid, uuid, sizeof(member->uuid));
	member->number = sb->this_disk.number;
	return sb->sb_csum == checksum_v0(&member->sb);
}

static bool parse_v1(struct member *member)
{
	const struct mdp_superblock_1 *sb = &member->sb.v1;

	member->level = le32toh(sb->level);
	memcpy(&member->uuid, sb->set_uuid, sizeof(member->uuid));
	member->number = le32toh(sb->dev_number);
	return le32toh(sb->max_dev) <= MAX_DEVICES && sb->sb_csum == checksum_v1(&member->sb);
}

static void member_open(struct member *member, const char *path)
{
	member->path = path;
	member->fd = open(path, O_RDWR | O_EXCL | O_DIRECT | O_CLOEXEC);
	if (member->fd < 0 && errno == EBUSY)
		errx(EXIT_FAILURE, "%s is in use, or named twice: stop its array first", path);
	if (member->fd < 0)
		err(EXIT_FAILURE, "%s", path);
	find_superblock(member);
	if (!(member->is_v0 ? parse_v0(member) : parse_v1(member)))
		errx(EXIT_FAILURE, "%s has a damaged md superblock", path);
}

bool member_peek(struct member *member, const char *path, const char *version)
{
	int fd = open(path, O_RDONLY | O_DIRECT | O_CLOEXEC);
	off_t size, offset = strcmp(version, "1.1") ? SUPER_BYTES : 0;
	bool whole;

	if (fd < 0)
		return false;
	size = lseek(fd, 0, SEEK_END);
	member->is_v0 = *version == '0';
	if (member->is_v0)
		offset = (size / MD_RESERVED_BYTES - 1) * MD_RESERVED_BYTES;
	else if (!strcmp(version, "1.0"))
		offset = (size / SUPER_BYTES - 2) * SUPER_BYTES;
	whole = pread(fd, &member->sb, SUPER_BYTES, offset) == SUPER_BYTES;
	close(fd);
	return whole && (member->is_v0 ? is_v0(&member->sb) && parse_v0(member) :
					 is_v1(&member->sb, offset) && parse_v1(member));
}

static __u64 events_in_bitmap(const struct member *member)
{
	const union superblock *sb = &member->sb;
	union {
		_Alignas(SUPER_BYTES) struct rl_bitmap_head head;
		char bytes[SUPER_BYTES];
	} block;
	off_t offset = member->offset;

	if (member->is_v0 && sb->v0.state & 1 << MD_SB_BITMAP_PRESENT)
		offset += MD_SB_BYTES;
	else if (!member->is_v0 && le32toh(sb->v1.feature_map) & MD_FEATURE_BITMAP_OFFSET)
		offset += (off_t)(int32_t)le32toh(sb->v1.bitmap_offset) * 512;
	else
		return RL_NO_BITMAP;
	if (pread(member->fd, &block, sizeof(block), offset) < (ssize_t)sizeof(block.head) ||
	    le32toh(block.head.magic) != RL_BITMAP_MAGIC)
		return RL_NO_BITMAP;
	return le64toh(block.head.events);
}

static void judge(struct member *members, int count)
{
	struct rl_witness *all = calloc(count, sizeof(*all));
	const struct rl_witness *last;

	if (!all)
		err(EXIT_FAILURE, "cannot compare %d devices", count);
	for (int i = 0; i < count; i++) {
		if (members[i].is_v0)
			rl_witness_read_v0(&all[i], &members[i].sb.v0);
		else
			rl_witness_read_v1(&all[i], &members[i].sb.v1);
		all[i].bitmap_events = events_in_bitmap(&members[i]);
	}
	last = rl_witness_judge(all, count);
	rl_witness_backdate(all, count, last);
	for (int i = 0; i < count; i++) {
		members[i].true_events = all[i].true_events;
		members[i].events = all[i].verdict == RL_PROMOTED ? all[i].true_events : all[i].events;
		members[i].verdict = all[i].verdict;
		members[i].is_believed = &all[i] == last;
	}
	free(all);
}

struct member *members_open(char **paths, int count)
{
	struct member *members = aligned_alloc(SUPER_BYTES, count * sizeof(*members));

	if (!members)
		err(EXIT_FAILURE, "cannot open %d devices", count);
	for (int i = 0; i < count; i++) {
		member_open(&members[i], paths[i]);
		if (memcmp(&members[i].uuid, &members->uuid, sizeof(members->uuid)))
			errx(EXIT_FAILURE, "%s and %s are of different arrays", paths[0], paths[i]);
	}
	judge(members, count);
	return members;
}

const struct member *members_newest(const struct member *members, int count)
{
	const struct member *newest = members;

	for (int i = 1; i < count; i++)
		if (members[i].events > newest->events ||
		    (members[i].events == newest->events && members[i].is_believed))
			newest = &members[i];
	return newest;
}

unsigned int member_role(const struct member *member, unsigned int number)
{
	if (number >= le32toh(member->sb.v1.max_dev))
		return MD_DISK_ROLE_SPARE;
	return le16toh(member->sb.halves[sizeof(member->sb.v1) / 2 + number]);
}

void member_set_role(struct member *member, unsigned int number, unsigned int role)
{
	member->sb.halves[sizeof(member->sb.v1) / 2 + number] = htole16(role);
}

bool member_counts_on(const struct member *member, unsigned int number)
{
	if (member->is_v0)
		return number < MD_SB_DISKS &&
		       member->sb.v0.disks[number].state & 1 << MD_DISK_ACTIVE;
	return member_role(member, number) < MD_DISK_ROLE_MAX ||
	       member_role(member, number) == MD_DISK_ROLE_JOURNAL;
}

bool member_has_ppl(const struct member *member)
{
	return !member->is_v0 &&
	       le32toh(member->sb.v1.feature_map) & (MD_FEATURE_PPL | MD_FEATURE_MULTIPLE_PPLS);
}

bool member_has_fusion(const struct member *member)
{
	return !member->is_v0 && member->level > LEVEL_BASE &&
	       le32toh(member->sb.v1.layout) & RL_FUSION_LAYOUT;
}

static bool is_current(const struct member *member, const struct member *believed)
{
	return member_role(member, member->number) < MD_DISK_ROLE_MAX && !member->verdict &&
	       member->events + 1 >= believed->events;
}

bool members_have_fusion(const struct member *members, int count)
{
	const struct member *believed = members;

	for (int i = 0; i < count; i++)
		if (members[i].is_believed)
			believed = &members[i];
	for (int i = 0; i < count; i++)
		if (member_has_fusion(&members[i]) && is_current(&members[i], believed))
			return true;
	return false;
}

/* These fields and the checksum are all in the first 512 bytes. */
void member_set_level(struct member *member, int level)
{
	union superblock *sb = &member->sb;

	if (member->is_v0) {
		if (sb->v0.minor_version == 91)
			sb->v0.new_level = level;
		sb->v0.level = level;
	} else {
		if (le32toh(sb->v1.feature_map) & MD_FEATURE_RESHAPE_ACTIVE)
			sb->v1.new_level = htole32(level);
		sb->v1.level = htole32(level);
	}
	member->level = level;
}

void member_set_events(struct member *member, uint64_t events)
{
	if (member->is_v0) {
		member->sb.v0.events_hi = events >> 32;
		member->sb.v0.events_lo = events;
	} else {
		member->sb.v1.events = htole64(events);
	}
	member->events = events;
}

/* No more sectors than have changed: the write of one cannot be torn. */
static bool store(struct member *member)
{
	const char *new = (char *)&member->sb, *old = (char *)&member->stored;
	int sector, bytes = SUPER_BYTES;

	if (member->is_v0)
		member->sb.v0.sb_csum = checksum_v0(&member->sb);
	else
		member->sb.v1.sb_csum = checksum_v1(&member->sb);
	if (ioctl(member->fd, BLKSSZGET, &sector) || sector > SUPER_BYTES)
		errx(EXIT_FAILURE, "%s: its sectors are larger than a superblock", member->path);
	while (bytes && !memcmp(new + bytes - sector, old + bytes - sector, sector))
		bytes -= sector;

	/* An earlier run may have been stopped before its flush. */
	if (pwrite(member->fd, new, bytes, member->offset) != bytes || fsync(member->fd))
		err(EXIT_FAILURE, "%s: cannot write the superblock, so run this again",
		    member->path);
	member->stored = member->sb;
	return bytes;
}

void members_store_by_age(struct member *members, int count)
{
	for (;;) {
		struct member *oldest = NULL;

		for (struct member *member = members; member < members + count; member++)
			if (memcmp(&member->sb, &member->stored, sizeof(member->sb)) &&
			    (!oldest || member->events < oldest->events))
				oldest = member;
		if (!oldest)
			return;
		store(oldest);
	}
}

void members_store(struct member *members, int count, bool json, const char *changed,
		   const char *unchanged)
{
	if (json) {
		json_open(NULL, '{');
		json_open("devices", '[');
	}
	for (struct member *member = members; member < members + count; member++) {
		bool written = store(member);

		if (!json) {
			printf("%s: %s\n", member->path, written ? changed : unchanged);
			continue;
		}
		json_open(NULL, '{');
		json_string("path", member->path);
		json_bool("changed", written);
		json_close('}');
	}
	if (json) {
		json_close(']');
		json_close('}');
	}
}
