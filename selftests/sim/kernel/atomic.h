/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Marked accesses, each of which is a scheduling point.  One that writes is
 * followed by another, since it may hand something over that the writer goes on
 * to touch.  Memory is sequentially consistent, so barriers do nothing.
 */
#ifndef SIM_ATOMIC_H
#define SIM_ATOMIC_H

#include "kernel/sched.h"

#define atomically(expression) ({				\
	__auto_type _result = (sched_point(), (expression));	\
	sched_point();						\
	_result;						\
})

#define READ_ONCE(x)		(sched_point(), (x))
#define WRITE_ONCE(x, value)	({ typeof(x) _value = (value); (void)atomically((x) = _value); })
#define xchg(p, value)		({ typeof(*(p)) _x = (value); atomically((swap(*(p), _x), _x)); })

#define data_race(x)		(x)	/* is no scheduling point */

#define barrier()		((void)0)
#define smp_mb			barrier
#define smp_rmb			barrier
#define smp_wmb			barrier
#define smp_mb__before_atomic	barrier
#define smp_mb__after_atomic	barrier
#define load_from(p)		READ_ONCE(*(p))
#define store_to(p, value)	WRITE_ONCE(*(p), value)
#define smp_load_acquire	load_from
#define smp_store_release	store_to

#define __rcu
#define rcu_dereference		READ_ONCE
#define rcu_dereference_protected(p, held)	(check(held, #p " is unprotected"), (p))
#define rcu_access_pointer	READ_ONCE
#define rcu_assign_pointer	WRITE_ONCE
#define rcu_replace_pointer(p, value, ...)	xchg(&(p), value)

struct atomic {
	int counter;
};

struct atomic64 {
	long long counter;
};

#define atomic_t	struct atomic
#define atomic64_t	struct atomic64

#define atomic_read(v)			READ_ONCE((v)->counter)
#define atomic_set(v, n)		WRITE_ONCE((v)->counter, n)
#define atomic_xchg(v, n)		xchg(&(v)->counter, n)
#define atomic_add(n, v)		((void)atomic_add_return(n, v))
#define atomic_sub(n, v)		atomic_add(-(int)(n), v)
#define atomic_inc_return(v)		atomic_add_return(1, v)
#define atomic_inc(v)			atomic_add(1, v)
#define atomic_dec(v)			atomic_add(-1, v)
#define atomic_dec_and_test(v)		(!atomic_add_return(-1, v))
#define atomic_sub_and_test(n, v)	(!atomic_add_return(-(int)(n), v))
#define atomic_read_acquire		atomic_read
#define atomic_set_release		atomic_set
#define atomic64_read			atomic_read
#define atomic64_read_acquire		atomic_read
#define atomic64_set_release		atomic_set

static inline int atomic_add_return(int n, atomic_t *v)
{
	return atomically(v->counter += n);
}

/* The caller acts on something that it saw earlier. */
static inline long long atomic64_cmpxchg(atomic64_t *v, long long old, long long new)
{
	sched_invite_race();
	return atomically(v->counter == old ? (v->counter = new, old) : v->counter);
}

static inline bool bit_is_set(unsigned long n, const unsigned long *map)
{
	return map[n / BITS_PER_LONG] >> n % BITS_PER_LONG & 1;
}

/* Returns what the bit was. */
static inline bool exchange_bit(unsigned long n, unsigned long *map, bool value)
{
	bool was = bit_is_set(n, map);

	map[n / BITS_PER_LONG] ^= (unsigned long)(was != value) << n % BITS_PER_LONG;
	return was;
}

static inline unsigned long find_next_bit(const unsigned long *map, unsigned long size,
					  unsigned long n)
{
	while (n < size && !bit_is_set(n, map))
		n = map[n / BITS_PER_LONG] ? n + 1 : (n | (BITS_PER_LONG - 1)) + 1;
	return min(n, size);
}

#define test_bit(n, map)		(sched_point(), bit_is_set(n, map))
#define test_bit_acquire		test_bit
#define set_bit(n, map)			((void)atomically(exchange_bit(n, map, true)))
#define clear_bit(n, map)		((void)test_and_clear_bit(n, map))
#define test_and_clear_bit(n, map)	atomically(exchange_bit(n, map, false))
#define test_and_set_bit(n, map)	atomically(exchange_bit(n, map, true))
#define assign_bit(n, map, value) \
	({ bool _set = (value); (void)atomically(exchange_bit(n, map, _set)); })
#define set_mask_bits(word, mask, bits)	((void)atomically(*(word) = (*(word) & ~(mask)) | (bits)))
#define __test_and_set_bit(n, map)	exchange_bit(n, map, true)
#define __clear_bit(n, map)		exchange_bit(n, map, false)

#define for_each_set_bit(n, map, size) \
	for ((n) = 0; (n) = find_next_bit(map, size, n), (n) < (size); (n)++)

static inline bool bitmap_subset(const unsigned long *part, const unsigned long *whole,
				 unsigned long size)
{
	unsigned long n;

	for_each_set_bit(n, part, size)
		if (!test_bit(n, whole))
			return false;
	return true;
}

struct llist_node {
	struct llist_node *next;
};

struct llist_head {
	struct llist_node *first;
};

#define init_llist_head(head)	((head)->first = NULL)
#define llist_entry		container_of
#define llist_empty(head)	(!READ_ONCE((head)->first))
#define llist_del_all(head)	xchg(&(head)->first, NULL)

#define llist_for_each_entry(pos, first, member)		\
	for ((pos) = entry_or_null(first, pos, member); (pos);	\
	     (pos) = entry_or_null((pos)->member.next, pos, member))

#define llist_for_each_entry_safe(pos, after, first, member)				\
	for ((pos) = entry_or_null(first, pos, member);					\
	     (pos) && ((after) = entry_or_null((pos)->member.next, pos, member), true);	\
	     (pos) = (after))

static inline bool llist_add(struct llist_node *node, struct llist_head *head)
{
	return atomically((node->next = head->first, head->first = node, !node->next));
}

static inline struct llist_node *llist_reverse_order(struct llist_node *node)
{
	struct llist_node *reversed = NULL;

	while (node) {
		swap(node->next, reversed);
		swap(node, reversed);
	}
	return reversed;
}

#endif /* SIM_ATOMIC_H */
