/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_BITMAP_H
#define SHIM_LINUX_BITMAP_H

#include <linux/bitops.h>
#include <linux/types.h>

static inline unsigned long find_next_bit(const unsigned long *map, unsigned long size,
					  unsigned long bit)
{
	while (bit < size && !(map[bit / 64] & BIT(bit % 64)))
		bit++;
	return bit;
}

#define for_each_set_bit(bit, map, size) \
	for (bit = 0; (bit = find_next_bit(map, size, bit)) < (size); bit++)

#endif
