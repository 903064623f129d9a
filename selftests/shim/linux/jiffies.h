/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_JIFFIES_H
#define SHIM_LINUX_JIFFIES_H

extern unsigned long jiffies;

#define HZ			1000
#define msecs_to_jiffies(ms)	(ms)
#define time_after_eq(a, b)	((long)((a) - (b)) >= 0)

#endif
