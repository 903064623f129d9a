/* SPDX-License-Identifier: GPL-2.0 */
/* Parity a byte at a time, from its definition, sharing nothing with the module. */
#ifndef REFERENCE_H
#define REFERENCE_H

#include <linux/mm.h>

/* A step of Horner's rule.  Most of the tests' time would go on sanitizing it. */
static void __attribute__((no_sanitize("address", "undefined")))
reference_step(u8 *restrict p, u8 *restrict q, const u8 *restrict block)
{
	for (size_t i = 0; i < PAGE_SIZE; i++) {
		p[i] ^= block[i];
		q[i] = q[i] << 1 ^ (q[i] & 0x80 ? 0x1d : 0) ^ block[i];
	}
}

/* NULL in @data stands for zeroes. */
static inline void reference_parity(void *const *data, unsigned int count, struct page *p,
				    struct page *q)
{
	*p = shim_zero_page;
	*q = shim_zero_page;
	while (count--)
		reference_step(p->bytes, q->bytes, data[count] ?: ZERO_PAGE(0));
}

static inline bool same(const void *a, const void *b)
{
	return !memcmp(a, b, PAGE_SIZE);
}

#endif
