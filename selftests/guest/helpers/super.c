// SPDX-License-Identifier: GPL-2.0
/*
 * Change a field of md's version 1.2 superblocks, to make arrays that mdadm
 * would not, or that only a crash would.
 *
 *	super FIELD VALUE MEMBER...
 *
 * The fields bitmap_version and bitmap_state are in the bitmap's superblock.
 */
#include <endian.h>
#include <err.h>
#include <fcntl.h>
#include <linux/raid/md_p.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define SUPER_OFFSET	4096
#define SUPER_BYTES	4096

union block {
	struct mdp_superblock_1 sb;
	uint32_t words[SUPER_BYTES / 4];
	uint16_t halves[SUPER_BYTES / 2];
};

static void set_checksum(union block *block)
{
	size_t bytes = sizeof(block->sb) + 2 * le32toh(block->sb.max_dev);
	uint64_t sum = 0;

	if (bytes > SUPER_BYTES)
		errx(1, "the superblock lists too many devices");
	block->sb.sb_csum = 0;
	for (size_t i = 0; i < bytes / 4; i++)
		sum += le32toh(block->words[i]);
	if (bytes % 4)
		sum += le16toh(block->halves[bytes / 2 - 1]);
	block->sb.sb_csum = htole32(sum + (sum >> 32));
}

static void set_field(struct mdp_superblock_1 *sb, const char *field, uint64_t value)
{
	if (!strcmp(field, "level"))
		sb->level = htole32(value);
	else if (!strcmp(field, "layout"))
		sb->layout = htole32(value);
	else if (!strcmp(field, "raid_disks"))
		sb->raid_disks = htole32(value);
	else if (!strcmp(field, "resync_offset"))
		sb->resync_offset = htole64(value);
	else if (!strcmp(field, "recovery_offset"))
		sb->recovery_offset = htole64(value);
	else if (!strcmp(field, "reshape_position"))
		sb->reshape_position = htole64(value);
	else if (!strcmp(field, "delta_disks"))
		sb->delta_disks = htole32(value);
	else if (!strcmp(field, "new_offset"))
		sb->new_offset = htole32(value);
	else if (!strcmp(field, "new_level"))
		sb->new_level = htole32(value);
	else if (!strcmp(field, "feature_map"))
		sb->feature_map = htole32(value);
	else if (!strcmp(field, "events"))
		sb->events = htole64(value);
	else if (!strcmp(field, "ctime"))
		sb->ctime = htole64(value);
	else if (!strcmp(field, "utime"))
		sb->utime = htole64(value);
	else
		errx(2, "unknown field '%s'", field);
}

static void set_bitmap_word(int fd, const struct mdp_superblock_1 *sb, int offset, uint32_t value)
{
	off_t bitmap = SUPER_OFFSET + (int32_t)le32toh(sb->bitmap_offset) * 512;

	if (!(le32toh(sb->feature_map) & MD_FEATURE_BITMAP_OFFSET))
		errx(1, "the array has no bitmap");
	value = htole32(value);
	if (pwrite(fd, &value, sizeof(value), bitmap + offset) != sizeof(value))
		err(1, "cannot write the bitmap");
}

int main(int argc, char **argv)
{
	union block block;
	uint64_t value;
	char *end;

	if (argc < 4)
		errx(2, "usage: super FIELD VALUE MEMBER...");
	value = strtoull(argv[2], &end, 0);
	if (end == argv[2] || *end)
		errx(2, "'%s' is not a number", argv[2]);

	for (int i = 3; i < argc; i++) {
		int fd = open(argv[i], O_RDWR | O_EXCL);

		if (fd < 0 || pread(fd, &block, SUPER_BYTES, SUPER_OFFSET) != SUPER_BYTES)
			err(1, "%s", argv[i]);
		if (le32toh(block.sb.magic) != MD_SB_MAGIC)
			errx(1, "%s has no version 1.2 superblock", argv[i]);
		if (!strcmp(argv[1], "bitmap_version"))
			set_bitmap_word(fd, &block.sb, 4, value);
		else if (!strcmp(argv[1], "bitmap_state"))
			set_bitmap_word(fd, &block.sb, 48, value);
		else
			set_field(&block.sb, argv[1], value);
		set_checksum(&block);
		if (pwrite(fd, &block, SUPER_BYTES, SUPER_OFFSET) != SUPER_BYTES || fsync(fd))
			err(1, "%s", argv[i]);
		close(fd);
	}
	return 0;
}
