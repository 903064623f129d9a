// SPDX-License-Identifier: GPL-2.0
/* raidlane doctor: whether the arrays will start at the next boot, and under which module. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "doctor.h"
#include "mode.h"

#define SECURE_BOOT	"/sys/firmware/efi/efivars/SecureBoot-8be4df61-93ca-11d2-aa0d-00e098032b8c"

/**
 * struct system - what the checks have in common
 * @root: see struct options
 * @enabled: replacement mode is
 * @needed: some array cannot start without raidlane
 * @enforcing: the kernel loads only signed modules
 */
struct system {
	const char *root;
	bool enabled;
	bool needed;
	bool enforcing;
};

static void check_levels(const struct system *system)
{
	const char *owner = mode_level_owner(), *wanted = system->enabled ? "raidlane" : "raid456";

	report(FINE, "new-levels", NULL, NULL, "raid5x and raid6x: raidlane is %s",
	       exists("/sys/module/raidlane") ? "loaded" : "not loaded");
	if (!owner || !strcmp(owner, wanted))
		report(FINE, "levels", NULL, NULL, "levels 4, 5 and 6: %s%s", wanted,
		       owner ? "" : ", once it is loaded");
	else if (system->enabled)
		report(WARNING, "levels", NULL,
		       "reboot; if this stays, run \"raidlane enable\" to rebuild the initramfs",
		       "levels 4, 5 and 6: raid456, although replacement mode is enabled");
	else
		report(WARNING, "levels", NULL, "to keep it so, run \"raidlane enable\"",
		       "levels 4, 5 and 6: raidlane, but only until the next boot");
}

static void check_lvm(const struct system *system)
{
	scoped_string *volumes = system->enabled ? mode_lvm_volumes() : NULL;

	if (volumes)
		report(PROBLEM, "lvm", NULL,
		       "run \"raidlane disable\", and move arrays in as raid5x or raid6x",
		       "in replacement mode these LVM RAID volumes may not start: %s", volumes);
}

/* udev and the initramfs run this one, whatever comes first in PATH. */
static void check_mdadm(const struct system *system)
{
	scoped_string *path = format("%s/sbin/mdadm", system->root);
	const char *const argv[] = { path, "--version", NULL };
	scoped_string *version = NULL;

	if (!run_program(argv, &version) && has_word(version, "raidlane"))
		report(FINE, "mdadm", NULL, NULL, "/sbin/mdadm knows raid5x and raid6x");
	else if (system->needed)
		report(PROBLEM, "mdadm", NULL,
		       "install the patched mdadm, and never use this one's --assemble --force",
		       "/sbin/mdadm does not know raid5x and raid6x, so they do not start at boot");
}

static bool enforces_signatures(const char *root)
{
	scoped_string *forced = read_text("%s/sys/module/module/parameters/sig_enforce", root);
	scoped_string *lockdown = read_text("%s/sys/kernel/security/lockdown", root);
	scoped_string *path = format("%s" SECURE_BOOT, root);
	FILE *variable = fopen(path, "re");
	/* Four bytes of attributes come first. */
	char bytes[5] = {};

	if (variable) {
		if (fread(bytes, sizeof(bytes), 1, variable) != 1)
			bytes[4] = 0;
		fclose(variable);
	}
	return bytes[4] || has_word(forced, "Y") || (lockdown && !has_word(lockdown, "[none]"));
}

static void check_signature(const struct system *system, const char *release, const char *module)
{
	const char *const argv[] = { "modinfo", "--field=signer", module, NULL };
	scoped_string *keys = read_text("%s/proc/keys", system->root);
	enum severity bad = system->needed ? PROBLEM : WARNING;
	scoped_string *signer = NULL;

	if (run_program(argv, &signer) || !*signer)
		report(bad, "signature", release,
		       "let DKMS sign it, and enrol the key: mokutil --import /var/lib/dkms/mok.pub",
		       "the module is not signed, and this machine loads only signed ones");
	else if (keys && strstr(keys, signer))
		report(FINE, "signature", release, NULL, "the module is signed by %s", signer);
	else if (geteuid())
		report(WARNING, "signature", release, "run this as root",
		       "cannot see whether the kernel trusts %s, which signed the module", signer);
	else
		report(bad, "signature", release,
		       "enrol its key, as in mokutil --import /var/lib/dkms/mok.pub, and reboot",
		       "the kernel does not trust %s, which signed the module", signer);
}

/* Returns its path, as modprobe would find it, or NULL. */
static char *find_module(const char *directory)
{
	scoped_string *index = read_text("%s/modules.dep", directory);
	char *rest;

	for (char *line = strtok_r(index ?: (char []){ "" }, "\n", &rest); line;
	     line = strtok_r(NULL, "\n", &rest)) {
		*strchrnul(line, ':') = '\0';
		if (!strncmp(basename(line), "raidlane.ko", strlen("raidlane.ko")))
			return format("%s/%s", directory, line);
	}
	return NULL;
}

static void check_kernel(const struct system *system, const char *release)
{
	scoped_string *directory = format("%s/lib/modules/%s", system->root, release);
	scoped_string *module = find_module(directory);
	scoped_string *advice = NULL;

	if (module && exists("%s", module)) {
		report(FINE, "kernel", release, NULL, "the module is installed");
		if (system->enforcing)
			check_signature(system, release, module);
		return;
	}
	if (exists("%s/build/Makefile", directory))
		advice = format("run \"dkms autoinstall -k %s\"", release);
	else
		advice = format("install linux-headers-%s", release);
	report(system->needed ? PROBLEM : WARNING, "kernel", release, advice,
	       "the module is missing, so %s",
	       system->needed ? "raid5x and raid6x arrays do not start under this kernel" :
				"this kernel has only raid456");
}

void examine_system(const char *root, const struct array *arrays)
{
	scoped_string *modules = format("%s/lib/modules", root);
	char **releases = list_directory(modules, "*");
	struct system system = {
		.root = root,
		.enabled = mode_is_enabled(root),
		.enforcing = enforces_signatures(root),
	};

	for_each_array(array, arrays)
		system.needed |= array_has_new_level(array);
	check_levels(&system);
	check_lvm(&system);
	check_mdadm(&system);
	/* A kernel that has been removed can leave its directory behind. */
	for (char **release = releases; *release; release++)
		if (exists("%s/%s/modules.order", modules, *release))
			check_kernel(&system, *release);
	free_list(releases);
}
