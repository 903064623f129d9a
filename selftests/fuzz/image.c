// SPDX-License-Identifier: GPL-2.0
/* A log is mostly zeroes, so the input lists what is not: small patches to blocks. */

#include <string.h>

#include "image.h"
#include "format/checksum.h"

/* Far more than it takes to read every block for every entry. */
#define MAX_READS	100000

struct preamble {
	u8 level, algorithm, members, chunk_shift, stripes, blocks;
	u8 choices[2];
	u16 unreadable;
};

struct patch {
	u8 block;	/* with the top bit, stamp it first */
	u8 length;
	u16 offset;
};

static u8 contents[MAX_BLOCKS * PAGE_SIZE];

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
	rl_checksum_init();
	return 0;
}

/* From the end of an array of its own, so that reading on is caught. */
static const void *read_image(struct rl_source *source, sector_t sector, unsigned int bytes)
{
	static u8 window[RL_SOURCE_MAX_BYTES] __attribute((aligned(8)));
	struct image *image = (struct image *)source;

	check(bytes && bytes <= sizeof(window) && !(bytes % 512));
	check(sector < source->sectors && bytes / 512 <= source->sectors - sector);
	check(image->reads++ < MAX_READS);
	if (image->unreadable >> sector / PAGE_SECTORS & 1)
		return NULL;
	return memcpy(window + sizeof(window) - bytes, contents + sector * 512, bytes);
}

bool image_load(struct image *image, const u8 *input, size_t size,
		void (*stamp)(void *block, sector_t sector, u8 number))
{
	const u8 *end = input + size;
	struct preamble preamble;
	struct patch patch;

	if (size < sizeof(preamble))
		return false;
	memcpy(&preamble, input, sizeof(preamble));
	*image = (struct image){
		.source = { (1 + preamble.blocks % MAX_BLOCKS) * PAGE_SECTORS, read_image },
		.choices = { preamble.choices[0], preamble.choices[1] },
		.unreadable = preamble.unreadable,
	};
	if (rl_layout_init(&image->layout, 5 + preamble.level % 2, preamble.algorithm % 11,
			   2 + preamble.members % 8, 8 << preamble.chunk_shift % 6))
		return false;
	image->positions = (1ULL << preamble.stripes % 40) << image->layout.chunk_shift;

	memset(contents, 0, image->source.sectors * 512);
	for (input += sizeof(preamble); end - input >= sizeof(patch); input += patch.length) {
		unsigned int number;

		memcpy(&patch, input, sizeof(patch));
		input += sizeof(patch);
		number = patch.block % (image->source.sectors / PAGE_SECTORS);
		if (patch.block & 0x80) {
			stamp(contents + number * PAGE_SIZE, number * PAGE_SECTORS, patch.offset);
			patch.offset >>= 8;
		}
		patch.offset %= PAGE_SIZE;
		patch.length = min_t(size_t, patch.length, end - input);
		patch.length = min_t(size_t, patch.length, PAGE_SIZE - patch.offset);
		memcpy(contents + number * PAGE_SIZE + patch.offset, input, patch.length);
	}
	return true;
}
