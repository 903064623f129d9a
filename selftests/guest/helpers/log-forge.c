// SPDX-License-Identifier: GPL-2.0
/*
 * Change a field of a log in md's format, and make the block's checksum right.
 *
 *	log-forge ppl|journal FIELD VALUE DEVICE
 *
 * For PPL the block is the member's first header, and for a journal the last
 * record that has data.  Fields of an entry or a payload are the first one's.
 * The field "block_checksum" is set last, and so leaves the block damaged.
 */
#include <endian.h>
#include <err.h>
#include <fcntl.h>
#include <linux/raid/md_p.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define SECTOR	512
#define BLOCK	4096

union block {
	struct mdp_superblock_1 sb;
	struct ppl_header ppl;
	struct r5l_meta_block record;
	uint8_t bytes[BLOCK];
};

struct field {
	const char *name;
	size_t offset, bytes;
};

#define HEADER(name, member)	{ name, offsetof(union block, member), \
				  sizeof(((union block *)0)->member) }
#define PAYLOAD(name, member, bytes) { name, sizeof(struct r5l_meta_block) + \
				  offsetof(struct r5l_payload_data_parity, member), bytes }

static const struct field ppl_fields[] = {
	HEADER("block_checksum", ppl.checksum),
	{ "version", offsetof(struct ppl_header, reserved) + 4, 4 },	/* of our own formats */
	HEADER("signature", ppl.signature),
	HEADER("entries_count", ppl.entries_count),
	HEADER("data_sector", ppl.entries[0].data_sector),
	HEADER("pp_size", ppl.entries[0].pp_size),
	HEADER("data_size", ppl.entries[0].data_size),
	HEADER("parity_disk", ppl.entries[0].parity_disk),
	HEADER("checksum", ppl.entries[0].checksum),
	{ }
}, journal_fields[] = {
	HEADER("block_checksum", record.checksum),
	HEADER("version", record.version),
	HEADER("meta_size", record.meta_size),
	HEADER("seq", record.seq),
	HEADER("position", record.position),
	PAYLOAD("type", header.type, 2),
	PAYLOAD("size", size, 4),
	PAYLOAD("location", location, 8),
	PAYLOAD("checksum", checksum, 4),
	{ }
};

static const char *device;
static int fd;

static uint32_t crc32c(uint32_t crc, const uint8_t *data, size_t bytes)
{
	while (bytes--) {
		crc ^= *data++;
		for (int bit = 0; bit < 8; bit++)
			crc = crc >> 1 ^ (crc & 1 ? 0x82f63b78 : 0);
	}
	return crc;
}

static void read_block(union block *block, uint64_t sector)
{
	if (pread(fd, block, BLOCK, sector * SECTOR) != BLOCK)
		errx(1, "%s: cannot read sector %llu", device, (unsigned long long)sector);
}

/* The sectors of data and parity that follow a record. */
static uint64_t payload_sectors(const union block *block)
{
	size_t at = sizeof(block->record), end = le32toh(block->record.meta_size);
	uint64_t sectors = 0;

	while (at < end && at + sizeof(struct r5l_payload_data_parity) <= BLOCK) {
		const struct r5l_payload_data_parity *payload = (const void *)&block->bytes[at];
		uint32_t size = le32toh(payload->size);

		if (le16toh(payload->header.type) == R5LOG_PAYLOAD_FLUSH) {
			at += sizeof(struct r5l_payload_flush) + size;
			continue;
		}
		at += sizeof(*payload) + size / (BLOCK / SECTOR) * sizeof(payload->checksum[0]);
		sectors += size;
	}
	return sectors;
}

/* The journal must not have wrapped since its tail. */
static uint64_t find_last_record(const struct mdp_superblock_1 *sb)
{
	uint64_t sector = le64toh(sb->data_offset) + le64toh(sb->journal_tail);
	uint64_t found = 0, seq, sectors;
	union block block;

	read_block(&block, sector);
	seq = le64toh(block.record.seq);
	while (le32toh(block.record.magic) == R5LOG_MAGIC && le64toh(block.record.seq) == seq++) {
		sectors = payload_sectors(&block);
		if (sectors)
			found = sector;
		sector += BLOCK / SECTOR + sectors;
		read_block(&block, sector);
	}
	if (!found)
		errx(1, "%s: the journal holds no data", device);
	return found;
}

int main(int argc, char **argv)
{
	const struct field *field, *checksum;
	union block super, block;
	uint64_t sector, value;
	uint32_t crc;
	char *end;
	bool ppl;

	if (argc != 5 || (strcmp(argv[1], "ppl") && strcmp(argv[1], "journal")))
		errx(2, "usage: log-forge ppl|journal FIELD VALUE DEVICE");
	ppl = !strcmp(argv[1], "ppl");
	checksum = ppl ? ppl_fields : journal_fields;
	for (field = checksum; field->name && strcmp(field->name, argv[2]); field++)
		;
	if (!field->name)
		errx(2, "unknown field '%s'", argv[2]);
	value = htole64(strtoull(argv[3], &end, 0));
	if (end == argv[3] || *end)
		errx(2, "'%s' is not a number", argv[3]);
	device = argv[4];
	fd = open(device, O_RDWR | O_EXCL);
	if (fd < 0)
		err(1, "%s", device);

	read_block(&super, BLOCK / SECTOR);
	if (le32toh(super.sb.magic) != MD_SB_MAGIC)
		errx(1, "%s has no version 1.2 superblock", device);
	sector = ppl ? le64toh(super.sb.super_offset) + le16toh(super.sb.ppl.offset) :
		       find_last_record(&super.sb);
	read_block(&block, sector);
	if (ppl && !block.ppl.entries_count)
		errx(1, "%s: the PPL is empty", device);

	memcpy(block.bytes + field->offset, &value, field->bytes);
	if (field != checksum) {
		memset(block.bytes + checksum->offset, 0, checksum->bytes);
		crc = ppl ? ~0U : crc32c(~0U, super.sb.set_uuid, sizeof(super.sb.set_uuid));
		crc = crc32c(crc, block.bytes, BLOCK);
		crc = htole32(ppl ? ~crc : crc);
		memcpy(block.bytes + checksum->offset, &crc, checksum->bytes);
	}
	if (pwrite(fd, &block, BLOCK, sector * SECTOR) != BLOCK || fsync(fd))
		err(1, "%s", device);
	return 0;
}
