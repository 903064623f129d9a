/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_SLAB_H
#define SHIM_LINUX_SLAB_H

#include <linux/gfp.h>

#define kvcalloc(n, size, flags)	shim_alloc((n) * (size), 16, (flags) | __GFP_ZERO)
#define kvfree(memory)			free(memory)
#define kcalloc				kvcalloc
#define kfree				kvfree

#endif
