// SPDX-License-Identifier: GPL-2.0
/*
 * Seeded direct I/O whose result can be checked later, by another process.
 *
 *	pattern write|verify DEVICE MODEL [OPTION=VALUE]...
 *
 * A sector's contents follow from its number and the stamp of the write that
 * put them there.  MODEL is a sparse file with the current stamp of each
 * sector; one never written has stamp 0 and must read as zeroes.
 *
 * Sizes are bytes, with an optional K, M, G or T.
 *
 *	offset, length	the range to work in; by default the whole device
 *	size		of a request
 *	depth		requests in flight
 *	seed		must differ between runs that share a model
 *	stride		from one request to the next, if they are not to touch
 *	count		this many random requests instead of one pass;
 *			"forever" runs until SIGUSR1
 *	max_size	random requests are from size to max_size long, and
 *			aligned to size
 *	reads		the percentage of requests that read and verify
 *	overlap=1	let writes in flight overlap, and accept any order
 *	scribble=1	keep changing buffers in flight, and accept any contents
 *	fua=1		write with FUA
 *	nowait=1	submit with RWF_NOWAIT
 *	flush=1		flush the device at the end
 */
#define _GNU_SOURCE
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <linux/aio_abi.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#define SECTOR		512
#define WORDS		(SECTOR / sizeof(uint64_t))
#define ANY_CONTENTS	UINT64_MAX
#define FOREVER		UINT64_MAX

struct request {
	struct iocb iocb;
	uint64_t sector;
	uint64_t sectors;	/* 0 while the request is free */
	uint64_t number;
	uint64_t *data;
	bool write;
};

/* With overlap=1: what each write covered, and how many began before it ended. */
struct past_write {
	uint64_t sector, sectors, ended;
};

static uint64_t offset, length, size = 256 << 10, depth = 4, seed = 1, stride,
	count, max_size, reads, overlap, scribble, fua, nowait, flush;

#define OPTION(name) { #name "=", &name }
static const struct {
	const char *prefix;
	uint64_t *value;
} options[] = {
	OPTION(offset), OPTION(length), OPTION(size), OPTION(depth),
	OPTION(seed), OPTION(stride), OPTION(count), OPTION(max_size),
	OPTION(reads), OPTION(overlap), OPTION(scribble), OPTION(fua),
	OPTION(nowait), OPTION(flush), { }
};

static const char *device;
static int fd;
static uint64_t *model;
static struct request *requests;
static struct past_write *history;
static uint64_t issued, random_state;
static char *buffers;
static atomic_bool stopping, finished;

static uint64_t mix(uint64_t x)
{
	x = (x ^ x >> 32) * 0xd6e8feb86659fd93;
	x = (x ^ x >> 32) * 0xd6e8feb86659fd93;
	return x ^ x >> 32;
}

static uint64_t random_below(uint64_t limit)
{
	return mix(++random_state) % limit;
}

static uint64_t stamp_of(uint64_t number)
{
	return seed << 32 | number;
}

static void fill_sector(uint64_t *data, uint64_t sector, uint64_t stamp)
{
	uint64_t word = mix(mix(sector) + stamp);

	if (!stamp) {
		memset(data, 0, SECTOR);
		return;
	}
	data[0] = sector;
	data[1] = stamp;
	for (size_t i = 2; i < WORDS; i++)
		data[i] = word = word * 6364136223846793005 + 1;
}

static void check_sector(const uint64_t *data, uint64_t sector)
{
	uint64_t expected[WORDS], difference = 0;

	if (model[sector] == ANY_CONTENTS)
		return;
	fill_sector(expected, sector, model[sector]);
	for (size_t i = 0; i < WORDS; i++)
		difference |= data[i] ^ expected[i];
	if (difference)
		errx(1, "%s: sector %" PRIu64 " is wrong: it should have stamp %#" PRIx64
		     ", and claims to be sector %" PRIu64 " with stamp %#" PRIx64,
		     device, sector, model[sector], data[0], data[1]);
}

static bool collides(uint64_t sector, uint64_t sectors)
{
	for (struct request *r = requests; r < requests + depth; r++)
		if (r->sectors && r->sector < sector + sectors &&
		    sector < r->sector + r->sectors)
			return true;
	return false;
}

/* Returns false at the end of the run, or if requests in flight must go first. */
static bool choose_range(struct request *r)
{
	uint64_t start = issued * stride, bytes = size;

	if (count) {
		if (issued == count || stopping)
			return false;
		start = random_below(length / size) * size;
		bytes += random_below(max_size / size) * size;
		/* Favour short requests: they are the ones that share rows. */
		if (random_below(2))
			bytes = size + random_below(bytes / size / 4 + 1) * size;
	}
	if (start >= length)
		return false;
	if (bytes > length - start)
		bytes = length - start;
	start += offset;
	if (count && !overlap && collides(start / SECTOR, bytes / SECTOR))
		return false;
	r->sector = start / SECTOR;
	r->sectors = bytes / SECTOR;
	return true;
}

static void prepare(struct request *r)
{
	r->number = issued++;
	r->write = random_below(100) >= reads;
	r->iocb = (struct iocb) {
		.aio_data = r - requests,
		.aio_lio_opcode = r->write ? IOCB_CMD_PWRITE : IOCB_CMD_PREAD,
		.aio_rw_flags = (r->write && fua ? RWF_DSYNC : 0) | (nowait ? RWF_NOWAIT : 0),
		.aio_fildes = fd,
		.aio_buf = (uintptr_t)r->data,
		.aio_nbytes = r->sectors * SECTOR,
		.aio_offset = r->sector * SECTOR,
	};
	for (uint64_t i = 0; i < r->sectors; i++) {
		uint64_t *data = r->data + i * WORDS;

		if (!r->write) {
			/* A read that transfers nothing must not pass. */
			data[0] = ANY_CONTENTS;
			continue;
		}
		fill_sector(data, r->sector + i, stamp_of(r->number));
		model[r->sector + i] = scribble ? ANY_CONTENTS : data[1];
	}
}

static void complete(struct request *r, int64_t result)
{
	if (result != (int64_t)r->iocb.aio_nbytes)
		errx(1, "%s: %s of %" PRIu64 " sectors at %" PRIu64 ": %s", device,
		     r->write ? "write" : "read", r->sectors, r->sector,
		     result < 0 ? strerror(-result) : "cut short");
	for (uint64_t i = 0; !r->write && i < r->sectors; i++)
		check_sector(r->data + i * WORDS, r->sector + i);
	if (overlap)
		history[r->number] = (struct past_write) { r->sector, r->sectors, issued };
	r->sectors = 0;
}

static void submit(aio_context_t context, struct iocb **batch, long left)
{
	while (left) {
		long taken = syscall(SYS_io_submit, context, left, batch);

		if (taken < 0)
			err(1, "%s: io_submit", device);
		batch += taken;
		left -= taken;
	}
}

static void run(void)
{
	struct io_event events[depth];
	struct iocb *batch[depth];
	aio_context_t context = 0;
	long in_flight = 0, n;

	if (syscall(SYS_io_setup, depth, &context))
		err(1, "io_setup");
	for (;;) {
		n = 0;
		for (struct request *r = requests; r < requests + depth; r++) {
			if (r->sectors || !choose_range(r))
				continue;
			prepare(r);
			batch[n++] = &r->iocb;
		}
		submit(context, batch, n);
		in_flight += n;
		if (!in_flight)
			return;

		n = syscall(SYS_io_getevents, context, 1, depth, events, NULL);
		if (n < 0 && errno != EINTR)
			err(1, "io_getevents");
		for (long i = 0; i < n; i++, in_flight--)
			complete(&requests[events[i].data], events[i].res);
	}
}

/*
 * The model has the last write to begin on each sector.  An earlier one may
 * have won instead, but only if it was still in flight by then.
 */
static void settle_overlaps(void)
{
	uint64_t *data = requests->data;

	for (uint64_t s = offset / SECTOR; s < (offset + length) / SECTOR; s++) {
		uint64_t last = model[s] - stamp_of(0), winner;

		if (pread(fd, data, SECTOR, s * SECTOR) != SECTOR)
			err(1, "%s: read of sector %" PRIu64, device, s);
		winner = data[1] - stamp_of(0);
		if (last < issued && winner < last && history[winner].ended > last &&
		    s - history[winner].sector < history[winner].sectors)
			model[s] = data[1];
		check_sector(data, s);
	}
}

static void *scribbler(void *unused)
{
	while (!finished)
		for (uint64_t i = 0; i < depth * max_size; i += 64)
			atomic_fetch_add_explicit((atomic_char *)&buffers[i], 1,
						  memory_order_relaxed);
	return NULL;
}

static void stop(int signal)
{
	stopping = true;
}

static uint64_t parse_number(const char *text)
{
	static const char units[] = "KMGT";
	uint64_t value;
	char *end;

	if (!strcmp(text, "forever"))
		return FOREVER;
	value = strtoull(text, &end, 0);
	if (end == text || (*end && (end[1] || !strchr(units, *end))))
		errx(2, "'%s' is not a number", text);
	return *end ? value << 10 * (strchr(units, *end) - units + 1) : value;
}

static void parse_option(const char *text)
{
	for (int i = 0; options[i].prefix; i++) {
		size_t n = strlen(options[i].prefix);

		if (!strncmp(text, options[i].prefix, n)) {
			*options[i].value = parse_number(text + n);
			return;
		}
	}
	errx(2, "unknown option '%s'", text);
}

static void complete_options(uint64_t capacity)
{
	if (offset >= capacity || length > capacity - offset)
		errx(2, "%s has only %" PRIu64 " bytes", device, capacity);
	length = length ?: capacity - offset;
	stride = stride ?: size;
	max_size = max_size > size ? max_size : size;
	if (!size || !depth || !seed)
		errx(2, "size, depth and seed cannot be 0");
	if ((offset | length | size | max_size | stride) % SECTOR)
		errx(2, "sizes must be multiples of %d", SECTOR);
	if (count ? length < size : stride < size)
		errx(2, "size is too large");
	if (overlap && (!count || count == FOREVER))
		errx(2, "overlap needs a count");
	if ((overlap || scribble) && reads)
		errx(2, "reads cannot be mixed with overlap or scribble");
}

static void *map(uint64_t bytes, int file)
{
	void *p = mmap(NULL, bytes, PROT_READ | PROT_WRITE,
		       file < 0 ? MAP_PRIVATE | MAP_ANONYMOUS : MAP_SHARED, file, 0);

	if (p == MAP_FAILED)
		err(1, "mmap of %" PRIu64 " bytes", bytes);
	return p;
}

static void open_model(const char *path, uint64_t capacity)
{
	uint64_t bytes = capacity / SECTOR * sizeof(*model);
	int file = open(path, O_RDWR | O_CREAT, 0600);

	if (file < 0 || ftruncate(file, bytes))
		err(1, "%s", path);
	model = map(bytes, file);
}

int main(int argc, char **argv)
{
	pthread_t thread;
	off_t capacity;

	if (argc < 4 || (strcmp(argv[1], "write") && strcmp(argv[1], "verify")))
		errx(2, "usage: pattern write|verify DEVICE MODEL [OPTION=VALUE]...");
	device = argv[2];
	for (int i = 4; i < argc; i++)
		parse_option(argv[i]);
	if (!strcmp(argv[1], "verify"))
		reads = 100;
	signal(SIGUSR1, stop);

	fd = open(device, O_DIRECT | (reads < 100 ? O_RDWR : O_RDONLY));
	capacity = fd < 0 ? -1 : lseek(fd, 0, SEEK_END);
	if (capacity < 0)
		err(1, "%s", device);
	complete_options(capacity);
	open_model(argv[3], capacity);
	random_state = mix(seed);
	requests = map(depth * sizeof(*requests), -1);
	buffers = map(depth * max_size, -1);
	for (uint64_t i = 0; i < depth; i++)
		requests[i].data = (uint64_t *)(buffers + i * max_size);
	if (overlap)
		history = map(count * sizeof(*history), -1);
	if (scribble && pthread_create(&thread, NULL, scribbler, NULL))
		errx(1, "cannot start a thread");

	run();

	finished = true;
	if (scribble)
		pthread_join(thread, NULL);
	else if (overlap)
		settle_overlaps();
	if (flush && fsync(fd))
		err(1, "%s: flush", device);
	return 0;
}
