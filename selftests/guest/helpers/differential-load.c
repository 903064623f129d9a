// SPDX-License-Identifier: GPL-2.0
/*
 * The differential suite's checked load.  Its requests follow from its options
 * alone: they go in batches that do not overlap, and each batch is waited for.
 *
 *	differential-load DEVICE MODEL ENGINE [OPTION=NUMBER]...
 *
 * MODEL has a hash of each sector, so that old contents can be checked too: the
 * first read of a sector says what it has to hold until it is written.
 *
 * ENGINE is uring, nowait (io_uring with RWF_NOWAIT), direct or buffered, or
 * discard, which discards the range.
 *
 *	from, to	the range in KiB; by default the whole device
 *	size		of the largest request, in KiB
 *	depth		requests in a batch
 *	count		this many random requests, instead of reading the range
 *	seed		decides the requests and their data
 *	writes		the percentage of requests that write
 *	zeroes		the percentage of those that are write-zeroes
 *	flushes		the percentage of writes with FUA, and of batches that are flushed
 *	blocks=1	requests are whole blocks of 4 KiB, even if the sectors are smaller
 *	unsure=1	the writes may be lost
 */
#define _GNU_SOURCE
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <linux/fs.h>
#include <linux/io_uring.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

#define SECTOR		512
#define WORDS		(SECTOR / sizeof(uint64_t))
#define MAX_DEPTH	64

enum { EXIT_IO_ERROR = 10, EXIT_WRONG_DATA, EXIT_NOT_OFFERED };

/* In the model.  A discarded sector need not even read the same twice. */
enum { UNSEEN, DISCARDED };

enum kind { READ, WRITE, ZERO };

struct request {
	enum kind kind;
	int flags;
	uint64_t offset;
	struct iovec buffer;
	long result;
};

static uint64_t from, to, size = 256, depth = 4, count, seed, writes, zeroes, flushes, unsure;
static uint64_t blocks;

#define OPTION(name) { #name "=", &name }
static const struct {
	const char *prefix;
	uint64_t *value;
} options[] = {
	OPTION(from), OPTION(to), OPTION(size), OPTION(depth), OPTION(count), OPTION(seed),
	OPTION(writes), OPTION(zeroes), OPTION(flushes), OPTION(unsure), OPTION(blocks), { }
};

static struct {
	int fd;
	struct io_uring_params params;
	char *queues;
	struct io_uring_sqe *entries;
} ring;

static int fd, block_size, status;
static bool use_ring, nowait;
static uint64_t *model, random_state;

static uint64_t random_word(void)
{
	uint64_t x = ++random_state;

	x = (x ^ x >> 32) * 0xd6e8feb86659fd93;
	x = (x ^ x >> 32) * 0xd6e8feb86659fd93;
	return x ^ x >> 32;
}

static bool chance(uint64_t percent)
{
	return random_word() % 100 < percent;
}

static uint64_t hash_sector(const uint64_t *data)
{
	uint64_t hash = 1;

	for (size_t i = 0; i < WORDS; i++)
		hash = (hash ^ hash >> 29 ^ data[i]) * 0xd6e8feb86659fd93;
	return hash > DISCARDED ? hash : ~hash;
}

static void *map(uint64_t bytes, int file, off_t offset)
{
	void *p = mmap(NULL, bytes, PROT_READ | PROT_WRITE,
		       file < 0 ? MAP_PRIVATE | MAP_ANONYMOUS : MAP_SHARED, file, offset);

	if (p == MAP_FAILED)
		err(2, "mmap of %" PRIu64 " bytes", bytes);
	return p;
}

/* The load goes on after an error, which must not hide wrong data. */
static void io_error(const char *what, uint64_t offset, int error)
{
	if (!status)
		warnx("%s at sector %" PRIu64 ": %s", what, offset / SECTOR,
		      error ? strerror(error) : "cut short");
	status = EXIT_IO_ERROR;
}

static void open_ring(void)
{
	struct io_uring_params *p = &ring.params;

	ring.fd = syscall(SYS_io_uring_setup, MAX_DEPTH, p);
	if (ring.fd < 0)
		err(2, "io_uring_setup");
	ring.queues = map(p->sq_off.array + p->sq_entries * sizeof(uint32_t), ring.fd,
			  IORING_OFF_SQ_RING);
	ring.entries = map(p->sq_entries * sizeof(*ring.entries), ring.fd, IORING_OFF_SQES);
}

static atomic_uint *ring_word(uint32_t offset)
{
	return (atomic_uint *)(ring.queues + offset);
}

static void ring_queue(struct request *r)
{
	atomic_uint *tail = ring_word(ring.params.sq_off.tail);
	unsigned int slot = *tail % ring.params.sq_entries;

	ring.entries[slot] = (struct io_uring_sqe) {
		.opcode = r->kind == READ ? IORING_OP_READV : IORING_OP_WRITEV,
		.fd = fd,
		.off = r->offset,
		.addr = (uintptr_t)&r->buffer,
		.len = 1,
		.rw_flags = r->flags,
		.user_data = (uintptr_t)r,
	};
	ring_word(ring.params.sq_off.array)[slot] = slot;
	++*tail;
}

static void ring_run(unsigned int pending)
{
	struct io_uring_params *p = &ring.params;
	struct io_uring_cqe *events = (void *)(ring.queues + p->cq_off.cqes);
	atomic_uint *head = ring_word(p->cq_off.head);

	while (pending) {
		unsigned int queued = *ring_word(p->sq_off.tail) - *ring_word(p->sq_off.head);

		if (syscall(SYS_io_uring_enter, ring.fd, queued, pending, IORING_ENTER_GETEVENTS,
			    NULL, 0) < 0 && errno != EINTR)
			err(2, "io_uring_enter");
		for (; *head != *ring_word(p->cq_off.tail); ++*head) {
			struct io_uring_cqe *event = &events[*head % p->cq_entries];
			struct request *r = (void *)(uintptr_t)event->user_data;

			r->result = event->res;
			/* Whoever asks not to wait has to try again in the ordinary way. */
			if ((r->flags & RWF_NOWAIT) &&
			    (r->result == -EAGAIN || r->result == -EOPNOTSUPP)) {
				r->flags &= ~RWF_NOWAIT;
				ring_queue(r);
			} else {
				pending--;
			}
		}
	}
}

static void run_plainly(struct request *r)
{
	uint64_t range[] = { r->offset, r->buffer.iov_len };

	if (r->kind == READ)
		r->result = preadv2(fd, &r->buffer, 1, r->offset, 0);
	else if (r->kind == WRITE)
		r->result = pwritev2(fd, &r->buffer, 1, r->offset, r->flags);
	else
		r->result = ioctl(fd, BLKZEROOUT, range) ?: (long)range[1];
	if (r->result < 0)
		r->result = -errno;
}

static void choose(struct request *r, uint64_t number)
{
	uint64_t bytes = size;

	r->offset = from + number * size;
	r->kind = READ;
	r->flags = nowait ? RWF_NOWAIT : 0;
	if (count) {
		r->offset = from + random_word() % ((to - from) / block_size) * block_size;
		/* Short requests are the ones that share rows. */
		bytes = random_word() % (chance(60) ? size / 8 : size);
		bytes = (bytes / block_size + 1) * block_size;
		if (chance(writes))
			r->kind = chance(zeroes) ? ZERO : WRITE;
		if (r->kind == WRITE && chance(flushes))
			r->flags |= RWF_DSYNC;
	}
	r->buffer.iov_len = bytes < to - r->offset ? bytes : to - r->offset;
}

static bool collides(const struct request *batch, const struct request *r)
{
	for (; batch < r; batch++)
		if (batch->offset < r->offset + r->buffer.iov_len &&
		    r->offset < batch->offset + batch->buffer.iov_len)
			return true;
	return false;
}

static void fill(struct request *r)
{
	uint64_t *data = r->buffer.iov_base, word = random_word();
	size_t words = r->buffer.iov_len / sizeof(*data);

	if (r->kind == ZERO) {
		memset(data, 0, r->buffer.iov_len);
		return;
	}
	/* A read that transfers nothing must not pass. */
	for (size_t i = 0; i < words; i += r->kind == READ ? WORDS : 1)
		data[i] = word = word * 6364136223846793005 + 1;
}

static void complete(const struct request *r)
{
	static const char * const names[] = { "read", "write", "write-zeroes" };
	bool done = r->result == (long)r->buffer.iov_len;

	if (!done)
		io_error(names[r->kind], r->offset, r->result < 0 ? -r->result : 0);
	for (uint64_t i = 0; i < r->buffer.iov_len / SECTOR; i++) {
		uint64_t hash = hash_sector((uint64_t *)r->buffer.iov_base + i * WORDS);
		uint64_t sector = r->offset / SECTOR + i;

		if (r->kind != READ)
			model[sector] = !done ? DISCARDED : unsure ? UNSEEN : hash;
		else if (done && model[sector] == UNSEEN)
			model[sector] = hash;
		else if (done && model[sector] != DISCARDED && model[sector] != hash)
			errx(EXIT_WRONG_DATA, "sector %" PRIu64 " is wrong", sector);
	}
}

static void flush(void)
{
	if (fsync(fd))
		io_error("flush", 0, errno);
}

static void run(void)
{
	uint64_t total = count ?: (to - from + size - 1) / size;
	struct request batch[MAX_DEPTH], *end, *r;
	char *buffers = map(depth * size, -1, 0);

	for (uint64_t number = 0; number < total;) {
		unsigned int queued = 0;

		for (end = batch; end < batch + depth && number < total; number++, end++) {
			choose(end, number);
			if (collides(batch, end))
				break;
			end->buffer.iov_base = buffers + (end - batch) * size;
			fill(end);
		}
		for (r = batch; r < end; r++) {
			if (use_ring && r->kind != ZERO) {
				ring_queue(r);
				queued++;
			} else {
				run_plainly(r);
			}
		}
		ring_run(queued);
		for (r = batch; r < end; r++)
			complete(r);
		if (chance(flushes))
			flush();
	}
}

static void discard(void)
{
	uint64_t range[] = { from, to - from };

	if (ioctl(fd, BLKDISCARD, range)) {
		if (errno == EOPNOTSUPP)
			exit(EXIT_NOT_OFFERED);
		io_error("discard", from, errno);
	}
	for (uint64_t sector = from / SECTOR; sector < to / SECTOR; sector++)
		model[sector] = DISCARDED;
}

static void parse_option(const char *text)
{
	for (int i = 0; options[i].prefix; i++) {
		size_t n = strlen(options[i].prefix);
		char *end;

		if (strncmp(text, options[i].prefix, n))
			continue;
		*options[i].value = strtoull(text + n, &end, 10);
		if (end == text + n || *end)
			errx(2, "'%s' is not a number", text + n);
		return;
	}
	errx(2, "unknown option '%s'", text);
}

static void open_model(const char *path, uint64_t capacity)
{
	uint64_t bytes = capacity / SECTOR * sizeof(*model);
	int file = open(path, O_RDWR | O_CREAT, 0600);

	if (file < 0 || fallocate(file, 0, 0, bytes))
		err(2, "%s", path);
	model = map(bytes, file, 0);
}

int main(int argc, char **argv)
{
	bool buffered, discarding;
	uint64_t capacity;

	if (argc < 4)
		errx(2, "usage: differential-load DEVICE MODEL ENGINE [OPTION=NUMBER]...");
	nowait = !strcmp(argv[3], "nowait");
	use_ring = nowait || !strcmp(argv[3], "uring");
	buffered = !strcmp(argv[3], "buffered");
	discarding = !strcmp(argv[3], "discard");
	if (!use_ring && !buffered && !discarding && strcmp(argv[3], "direct"))
		errx(2, "unknown engine '%s'", argv[3]);
	for (int i = 4; i < argc; i++)
		parse_option(argv[i]);
	if (!depth || depth > MAX_DEPTH || !size || size % 4)
		errx(2, "depth must be from 1 to %d, and size a multiple of 4", MAX_DEPTH);

	fd = open(argv[1], (buffered ? 0 : O_DIRECT) | (writes || discarding ? O_RDWR : O_RDONLY));
	if (fd < 0 || ioctl(fd, BLKGETSIZE64, &capacity) || ioctl(fd, BLKSSZGET, &block_size))
		err(EXIT_IO_ERROR, "%s", argv[1]);
	if (blocks)
		block_size = 4096;
	from <<= 10;
	size <<= 10;
	to = to << 10 ?: capacity;
	if (from >= to || to > capacity)
		errx(EXIT_IO_ERROR, "%s has only %" PRIu64 " bytes", argv[1], capacity);
	open_model(argv[2], capacity);
	random_state = seed << 32;
	if (use_ring)
		open_ring();

	if (discarding)
		discard();
	else
		run();
	/* Nothing else would report an error in writeback. */
	if (buffered && writes)
		flush();
	return status;
}
