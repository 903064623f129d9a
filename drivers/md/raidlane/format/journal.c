// SPDX-License-Identifier: GPL-2.0
/* Making and parsing the units of a journal.  No state and no I/O. */

#include <linux/blkdev.h>
#include <linux/crc32c.h>
#include <linux/errno.h>
#include <linux/string.h>

#include "format/checksum.h"
#include "format/journal.h"

#define HEADER_SECTORS	(RL_JOURNAL_HEADER_BYTES >> SECTOR_SHIFT)

/* How far to search past a damaged unit for an intact one. */
#define SEARCH_SECTORS	(2 * RL_JOURNAL_UNIT_BLOCKS * PAGE_SECTORS)

u32 rl_journal_checksum(const struct rl_journal_format *format, const void *block)
{
	return crc32c(format->seed, block, PAGE_SIZE);
}

void rl_journal_begin(struct r5l_meta_block *header, u64 sequence, sector_t sector)
{
	memset((void *)header, 0, RL_JOURNAL_HEADER_BYTES);
	header->magic = cpu_to_le32(R5LOG_MAGIC);
	header->version = R5LOG_VERSION;
	header->meta_size = cpu_to_le32(sizeof(*header));
	header->seq = cpu_to_le64(sequence);
	header->position = cpu_to_le64(sector);
}

unsigned int rl_journal_room(const struct r5l_meta_block *header)
{
	return RL_JOURNAL_HEADER_BYTES - le32_to_cpu(header->meta_size);
}

static void add_record(struct r5l_meta_block *header, enum r5l_payload_type type,
		       sector_t location, const u32 *checksums, unsigned int blocks)
{
	unsigned int i, used = le32_to_cpu(header->meta_size);
	struct r5l_payload_data_parity *record = (void *)header + used;

	record->header.type = cpu_to_le16(type);
	record->size = cpu_to_le32(blocks * PAGE_SECTORS);
	record->location = cpu_to_le64(location);
	for (i = 0; i < blocks; i++)
		record->checksum[i] = cpu_to_le32(checksums[i]);
	header->meta_size = cpu_to_le32(used + RL_JOURNAL_PARITY_BYTES(blocks));
}

void rl_journal_add_data(const struct rl_journal_format *format, struct r5l_meta_block *header,
			 sector_t position, unsigned int slot, u32 checksum)
{
	add_record(header, R5LOG_PAYLOAD_DATA, rl_layout_sector(format->layout, position, slot),
		   &checksum, 1);
}

void rl_journal_add_parity(const struct rl_journal_format *format,
			   struct r5l_meta_block *header, sector_t position,
			   const u32 *checksums)
{
	add_record(header, R5LOG_PAYLOAD_PARITY, position, checksums, format->layout->parity);
}

void rl_journal_seal(const struct rl_journal_format *format, struct r5l_meta_block *header)
{
	header->checksum = cpu_to_le32(rl_checksum_padded(format->seed, header,
							  le32_to_cpu(header->meta_size),
							  RL_JOURNAL_HEADER_BYTES));
}

/* Turn @at, which may run on into a second lap of the ring, into a sector of the ring. */
static sector_t wrap(const struct rl_journal_scan *scan, sector_t at)
{
	return at < scan->source->sectors ? at : at - scan->source->sectors;
}

static const void *read_block(struct rl_journal_scan *scan, sector_t at)
{
	return scan->source->read(scan->source, wrap(scan, at), PAGE_SIZE);
}

/*
 * The functions below return 0, -EBADMSG if the unit is not intact, or another error
 * that ends the scan.
 */

static int read_header(struct rl_journal_scan *scan, sector_t at)
{
	struct r5l_meta_block *header = scan->header;
	unsigned int i, size;
	u32 checksum;

	for (i = 0; i < RL_JOURNAL_HEADER_BLOCKS; i++) {
		const void *block = read_block(scan, at + i * PAGE_SECTORS);

		if (!block)
			return -EIO;
		memcpy((void *)header + i * PAGE_SIZE, block, PAGE_SIZE);
		if (le32_to_cpu(header->magic) != R5LOG_MAGIC)
			return -EBADMSG;
	}

	checksum = le32_to_cpu(header->checksum);
	header->checksum = 0;
	size = le32_to_cpu(header->meta_size);
	if (header->version != R5LOG_VERSION || le64_to_cpu(header->position) != wrap(scan, at) ||
	    size < sizeof(*header) || size > RL_JOURNAL_HEADER_BYTES ||
	    checksum != crc32c(scan->format->seed, header, RL_JOURNAL_HEADER_BYTES))
		return -EBADMSG;
	return 0;
}

/**
 * struct cursor - the next record of a unit
 * @record: the record, in the unit's header
 * @left: the header's used bytes from @record on
 * @at: where the record's first block is in the ring, before wrap()
 * @limit: the tail plus one lap, which no unit can reach past
 * @apply: the unit is known to be intact, so pass its contents to the scan's callbacks
 */
struct cursor {
	const void *record;
	unsigned int left;
	sector_t at;
	sector_t limit;
	bool apply;
};

static bool skip_record(struct cursor *cursor, u64 bytes)
{
	if (bytes > cursor->left)
		return false;
	cursor->record += bytes;
	cursor->left -= bytes;
	return true;
}

/* A flush record, which only raid456 writes, lists columns that have reached the members. */
static int walk_flush_record(struct rl_journal_scan *scan, struct cursor *cursor)
{
	const struct r5l_payload_flush *record = cursor->record;
	unsigned int i;

	if (!skip_record(cursor, sizeof(*record)) ||
	    !skip_record(cursor, le32_to_cpu(record->size)))
		return -EBADMSG;
	for (i = 0; i < le32_to_cpu(record->size) / sizeof(__le64); i++) {
		sector_t position = le64_to_cpu(record->flush_stripes[i]);

		if (position >= scan->format->positions || position & (PAGE_SECTORS - 1))
			return -EBADMSG;
		if (cursor->apply)
			scan->written(scan, position);
	}
	return 0;
}

/* A record of one data block, or of one column's parity. */
static int walk_blocks(struct rl_journal_scan *scan, struct cursor *cursor, bool is_data)
{
	const struct r5l_payload_data_parity *record = cursor->record;
	const struct rl_layout *layout = scan->format->layout;
	unsigned int i, blocks = is_data ? 1 : layout->parity;
	struct rl_address address = { .slot = layout->data };
	int ret = 0;

	if (!skip_record(cursor, RL_JOURNAL_PARITY_BYTES(blocks)) ||
	    le32_to_cpu(record->size) != blocks * PAGE_SECTORS ||
	    cursor->at + blocks * PAGE_SECTORS > cursor->limit)
		return -EBADMSG;
	address.position = le64_to_cpu(record->location);
	if (is_data)
		rl_layout_address(layout, address.position, &address);
	if (address.position >= scan->format->positions || address.position & (PAGE_SECTORS - 1))
		return -EBADMSG;

	for (i = 0; i < blocks && !ret; i++, cursor->at += PAGE_SECTORS) {
		const void *block = read_block(scan, cursor->at);

		if (!block)
			return -EIO;
		/*
		 * A block that has changed since the first walk is fatal: part of the
		 * unit has been applied, so it is too late to skip the unit.
		 */
		if (le32_to_cpu(record->checksum[i]) != rl_journal_checksum(scan->format, block))
			return cursor->apply ? -EIO : -EBADMSG;
		if (cursor->apply)
			ret = scan->block(scan, address.position, address.slot + i, block);
	}
	return ret;
}

static int walk_unit(struct rl_journal_scan *scan, struct cursor *cursor)
{
	int ret = 0;

	while (cursor->left && !ret) {
		const struct r5l_payload_header *record = cursor->record;

		if (cursor->left < sizeof(*record))
			return -EBADMSG;
		switch (le16_to_cpu(record->type)) {
		case R5LOG_PAYLOAD_DATA:
			ret = walk_blocks(scan, cursor, true);
			break;
		case R5LOG_PAYLOAD_PARITY:
			ret = walk_blocks(scan, cursor, false);
			break;
		case R5LOG_PAYLOAD_FLUSH:
			ret = walk_flush_record(scan, cursor);
			break;
		default:
			ret = -EBADMSG;
		}
	}
	return ret;
}

/*
 * Check the unit at @at and, if it is intact, apply it.  Its sequence number may be up
 * to @skipped ahead of the expected one, to allow for damaged units before it.
 */
static int take_unit(struct rl_journal_scan *scan, sector_t tail, sector_t at, u64 skipped)
{
	struct cursor start, cursor;
	int ret = read_header(scan, at);

	if (ret)
		return ret;
	if (le64_to_cpu(scan->header->seq) - scan->sequence > skipped)
		return -EBADMSG;

	start = (struct cursor){
		.record = scan->header->payloads,
		.left = le32_to_cpu(scan->header->meta_size) - sizeof(*scan->header),
		.at = at + HEADER_SECTORS,
		.limit = tail + scan->source->sectors,
	};
	cursor = start;
	ret = walk_unit(scan, &cursor);
	if (!ret && scan->block) {
		start.apply = true;
		ret = walk_unit(scan, &start);
	}
	if (!ret) {
		scan->length = cursor.at - tail;
		scan->sequence = le64_to_cpu(scan->header->seq) + 1;
	}
	return ret;
}

/*
 * A damaged unit is usually the last one, torn by a power cut.  If intact units follow
 * it, then either it was in flight together with them, and shares no column with them,
 * or it has been damaged since.  In both cases it is better to apply the later units
 * than to stop.
 */
int rl_journal_scan(struct rl_journal_scan *scan, sector_t tail)
{
	sector_t gap = 0, size = scan->source->sectors;
	int ret;

	scan->length = 0;
	scan->damaged = false;
	if (tail >= size || tail & (PAGE_SECTORS - 1) || size < HEADER_SECTORS)
		return -ENOENT;
	ret = read_header(scan, tail);
	if (ret)
		return ret == -EBADMSG ? -ENOENT : ret;
	scan->sequence = le64_to_cpu(scan->header->seq);

	while (gap <= SEARCH_SECTORS && scan->length + gap + HEADER_SECTORS <= size) {
		sector_t at = tail + scan->length + gap;

		/*
		 * A read error during the search is harmless, as it may be past the
		 * last unit.
		 */
		ret = gap && !read_block(scan, at) ? -EBADMSG :
		      take_unit(scan, tail, at, gap / PAGE_SECTORS);
		if (ret == -EBADMSG) {
			gap += PAGE_SECTORS;
			continue;
		}
		if (ret)
			return ret;
		scan->damaged |= gap > 0;
		gap = 0;
	}
	return 0;
}
