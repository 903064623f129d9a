// SPDX-License-Identifier: GPL-2.0
/* The raidlane command. */

#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "raidlane.h"

static const struct command {
	const char *name;
	const char *summary;
	int (*run)(int argc, char **argv);
} commands[] = {
	{ "status", "show the arrays' health, protection and sync progress", status_main },
	{ "top", "show what the arrays and their members are doing", top_main },
	{ "doctor", "check the set-up, and say what to do", doctor_main },
	{ "enable", "run RAID4, RAID5 and RAID6 in raid456's place", enable_main },
	{ "disable", "leave those levels to raid456", disable_main },
	{ "convert", "hand a stopped array over to raid456, or to raidlane", convert_main },
	{ "mend", "make superblocks agree after a crash in a change of geometry", mend_main },
	{}
};

static int list_commands(FILE *to, int status)
{
	fputs("usage: raidlane COMMAND [--help | ARGUMENT...]\n       raidlane --version\n\n", to);
	for (const struct command *command = commands; command->name; command++)
		fprintf(to, "  %-10s%s\n", command->name, command->summary);
	return status;
}

/* A script must not take half of a report for all of it. */
static int finish(int status)
{
	if (fflush(stdout) || ferror(stdout))
		errx(EXIT_FAILURE, "cannot write the output");
	return status;
}

int main(int argc, char **argv)
{
	if (argc < 2)
		return list_commands(stderr, EXIT_USAGE);
	if (!strcmp(argv[1], "--help") || !strcmp(argv[1], "-h"))
		return list_commands(stdout, EXIT_SUCCESS);
	if (!strcmp(argv[1], "--version")) {
		puts("raidlane " VERSION);
		return finish(EXIT_SUCCESS);
	}
	for (const struct command *command = commands; command->name; command++)
		if (!strcmp(argv[1], command->name))
			return finish(command->run(argc - 1, argv + 1));
	errx(EXIT_USAGE, "there is no command '%s': see --help", argv[1]);
}
