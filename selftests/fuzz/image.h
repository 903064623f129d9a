/* SPDX-License-Identifier: GPL-2.0 */
/* An array's geometry and a log's contents, from a fuzzer's input. */
#ifndef FUZZ_IMAGE_H
#define FUZZ_IMAGE_H

#include <linux/blkdev.h>
#include <stdio.h>
#include <stdlib.h>

#include "format/source.h"
#include "layout/layout.h"

#define MAX_BLOCKS	16

#define check(condition) \
	((condition) ? (void)0 : (fprintf(stderr, "not true: %s\n", #condition), abort()))

struct image {
	struct rl_source source;
	struct rl_layout layout;
	sector_t positions;
	u8 choices[2];		/* for the caller */
	u16 unreadable;		/* a bit for each block */
	unsigned long reads;
};

/* @stamp makes a block a valid header, which the input can then spoil. */
bool image_load(struct image *image, const u8 *input, size_t size,
		void (*stamp)(void *block, sector_t sector, u8 number));

int LLVMFuzzerTestOneInput(const u8 *input, size_t size);

#endif
