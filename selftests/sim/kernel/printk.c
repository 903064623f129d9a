// SPDX-License-Identifier: GPL-2.0
/* The driver's log lines. */

#include <stdarg.h>

#include "kernel/kernel.h"

/* A block device begins with its name, so "%pg" can be printed as a string. */
void print_log_line(const char *format, ...)
{
	char plain[256], line[256], *at;
	va_list arguments;

	if (!tracing)
		return;
	snprintf(plain, sizeof(plain), "%s", format);
	while ((at = strstr(plain, "%pg"))) {
		at[1] = 's';
		memmove(at + 2, at + 3, strlen(at + 2));
	}
	va_start(arguments, format);
	vsnprintf(line, sizeof(line), plain, arguments);
	va_end(arguments);
	say("%.*s", (int)strcspn(line, "\n"), line);
}
