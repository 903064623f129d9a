// SPDX-License-Identifier: GPL-2.0

#include "kernel/kernel.h"

#define POLYNOMIAL	0x82f63b78

/* Row n has the effect of a byte that n zero bytes follow. */
static u32 tables[8][256];

static void make_tables(void)
{
	unsigned int byte, bit;

	for (byte = 0; byte < 256; byte++) {
		u32 crc = byte;

		for (bit = 0; bit < 64; bit++) {
			crc = crc >> 1 ^ (crc & 1 ? POLYNOMIAL : 0);
			tables[bit / 8][byte] = crc;
		}
	}
}

/* Most of a PPL's seeds would go on its headers, were it not for the long steps. */
u32 crc32c(u32 crc, const void *data, unsigned int bytes)
{
	const u8 *at = data;
	unsigned int i;
	u64 word;

	if (!tables[0][1])
		make_tables();
	for (; bytes >= 8; bytes -= 8, at += 8) {
		memcpy(&word, at, 8);
		word = le64_to_cpu(word) ^ crc;
		for (crc = 0, i = 0; word; i++, word >>= 8)
			crc ^= tables[7 - i][word & 0xff];
	}
	while (bytes--)
		crc = crc >> 8 ^ tables[0][(crc ^ *at++) & 0xff];
	return crc;
}
