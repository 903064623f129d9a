/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_RAID_PQ_H
#define SHIM_LINUX_RAID_PQ_H

#include <linux/types.h>

struct raid6_calls {
	bool xor_syndrome;	/* in the kernel, a routine that may be missing */
};

extern struct raid6_calls raid6_call;

extern u8 raid6_gfmul[256][256];
extern u8 raid6_vgfmul[256][32];
extern u8 raid6_gfexp[256];
extern u8 raid6_gfinv[256];

#endif
