/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_BLKDEV_H
#define SHIM_LINUX_BLKDEV_H

#include <linux/minmax.h>
#include <linux/mm.h>

#define SECTOR_SHIFT		9
#define PAGE_SECTORS		(PAGE_SIZE >> SECTOR_SHIFT)
#define round_up(n, d)		((((n) - 1) | ((d) - 1)) + 1)
#define min_t(type, a, b)	min((type)(a), (type)(b))

#endif
