/* SPDX-License-Identifier: GPL-2.0 */
/* There is one CPU. */
#ifndef SHIM_LINUX_PERCPU_H
#define SHIM_LINUX_PERCPU_H

#include <linux/gfp.h>

#define __alloc_percpu(size, ...)	shim_alloc(size, 16, __GFP_ZERO)
#define alloc_percpu(type)		((type *)__alloc_percpu(sizeof(type)))
#define free_percpu(pointer)		free(pointer)
#define per_cpu_ptr(pointer, cpu)	((pointer) + (cpu))
#define this_cpu_ptr(pointer)		(pointer)
#define this_cpu_inc(x)			((x)++)
#define this_cpu_dec(x)			((x)--)
#define for_each_possible_cpu(cpu)	for (cpu = 0; cpu < 1; cpu++)

#endif
