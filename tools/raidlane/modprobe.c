// SPDX-License-Identifier: GPL-2.0
/* Writing modprobe's files, and rebuilding the initramfs. */

#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

#include "modprobe.h"
#include "util.h"

/* modprobe reads only names that end in ".conf", so it sees all of the file or none. */
void modprobe_write(const char *root, const char *file_name, const char *text)
{
	scoped_string *directory = format("%s" MODPROBE_DIRECTORY, root);
	scoped_string *path = format("%s%s", root, file_name);
	scoped_string *draft = format("%s.new", path);
	FILE *file;

	if (!text) {
		if (unlink(path) && errno != ENOENT)
			err(EXIT_FAILURE, "cannot remove %s", path);
		return;
	}
	if (mkdir(directory, 0755) && errno != EEXIST)
		err(EXIT_FAILURE, "cannot make %s", directory);
	file = fopen(draft, "we");
	if (!file || fputs(text, file) < 0 || fflush(file) || fsync(fileno(file)) ||
	    fclose(file) || rename(draft, path))
		err(EXIT_FAILURE, "cannot write %s", path);
}

static const char *const *find_tool(void)
{
	static const char *const tools[][5] = {
		{ "update-initramfs", "-u", "-k", "all" },
		{ "dracut", "--regenerate-all", "--force" },
	};

	for (size_t i = 0; i < sizeof(tools) / sizeof(*tools); i++)
		if (is_installed(tools[i][0]))
			return tools[i];
	return NULL;
}

void initramfs_update(void)
{
	const char *const *tool = find_tool();

	if (!tool)
		warnx("found no update-initramfs or dracut: if there is an initramfs, rebuild it");
	else if (run_program(tool, NULL))
		errx(EXIT_FAILURE,
		     "%s failed, so the next boot may have the old setting: run this again", *tool);
}

char *initramfs_command(void)
{
	char *command = NULL;

	for (const char *const *word = find_tool(); word && *word; word++)
		append(&command, "%s%s", command ? " " : "", *word);
	return command;
}
