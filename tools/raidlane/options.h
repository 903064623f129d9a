/* SPDX-License-Identifier: GPL-2.0 */
/* The options of all commands. */
#ifndef RAIDLANE_OPTIONS_H
#define RAIDLANE_OPTIONS_H

#include <stdbool.h>

enum {
	OPT_JSON	= 1 << 0,
	OPT_ROOT	= 1 << 1,
	OPT_FORCE	= 1 << 2,
	OPT_INTERVAL	= 1 << 3,
	OPT_COUNT	= 1 << 4,
	OPT_TO		= 1 << 5,
	OPT_DEGRADED	= 1 << 6,
	OPT_ARGUMENTS	= 1 << 7,
	OPT_REVOKE	= 1 << 8,
};

/**
 * struct options - a command line; each field is named after its option
 * @json: false by default, as the other flags are
 * @force: see above
 * @degraded: see above
 * @revoke: see above
 * @root: what to put before a path: "" for the running system
 * @to: "" by default
 * @interval: in seconds
 * @count: 0 for no end
 * @arguments: what is left, and then NULL
 * @nr_arguments: how many those are
 */
struct options {
	bool json;
	bool force;
	bool degraded;
	bool revoke;
	const char *root;
	const char *to;
	double interval;
	unsigned long count;
	char **arguments;
	int nr_arguments;
};

/* Ends the command after --help, or anything that is not among the @allowed. */
struct options parse_options(int argc, char **argv, unsigned int allowed, const char *help);

#endif /* RAIDLANE_OPTIONS_H */
