// SPDX-License-Identifier: GPL-2.0
/* raidlane doctor: whether the arrays will start at the next boot, and under which module. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "boot.h"
#include "config.h"
#include "doctor.h"
#include "mode.h"
#include "modprobe.h"

#define DKMS_KEY	"/var/lib/dkms/mok.pub"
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

static void advise_mode(const struct system *system, const char *command)
{
	scoped_string *root = shell_word(system->root);

	advise("raidlane %s%s%s", command, *system->root ? " --root=" : "",
	       *system->root ? root : "");
}

static void check_levels(const struct system *system)
{
	const char *owner = mode_level_owner(), *wanted = system->enabled ? "raidlane" : "raid456";

	report(FINE, "new-levels", NULL, NULL, "raid5x and raid6x: raidlane is %s",
	       exists("/sys/module/raidlane") ? "loaded" : "not loaded");
	if (!owner || !strcmp(owner, wanted)) {
		report(FINE, "levels", NULL, NULL, "levels 4, 5 and 6: %s%s", wanted,
		       owner ? "" : ", once it is loaded");
		return;
	}
	if (system->enabled)
		report(WARNING, "levels", NULL,
		       "reboot; if this stays, rebuild the initramfs and reboot again",
		       "levels 4, 5 and 6: raid456, although replacement mode is enabled");
	else
		report(WARNING, "levels", NULL, "to keep it so, enable replacement mode",
		       "levels 4, 5 and 6: raidlane, but only until the next boot");
	advise_mode(system, "enable");
}

static void check_rules(const struct system *system)
{
	if (!system->enabled || mode_carries_discard(system->root))
		return;
	report(WARNING, "rules", NULL, "write them anew",
	       "the rules of replacement mode are old, and ignore raid456's " DISCARD_PARAMETER);
	advise_mode(system, "enable");
}

static void check_lvm(const struct system *system)
{
	scoped_string *volumes = system->enabled ? mode_lvm_volumes() : NULL;

	if (!volumes)
		return;
	report(PROBLEM, "lvm", NULL, "end replacement mode, and move arrays in as raid5x or raid6x",
	       "in replacement mode these LVM RAID volumes may not start: %s", volumes);
	advise_mode(system, "disable");
}

bool mdadm_is_patched(const char *path)
{
	const char *const argv[] = { path, "--version", NULL };
	scoped_string *version = NULL;

	return !run_program(argv, &version) && has_word(version, "raidlane");
}

/* udev and the initramfs run this one, whatever comes first in PATH. */
static void check_mdadm(const struct system *system)
{
	scoped_string *path = format("%s/sbin/mdadm", system->root);

	if (mdadm_is_patched(path))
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
	bool is_signed = !run_program(argv, &signer) && *signer;

	if (is_signed && keys && strstr(keys, signer)) {
		report(FINE, "signature", release, NULL, "the module is signed by %s", signer);
		return;
	}
	if (is_signed && geteuid()) {
		report(WARNING, "signature", release, "run this as root",
		       "cannot see whether the kernel trusts %s, which signed the module", signer);
		return;
	}
	if (is_signed)
		report(bad, "signature", release, "enrol its key, and reboot",
		       "the kernel does not trust %s, which signed the module", signer);
	else
		report(bad, "signature", release, "let DKMS sign it, enrol its key, and reboot",
		       "the module is not signed, and this machine loads only signed ones");
	if (exists("%s" DKMS_KEY, system->root))
		advise("mokutil --import " DKMS_KEY);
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
	bool has_headers = exists("%s/build/Makefile", directory);
	bool has_dkms = exists("%s/var/lib/dkms/raidlane", system->root);
	scoped_string *advice = NULL;

	if (module && exists("%s", module)) {
		report(FINE, "kernel", release, NULL, "the module is installed");
		if (system->enforcing)
			check_signature(system, release, module);
		return;
	}
	if (!has_headers)
		advice = format("install linux-headers-%s", release);
	else if (has_dkms)
		advice = format("let DKMS build it");
	else
		advice = format("run make install in raidlane's source, with KDIR=%s/build", directory);
	report(system->needed ? PROBLEM : WARNING, "kernel", release, advice,
	       "the module is missing, so %s",
	       system->needed ? "raid5x and raid6x arrays do not start under this kernel" :
				"this kernel has only raid456");
	if (!has_headers && is_installed("apt"))
		advise("apt install linux-headers-%s", release);
	if (has_headers && has_dkms)
		advise("dkms autoinstall -k %s", release);
}

static void check_config(const struct system *system, const struct array *arrays)
{
	struct stale *stales = config_find_stale(system->root, arrays, true);

	for_each_stale(stale, stales) {
		scoped_string *edit = format("%us/%s/%s/", stale->line, stale->found, stale->wanted);
		scoped_string *script = shell_word(edit);
		scoped_string *file = shell_word(stale->file);

		report(PROBLEM, "config", stale->array ? stale->array->name : NULL,
		       "correct the line, also in the initramfs",
		       "%s:%u has %s and needs %s, or mdadm --assemble --scan does not find the array",
		       stale->file, stale->line, stale->found, stale->wanted);
		advise("sed -i --follow-symlinks %s %s", script, file);
		if (!*system->root)
			advise_initramfs();
	}
	config_free_stale(stales);
}

/* Another boot loader may have its own copy of the kernel elsewhere. */
static void check_boot(const struct system *system, const struct array *array)
{
	bool grub = exists("%s/boot/grub", system->root) || exists("%s/boot/grub2", system->root);

	if (boot_is_unreadable(system->root, array))
		report(grub ? PROBLEM : WARNING, "boot", array->name,
		       "before the next boot, move /boot to a plain partition or a RAID1, and install GRUB again",
		       "it holds /boot, and GRUB cannot read %s", array->level);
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
	check_rules(&system);
	check_lvm(&system);
	check_mdadm(&system);
	/* A kernel that has been removed can leave its directory behind. */
	for (char **release = releases; *release; release++)
		if (exists("%s/%s/modules.order", modules, *release))
			check_kernel(&system, *release);
	free_list(releases);
	check_config(&system, arrays);
	for_each_array(array, arrays)
		check_boot(&system, array);
}
