// SPDX-License-Identifier: GPL-2.0
/* Making and parsing the units of a partial parity log.  No state and no I/O. */

#include <linux/blkdev.h>
#include <linux/crc32c.h>
#include <linux/errno.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/string.h>
#include <raidlane/pool-ppl.h>

#include "format/checksum.h"
#include "format/ppl.h"

static unsigned int chunk_sectors(const struct rl_ppl_format *format)
{
	return 1U << format->layout->chunk_shift;
}

u32 rl_ppl_checksum(u32 so_far, const void *data, unsigned int bytes)
{
	return crc32c(so_far, data, bytes);
}

/* The checksum of a header, computed with its checksum field taken as zero. */
static u32 header_checksum(const struct ppl_header *header)
{
	const size_t after = offsetof(struct ppl_header, entries);
	const __le32 zero = 0;
	u32 crc;

	crc = crc32c(~0U, header, offsetof(struct ppl_header, checksum));
	crc = crc32c(crc, &zero, sizeof(zero));
	return ~crc32c(crc, (const void *)header + after, PPL_HEADER_SIZE - after);
}

static struct rl_ppl6_label label_for(const struct rl_ppl_format *format, unsigned int parity)
{
	bool pool = format->layout->pool;

	return (struct rl_ppl6_label){
		.magic = cpu_to_le32(pool ? RL_POOL_PPL_MAGIC : RL_PPL6_MAGIC),
		.version = cpu_to_le32(pool ? RL_POOL_PPL_VERSION : RL_PPL6_VERSION),
		.parity = cpu_to_le32(parity),
	};
}

void rl_ppl_begin(const struct rl_ppl_format *format, struct ppl_header *header,
		  unsigned int parity, u64 generation)
{
	const struct rl_ppl6_label label = label_for(format, parity);
	void *start = header;

	memset(start, 0xff, PPL_HDR_RESERVED);
	memset(start + PPL_HDR_RESERVED, 0, PPL_HEADER_SIZE - PPL_HDR_RESERVED);
	if (rl_ppl_has_labels(format))
		memcpy(header->reserved, &label, sizeof(label));
	rl_ppl_begin_next(format, header, generation);
}

void rl_ppl_begin_next(const struct rl_ppl_format *format, struct ppl_header *header,
		       u64 generation)
{
	memset(header->entries, 0, le32_to_cpu(header->entries_count) * sizeof(header->entries[0]));
	header->entries_count = 0;
	header->checksum = 0;
	header->signature = cpu_to_le32(format->signature);
	header->generation = cpu_to_le64(generation);
}

static struct ppl_header_entry *new_entry(struct ppl_header *header)
{
	unsigned int index = le32_to_cpu(header->entries_count);

	header->entries_count = cpu_to_le32(index + 1);
	return &header->entries[index];
}

void rl_ppl_add(const struct rl_ppl_format *format, struct ppl_header *header,
		const struct rl_ppl_extent *extent, unsigned int member, u32 checksum)
{
	sector_t sector = rl_layout_sector(format->layout, extent->position, extent->slot);
	unsigned int bytes = extent->sectors << SECTOR_SHIFT;

	*new_entry(header) = (struct ppl_header_entry){
		.data_sector = cpu_to_le64(sector >> format->unit_shift),
		.pp_size = cpu_to_le32(extent->slots < format->layout->data ? bytes : 0),
		.data_size = cpu_to_le32(bytes * extent->slots),
		.parity_disk = cpu_to_le32(member),
		.checksum = cpu_to_le32(~checksum),
	};
}

/*
 * md has no flag for this, and its superblock has no resync checkpoint while the array
 * is dirty.  But an entry with a wrong checksum makes both raid456 and raidlane resync,
 * and an empty entry has no other effect.
 */
void rl_ppl_add_resync_entry(struct ppl_header *header)
{
	new_entry(header)->checksum = cpu_to_le32(1);
}

u32 rl_ppl_header_seed(const struct ppl_header *header)
{
	return crc32c(~0U, header->reserved, PPL_HDR_RESERVED);
}

void rl_ppl_seal_from(struct ppl_header *header, u32 seed)
{
	const void *rest = (void *)header + PPL_HDR_RESERVED;
	const void *end = header->entries + le32_to_cpu(header->entries_count);

	header->checksum = cpu_to_le32(~rl_checksum_padded(seed, rest, end - rest,
							   PPL_HEADER_SIZE - PPL_HDR_RESERVED));
}

void rl_ppl_seal(struct ppl_header *header)
{
	rl_ppl_seal_from(header, rl_ppl_header_seed(header));
}

static const struct ppl_header *read_block(struct rl_source *source, sector_t sector)
{
	if (sector + RL_PPL_HEADER_SECTORS > source->sectors)
		return NULL;
	return source->read(source, sector, PPL_HEADER_SIZE);
}

static bool is_intact(const struct ppl_header *header)
{
	return le32_to_cpu(header->entries_count) <= PPL_HDR_MAX_ENTRIES &&
	       le32_to_cpu(header->checksum) == header_checksum(header);
}

bool rl_ppl_signature(struct rl_source *source, u32 *signature)
{
	const struct ppl_header *header = read_block(source, 0);

	if (!header || !is_intact(header))
		return false;
	*signature = le32_to_cpu(header->signature);
	return true;
}

static const struct ppl_header *read_own_header(const struct rl_ppl_format *format,
						struct rl_source *source, sector_t sector)
{
	const struct ppl_header *header = read_block(source, sector);

	if (!header || le32_to_cpu(header->signature) != format->signature || !is_intact(header))
		return NULL;
	return header;
}

static void take_header(struct rl_ppl_unit *unit, const struct ppl_header *header,
			sector_t sector)
{
	memcpy(unit->header, header, PPL_HEADER_SIZE);
	unit->sector = sector;
	unit->generation = le64_to_cpu(header->generation);
}

/*
 * Where the partial parity of entry @index begins.  For an @index equal to the number
 * of entries, that is where the next unit would begin.
 */
static sector_t partial_sector(const struct rl_ppl_unit *unit, unsigned int index)
{
	sector_t sector = unit->sector + RL_PPL_HEADER_SECTORS;

	while (index--)
		sector += le32_to_cpu(unit->header->entries[index].pp_size) >> SECTOR_SHIFT;
	return sector;
}

/*
 * Find the newest unit of a RAID5 log.  raid456 writes a chain of units, one after
 * another, and starts again at the beginning when the log is full.  A torn write can
 * cut the chain short at a unit that is long out of date.  So search the rest of the
 * log for a newer header too.  One that is outside the chain may not be genuine, so it
 * is not used, but it makes the log count as lost.
 */
static int find_in_chain(const struct rl_ppl_format *format, struct rl_source *source,
			 struct rl_ppl_unit *unit)
{
	const struct ppl_header *header;
	sector_t sector = 0;
	int ret = -EBADMSG;

	while ((header = read_own_header(format, source, sector)) &&
	       le64_to_cpu(header->generation) >= unit->generation) {
		take_header(unit, header, sector);
		sector = partial_sector(unit, le32_to_cpu(unit->header->entries_count));
		ret = 0;
	}

	for (sector = round_up(sector, PAGE_SECTORS); sector < source->sectors;
	     sector += PAGE_SECTORS) {
		header = read_own_header(format, source, sector);
		if (header && le64_to_cpu(header->generation) > unit->generation) {
			unit->generation = le64_to_cpu(header->generation);
			ret = -EBADMSG;
		}
	}
	return ret;
}

/*
 * Find the unit of a log in one of our own formats, which is always at the start.  A header
 * with no label and no entries is the empty log that mdadm writes.
 */
static int find_labelled(const struct rl_ppl_format *format, struct rl_source *source,
			 unsigned int parity, struct rl_ppl_unit *unit)
{
	const struct ppl_header *header = read_own_header(format, source, 0);
	struct rl_ppl6_label label, expected = label_for(format, parity);

	if (!header)
		return -EBADMSG;
	take_header(unit, header, 0);
	memcpy(&label, header->reserved, sizeof(label));
	if (label.magic != expected.magic) {
		unit->is_mdadms = !header->entries_count;
		return unit->is_mdadms ? 0 : -EBADMSG;
	}
	if (label.version != expected.version)
		return -EOPNOTSUPP;
	return label.parity == expected.parity ? 0 : -EBADMSG;
}

int rl_ppl_find(const struct rl_ppl_format *format, struct rl_source *source,
		unsigned int parity, struct rl_ppl_unit *unit)
{
	unit->generation = 0;
	unit->is_mdadms = false;
	return rl_ppl_has_labels(format) ? find_labelled(format, source, parity, unit) :
					   find_in_chain(format, source, unit);
}

/*
 * Work out which array sectors an entry covers, from its @data and @partial sectors,
 * and fail if those do not fit together.  Partial parity of less than a chunk covers
 * the same range of several slots.  Partial parity of a whole chunk covers any one run
 * of array sectors.  An entry without partial parity covers the same range of all data
 * slots.
 */
static bool find_shape(const struct rl_ppl_format *format, unsigned int data,
		       unsigned int partial, struct rl_ppl_entry *entry)
{
	unsigned int chunk = chunk_sectors(format);

	entry->slots = partial && partial < chunk ? data / partial : format->layout->data;
	entry->left = partial ?: data / entry->slots;
	if (partial == chunk) {
		entry->end = entry->next + data;
		return true;
	}
	entry->end = entry->next + (sector_t)(entry->slots - 1) * chunk + entry->left;
	return entry->left < chunk + !partial && (u64)entry->slots * entry->left == data &&
	       !(entry->left % format->alignment);
}

/*
 * Whether the entry lies within one stripe, whose P (or Q, if @parity is 1) is on @member.  In
 * a pool the member depends on the claims, which are for the caller to check.
 */
static bool is_in_one_stripe(const struct rl_ppl_format *format,
			     const struct rl_ppl_entry *entry, unsigned int parity,
			     unsigned int member)
{
	const struct rl_layout *layout = format->layout;
	struct rl_address first, last;
	struct rl_stripe stripe;

	rl_layout_address(layout, entry->next, &first);
	rl_layout_address(layout, entry->end - 1, &last);
	rl_layout_stripe(layout, first.position, &stripe);
	return first.position >> layout->chunk_shift == last.position >> layout->chunk_shift &&
	       (layout->pool || member == (parity ? stripe.q : stripe.p));
}

static bool partial_is_intact(struct rl_source *source, sector_t sector,
			      unsigned int sectors, u32 checksum)
{
	sector_t end = sector + sectors;
	u32 crc = RL_PPL_CHECKSUM_SEED;

	if (end > source->sectors)
		return false;
	for (; sector < end; sector += PAGE_SECTORS) {
		unsigned int bytes = min_t(sector_t, end - sector, PAGE_SECTORS) << SECTOR_SHIFT;
		const void *data = source->read(source, sector, bytes);

		if (!data)
			return false;
		crc = rl_ppl_checksum(crc, data, bytes);
	}
	return checksum == ~crc;
}

static unsigned int parity_of(const struct rl_ppl_format *format,
			      const struct ppl_header *header)
{
	struct rl_ppl6_label label;

	memcpy(&label, header->reserved, sizeof(label));
	return format->layout->parity == 2 ? le32_to_cpu(label.parity) : 0;
}

bool rl_ppl_entry(const struct rl_ppl_format *format, struct rl_source *source,
		  const struct rl_ppl_unit *unit, unsigned int index, unsigned int member,
		  struct rl_ppl_entry *entry)
{
	const struct ppl_header_entry *raw = &unit->header->entries[index];
	u32 data_bytes = le32_to_cpu(raw->data_size), partial_bytes = le32_to_cpu(raw->pp_size);
	unsigned int partial = partial_bytes >> SECTOR_SHIFT;
	u64 address = le64_to_cpu(raw->data_sector);

	if (address >= format->positions * format->layout->data >> format->unit_shift ||
	    !data_bytes || le32_to_cpu(raw->parity_disk) != member)
		return false;
	entry->next = address << format->unit_shift;
	if ((data_bytes | partial_bytes | entry->next << SECTOR_SHIFT) &
	    ((format->alignment << SECTOR_SHIFT) - 1))
		return false;
	if (!find_shape(format, data_bytes >> SECTOR_SHIFT, partial, entry) ||
	    !is_in_one_stripe(format, entry, parity_of(format, unit->header), member))
		return false;

	entry->partial = partial_sector(unit, index);
	entry->has_partial = partial && partial_is_intact(source, entry->partial, partial,
							  le32_to_cpu(raw->checksum));
	return true;
}

bool rl_ppl_step(const struct rl_ppl_format *format, struct rl_ppl_entry *entry,
		 struct rl_ppl_extent *extent)
{
	struct rl_address address;
	sector_t rest;

	if (!entry->left || entry->next >= entry->end)
		return false;
	rest = entry->end - entry->next - 1;
	rl_layout_address(format->layout, entry->next, &address);

	extent->position = address.position;
	extent->slot = address.slot;
	extent->slots = min_t(sector_t, entry->slots, (rest >> format->layout->chunk_shift) + 1);
	/* End the extent at a block boundary, or where the last slot's data ends. */
	extent->sectors = min_t(unsigned int,
				PAGE_SECTORS - (address.position & (PAGE_SECTORS - 1)),
				(rest & (chunk_sectors(format) - 1)) + 1);
	extent->sectors = min(extent->sectors, entry->left);

	entry->next += extent->sectors;
	entry->partial += extent->sectors;
	entry->left -= extent->sectors;
	return true;
}

bool rl_ppl_seek(const struct rl_ppl_format *format, struct rl_source *source,
		 const struct rl_ppl_unit *unit, unsigned int member,
		 const struct rl_ppl_extent *wanted, struct rl_ppl_entry *entry)
{
	sector_t sector = rl_layout_sector(format->layout, wanted->position, wanted->slot);
	struct rl_ppl_extent extent;
	unsigned int i;

	for (i = 0; i < le32_to_cpu(unit->header->entries_count); i++) {
		const struct ppl_header_entry *raw = &unit->header->entries[i];
		u64 offset = sector - (le64_to_cpu(raw->data_sector) << format->unit_shift);

		/* Test the range first, because decoding an entry reads all its partial parity. */
		if (offset >= le32_to_cpu(raw->pp_size) >> SECTOR_SHIFT ||
		    !rl_ppl_entry(format, source, unit, i, member, entry))
			continue;
		while (rl_ppl_step(format, entry, &extent))
			if (extent.position == wanted->position &&
			    extent.sectors == wanted->sectors &&
			    extent.slot == wanted->slot && extent.slots == wanted->slots)
				return true;
	}
	return false;
}
