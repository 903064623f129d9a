// SPDX-License-Identifier: GPL-2.0
/* Parsing a command line. */

#include <err.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "options.h"
#include "raidlane.h"
#include "util.h"

static const struct option known[] = {
	{ "json", no_argument, NULL, OPT_JSON },
	{ "root", required_argument, NULL, OPT_ROOT },
	{ "force", no_argument, NULL, OPT_FORCE },
	{ "interval", required_argument, NULL, OPT_INTERVAL },
	{ "count", required_argument, NULL, OPT_COUNT },
	{ "to", required_argument, NULL, OPT_TO },
	{ "degraded", no_argument, NULL, OPT_DEGRADED },
	{ "revoke", no_argument, NULL, OPT_REVOKE },
	{ "help", no_argument, NULL, 'h' },
	{}
};

static double parse_real(const char *name, double least, double most)
{
	char *end;
	double value = strtod(optarg, &end);

	if (end == optarg || *end || !(value >= least && value <= most))
		errx(EXIT_USAGE, "--%s takes a number from %g to %.0f, not '%s'", name, least, most,
		     optarg);
	return value;
}

static void set_option(struct options *options, const struct option *option)
{
	switch (option->val) {
	case OPT_JSON:
		options->json = true;
		break;
	case OPT_FORCE:
		options->force = true;
		break;
	case OPT_DEGRADED:
		options->degraded = true;
		break;
	case OPT_REVOKE:
		options->revoke = true;
		break;
	case OPT_ROOT:
		if (!*optarg || !exists("%s/.", optarg))
			errx(EXIT_USAGE, "--root takes a directory, not '%s'", optarg);
		options->root = optarg;
		break;
	case OPT_TO:
		options->to = optarg;
		break;
	case OPT_INTERVAL:
		options->interval = parse_real(option->name, 0.05, 86400);
		break;
	case OPT_COUNT:
		options->count = parse_real(option->name, 1, 1e9);
		break;
	}
}

/* The first line of the help says what was expected. */
static void exit_with_usage(const char *help)
{
	fprintf(stderr, "%.*s\n", (int)strcspn(help, "\n"), help);
	exit(EXIT_USAGE);
}

struct options parse_options(int argc, char **argv, unsigned int allowed, const char *help)
{
	struct options options = { .root = "", .to = "", .interval = 1 };
	int found, index;

	/* "raidlane help" parses two command lines. */
	optind = 0;
	while ((found = getopt_long(argc, argv, "h", known, &index)) != -1) {
		if (found == '?')
			exit_with_usage(help);
		if (found == 'h') {
			fputs(help, stdout);
			exit(EXIT_SUCCESS);
		}
		if (!(allowed & found)) {
			warnx("%s has no option --%s", argv[0], known[index].name);
			exit_with_usage(help);
		}
		set_option(&options, &known[index]);
	}
	options.arguments = argv + optind;
	options.nr_arguments = argc - optind;
	if (options.nr_arguments && !(allowed & OPT_ARGUMENTS)) {
		warnx("%s takes no argument, and was given '%s'", argv[0], argv[optind]);
		exit_with_usage(help);
	}
	return options;
}
