// SPDX-License-Identifier: GPL-2.0
/* raidlane doctor: printing the findings. */

#include <err.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "doctor.h"
#include "json.h"
#include "options.h"
#include "raidlane.h"

static const char help[] =
	"usage: raidlane doctor [--json] [--root=DIRECTORY]\n"
	"Check the modules, the installed kernels and the arrays, and say what to do about\n"
	"each finding.  The exit status is 1 if one is a problem.\n"
	"\n"
	"  --root  take the kernels and the settings from the system in this directory\n";

static bool json, found_problem;

void report(enum severity severity, const char *check, const char *subject, const char *advice,
	    const char *fmt, ...)
{
	static const char *const names[] = { "ok", "warning", "problem" };
	scoped_string *finding = NULL;
	va_list args;

	va_start(args, fmt);
	if (vasprintf(&finding, fmt, args) < 0)
		err(EXIT_FAILURE, NULL);
	va_end(args);
	found_problem |= severity == PROBLEM;

	if (json) {
		json_open(NULL, '{');
		json_string("severity", names[severity]);
		json_string("check", check);
		json_string("subject", subject);
		json_string("finding", finding);
		json_string("advice", advice);
		json_close('}');
		return;
	}
	printf("%-9s%s%s%s\n", names[severity], subject ?: "", subject ? ": " : "", finding);
	if (advice)
		printf("%-9s-> %s\n", "", advice);
}

int doctor_main(int argc, char **argv)
{
	struct options options = parse_options(argc, argv, OPT_JSON | OPT_ROOT, help);
	struct array *arrays = arrays_read(options.arguments);

	json = options.json;
	if (json) {
		json_open(NULL, '{');
		json_open("findings", '[');
	}
	examine_system(options.root, arrays);
	for_each_array(array, arrays)
		examine_array(array);
	if (json) {
		json_close(']');
		json_close('}');
	}
	arrays_free(arrays);
	return found_problem ? EXIT_FAILURE : EXIT_SUCCESS;
}
