/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_TIMEKEEPING_H
#define SHIM_LINUX_TIMEKEEPING_H

#include <linux/types.h>

/* If set, this is the clock; otherwise time stands still. */
extern u64 (*shim_clock)(void);

static inline u64 ktime_get_ns(void)
{
	return shim_clock ? shim_clock() : 0;
}

#endif
