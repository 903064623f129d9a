/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A fuzzer cannot get past a real checksum, though whoever knows an array's UUID
 * can.  With this one, a field that is left at zero is right.
 */
#ifndef SHIM_LINUX_CRC32C_H
#define SHIM_LINUX_CRC32C_H

#include <linux/types.h>

static inline u32 crc32c(u32 crc, const void *data, unsigned int bytes)
{
	/* The sanitizer checks the ends, at least. */
	const u8 *at = data;

	__asm__ __volatile__("" : : "r"(at[0]), "r"(at[bytes - 1]));
	return crc;
}

#endif
