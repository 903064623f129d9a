/* SPDX-License-Identifier: GPL-2.0 */
/* No operation is ordered more strongly than in the kernel, for TSan's sake. */
#ifndef SHIM_LINUX_ATOMIC_H
#define SHIM_LINUX_ATOMIC_H

#include <linux/processor.h>
#include <linux/types.h>

/* These are for tests with one thread. */
#define READ_ONCE(x)			(x)
#define WRITE_ONCE(x, value)		((x) = (value))
#define load_from(p)			(*(p))
#define store_to(p, value)		(*(p) = (value))
#define smp_load_acquire		load_from
#define smp_store_release		store_to
#define atomic_t			int
#define atomic_read			load_from
#define atomic_set			store_to
#define atomic_xchg(v, new)		__atomic_exchange_n(v, new, __ATOMIC_SEQ_CST)

struct shim_atomic64 {
	s64 counter;
};

#define atomic64_t struct shim_atomic64

static inline s64 atomic64_read(const atomic64_t *v)
{
	shim_interleave(0);
	return __atomic_load_n(&v->counter, __ATOMIC_RELAXED);
}

static inline s64 atomic64_read_acquire(const atomic64_t *v)
{
	shim_interleave(0);
	return __atomic_load_n(&v->counter, __ATOMIC_ACQUIRE);
}

static inline void atomic64_set_release(atomic64_t *v, s64 new)
{
	shim_interleave(0);
	__atomic_store_n(&v->counter, new, __ATOMIC_RELEASE);
}

static inline s64 atomic64_cmpxchg(atomic64_t *v, s64 old, s64 new)
{
	shim_interleave(0);
	__atomic_compare_exchange_n(&v->counter, &old, new, false, __ATOMIC_SEQ_CST,
				    __ATOMIC_RELAXED);
	return old;
}

#endif
