/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_GFP_H
#define SHIM_LINUX_GFP_H

#include <stdlib.h>
#include <linux/mm.h>

#define GFP_KERNEL	0
#define __GFP_ZERO	1

/* Every allocation comes here.  If positive, this counts down to a failure. */
extern int shim_allocations_until_failure;

void *shim_alloc(size_t bytes, size_t alignment, int flags);

#define alloc_page(flags)		((struct page *)alloc_pages_exact(PAGE_SIZE, flags))
#define __free_page(page)		free(page)
#define alloc_pages_exact(bytes, flags)	shim_alloc(bytes, PAGE_SIZE, flags)
#define free_pages_exact(memory, bytes)	((void)(bytes), free(memory))

#endif
