// SPDX-License-Identifier: GPL-2.0
/*
 * RAM disks whose power can be cut at an exact point, served through nbd.
 *
 *	log-disks volatile|durable MIB...
 *
 * Volatile disks have a write cache, and durable ones have none.  A discard is
 * a write of zeroes.  The first line of output lists the devices.  Each command
 * on standard input is then answered with "ok":
 *
 *	cut SECTORS FROM FATES SEED
 *		Cut the power once that many more sectors have been written,
 *		then print "cut" and answer no more requests.  Only the first
 *		disks count, one for each letter of FATES, and only from sector
 *		FROM on.  The letter says what becomes of the disk's unflushed
 *		writes, and of the write in progress: (k)ept, (l)ost, or kept,
 *		lost and torn at (r)andom.  The other disks lose theirs.
 *	go	Answer requests again, so that the array can be stopped.
 *		From the cut on, nothing reaches the media.
 *	rewind	Show the media again as the cut left them.
 *	keep	Put all that the disks show on their media, and restore power.
 */
#define _GNU_SOURCE
#include <endian.h>
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/nbd.h>
#include <poll.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/uio.h>
#include <unistd.h>

#define SECTOR		512
/* File systems count on a disk not to tear anything smaller. */
#define ATOM		4096
#define MAX_DISKS	8

struct range {
	size_t offset, bytes;
};

struct disk {
	char name[32];
	int device, socket;
	size_t bytes;
	char *shown, *medium;
	struct range *unflushed;	/* where those two may differ */
	size_t unflushed_count, unflushed_room;
};

static struct disk disks[MAX_DISKS];
static int disk_count;
static bool has_cache, powered = true, answering = true;

static struct {
	bool armed;
	long sectors;
	size_t from;
	char fates[MAX_DISKS + 1];
} cut;

static void *checked(void *memory)
{
	if (!memory)
		errx(1, "out of memory");
	return memory;
}

static void remember(struct disk *d, struct range r)
{
	if (d->unflushed_count == d->unflushed_room) {
		d->unflushed_room = 2 * d->unflushed_room + 64;
		d->unflushed = checked(reallocarray(d->unflushed, d->unflushed_room, sizeof(r)));
	}
	d->unflushed[d->unflushed_count++] = r;
}

static void copy(char *to, const char *from, struct range r)
{
	memcpy(to + r.offset, from + r.offset, r.bytes);
}

static void settle(struct disk *d, char *to, const char *from)
{
	while (d->unflushed_count)
		copy(to, from, d->unflushed[--d->unflushed_count]);
}

static void tear(struct disk *d, struct range r)
{
	size_t end = r.offset + r.bytes, next;

	for (size_t at = r.offset; at < end; at = next) {
		next = at / ATOM * ATOM + ATOM;
		if (next > end)
			next = end;
		if (random() % 2)
			copy(d->medium, d->shown, (struct range) { at, next - at });
	}
}

static void cut_power(void)
{
	for (size_t i = 0; i < strlen(cut.fates); i++) {
		struct disk *d = &disks[i];

		for (size_t n = 0; n < d->unflushed_count; n++) {
			int fate = cut.fates[i] == 'r' ? "klt"[random() % 3] : cut.fates[i];

			if (fate == 'k')
				copy(d->medium, d->shown, d->unflushed[n]);
			else if (fate == 't')
				tear(d, d->unflushed[n]);
		}
	}
	cut.armed = false;
	powered = false;
	answering = false;
	puts("cut");
}

static void receive(struct disk *d, void *to, size_t bytes)
{
	if (recv(d->socket, to, bytes, MSG_WAITALL) != (ssize_t)bytes)
		errx(1, "%s: the kernel has hung up", d->name);
}

static bool write_is_last(struct disk *d, struct range r)
{
	if (!cut.armed || !cut.fates[d - disks] || r.offset < cut.from * SECTOR)
		return false;
	cut.sectors -= r.bytes / SECTOR;
	return cut.sectors <= 0;
}

/* The write that the cut interrupts, whose answer waits for "go". */
static struct disk *interrupted;
static struct nbd_reply reply;

static void answer(struct disk *d, struct range data)
{
	struct iovec parts[] = {
		{ &reply, sizeof(reply) }, { d->shown + data.offset, data.bytes }
	};

	if (writev(d->socket, parts, 2) != (ssize_t)(sizeof(reply) + data.bytes))
		err(1, "%s: cannot reply", d->name);
}

static void serve(struct disk *d)
{
	struct nbd_request request;
	struct range r;
	uint32_t type;

	receive(d, &request, sizeof(request));
	type = be32toh(request.type);
	r = (struct range) { be64toh(request.from), be32toh(request.len) };
	if (r.offset > d->bytes || r.bytes > d->bytes - r.offset)
		errx(1, "%s: a request is out of range", d->name);
	reply.magic = htobe32(NBD_REPLY_MAGIC);
	memcpy(reply.handle, request.handle, sizeof(reply.handle));

	switch (type & ~NBD_CMD_FLAG_FUA) {
	case NBD_CMD_READ:
		answer(d, r);
		return;
	case NBD_CMD_FLUSH:
		if (powered)
			settle(d, d->medium, d->shown);
		break;
	case NBD_CMD_TRIM:
	case NBD_CMD_WRITE:
		if (type == NBD_CMD_TRIM)
			memset(d->shown + r.offset, 0, r.bytes);
		else
			receive(d, d->shown + r.offset, r.bytes);
		if (write_is_last(d, r)) {
			remember(d, r);
			interrupted = d;
			cut_power();
			return;
		}
		if (powered && (!has_cache || type & NBD_CMD_FLAG_FUA))
			copy(d->medium, d->shown, r);
		else
			remember(d, r);
		break;
	default:
		errx(1, "%s: unknown request %#x", d->name, type);
	}
	answer(d, (struct range) { });
}

static void obey(const char *line)
{
	unsigned int seed;

	memset(&cut, 0, sizeof(cut));
	if (sscanf(line, "cut %ld %zu %8[klr] %u", &cut.sectors, &cut.from, cut.fates, &seed) == 4) {
		if (!powered)
			errx(2, "the power is off already");
		cut.armed = true;
		srandom(seed);
	} else if (!strcmp(line, "go\n")) {
		if (interrupted)
			answer(interrupted, (struct range) { });
		interrupted = NULL;
		answering = true;
	} else if (!strcmp(line, "rewind\n")) {
		for (struct disk *d = disks; d < disks + disk_count; d++) {
			settle(d, d->shown, d->medium);
			posix_fadvise(d->device, 0, 0, POSIX_FADV_DONTNEED);
		}
	} else if (!strcmp(line, "keep\n")) {
		for (struct disk *d = disks; d < disks + disk_count; d++)
			settle(d, d->medium, d->shown);
		powered = true;
	} else {
		errx(2, "unknown command: %s", line);
	}
	puts("ok");
	if (cut.armed && !cut.sectors)
		cut_power();
}

static void *run_device(void *disk)
{
	ioctl(((struct disk *)disk)->device, NBD_DO_IT);
	return NULL;
}

/* nbd answers EBUSY for a device that someone else has set up. */
static void claim_device(struct disk *d, int socket)
{
	static int number;

	for (;;) {
		snprintf(d->name, sizeof(d->name), "/dev/nbd%d", number++);
		d->device = open(d->name, O_RDWR);
		if (d->device >= 0 && !ioctl(d->device, NBD_SET_SOCK, socket))
			return;
		if (errno != EBUSY)
			err(1, "%s", d->name);
		close(d->device);
	}
}

static void make_disk(struct disk *d, const char *mib)
{
	unsigned long flags = NBD_FLAG_HAS_FLAGS | NBD_FLAG_SEND_TRIM;
	int pair[2], room = 64 << 20;
	pthread_t thread;

	d->bytes = strtoul(mib, NULL, 10) << 20;
	if (!d->bytes)
		errx(2, "'%s' is not a size", mib);
	d->shown = checked(calloc(1, d->bytes));
	d->medium = checked(calloc(1, d->bytes));

	/* With that much room, no submitter sleeps inside nbd during a cut. */
	if (socketpair(AF_UNIX, SOCK_STREAM, 0, pair) ||
	    setsockopt(pair[1], SOL_SOCKET, SO_SNDBUFFORCE, &room, sizeof(room)))
		err(1, "socket");
	d->socket = pair[0];
	claim_device(d, pair[1]);
	if (has_cache)
		flags |= NBD_FLAG_SEND_FLUSH | NBD_FLAG_SEND_FUA;
	if (ioctl(d->device, NBD_SET_BLKSIZE, SECTOR) ||
	    ioctl(d->device, NBD_SET_SIZE, d->bytes) ||
	    ioctl(d->device, NBD_SET_FLAGS, flags))
		err(1, "%s", d->name);
	if (pthread_create(&thread, NULL, run_device, d))
		errx(1, "cannot start a thread");
	while (lseek(d->device, 0, SEEK_END) == 0)
		usleep(1000);
}

int main(int argc, char **argv)
{
	struct pollfd ready[1 + MAX_DISKS] = { { STDIN_FILENO, POLLIN, 0 } };
	char line[80];

	disk_count = argc - 2;
	has_cache = argc > 1 && !strcmp(argv[1], "volatile");
	if (disk_count < 1 || disk_count > MAX_DISKS || (!has_cache && strcmp(argv[1], "durable")))
		errx(2, "usage: log-disks volatile|durable MIB... (at most %d)", MAX_DISKS);
	/* poll() must see every command that has not been read. */
	setbuf(stdin, NULL);
	setlinebuf(stdout);
	for (int i = 0; i < disk_count; i++) {
		make_disk(&disks[i], argv[2 + i]);
		ready[1 + i] = (struct pollfd) { disks[i].socket, POLLIN, 0 };
		printf("%s%c", disks[i].name, i + 1 < disk_count ? ' ' : '\n');
	}

	for (;;) {
		if (poll(ready, answering ? 1 + disk_count : 1, -1) < 0)
			err(1, "poll");
		if (ready[0].revents) {
			if (!fgets(line, sizeof(line), stdin))
				return 0;
			obey(line);
			continue;
		}
		for (int i = 0; answering && i < disk_count; i++)
			if (ready[1 + i].revents)
				serve(&disks[i]);
	}
}
