// SPDX-License-Identifier: GPL-2.0
/* What the stand-in headers declare, but for async_tx. */

#include <linux/gfp.h>
#include <linux/jiffies.h>
#include <linux/moduleparam.h>
#include <linux/preempt.h>
#include <linux/printk.h>
#include <linux/timekeeping.h>
#include <asm/cpufeature.h>

const struct page shim_zero_page = {};
const char *shim_hidden_features;
_Thread_local int shim_preempt_count;
int shim_allocations_until_failure;
unsigned long jiffies;
u64 (*shim_clock)(void);
char **shim_param_parity;
char shim_log[256];

void *shim_alloc(size_t bytes, size_t alignment, int flags)
{
	void *memory;

	if (shim_allocations_until_failure && !--shim_allocations_until_failure)
		return NULL;
	if (posix_memalign(&memory, alignment, bytes))
		return NULL;
	return memset(memory, flags & __GFP_ZERO ? 0 : 0x5a, bytes);
}
