/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_ASM_FPU_API_H
#define SHIM_ASM_FPU_API_H

#include <linux/preempt.h>

/* boot_cpu_has() has asked already whether the system saves the registers. */
#define cpu_has_xfeatures(...)		true

#define kernel_fpu_begin_mask(mask)	((void)(mask), preempt_disable())
#define kernel_fpu_end()		preempt_enable()

#endif
