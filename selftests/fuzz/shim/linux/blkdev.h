/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_BLKDEV_H
#define SHIM_LINUX_BLKDEV_H

#include <asm/byteorder.h>
#include <limits.h>
#include <linux/math.h>
#include <linux/minmax.h>
#include <linux/mm.h>

#define SECTOR_SHIFT		9
#define PAGE_SECTORS		(PAGE_SIZE >> SECTOR_SHIFT)

#endif
