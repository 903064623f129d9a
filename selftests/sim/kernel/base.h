/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's types and arithmetic, beyond what the unit tests' headers have. */
#ifndef SIM_BASE_H
#define SIM_BASE_H

#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/types.h>

#include <asm/byteorder.h>
#include <linux/bitfield.h>
#include <linux/bitops.h>
#include <linux/bits.h>
#include <linux/cache.h>
#include <linux/hash.h>
#include <linux/kconfig.h>
#include <linux/log2.h>
#include <linux/math.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/stringify.h>
#include <linux/types.h>

/* A sector is one u64, which makes data cheap to move and to check. */
#define SECTOR_SHIFT	3
#define SECTOR_SIZE	(1U << SECTOR_SHIFT)
#define PAGE_SECTORS	8
#define PAGE_SIZE	64UL

#define ENOENT		2
#define EINTR		4
#define EIO		5
#define E2BIG		7
#define EAGAIN		11
#define ENOMEM		12
#define EBUSY		16
#define EEXIST		17
#define ENODEV		19
#define EINVAL		22
#define ENOSPC		28
#define EROFS		30
#define EDEADLK		35
#define ENODATA		61
#define EBADMSG		74
#define EOPNOTSUPP	95

#define ERR_PTR(error)		((void *)(long)(error))
#define PTR_ERR(p)		((long)(p))
#define IS_ERR(p)		((unsigned long)(p) >= -4095UL)
#define IS_ERR_OR_NULL(p)	(!(p) || IS_ERR(p))

#define __packed		__attribute((packed))
#define __aligned(n)		__attribute((aligned(n)))
#define __printf(a, b)		__attribute((format(printf, a, b)))
#define __noreturn		__attribute((noreturn))
#define noinline
#define noinline_for_stack
#define __no_sanitize_address	__attribute((__noinline__, no_sanitize_address))

#define BUILD_BUG_ON(x)		_Static_assert(!(x), #x)
#define ARRAY_SIZE(a)		(sizeof(a) / sizeof(*(a)))

#define container_of(p, type, member)	((type *)((char *)(p) - offsetof(type, member)))
#define struct_group(name, ...) \
	union { struct { __VA_ARGS__ }; struct { __VA_ARGS__ } name; }

#define max_t(type, a, b)	max((type)(a), (type)(b))
#define swap(a, b)		({ typeof(a) _t = (a); (a) = (b); (b) = _t; })
#define struct_size(p, last, n)	(sizeof(*(p)) + (n) * sizeof(*(p)->last))
#define struct_size_t(type, last, n)	struct_size((type *)NULL, last, n)
#define rounddown_pow_of_two(n)	(1UL << ilog2(n))
#define rounddown(n, d)		((n) / (d) * (d))

#define BITS_PER_BYTE		8
#define BITS_PER_LONG		(BITS_PER_BYTE * sizeof(long))
#define BITS_TO_LONGS(n)	DIV_ROUND_UP(n, BITS_PER_LONG)
#define hweight16(x)		((unsigned int)__builtin_popcount((u16)(x)))
#define order_base_2(x)		fls64((x) - 1)
#define div64_u64(n, d)		((n) / (d))

#define MAJOR(dev)		((unsigned int)((dev) >> 20))
#define MINOR(dev)		((unsigned int)((dev) & 0xfffff))

static inline int fls64(u64 x)
{
	return x ? 64 - __builtin_clzll(x) : 0;
}

static inline u32 hash_64(u64 x, unsigned int bits)
{
	return x * GOLDEN_RATIO_64 >> (64 - bits);
}

#endif /* SIM_BASE_H */
