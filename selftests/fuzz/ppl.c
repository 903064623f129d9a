// SPDX-License-Identifier: GPL-2.0
/* Whatever a PPL holds, a replay is only ever pointed at its own columns. */

#include <string.h>

#include "image.h"
#include "format/ppl.h"
#include "layout/pool.h"

#define SIGNATURE	0x600dcafe

static struct rl_ppl_format format;
static struct image image;

static unsigned int parity(void)
{
	return (image.choices[0] & 1) && image.layout.parity == 2;
}

/* A pool's log may name any stripe, since only the claims say where its parity is. */
static unsigned int member_at(sector_t position)
{
	struct rl_stripe stripe;

	if (image.layout.pool)
		return 1;
	rl_layout_stripe(&image.layout, position, &stripe);
	return parity() ? stripe.q : stripe.p;
}

/* A pool's tables take long to make, and the parser needs only what the layout itself has. */
static void set_format(void)
{
	static const struct rl_pool pool;

	if (image.choices[0] & 8)
		image.layout.pool = &pool;
	format = (struct rl_ppl_format){ &image.layout, image.positions, SIGNATURE };
	format.alignment = image.choices[0] & 2 ? PAGE_SECTORS : 1;
	format.unit_shift = (image.choices[0] & 6) == 6 ? 3 : 0;
}

/* With one entry, for a start. */
static void stamp(void *block, sector_t sector, u8 number)
{
	const struct rl_ppl_extent extent = { .sectors = PAGE_SECTORS, .slots = 1 };

	set_format();
	rl_ppl_begin(&format, block, parity(), number);
	rl_ppl_add(&format, block, &extent, member_at(0), RL_PPL_CHECKSUM_SEED);
	rl_ppl_seal(block);
}

/* What a search of the unit finds for an extent has that extent's partial parity in the log. */
static void check_seek(const struct rl_ppl_unit *unit, unsigned int member,
		       const struct rl_ppl_extent *extent)
{
	struct rl_ppl_entry found;

	if (!rl_ppl_seek(&format, &image.source, unit, member, extent, &found) ||
	    !found.has_partial)
		return;
	check(found.partial >= RL_PPL_HEADER_SECTORS + extent->sectors &&
	      found.partial <= image.source.sectors);
}

static void check_entry(const struct rl_ppl_unit *unit, struct rl_ppl_entry *entry,
			unsigned int member)
{
	unsigned int total = 0;
	struct rl_ppl_extent extent;

	while (rl_ppl_step(&format, entry, &extent)) {
		check(extent.sectors && extent.position % PAGE_SECTORS + extent.sectors <= PAGE_SECTORS);
		check(!((extent.position | extent.sectors) % format.alignment));
		check(extent.position < image.positions && member_at(extent.position) == member);
		check(extent.slots && extent.slots <= image.layout.data &&
		      extent.slot <= image.layout.data - extent.slots);
		check(!entry->has_partial || entry->partial <= image.source.sectors);
		if (image.layout.pool && !total)
			check_seek(unit, member, &extent);
		total += extent.sectors;
		check(total <= 1U << image.layout.chunk_shift);
	}
}

int LLVMFuzzerTestOneInput(const u8 *input, size_t size)
{
	static u8 header[PPL_HEADER_SIZE];
	struct rl_ppl_unit unit = { .header = (void *)header };
	struct rl_ppl_entry entry;
	unsigned int i, member;
	u32 signature;

	if (!image_load(&image, input, size, stamp))
		return -1;
	set_format();
	rl_ppl_signature(&image.source, &signature);
	if (rl_ppl_find(&format, &image.source, parity(), &unit))
		return 0;

	check(le32_to_cpu(unit.header->signature) == SIGNATURE);
	member = member_at((sector_t)image.choices[1] << image.layout.chunk_shift);
	for (i = 0; i < le32_to_cpu(unit.header->entries_count); i++)
		if (rl_ppl_entry(&format, &image.source, &unit, i, member, &entry))
			check_entry(&unit, &entry, member);
	return 0;
}
