/* SPDX-License-Identifier: GPL-2.0 */
/* An allocating xarray.  It gives out the lowest free index, as the kernel's does. */
#ifndef SIM_XARRAY_H
#define SIM_XARRAY_H

#include "kernel/memory.h"

#define XA_ENTRIES	128

struct xarray {
	void *entries[XA_ENTRIES];
};

#define xa_init_flags(xa, ...)	(*(xa) = (struct xarray){})
#define XA_LIMIT(first, ...)	(first)
#define xa_load(xa, index)	READ_ONCE((xa)->entries[index])
#define xa_erase(xa, index)	WRITE_ONCE((xa)->entries[index], NULL)

#define xa_for_each(xa, index, entry) \
	for ((index) = 0; ((entry) = xa_next_entry(xa, &(index))); (index)++)

static inline void *xa_next_entry(struct xarray *xa, unsigned long *index)
{
	sched_point();
	for (; *index < XA_ENTRIES; ++*index)
		if (xa->entries[*index])
			return xa->entries[*index];
	return NULL;
}

static inline int xa_alloc(struct xarray *xa, u32 *id, void *entry, u32 first, gfp_t gfp)
{
	if (memory_is_refused(gfp))
		return -ENOMEM;
	sched_point();
	for (*id = first; xa->entries[*id]; ++*id)
		check(*id + 1 < XA_ENTRIES, "an xarray is full");
	xa->entries[*id] = entry;
	sched_point();
	return 0;
}

#endif /* SIM_XARRAY_H */
