/* SPDX-License-Identifier: GPL-2.0 */
/* Comes before each of the driver's files, whose own kernel headers are empty. */
#ifndef SIM_KERNEL_H
#define SIM_KERNEL_H

#include "kernel/block.h"
#include "kernel/isal.h"
#include "kernel/lock.h"
#include "kernel/workqueue.h"

#define WARN_ON_ONCE(condition)	({ check(!(condition), "WARN_ON_ONCE(%s)", #condition); false; })
#define pr_err			say
#define pr_debug		trace

#define get_random_u32()	((u32)random64())
u32 crc32c(u32 crc, const void *data, unsigned int bytes);

#define module_param(...)
#define MODULE_PARM_DESC(...)

struct seq_file {
	FILE *file;
};

#define seq_printf(seq, ...)	fprintf((seq)->file, __VA_ARGS__)
#define seq_puts(seq, text)	fputs(text, (seq)->file)
#define seq_putc(seq, c)	fputc(c, (seq)->file)

#define trace_raidlane_phase(dev, ...) \
	((void)(dev), trace("lane %u: row %llu, job %d, phase %d, columns %#x", __VA_ARGS__))

#endif /* SIM_KERNEL_H */
