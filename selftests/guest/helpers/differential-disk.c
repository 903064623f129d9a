// SPDX-License-Identifier: GPL-2.0
/*
 * What the differential suite does to members, each in one process, where
 * blkdiscard, dd and dmsetup would take most of a seed's time under emulation.
 *
 *	differential-disk wipe DEVICE...
 *	differential-disk soil OFFSET LENGTH DEVICE...
 *	differential-disk table NAME TABLE
 *
 * "soil" writes the same rubbish each time, and different rubbish to each device.
 * "table" gives a device-mapper device a new table, with a target on each line.
 */
#define _GNU_SOURCE
#include <err.h>
#include <fcntl.h>
#include <linux/dm-ioctl.h>
#include <linux/fs.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

static struct {
	struct dm_ioctl head;
	char data[4096];
} dm;

static int open_device(const char *path)
{
	int fd = open(path, O_RDWR | O_DIRECT | O_EXCL);

	if (fd < 0)
		err(1, "%s", path);
	return fd;
}

static void wipe(char **paths)
{
	for (; *paths; paths++) {
		int fd = open_device(*paths);
		uint64_t range[2] = { };

		if (ioctl(fd, BLKGETSIZE64, &range[1]) || ioctl(fd, BLKDISCARD, range))
			err(1, "cannot discard %s", *paths);
		close(fd);
	}
}

static void soil(off_t offset, ssize_t length, char **paths)
{
	uint64_t *data = aligned_alloc(4096, length), word = 1;

	if (!data)
		err(1, "cannot allocate %zd bytes", length);
	for (; *paths; paths++) {
		int fd = open_device(*paths);

		for (size_t i = 0; i < length / sizeof(*data); i++)
			data[i] = word = word * 6364136223846793005 + 1;
		if (pwrite(fd, data, length, offset) != length || fsync(fd))
			err(1, "cannot write to %s", *paths);
		close(fd);
	}
}

static void call_dm(const char *name, unsigned long command, int targets, const char *what)
{
	int fd = open("/dev/mapper/control", O_RDWR);

	dm.head = (struct dm_ioctl) {
		.version = { DM_VERSION_MAJOR },
		.data_size = sizeof(dm),
		.data_start = sizeof(dm.head),
		.target_count = targets,
		.flags = DM_SKIP_LOCKFS_FLAG,
	};
	snprintf(dm.head.name, sizeof(dm.head.name), "%s", name);
	if (fd < 0 || ioctl(fd, command, &dm))
		err(1, "%s: %s", name, what);
	close(fd);
}

static void set_table(const char *name, char *table)
{
	struct {
		struct dm_target_spec spec;
		char parameters[216];
	} *targets = (void *)dm.data;
	size_t n = 0;

	for (char *line = strtok(table, "\n"); line; line = strtok(NULL, "\n"), n++) {
		struct dm_target_spec *spec = &targets[n].spec;

		if (n == sizeof(dm.data) / sizeof(*targets))
			errx(2, "the table is too long");
		if (sscanf(line, "%llu %llu %15s %215[^\n]", &spec->sector_start, &spec->length,
			   spec->target_type, targets[n].parameters) < 3)
			errx(2, "'%s' is not a target", line);
		spec->next = sizeof(*targets);
	}
	call_dm(name, DM_TABLE_LOAD, n, "cannot load the table");
	call_dm(name, DM_DEV_SUSPEND, 0, "cannot resume");
}

int main(int argc, char **argv)
{
	if (argc > 2 && !strcmp(argv[1], "wipe"))
		wipe(argv + 2);
	else if (argc > 4 && !strcmp(argv[1], "soil"))
		soil(atol(argv[2]), atol(argv[3]), argv + 4);
	else if (argc == 4 && !strcmp(argv[1], "table"))
		set_table(argv[2], argv[3]);
	else
		errx(2, "expected wipe, soil or table, and their arguments");
	return 0;
}
