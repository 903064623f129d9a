// SPDX-License-Identifier: GPL-2.0
/* Whatever a journal holds, a scan ends, and gives only blocks of the array. */

#include <linux/errno.h>

#include "image.h"
#include "format/journal.h"

static struct rl_journal_format format;
static struct image image;
static unsigned int blocks, next_slot;

/* With no records, or some data, and perhaps its parity. */
static void stamp(void *block, sector_t sector, u8 number)
{
	static const u32 checksums[2];

	format = (struct rl_journal_format){ &image.layout, image.positions };
	rl_journal_begin(block, number >> 2, sector);
	if (number & 1)
		rl_journal_add_data(&format, block, 0, 0, 0);
	if (number & 2)
		rl_journal_add_parity(&format, block, 0, checksums);
	rl_journal_seal(&format, block);
}

static void check_position(struct rl_journal_scan *scan, sector_t position)
{
	check(position < image.positions && !(position % PAGE_SECTORS));
}

static int check_block(struct rl_journal_scan *scan, sector_t position, unsigned int slot,
		       const void *data)
{
	check_position(scan, position);
	check(data && (next_slot ? slot == next_slot : slot <= image.layout.data));
	next_slot = slot == image.layout.data && image.layout.parity == 2 ? slot + 1 : 0;
	blocks++;
	return 0;
}

int LLVMFuzzerTestOneInput(const u8 *input, size_t size)
{
	static u8 header[RL_JOURNAL_HEADER_BYTES];
	struct rl_journal_scan first, scan = { &format, &image.source, (void *)header };
	sector_t tail;
	int ret;

	if (!image_load(&image, input, size, stamp))
		return -1;
	format = (struct rl_journal_format){ &image.layout, image.positions };
	tail = image.choices[0];
	ret = rl_journal_scan(&scan, tail);
	check(!ret || ret == -ENOENT || (ret == -EIO && image.unreadable));
	if (ret)
		return 0;

	/* A replay must never stop halfway. */
	first = scan;
	scan.block = check_block;
	scan.written = check_position;
	blocks = 0;
	next_slot = 0;
	check(!rl_journal_scan(&scan, tail) && !next_slot);
	check(scan.length == first.length && scan.sequence == first.sequence);
	check(scan.length <= image.source.sectors && blocks * PAGE_SECTORS <= scan.length);
	return 0;
}
