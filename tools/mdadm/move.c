// SPDX-License-Identifier: GPL-2.0
/* What has to hold before an array moves in: its parities stay, and the machine still boots. */

#include "mdadm.h"
#include "move.h"

#include <ctype.h>
#include <glob.h>
#include <mntent.h>
#include <sys/utsname.h>

#define INITRAMFS	"/boot/initrd.img-"
#define REMAKE		"run \"update-initramfs -u -k all\""

/* Whether @test holds for any file that matches @pattern below @directory. */
static int any_file(const char *directory, const char *pattern,
		    int (*test)(const char *path, const char *name), const char *name)
{
	char path[PATH_MAX];
	glob_t found;
	int result = 0;
	size_t i;

	if (snprintf(path, sizeof(path), "%s/%s", directory, pattern) >= (int)sizeof(path) ||
	    glob(path, 0, NULL, &found))
		return 0;
	for (i = 0; i < found.gl_pathc && !result; i++)
		result = test(found.gl_pathv[i], name);
	globfree(&found);
	return result;
}

/* Whether the block device with this directory in sysfs is @array, or is stacked on it. */
static int rests_on(const char *directory, const char *array)
{
	char real[PATH_MAX], partition[PATH_MAX + 16];

	if (!realpath(directory, real))
		return 0;
	snprintf(partition, sizeof(partition), "%s/partition", real);
	if (!access(partition, F_OK))
		*strrchr(real, '/') = 0;
	return !strcmp(strrchr(real, '/') + 1, array) || any_file(real, "slaves/*", rests_on, array);
}

/* The mount table names only one of a btrfs's devices. */
static int sibling_rests_on(const char *device, const char *array)
{
	char devices[PATH_MAX];

	snprintf(devices, sizeof(devices), "%.*s", (int)(strrchr(device, '/') - device), device);
	return any_file(devices, "*", rests_on, array);
}

static int device_rests_on(dev_t device, const char *array)
{
	char directory[64], real[PATH_MAX], pattern[PATH_MAX];

	snprintf(directory, sizeof(directory), "/sys/dev/block/%u:%u", major(device), minor(device));
	if (!realpath(directory, real))
		return 0;
	snprintf(pattern, sizeof(pattern), "*/devices%s", strrchr(real, '/'));
	return rests_on(real, array) || any_file("/sys/fs/btrfs", pattern, sibling_rests_on, array);
}

/* A source is a path, or a tag such as UUID=, for which udev keeps a link. */
static int source_rests_on(const char *source, const char *array)
{
	const char *value = source[0] == '/' ? NULL : strchr(source, '=');
	char path[PATH_MAX], *letter;
	struct stat status;

	if (value) {
		snprintf(path, sizeof(path), "/dev/disk/by-%.*s/%.*s", (int)(value - source), source,
			 (int)strcspn(value + 1 + (value[1] == '"'), "\""),
			 value + 1 + (value[1] == '"'));
		for (letter = path; letter < strrchr(path, '/'); letter++)
			*letter = tolower(*letter);
	}
	return !stat(value ? path : source, &status) && S_ISBLK(status.st_mode) &&
	       device_rests_on(status.st_rdev, array);
}

/* Returns -1 if the table has no such mount point. */
static int listed_on(const char *table, const char *directory, const char *array)
{
	FILE *file = setmntent(table, "r");
	struct mntent *entry;
	int result = -1;

	if (!file)
		return -1;
	while (result < 1 && (entry = getmntent(file)))
		if (!strcmp(entry->mnt_dir, directory))
			result = source_rests_on(entry->mnt_fsname, array);
	endmntent(file);
	return result;
}

/* @directory is at the top, and need not be mounted just now. */
static int holds(const char *array, const char *directory)
{
	int mounted = listed_on("/proc/self/mounts", directory, array);
	int planned = listed_on("/etc/fstab", directory, array);
	struct stat status;

	if (mounted < 0 && planned < 0 && strcmp(directory, "/"))
		return !access(directory, F_OK) && holds(array, "/");
	return mounted > 0 || planned > 0 ||
	       (mounted >= 0 && !stat(directory, &status) && device_rests_on(status.st_dev, array));
}

/* Returns NULL, or what is wrong with the image. */
static const char *image_lacks(const char *image)
{
	int module = 0, mdadm = 0;
	struct stat made, edited;
	char line[PATH_MAX];
	FILE *list;

	if (stat(image, &made))
		return "does not exist";
	setenv("RAIDLANE_IMAGE", image, 1);
	list = popen("lsinitramfs \"$RAIDLANE_IMAGE\"", "r");
	while (list && fgets(line, sizeof(line), list)) {
		module |= !!strstr(line, "/raidlane.ko");
		mdadm |= !!strstr(line, "libexec/raidlane/mdadm\n");
	}
	if (!list || pclose(list))
		return "cannot be listed";
	if (!module)
		return "lacks raidlane";
	if (!mdadm)
		return "lacks the patched mdadm";
	/* Its copy may still name a level. */
	if (!stat("/etc/mdadm/mdadm.conf", &edited) && edited.st_mtime > made.st_mtime)
		return "is older than /etc/mdadm/mdadm.conf";
	return NULL;
}

/* GRUB starts the newest kernel by default. */
static void name_newest_image(char *image, size_t size)
{
	glob_t found;
	size_t i;

	if (glob("/boot/vmlinuz-*", 0, NULL, &found))
		return;
	for (i = 0; i < found.gl_pathc; i++) {
		const char *release = strchr(found.gl_pathv[i], '-') + 1;

		if (!i || strverscmp(release, image + strlen(INITRAMFS)) > 0)
			snprintf(image, size, INITRAMFS "%s", release);
	}
	globfree(&found);
}

static int refuse_image(const char *image, const char *array)
{
	const char *why = image_lacks(image);

	if (!why)
		return 0;
	pr_err("The machine needs %s to boot, and %s %s.\n", array, image, why);
	cont_err("Install raidlane for that kernel, and " REMAKE ".\n");
	return 1;
}

static int refuse_boot(const char *array)
{
	char running[PATH_MAX], newest[PATH_MAX];
	struct utsname system;

	if (holds(array, "/boot")) {
		pr_err("%s holds /boot, and GRUB cannot read raid5x or raid6x.\n", array);
		cont_err("Keep its level, and run it with \"raidlane enable\".\n");
		return 1;
	}
	if (!holds(array, "/") && !holds(array, "/usr"))
		return 0;

	uname(&system);
	snprintf(running, sizeof(running), INITRAMFS "%s", system.release);
	memcpy(newest, running, sizeof(newest));
	name_newest_image(newest, sizeof(newest));
	return refuse_image(running, array) ||
	       (strcmp(newest, running) && refuse_image(newest, array));
}

/* Returns the level that mdadm.conf expects of the array, or UnSet. */
static int configured_level(int fd)
{
	struct mdinfo *sra = sysfs_read(fd, NULL, GET_DEVS), *device, info;
	struct supertype *st = super_by_fd(fd, NULL);
	struct mddev_ident *line = NULL;

	for (device = sra && st ? sra->devs : NULL; device && !line; device = device->next) {
		char *name = map_dev(device->disk.major, device->disk.minor, 1);
		int member = dev_open(name, O_RDONLY);

		if (member < 0)
			continue;
		if (!st->ss->load_super(st, member, NULL)) {
			st->ss->getinfo_super(st, &info, NULL);
			line = conf_match(st, &info, name, -1, NULL);
			st->ss->free_super(st);
		}
		close(member);
	}
	free(st);
	sysfs_free(sra);
	return line ? line->level : UnSet;
}

static int refuse_configuration(int fd, const char *array, int to)
{
	int level = configured_level(fd);

	if (level == UnSet || level == to)
		return 0;
	pr_err("mdadm.conf has level=%s for %s, which would then not start at boot.\n",
	       map_num(pers, level), array);
	cont_err("Remove that word, and " REMAKE ".\n");
	return 1;
}

int move_refuse(int fd, int to, int force)
{
	mdu_array_info_t array;
	char name[32];
	int from;

	if (to == UnSet || md_get_array_info(fd, &array) || to == array.level)
		return 0;
	from = array.level;
	if (standard_level(from) == from && standard_level(to) == to)
		return 0;
	snprintf(name, sizeof(name), "%s", fd2devnm(fd));

	if (from == 6 && to == LEVEL_RAID5X) {
		pr_err("%s is a RAID6, and as raid5x it would lose a parity.\n", name);
		cont_err("Move it in with \"mdadm --grow /dev/%s --level=raid6x\".\n", name);
		return 1;
	}
	if (from == LEVEL_RAID6X && to < 6) {
		pr_err("%s is a raid6x, and at level %d it would lose a parity.\n", name, to);
		cont_err("To move it out, stop it and run \"raidlane convert --to=raid456\".\n");
		cont_err("To give up a parity, use --level=raid5x.\n");
		return 1;
	}
	if (force || !((standard_level(from) == from && refuse_boot(name)) ||
		       refuse_configuration(fd, name, to)))
		return 0;
	cont_err("If the machine boots in another way, use --force.\n");
	return 1;
}
