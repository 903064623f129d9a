// SPDX-License-Identifier: GPL-2.0
/* Strings, small files and other programs. */

#include <ctype.h>
#include <dirent.h>
#include <err.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "util.h"

void free_string(char **string)
{
	free(*string);
}

/* Room for one more than @count, which is zeroed. */
void *grown(void *items, size_t count, size_t size)
{
	items = reallocarray(items, count + 1, size);
	if (!items)
		err(EXIT_FAILURE, NULL);
	memset((char *)items + count * size, 0, size);
	return items;
}

char *format(const char *fmt, ...)
{
	return FORMAT_ARGUMENTS(fmt);
}

void append(char **string, const char *fmt, ...)
{
	scoped_string *tail = FORMAT_ARGUMENTS(fmt);
	scoped_string *head = *string;

	*string = format("%s%s", head ?: "", tail);
}

char *shell_word(const char *text)
{
	bool plain = *text, printable = true;
	char *word;

	for (const char *at = text; *at; at++) {
		plain &= isalnum((unsigned char)*at) || strchr("/_-+.,:=", *at);
		printable &= isprint((unsigned char)*at) && *at != '\'';
	}
	if (plain || printable)
		return format(plain ? "%s" : "'%s'", text);

	word = format("$'");
	for (const unsigned char *at = (const unsigned char *)text; *at; at++)
		append(&word, isprint(*at) && !strchr("'\\", *at) ? "%c" : "\\%03o", *at);
	append(&word, "'");
	return word;
}

/* Closes the file, and drops the last newline. */
static char *slurp(FILE *file)
{
	scoped_string *text = NULL;
	size_t size = 0;
	ssize_t length;
	bool failed;

	if (!file)
		return NULL;
	length = getdelim(&text, &size, '\0', file);
	failed = ferror(file);
	fclose(file);
	if (length <= 0)
		return failed ? NULL : format("%s", "");
	return format("%.*s", (int)length - (text[length - 1] == '\n'), text);
}

char *read_text(const char *fmt, ...)
{
	scoped_string *path = FORMAT_ARGUMENTS(fmt);

	return slurp(fopen(path, "re"));
}

uint64_t read_number(const char *fmt, ...)
{
	scoped_string *path = FORMAT_ARGUMENTS(fmt);
	scoped_string *text = read_text("%s", path);

	return text ? strtoull(text, NULL, 10) : 0;
}

bool exists(const char *fmt, ...)
{
	scoped_string *path = FORMAT_ARGUMENTS(fmt);

	return !access(path, F_OK);
}

bool write_text(const char *text, const char *fmt, ...)
{
	scoped_string *path = FORMAT_ARGUMENTS(fmt);
	int fd = open(path, O_WRONLY | O_CLOEXEC);
	bool written = fd >= 0 && dprintf(fd, "%s\n", text) > 0;

	return fd >= 0 && !close(fd) && written;
}

char **list_directory(const char *path, const char *pattern)
{
	char **list = grown(NULL, 0, sizeof(*list));
	struct dirent **entries = NULL;
	int total = scandir(path, &entries, NULL, versionsort);
	size_t count = 0;

	for (int i = 0; i < total; i++) {
		if (!fnmatch(pattern, entries[i]->d_name, FNM_PERIOD)) {
			list = grown(list, count + 1, sizeof(*list));
			list[count++] = format("%s", entries[i]->d_name);
		}
		free(entries[i]);
	}
	free(entries);
	return list;
}

void free_list(char **list)
{
	for (char **name = list; *name; name++)
		free(*name);
	free(list);
}

bool has_word(const char *list, const char *word)
{
	while (list && *list) {
		size_t length = strcspn(list, "\n ,");

		if (length == strlen(word) && !strncmp(list, word, length))
			return true;
		list += length + !!list[length];
	}
	return false;
}

static char *search_path(void)
{
	/* A user who is not root may not have the last two. */
	return format("%s:/usr/sbin:/sbin", getenv("PATH") ?: "/usr/bin:/bin");
}

bool is_installed(const char *program)
{
	scoped_string *path = search_path();
	char *rest = path;

	while (rest)
		if (exists("%s/%s", strsep(&rest, ":"), program))
			return true;
	return false;
}

static void become(const char *const argv[], int output)
{
	setenv("PATH", search_path(), 1);
	if (output >= 0) {
		dup2(output, STDOUT_FILENO);
		dup2(output, STDERR_FILENO);
	} else {
		/* Our own output may be JSON. */
		dup2(STDERR_FILENO, STDOUT_FILENO);
	}
	execvp(argv[0], (char *const *)argv);
	_exit(EXIT_FAILURE);
}

int run_program(const char *const argv[], char **output)
{
	int status, ends[2] = { -1, -1 };
	pid_t child;

	if (output && pipe2(ends, O_CLOEXEC))
		err(EXIT_FAILURE, "cannot run %s", argv[0]);
	fflush(stdout);
	child = fork();
	if (!child)
		become(argv, ends[1]);
	if (output) {
		close(ends[1]);
		*output = slurp(fdopen(ends[0], "r")) ?: format("%s", "");
	}
	if (child < 0 || waitpid(child, &status, 0) < 0)
		err(EXIT_FAILURE, "cannot run %s", argv[0]);
	return WIFEXITED(status) ? WEXITSTATUS(status) : EXIT_FAILURE;
}
