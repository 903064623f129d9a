/* SPDX-License-Identifier: GPL-2.0 */
/* There is one CPU. */
#ifndef SHIM_LINUX_PERCPU_H
#define SHIM_LINUX_PERCPU_H

#include <linux/gfp.h>

#define __percpu

#define alloc_percpu(type)		((type *)shim_alloc(sizeof(type), 16, __GFP_ZERO))
#define free_percpu(pointer)		free(pointer)
#define per_cpu_ptr(pointer, cpu)	((pointer) + (cpu))
#define this_cpu_ptr(pointer)		(pointer)
#define for_each_possible_cpu(cpu)	for (cpu = 0; cpu < 1; cpu++)

#endif
