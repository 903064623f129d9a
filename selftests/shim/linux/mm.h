/* SPDX-License-Identifier: GPL-2.0 */
/* A struct page is the memory itself.  A test may choose smaller pages. */
#ifndef SHIM_LINUX_MM_H
#define SHIM_LINUX_MM_H

#include <linux/string.h>
#include <linux/types.h>

#ifndef PAGE_SHIFT
#define PAGE_SHIFT	12
#endif
#define PAGE_SIZE	(1UL << PAGE_SHIFT)

struct page {
	_Alignas(PAGE_SIZE) u8 bytes[PAGE_SIZE];
};

/* Read-only, so that a write to it is a crash. */
extern const struct page shim_zero_page;

#define ZERO_PAGE(address)	((void)(address), (struct page *)&shim_zero_page)
#define page_address(page)	((void *)(page)->bytes)
#define virt_to_page(address)	((struct page *)(address))
#define copy_page(to, from)	memcpy(to, from, PAGE_SIZE)

#endif
