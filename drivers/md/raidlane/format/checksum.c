// SPDX-License-Identifier: GPL-2.0
/*
 * CRC-32C of a block that ends in zeroes.  Appending zeroes multiplies a CRC by a
 * constant, so the padding need not be read.  The kernel's __crc32c_le_shift() works
 * that constant out anew on each call, which takes longer than reading the padding, so
 * the constants are kept here.
 */

#include <linux/bug.h>
#include <linux/crc32c.h>

#include "format/checksum.h"

/* Polynomials are reflected: the top bit stands for 1. */
#define POLYNOMIAL	0x82f63b78U
#define ONE		0x80000000U

#define STEP		64
#define MAX_STEPS	(4096 / STEP)

/* factors[n] appends n * STEP zeroes to a CRC.  Constant after rl_checksum_init(). */
static u32 factors[MAX_STEPS + 1];

void rl_checksum_init(void)
{
	static const u8 zeroes[STEP];
	unsigned int steps;

	factors[0] = ONE;
	for (steps = 1; steps <= MAX_STEPS; steps++)
		factors[steps] = crc32c(factors[steps - 1], zeroes, STEP);
}

/* The product of two polynomials, modulo POLYNOMIAL. */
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

	/* Do not read past factors[] if a header has overflowed its block. */
	if (WARN_ON_ONCE(steps > MAX_STEPS))
		return crc32c(crc, data, size);
	return multiply(factors[steps], crc32c(crc, data, size - steps * STEP));
}
