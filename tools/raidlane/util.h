/* SPDX-License-Identifier: GPL-2.0 */
/* Strings, small files and other programs.  Lack of memory ends the command. */
#ifndef RAIDLANE_UTIL_H
#define RAIDLANE_UTIL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define ATTRIBUTE(what)		__attribute__((what))
#define __printf(string, first)	ATTRIBUTE(format(printf, string, first))

void free_string(char **string);
#define scoped_string	ATTRIBUTE(cleanup(free_string)) char

void *grown(void *items, size_t count, size_t size);
__printf(1, 2) char *format(const char *fmt, ...);

/* These name a file.  One that cannot be read is NULL, 0 or false. */
__printf(1, 2) char *read_text(const char *fmt, ...);
__printf(1, 2) uint64_t read_number(const char *fmt, ...);
__printf(1, 2) bool exists(const char *fmt, ...);

/* The names in a directory that match, as in "md2 md10", and then NULL. */
char **list_directory(const char *path, const char *pattern);
void free_list(char **list);

/* Whether a list, divided by commas or white space, has this word. */
bool has_word(const char *list, const char *word);

#define NOT_INSTALLED	127

/* Returns its exit status.  With @output, what it prints goes there and is not shown. */
int run_program(const char *const argv[], char **output);

#endif /* RAIDLANE_UTIL_H */
