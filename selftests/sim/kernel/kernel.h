/* SPDX-License-Identifier: GPL-2.0 */
/* Comes before each of the driver's files, whose own kernel headers are empty. */
#ifndef SIM_KERNEL_H
#define SIM_KERNEL_H

#include "kernel/block.h"
#include "kernel/isal.h"
#include "kernel/lock.h"
#include "kernel/srcu.h"
#include "kernel/timer.h"
#include "kernel/workqueue.h"
#include "kernel/xarray.h"

/* Fails the seed, and so is false whenever it returns. */
#define WARN_ON_ONCE(condition) \
	({ check(!(condition), "WARN_ON_ONCE(%s) in %s()", #condition, __func__); false; })

/* Log lines show in a trace. */
__printf(1, 2) void print_log_line(const char *format, ...);
#define pr_debug		print_log_line
#define pr_info			print_log_line
#define pr_notice		print_log_line
#define pr_warn			print_log_line
#define pr_err			print_log_line
#define pr_crit			print_log_line
#define pr_info_ratelimited	print_log_line
#define pr_warn_ratelimited	print_log_line
#define pr_err_ratelimited	print_log_line
#define pr_crit_ratelimited	print_log_line

/* A trace has every line, so nothing is limited. */
struct ratelimit_state {};
#define __ratelimit(state)	((void)(state), true)

#define get_random_u32()	((u32)random64())
#define get_random_u64		random64
u32 crc32c(u32 crc, const void *data, unsigned int bytes);
u64 xxh64(const void *data, size_t bytes, u64 seed);

/* The driver sorts only what has no two equal keys, so every C library gives the same order. */
#define sort(base, count, size, compare, ...)	qsort(base, count, size, compare)

#define THIS_MODULE		NULL
#define sysfs_create_link(...)	0
#define sysfs_notify_dirent(...)	((void)0)

struct notifier_block {
};

struct uuid {
	u8 b[16];
};

#define uuid_t			struct uuid
#define uuid_null		((uuid_t){})
#define import_uuid(id, bytes)	memcpy(id, bytes, sizeof(uuid_t))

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
