// SPDX-License-Identifier: GPL-2.0
/*
 * usage: stop-reading ARRAY
 *
 * Stop an array with readahead in flight, which nothing waits for while some
 * process has the device open.
 */

#include <err.h>
#include <fcntl.h>
#include <sys/ioctl.h>

#include <linux/major.h>
#include <linux/raid/md_u.h>

int main(int argc, char **argv)
{
	int fd;

	if (argc != 2)
		errx(2, "usage: stop-reading ARRAY");
	fd = open(argv[1], O_RDONLY);
	if (fd < 0 || posix_fadvise(fd, 0, 128 * 1024, POSIX_FADV_WILLNEED))
		errx(1, "cannot read ahead in %s", argv[1]);
	if (ioctl(fd, STOP_ARRAY, 0))
		err(1, "cannot stop %s", argv[1]);
	return 0;
}
