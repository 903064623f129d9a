// SPDX-License-Identifier: GPL-2.0
/* raidlane doctor: printing the findings. */

#include <stdio.h>
#include <stdlib.h>

#include "doctor.h"
#include "json.h"
#include "modprobe.h"
#include "options.h"
#include "raidlane.h"

static const char help[] =
	"usage: raidlane doctor [--json] [--root=DIRECTORY]\n"
	"Check the modules, the installed kernels and the arrays, and say what to do about\n"
	"each finding.  The exit status is 1 if one is a problem.  It changes nothing: the\n"
	"commands that it prints are for root, and /dev/NEW in them stands for a new device.\n"
	"\n"
	"  --root  take the kernels and the settings from the system in this directory\n";

/* The last finding is open for commands until the next one begins. */
static bool json, found_problem, finding_is_open;

static void close_finding(void)
{
	if (json && finding_is_open) {
		json_close(']');
		json_close('}');
	}
	finding_is_open = false;
}

void report(enum severity severity, const char *check, const char *subject, const char *advice,
	    const char *fmt, ...)
{
	static const char *const names[] = { "ok", "warning", "problem" };
	scoped_string *finding = FORMAT_ARGUMENTS(fmt);

	close_finding();
	finding_is_open = true;
	found_problem |= severity == PROBLEM;

	if (json) {
		json_open(NULL, '{');
		json_string("severity", names[severity]);
		json_string("check", check);
		json_string("subject", subject);
		json_string("finding", finding);
		json_string("advice", advice);
		json_open("commands", '[');
		return;
	}
	printf("%-9s%s%s%s\n", severity == FINE && advice ? "note" : names[severity],
	       subject ?: "", subject ? ": " : "", finding);
	if (advice)
		printf("%-9s-> %s\n", "", advice);
}

void advise(const char *fmt, ...)
{
	scoped_string *command = FORMAT_ARGUMENTS(fmt);

	if (json)
		json_string(NULL, command);
	else
		printf("%-14s%s\n", "", command);
}

void advise_initramfs(void)
{
	scoped_string *command = initramfs_command();

	if (command)
		advise("%s", command);
}

void advise_parameter(const char *module, const char *parameter)
{
	advise("echo 1 >/sys/module/%s/parameters/%s", module, parameter);
	advise("echo 'options %s %s=1' >>" MODPROBE_DIRECTORY "/%s.conf", module, parameter, module);
	advise_initramfs();
}

/* By the UUID, since a member that has been away may be back under another name. */
void advise_restart(const struct array *array, const char *options)
{
	scoped_string *uuid = array_mdadm_uuid(array);

	advise("mdadm --stop %s", array->word);
	advise("mdadm --assemble %s%s --uuid=%s", array->word, options, uuid);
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
	for_each_array(array, arrays) {
		examine_health(array);
		if (array->health == INACTIVE)
			continue;
		examine_parity(options.root, array);
		examine_fusion(array);
		examine_devices(array);
	}
	close_finding();
	if (json) {
		json_close(']');
		json_close('}');
	}
	arrays_free(arrays);
	return found_problem ? EXIT_FAILURE : EXIT_SUCCESS;
}
