// SPDX-License-Identifier: GPL-2.0
/*
 * Appending zeroes multiplies a CRC by a constant, so padding need not be read.
 * The kernel's __crc32c_le_shift() works that constant out anew each time, which
 * takes longer than reading.
 */

#include <linux/crc32c.h>

#include "format/checksum.h"

/* Polynomials are reflected: the top bit stands for 1. */
#define POLYNOMIAL	0x82f63b78U
#define ONE		0x80000000U

#define STEP		64
#define MAX_STEPS	(4096 / STEP)

/* For so many steps of zeroes.  Constant once it is made. */
static u32 factors[MAX_STEPS + 1];

void rl_checksum_init(void)
{
	static const u8 zeroes[STEP];
	unsigned int steps;

	factors[0] = ONE;
	for (steps = 1; steps <= MAX_STEPS; steps++)
		factors[steps] = crc32c(factors[steps - 1], zeroes, STEP);
}

static u32 multiply(u32 a, u32 b)
{
	u32 product = 0;

	for (; a; a <<= 1) {
		product ^= b & -(a >> 31);
		b = b >> 1 ^ (POLYNOMIAL & -(b & 1));
	}
	return product;
}

u32 rl_checksum_padded(u32 crc, const void *data, unsigned int used, unsigned int size)
{
	unsigned int steps = (size - used) / STEP;

	return multiply(factors[steps], crc32c(crc, data, size - steps * STEP));
}
