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

#define STEP		64
#define MAX_STEPS	(4096 / STEP)

/* A product is formed from four bits of the CRC at a time. */
#define DIGIT_BITS	4
#define DIGITS		(1 << DIGIT_BITS)

/*
 * Both are constant after rl_checksum_init().  products[n][digit] is a CRC that has only
 * that top digit, after n * STEP zeroes.  carries[digit] is that bottom digit times x^4.
 */
static u32 products[MAX_STEPS + 1][DIGITS];
static u32 carries[DIGITS];

void rl_checksum_init(void)
{
	static const u8 zeroes[STEP];
	u32 digit, i;

	for (digit = 0; digit < DIGITS; digit++) {
		products[0][digit] = digit << (32 - DIGIT_BITS);
		for (i = 1; i <= MAX_STEPS; i++)
			products[i][digit] = crc32c(products[i - 1][digit], zeroes, STEP);

		carries[digit] = digit;
		for (i = 0; i < DIGIT_BITS; i++)
			carries[digit] = carries[digit] >> 1 ^ (POLYNOMIAL & -(carries[digit] & 1));
	}
}

/* Horner's rule, from the bottom digit, which has the highest powers. */
static u32 append_zeroes(u32 crc, unsigned int steps)
{
	unsigned int i;
	u32 sum = 0;

	for (i = 0; i < 32; i += DIGIT_BITS, crc >>= DIGIT_BITS)
		sum = sum >> DIGIT_BITS ^ carries[sum % DIGITS] ^ products[steps][crc % DIGITS];
	return sum;
}

u32 rl_checksum_padded(u32 crc, const void *data, unsigned int used, unsigned int size)
{
	unsigned int steps = (size - used) / STEP;

	/* Do not read past products[] if a header has overflowed its block. */
	if (WARN_ON_ONCE(steps > MAX_STEPS))
		return crc32c(crc, data, size);
	return append_zeroes(crc32c(crc, data, size - steps * STEP), steps);
}
