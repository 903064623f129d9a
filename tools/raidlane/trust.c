// SPDX-License-Identifier: GPL-2.0
/*
 * raidlane trust: an array's parity_state for now, the module's trust_parity for
 * the array's next start, and a file of modprobe's for the next boot.
 */

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "json.h"
#include "modprobe.h"
#include "options.h"
#include "raidlane.h"
#include "trust.h"

#define FILE_NAME	MODPROBE_DIRECTORY "/raidlane-trust.conf"
#define PARAMETER	"/sys/module/raidlane/parameters/trust_parity"
#define OPTION		"options raidlane trust_parity="

static const char help[] =
	"usage: raidlane trust [--json] [--revoke] ARRAY\n"
	"Vouch that all of an array's parity is right, now and whenever it starts with all its\n"
	"members.  Reads then go round a stalled member, and a RAID6 repair restores data.\n"
	"If the parity is wrong, both give wrong data: run a check first.\n"
	"\n"
	"  --revoke  take that back; ARRAY may then also be a UUID\n";

/* The UUIDs in the file, with commas between them, as a string to free. */
static char *read_stored(const char *root)
{
	scoped_string *text = read_text("%s" FILE_NAME, root);
	char *list = format("%s", "");

	for (char *rest = text; rest;) {
		const char *line = strsep(&rest, "\n");

		if (!strncmp(line, OPTION, strlen(OPTION)))
			append(&list, "%s,", line + strlen(OPTION));
	}
	return list;
}

static bool is_listed(const char *list, const char *uuid)
{
	scoped_string *copy = format("%s", list);

	for (char *rest = copy; rest;)
		if (uuid_matches(strsep(&rest, ", \r"), uuid))
			return true;
	return false;
}

/* Anything but a UUID is dropped, since the module would not load with it. */
static char *edit_list(const char *list, const char *uuid, bool trusted)
{
	scoped_string *copy = format("%s", list);
	char *edited = format("%s", trusted ? uuid : "");
	struct uuid parsed;

	for (char *rest = copy; rest;) {
		const char *item = strsep(&rest, ", \r");

		if (uuid_parse(&parsed, item) && !uuid_matches(item, uuid))
			append(&edited, "%s%s", *edited ? "," : "", item);
	}
	return edited;
}

bool trust_is_stored(const char *root, const struct array *array)
{
	scoped_string *uuid = uuid_for_md(&array->uuid);
	scoped_string *list = read_stored(root);

	return is_listed(list, uuid);
}

static void update_file(const char *uuid, bool trusted)
{
	scoped_string *before = read_stored("");
	scoped_string *list = edit_list(before, uuid, trusted);
	scoped_string *text = format("# \"raidlane trust\" keeps this file.\n" OPTION "%s\n", list);

	modprobe_write("", FILE_NAME, *list ? text : NULL);
}

static void update_parameter(const char *uuid, bool trusted)
{
	scoped_string *before = read_text(PARAMETER);
	scoped_string *list = before ? edit_list(before, uuid, trusted) : NULL;

	if (!list || write_text(list, PARAMETER))
		return;
	if (errno == ENOSPC)
		errx(EXIT_FAILURE, "the module's list is full: revoke a UUID from " FILE_NAME);
	err(EXIT_FAILURE, "cannot write " PARAMETER);
}

/* A proof is better than anybody's word, and does not depend on it. */
static void update_state(const struct array *array, bool trusted)
{
	if (!array->parity_state || !strcmp(array->parity_state, "proven"))
		return;
	if (!write_text(trusted ? "vouched" : "unproven", "%s/raidlane/parity_state", array->md))
		err(EXIT_FAILURE, "%s refuses the change, and the kernel's log says why", array->name);
}

static const char *objection(const struct array *array)
{
	if (array->health == INACTIVE)
		return "it is inactive, and has to be running";
	if (!array->parity)
		return "raid456 runs it, and only raidlane has a use for this";
	if (!array->parity_state)
		return "the module that is loaded is older than this command, so reboot first";
	if (read_number("%s/degraded", array->md))
		return "it is degraded, and has to have all its members";
	if (has_word(array->sync.action, "resync"))
		return "its resync has to end first";
	if (array_mismatches(array) || !strcmp(array->parity_state, "damaged"))
		return "the last check found mismatches, so it needs a repair first";
	return NULL;
}

/* The lock is held until the command ends, so that two of them lose no change. */
static void lock_settings(void)
{
	int fd = open("/sys/module", O_RDONLY | O_CLOEXEC);

	if (geteuid())
		errx(EXIT_FAILURE, "trust changes the system, and has to be run as root");
	if (fd < 0 || flock(fd, LOCK_EX))
		err(EXIT_FAILURE, "cannot lock /sys/module");
}

/* Returns the UUID. */
static char *change_array(char *const names[], bool trusted)
{
	struct array *array = arrays_read(names);
	const char *why = trusted ? objection(array) : NULL;
	char *uuid = uuid_for_md(&array->uuid);

	if (why)
		errx(EXIT_FAILURE, "cannot vouch for %s: %s", array->name, why);
	/* The module may refuse the list, and then must not find it in the file at boot. */
	update_parameter(uuid, trusted);
	update_state(array, trusted);
	arrays_free(array);
	return uuid;
}

/* For an array that is stopped or gone. */
static char *revoke_uuid(const char *uuid)
{
	struct array *arrays = arrays_read((char *[]){ NULL });
	scoped_string *loaded = read_text(PARAMETER);
	scoped_string *stored = read_stored("");

	if (!is_listed(stored, uuid) && !is_listed(loaded ?: "", uuid))
		errx(EXIT_FAILURE, "%s is not trusted: expected a UUID from " FILE_NAME, uuid);
	update_parameter(uuid, false);
	for_each_array(array, arrays) {
		scoped_string *own = uuid_for_md(&array->uuid);

		if (uuid_matches(own, uuid))
			update_state(array, false);
	}
	arrays_free(arrays);
	return format("%s", uuid);
}

int trust_main(int argc, char **argv)
{
	struct options options = parse_options(argc, argv, OPT_JSON | OPT_REVOKE | OPT_ARGUMENTS,
					       help);
	bool trusted = !options.revoke;
	scoped_string *uuid = NULL;
	struct uuid parsed;

	if (options.nr_arguments != 1)
		errx(EXIT_USAGE, "trust takes one array, and was given %d", options.nr_arguments);
	lock_settings();
	if (!trusted && uuid_parse(&parsed, *options.arguments))
		uuid = revoke_uuid(*options.arguments);
	else
		uuid = change_array(options.arguments, trusted);
	update_file(uuid, trusted);
	initramfs_update();

	if (options.json) {
		json_open(NULL, '{');
		json_string("uuid", uuid);
		json_bool("trusted", trusted);
		json_close('}');
	} else {
		printf("The parity of %s is %s.\n", *options.arguments,
		       trusted ? "trusted, also after a reboot" : "trusted only while it is proven");
	}
	return EXIT_SUCCESS;
}
