// SPDX-License-Identifier: GPL-2.0
/* A stopped array cannot hold the running root, but the next boot may still need it. */

#include <ctype.h>
#include <endian.h>
#include <err.h>
#include <glob.h>
#include <mntent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "convert-boot.h"
#include "util.h"

static bool lists_boot(const char *table)
{
	FILE *file = setmntent(table, "r");
	struct mntent *entry;
	bool found = false;

	if (!file)
		return false;
	while (!found && (entry = getmntent(file)))
		found = !strcmp(entry->mnt_dir, "/boot");
	endmntent(file);
	return found;
}

/* mdadm takes 32 digits, with any punctuation between them. */
static bool is_uuid_of(const char *text, const struct member *member)
{
	char digits[33];

	for (int i = 0; i < 4; i++)
		sprintf(digits + 8 * i, "%08x",
			member->is_v0 ? member->uuid[i] : be32toh(member->uuid[i]));
	for (const char *digit = digits; *digit; digit++, text++) {
		text += strspn(text, ":.-\"'");
		if (tolower(*text) != *digit)
			return false;
	}
	return true;
}

static bool names_level(const char *word, int level)
{
	scoped_string *name = format("raid%d%s", level % LEVEL_BASE, level > LEVEL_BASE ? "x" : "");

	return !strcmp(word, name) || atoi(word) == level;
}

/* A line that begins with white space continues the one before. */
static void check_file(const char *path, const struct member *member, int level)
{
	scoped_string *text = read_text("%s", path);
	bool is_ours = false, differs = false;
	char *lines = text, *line, *word;

	while ((line = strsep(&lines, "\n"))) {
		if (*line && !isspace(*line) && *line != '#') {
			is_ours = false;
			differs = false;
		}
		while ((word = strsep(&line, " \t")) && *word != '#') {
			is_ours |= !strncasecmp(word, "uuid=", 5) && is_uuid_of(word + 5, member);
			differs |= !strncasecmp(word, "level=", 6) && !names_level(word + 6, level);
		}
		if (is_ours && differs)
			errx(EXIT_FAILURE,
			     "%s has a level= that would keep the array from starting: remove it, and run update-initramfs -u -k all",
			     path);
	}
}

void check_boot(const struct member *member, int level)
{
	glob_t files;

	if (level > LEVEL_BASE && lists_boot("/etc/fstab") && !lists_boot("/proc/self/mounts"))
		errx(EXIT_FAILURE,
		     "/boot is not mounted, and GRUB could not read it if it is on this array: mount it, or use --force");

	if (glob("/etc/{mdadm/,}mdadm.conf{,.d/*.conf}", GLOB_BRACE, NULL, &files))
		return;
	for (size_t i = 0; i < files.gl_pathc; i++)
		check_file(files.gl_pathv[i], member, level);
	globfree(&files);
}
