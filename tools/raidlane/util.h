/* SPDX-License-Identifier: GPL-2.0 */
/* Strings, small files and other programs.  Lack of memory ends the command. */
#ifndef RAIDLANE_UTIL_H
#define RAIDLANE_UTIL_H

#include <err.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#define ATTRIBUTE(what)		__attribute__((what))
#define __printf(string, first)	ATTRIBUTE(format(printf, string, first))

void free_string(char **string);
#define scoped_string	ATTRIBUTE(cleanup(free_string)) char

/* In a function like printf(), the string that its arguments make. */
#define FORMAT_ARGUMENTS(fmt) ({			\
	va_list args;					\
	char *string;					\
							\
	va_start(args, fmt);				\
	if (vasprintf(&string, fmt, args) < 0)		\
		err(EXIT_FAILURE, NULL);		\
	va_end(args);					\
	string;						\
})

void *grown(void *items, size_t count, size_t size);
__printf(1, 2) char *format(const char *fmt, ...);

/* Add to a string that is to be freed, or to NULL. */
__printf(2, 3) void append(char **string, const char *fmt, ...);

/* The text as one word of a shell's command. */
char *shell_word(const char *text);

/* These name a file.  One that cannot be read is NULL, 0 or false. */
__printf(1, 2) char *read_text(const char *fmt, ...);
__printf(1, 2) uint64_t read_number(const char *fmt, ...);
__printf(1, 2) bool exists(const char *fmt, ...);

/* Write to a file in sysfs.  Returns false, with errno set, if that is refused. */
__printf(2, 3) bool write_text(const char *text, const char *fmt, ...);

/* The names in a directory that match, as in "md2 md10", and then NULL. */
char **list_directory(const char *path, const char *pattern);
void free_list(char **list);

/* Whether a list, divided by commas or white space, has this word. */
bool has_word(const char *list, const char *word);

bool is_installed(const char *program);

/* Returns its exit status.  With @output, what it prints goes there and is not shown. */
int run_program(const char *const argv[], char **output);

#endif /* RAIDLANE_UTIL_H */
