// SPDX-License-Identifier: GPL-2.0
/* Following /boot down to the devices that hold it. */

#include <mntent.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "boot.h"

static bool rests_on(const char *device, const char *name);

/* @directory has links to devices in sysfs. */
static bool any_rests_on(const char *directory, const char *name)
{
	char **entries = list_directory(directory, "*");
	bool found = false;

	for (char **entry = entries; *entry && !found; entry++) {
		scoped_string *device = format("%s/%s", directory, *entry);

		found = rests_on(device, name);
	}
	free_list(entries);
	return found;
}

/* Whether a device in sysfs is the one of that name, a partition of it, or stacked on those. */
static bool rests_on(const char *device, const char *name)
{
	scoped_string *link = format("%s%s", device, exists("%s/partition", device) ? "/.." : "");
	scoped_string *disk = realpath(link, NULL);
	scoped_string *below = disk ? format("%s/slaves", disk) : NULL;

	return disk && (!strcmp(basename(disk), name) || any_rests_on(below, name));
}

/* btrfs is mounted from one of its devices, and needs the others too. */
static bool btrfs_rests_on(const char *device, const char *name)
{
	char **systems = list_directory("/sys/fs/btrfs", "*-*");
	scoped_string *path = realpath(device, NULL);
	bool found = false;

	for (char **system = systems; path && *system; system++) {
		scoped_string *devices = format("/sys/fs/btrfs/%s/devices", *system);

		found |= exists("%s/%s", devices, basename(path)) && any_rests_on(devices, name);
	}
	free_list(systems);
	return found;
}

/* The device that a table such as fstab has for a directory, or 0. */
static dev_t look_up(const char *table, const char *directory)
{
	static const char *const tags[][2] = {
		{ "UUID=", "/dev/disk/by-uuid/" }, { "PARTUUID=", "/dev/disk/by-partuuid/" },
		{ "LABEL=", "/dev/disk/by-label/" }, { "PARTLABEL=", "/dev/disk/by-partlabel/" },
		{ "/", "/" },
	};
	FILE *file = setmntent(table, "re");
	struct mntent *entry;
	dev_t number = 0;

	while (file && (entry = getmntent(file))) {
		for (size_t i = 0; i < sizeof(tags) / sizeof(*tags); i++) {
			size_t length = strlen(tags[i][0]);
			scoped_string *path = NULL;
			struct stat node;

			if (strcmp(entry->mnt_dir, directory) ||
			    strncmp(entry->mnt_fsname, tags[i][0], length))
				continue;
			path = format("%s%s", tags[i][1], entry->mnt_fsname + length);
			if (!stat(path, &node) && S_ISBLK(node.st_mode))
				number = node.st_rdev;
		}
	}
	if (file)
		endmntent(file);
	return number;
}

/* fstab comes first, because a /boot of its own need not be mounted. */
static dev_t find_boot(const char *root)
{
	scoped_string *fstab = format("%s/etc/fstab", root);
	scoped_string *boot = format("%s/boot", root);
	dev_t number = look_up(fstab, "/boot");
	struct stat directory;

	if (number || stat(boot, &directory))
		return number;
	if (major(directory.st_dev))
		return directory.st_dev;
	/* btrfs gives its files the number of no real device. */
	return look_up("/proc/mounts", boot) ?: look_up("/proc/mounts", *root ? root : "/");
}

bool boot_is_unreadable(const char *root, const struct array *array)
{
	dev_t number = array_has_new_level(array) ? find_boot(root) : 0;
	scoped_string *device = format("/sys/dev/block/%u:%u", major(number), minor(number));

	return number && (rests_on(device, array->name) || btrfs_rests_on(device, array->name));
}

static bool lists_boot(const char *table)
{
	FILE *file = setmntent(table, "re");
	struct mntent *entry;
	bool found = false;

	while (file && !found && (entry = getmntent(file)))
		found = !strcmp(entry->mnt_dir, "/boot");
	if (file)
		endmntent(file);
	return found;
}

bool boot_is_unmounted(void)
{
	return lists_boot("/etc/fstab") && !lists_boot("/proc/mounts");
}
