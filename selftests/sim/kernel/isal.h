/* SPDX-License-Identifier: GPL-2.0 */
/* What the ISA-L back end needs from the kernel. */
#ifndef SIM_ISAL_H
#define SIM_ISAL_H

#include "kernel/lock.h"
#include "kernel/memory.h"

#define RL_HAVE_ISAL			1
#define boot_cpu_has(...)		true
#define cpu_has_xfeatures(...)		true
#define kernel_fpu_begin_mask(...)	(check(in_task(), "FPU in an interrupt"), preempt_disable())
#define kernel_fpu_end			preempt_enable
#define ZERO_PAGE(...)			(&zero_page)

extern const struct page zero_page;
extern u8 raid6_gfexp[256], raid6_gfinv[256], raid6_vgfmul[256][32];

void isal_init(void);

#endif /* SIM_ISAL_H */
