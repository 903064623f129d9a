// SPDX-License-Identifier: GPL-2.0
/* raidlane enable and raidlane disable: one file of modprobe's, and its copy in the initramfs. */

#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "json.h"
#include "mode.h"
#include "modprobe.h"
#include "options.h"
#include "raidlane.h"
#include "util.h"

#define FILE_NAME	MODPROBE_DIRECTORY "/raidlane-replace.conf"

static const char rules[] =
	"# Replacement mode.  \"raidlane disable\" removes this file.\n"
	"#\n"
	"# Whichever module comes first gets levels 4, 5 and 6.  On a kernel that lacks\n"
	"# raidlane, that is raid456.  Newer kernels do not load the second at all.\n"
	"install raid456 modprobe -q raidlane; modprobe -q --ignore-install raid456 $CMDLINE_OPTS || test -d /sys/module/raidlane\n"
	"# If raid456 was first all the same, raid5x and raid6x must still start.\n"
	"# raid456's " DISCARD_PARAMETER ", from modprobe.d or the kernel's\n"
	"# command line, holds for raidlane too, unless that has a setting of its own.\n"
	"install raidlane discard=; \\\n"
	" for word in $(modprobe -q --ignore-install --show-depends raid456); do \\\n"
	"  case $word in devices?handle?discard?safely*) discard=$word;; esac; \\\n"
	" done; \\\n"
	" modprobe --ignore-install raidlane replace=1 $discard $CMDLINE_OPTS || \\\n"
	" modprobe --ignore-install raidlane $discard $CMDLINE_OPTS\n";

static const char enable_help[] =
	"usage: raidlane enable [--json] [--force] [--root=DIRECTORY]\n"
	"From the next boot on, let raidlane run RAID4, RAID5 and RAID6 in raid456's place.\n"
	"Nothing on the arrays changes.\n"
	"\n"
	"  --force  go on although LVM RAID volumes might then not start\n"
	"  --root   set up the system in this directory, but not its initramfs\n";

static const char disable_help[] =
	"usage: raidlane disable [--json] [--root=DIRECTORY]\n"
	"From the next boot on, leave RAID4, RAID5 and RAID6 to raid456.  raid5x and raid6x\n"
	"arrays are not affected.\n"
	"\n"
	"  --root  set up the system in this directory, but not its initramfs\n";

bool mode_is_enabled(const char *root)
{
	return exists("%s" FILE_NAME, root);
}

bool mode_carries_discard(const char *root)
{
	scoped_string *text = read_text("%s" FILE_NAME, root);

	return text && strstr(text, DISCARD_PARAMETER);
}

const char *mode_level_owner(void)
{
	scoped_string *replace = read_text("/sys/module/raidlane/parameters/replace");

	/* It does not load with that parameter unless it is first. */
	if (has_word(replace, "Y"))
		return "raidlane";
	return exists("/sys/module/raid456") ? "raid456" : NULL;
}

/* With --all, because those below a thin pool or a cache are hidden. */
static char *list_lvm_volumes(void)
{
	static const char *const lvs[] = {
		"lvs", "--all", "--noheadings", "--options", "segtype,lv_full_name", NULL
	};
	scoped_string *output = NULL;
	char *volumes = NULL, *rest;

	if (run_program(lvs, &output))
		return NULL;
	for (char *line = strtok_r(output, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest)) {
		scoped_string *before = volumes;
		scoped_string *name = NULL;

		/* Where raid456 cannot load, neither can dm-raid, whatever the level. */
		if (sscanf(line, " raid%*[^ ] %ms", &name) == 1)
			volumes = format("%s%s%s", before ?: "", before ? ", " : "", name);
		else
			before = NULL;
	}
	return volumes;
}

char *mode_lvm_volumes(void)
{
	return list_lvm_volumes() ?:
	       read_number("/sys/module/dm_raid/refcnt") ? format("those of dm-raid") : NULL;
}

static int conclude(const struct options *options, bool enabled)
{
	const char *wanted = enabled ? "raidlane" : "raid456", *owner = mode_level_owner();
	bool reboot = !*options->root && owner && strcmp(owner, wanted);

	if (!*options->root)
		initramfs_update();
	if (options->json) {
		json_open(NULL, '{');
		json_bool("enabled", enabled);
		json_bool("needs_reboot", reboot);
		json_close('}');
	} else {
		printf("%s runs RAID4, RAID5 and RAID6%s.\n", wanted,
		       reboot ? " from the next boot on" : "");
	}
	return EXIT_SUCCESS;
}

static void check_system(bool force)
{
	static const char *const modinfo[] = { "modinfo", "--filename", "raidlane", NULL };
	scoped_string *volumes = mode_lvm_volumes();
	scoped_string *output = NULL;

	if (run_program(modinfo, &output))
		errx(EXIT_FAILURE, "the module is not installed for this kernel: %s", output);
	if (volumes)
		warnx("raidlane does not run LVM RAID, so these volumes might not start: %s",
		      volumes);
	if (volumes && !force)
		errx(EXIT_FAILURE, "nothing has changed: use raid5x and raid6x instead, or --force");
}

int enable_main(int argc, char **argv)
{
	struct options options = parse_options(argc, argv, OPT_JSON | OPT_FORCE | OPT_ROOT,
					       enable_help);

	if (!*options.root)
		check_system(options.force);
	modprobe_write(options.root, FILE_NAME, rules);
	return conclude(&options, true);
}

int disable_main(int argc, char **argv)
{
	struct options options = parse_options(argc, argv, OPT_JSON | OPT_ROOT, disable_help);

	modprobe_write(options.root, FILE_NAME, NULL);
	return conclude(&options, false);
}
