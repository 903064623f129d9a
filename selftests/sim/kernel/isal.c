// SPDX-License-Identifier: GPL-2.0
/*
 * ISA-L's three routines in plain C, since its own need aligned pages and a
 * particular CPU.  The unit tests run the real ones.  These have the names of
 * the back end that is in use until one is chosen.
 */

#include "kernel/isal.h"

const struct page zero_page;
u8 raid6_gfexp[256], raid6_gfinv[256], raid6_vgfmul[256][32];

static u64 twice(u64 bytes)
{
	u64 top = bytes & 0x8080808080808080;

	return (bytes ^ top) << 1 ^ (top >> 7) * 0x1d;
}

static u8 product(u8 a, u8 b)
{
	return b ? (b & 1 ? a : 0) ^ product(twice(a), b >> 1) : 0;
}

void isal_init(void)
{
	unsigned int i, nibble;

	for (i = 0; i < 256; i++)
		raid6_gfexp[i] = i ? twice(raid6_gfexp[i - 1]) : 1;
	for (i = 0; i < 256; i++) {
		raid6_gfinv[raid6_gfexp[i]] = raid6_gfexp[255 - i];
		for (nibble = 0; nibble < 16; nibble++) {
			raid6_vgfmul[i][nibble] = product(i, nibble);
			raid6_vgfmul[i][16 + nibble] = product(i, nibble << 4);
		}
	}
}

static int generate(long sources, long bytes, u64 **blocks, bool with_q)
{
	long at, i;

	for (at = 0; at < bytes / sizeof(u64); at++) {
		u64 p = 0, q = 0;

		for (i = sources - 1; i >= 0; i--) {
			p ^= blocks[i][at];
			q = twice(q) ^ blocks[i][at];
		}
		blocks[sources][at] = p;
		if (with_q)
			blocks[sources + 1][at] = q;
	}
	return 0;
}

int rl_isal_xor_gen_avx512(long nr_blocks, long bytes, void **blocks)
{
	return generate(nr_blocks - 1, bytes, (u64 **)blocks, false);
}

int rl_isal_pq_gen_avx512(long nr_blocks, long bytes, void **blocks)
{
	return generate(nr_blocks - 2, bytes, (u64 **)blocks, true);
}

int rl_isal_gf_vect_mad_avx512(long bytes, long nr_tables, long table, const u8 *tables,
			       const u8 *source, u8 *dest)
{
	while (bytes--)
		dest[bytes] ^= tables[source[bytes] & 15] ^ tables[16 + (source[bytes] >> 4)];
	return 0;
}
