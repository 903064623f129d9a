/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_PRINTK_H
#define SHIM_LINUX_PRINTK_H

#include <stdio.h>

#ifndef pr_fmt
#define pr_fmt(fmt) fmt
#endif

/* The last error that was logged. */
extern char shim_log[256];

#define pr_err(fmt, ...)	snprintf(shim_log, sizeof(shim_log), pr_fmt(fmt), ##__VA_ARGS__)
#define pr_debug(fmt, ...)	((void)sizeof(printf(fmt, ##__VA_ARGS__)))

#endif
