// SPDX-License-Identifier: GPL-2.0
/* The raidlane command. */

#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "options.h"
#include "raidlane.h"

static int help_main(int argc, char **argv);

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
	{ "trust", "vouch for an array's parity, also after a reboot", trust_main },
	{ "convert", "hand a stopped array over to raid456, or to raidlane", convert_main },
	{ "mend", "make superblocks agree after a crash in a change of geometry", mend_main },
	{ "help", "list the commands, or explain one", help_main },
	{}
};

static int list_commands(FILE *to, int status)
{
	fputs("usage: raidlane COMMAND [--help | ARGUMENT...]\n       raidlane --version\n\n", to);
	for (const struct command *command = commands; command->name; command++)
		fprintf(to, "  %-10s%s\n", command->name, command->summary);
	return status;
}

static const struct command *find_command(const char *name)
{
	for (const struct command *command = commands; command->name; command++)
		if (!strcmp(name, command->name))
			return command;
	warnx("there is no command '%s': expected one of these", name);
	exit(list_commands(stderr, EXIT_USAGE));
}

static int help_main(int argc, char **argv)
{
	struct options options = parse_options(argc, argv, OPT_ARGUMENTS,
					       "usage: raidlane help [COMMAND]\n"
					       "List the commands, or explain one.\n");
	char *line[3] = { options.arguments[0], "--help" };

	if (options.nr_arguments > 1)
		errx(EXIT_USAGE, "help takes one command, and was given %d", options.nr_arguments);
	return line[0] ? find_command(line[0])->run(2, line) : list_commands(stdout, EXIT_SUCCESS);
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
	return finish(find_command(argv[1])->run(argc - 1, argv + 1));
}
