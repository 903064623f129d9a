// SPDX-License-Identifier: GPL-2.0
/*
 * Write and fsync files until killed, and later check those that were promised.
 *
 *	log-files write|verify DIRECTORY PROGRESS
 *
 * Each thread numbers its files, and a number gives a file's size and contents.
 * PROGRESS, on another file system, counts those whose fsync has returned.  The
 * last KEPT of them must exist: the next file takes the name of the one before.
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define THREADS		3
#define KEPT		16
#define MAX_WORDS	(64 * 1024 / 8)

struct file {
	char name[32];
	ssize_t bytes;
	uint64_t words[MAX_WORDS];
};

static atomic_ulong *progress;
static int directory;

static void describe(struct file *f, long thread, unsigned long number)
{
	uint64_t word = (number * THREADS + thread + 1) * 0x9e3779b97f4a7c15;

	snprintf(f->name, sizeof(f->name), "%ld.%lu", thread, number % (KEPT + 1));
	/* Most are small: they share their stripes with others. */
	f->bytes = 1 + (word >> 32) % (sizeof(f->words) >> (word >> 62));
	for (ssize_t i = 0; i * 8 < f->bytes; i++)
		f->words[i] = word = word * 6364136223846793005 + 1;
}

static void *write_files(void *argument)
{
	long thread = (long)argument;
	struct file f;
	int fd;

	for (;; progress[thread]++) {
		describe(&f, thread, progress[thread]);
		if (unlinkat(directory, f.name, 0) && errno != ENOENT)
			err(1, "unlink %s", f.name);
		fd = openat(directory, f.name, O_WRONLY | O_CREAT | O_EXCL, 0600);
		if (fd < 0 || write(fd, f.words, f.bytes) != f.bytes ||
		    fsync(fd) || close(fd) || fsync(directory))
			err(1, "write %s", f.name);
	}
}

static void verify_file(long thread, unsigned long number)
{
	static char found[MAX_WORDS * 8 + 1];
	static struct file f;
	ssize_t bytes;
	int fd;

	describe(&f, thread, number);
	fd = openat(directory, f.name, O_RDONLY);
	bytes = fd < 0 ? -1 : read(fd, found, sizeof(found));
	if (bytes < 0)
		err(1, "%s", f.name);
	if (bytes != f.bytes)
		errx(1, "%s has %zd bytes, not %zd", f.name, bytes, f.bytes);
	if (memcmp(found, f.words, bytes))
		errx(1, "%s has the wrong contents", f.name);
	close(fd);
}

static void verify(void)
{
	int checked = 0;

	for (long thread = 0; thread < THREADS; thread++) {
		unsigned long end = progress[thread];

		for (unsigned long n = end < KEPT ? 0 : end - KEPT; n < end; n++, checked++)
			verify_file(thread, n);
	}
	if (!checked)
		errx(1, "no file was ever written");
}

int main(int argc, char **argv)
{
	size_t bytes = THREADS * sizeof(*progress);
	pthread_t thread;
	int fd;

	if (argc != 4 || (strcmp(argv[1], "write") && strcmp(argv[1], "verify")))
		errx(2, "usage: log-files write|verify DIRECTORY PROGRESS");
	directory = open(argv[2], O_RDONLY | O_DIRECTORY);
	if (directory < 0)
		err(1, "%s", argv[2]);
	fd = open(argv[3], O_RDWR | O_CREAT, 0600);
	if (fd < 0 || ftruncate(fd, bytes))
		err(1, "%s", argv[3]);
	progress = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
	if (progress == MAP_FAILED)
		err(1, "%s", argv[3]);

	if (!strcmp(argv[1], "verify")) {
		verify();
		return 0;
	}
	for (long i = 1; i < THREADS; i++)
		if (pthread_create(&thread, NULL, write_files, (void *)i))
			errx(1, "cannot start a thread");
	write_files(NULL);
}
