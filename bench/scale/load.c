// SPDX-License-Identifier: GPL-2.0
/*
 * The load in the guest: a pinned process with an io_uring on each CPU.  It asks of the
 * kernel what fio would, but starts in a fraction of the time, and tells the plugin when
 * to count.  For each COUNTER file it prints the values before and after the sample.
 * With a SAMPLE of 0 it only warms up, and leaves the plugin off.  It uses the first MIB
 * of the device, or with 0 all of it.
 */
#define _GNU_SOURCE
#include <err.h>
#include <fcntl.h>
#include <linux/io_uring.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "marks.h"

#define USAGE "usage: load DEVICE MIB read|write|stream KIB DEPTH WARM_UP SAMPLE [COUNTER]..."
#define MAX_COUNTERS	128

struct ring {
	int fd;
	unsigned int mask;
	struct io_uring_sqe *sqes;
	struct io_uring_cqe *cqes;
	atomic_uint *sq_tail, *cq_head, *cq_tail;
	unsigned int *sq_array, *cq_mask;
};

struct job {
	struct ring ring;
	int device;
	char *buffers;
	uint64_t random, next_block;
};

struct counter {
	const char *name;
	int fd;
	char before[32], after[32];
};

static struct {
	const char *device;
	bool reads, sequential;
	unsigned long span, bytes, depth, warm_up, sample, cpus, blocks, nr_counters;
} load;

/* The plugin follows only the kernel, so that sharing this costs nothing. */
static struct {
	atomic_ulong ready, submitted, last;
	atomic_bool stop;
	struct counter counters[MAX_COUNTERS];
} *shared;

static void *map(size_t size, int flags, int fd, off_t offset)
{
	void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, flags | MAP_POPULATE, fd, offset);

	if (memory == MAP_FAILED)
		err(1, "mmap");
	return memory;
}

static struct ring make_ring(void)
{
	struct io_uring_params p = {
		.flags = IORING_SETUP_COOP_TASKRUN | IORING_SETUP_SINGLE_ISSUER |
			 IORING_SETUP_DEFER_TASKRUN,
	};
	int fd = syscall(SYS_io_uring_setup, load.depth, &p);
	void *rings;

	if (fd < 0)
		err(1, "io_uring_setup");
	/* One mapping holds both rings, and the array of submissions comes last in it. */
	rings = map(p.sq_off.array + p.sq_entries * sizeof(unsigned int), MAP_SHARED, fd,
		    IORING_OFF_SQ_RING);
	return (struct ring){
		.fd = fd,
		.mask = p.sq_entries - 1,
		.sqes = map(p.sq_entries * sizeof(struct io_uring_sqe), MAP_SHARED, fd,
			    IORING_OFF_SQES),
		.sq_tail = rings + p.sq_off.tail,
		.sq_array = rings + p.sq_off.array,
		.cqes = rings + p.cq_off.cqes,
		.cq_head = rings + p.cq_off.head,
		.cq_tail = rings + p.cq_off.tail,
		.cq_mask = rings + p.cq_off.ring_mask,
	};
}

static void enter(struct ring *ring, unsigned int submit, unsigned int wait)
{
	if (syscall(SYS_io_uring_enter, ring->fd, submit, wait, IORING_ENTER_GETEVENTS, 0, 0) < 0)
		err(1, "io_uring_enter");
}

static uint64_t next_block(struct job *job)
{
	if (load.sequential)
		return job->next_block++ % load.blocks;
	job->random = job->random * 6364136223846793005 + 1442695040888963407;
	return (job->random >> 32) % load.blocks;
}

static void submit(struct job *job, unsigned int buffer)
{
	struct ring *ring = &job->ring;
	unsigned int slot = *ring->sq_tail & ring->mask;

	ring->sqes[slot] = (struct io_uring_sqe){
		.opcode = load.reads ? IORING_OP_READ : IORING_OP_WRITE,
		.fd = job->device,
		.off = next_block(job) * load.bytes,
		.addr = (uintptr_t)job->buffers + buffer * load.bytes,
		.len = load.bytes,
		.user_data = buffer,
	};
	ring->sq_array[slot] = slot;
	++*ring->sq_tail;
	mark(MARK_IO);
	enter(ring, 1, 0);
}

/* Wait for an I/O to end, and return its buffer. */
static unsigned int reap(struct ring *ring)
{
	struct io_uring_cqe cqe;

	while (*ring->cq_head == *ring->cq_tail)
		enter(ring, 0, 1);
	cqe = ring->cqes[*ring->cq_head & *ring->cq_mask];
	++*ring->cq_head;
	if (cqe.res != load.bytes)
		errx(1, "an I/O failed: %s", cqe.res < 0 ? strerror(-cqe.res) : "it was short");
	return cqe.user_data;
}

static void read_counters(bool after)
{
	for (unsigned int i = 0; i < load.nr_counters; i++) {
		struct counter *counter = &shared->counters[i];
		char *text = after ? counter->after : counter->before;

		if (pread(counter->fd, text, sizeof(counter->before) - 1, 0) < 0)
			err(1, "%s", counter->name);
		text[strcspn(text, "\n ")] = '\0';
	}
}

/* Whichever job submits the right I/O opens or closes the sample for all. */
static bool may_submit(void)
{
	unsigned long number = ++shared->submitted;

	if (!load.sample)
		return number <= load.warm_up;
	if (number == load.warm_up) {
		read_counters(false);
		mark(MARK_COUNT);
		shared->last = shared->submitted + load.sample;
	} else if (number == shared->last) {
		mark(MARK_REPORT);
		shared->stop = true;
		read_counters(true);
	}
	return !shared->stop;
}

static void pin(unsigned int cpu)
{
	cpu_set_t set;

	CPU_ZERO(&set);
	CPU_SET(cpu, &set);
	if (sched_setaffinity(0, sizeof(set), &set))
		err(1, "CPU %u", cpu);
}

/* The last job to be ready starts them all, by closing the gate's last writing end. */
static void wait_for_all(const int gate[2])
{
	char byte;

	if (++shared->ready == load.cpus && load.sample)
		mark(MARK_FOLLOW);
	close(gate[1]);
	if (read(gate[0], &byte, 1))
		err(1, "the gate");
}

static void run_job(unsigned int cpu, const int gate[2])
{
	/* A sample must not repeat the offsets of the load that prepared the array. */
	struct job job = { .random = (cpu + 1 + (load.sample << 8)) * 0x9e3779b97f4a7c15,
			   .next_block = load.blocks / load.cpus * cpu };
	unsigned int in_flight = 0;

	pin(cpu);
	job.device = open(load.device, O_RDWR | O_DIRECT);
	if (job.device < 0)
		err(1, "%s", load.device);
	job.ring = make_ring();
	job.buffers = map(load.depth * load.bytes, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	wait_for_all(gate);

	while (in_flight < load.depth && may_submit())
		submit(&job, in_flight++);
	while (in_flight) {
		unsigned int buffer = reap(&job.ring);

		if (may_submit())
			submit(&job, buffer);
		else
			in_flight--;
	}
	exit(0);
}

static unsigned long number(const char *text, unsigned long least)
{
	char *end;
	long value = strtol(text, &end, 10);

	if (end == text || *end || value < (long)least)
		errx(2, "'%s' is not an integer of at least %lu", text, least);
	return value;
}

static void parse_arguments(int argc, char **argv)
{
	if (argc < 8 || argc - 8 > MAX_COUNTERS)
		errx(2, USAGE);
	load.device = argv[1];
	load.span = number(argv[2], 0) << 20;
	load.reads = !strcmp(argv[3], "read");
	load.sequential = !strcmp(argv[3], "stream");
	if (!load.reads && !load.sequential && strcmp(argv[3], "write"))
		errx(2, USAGE);
	load.bytes = number(argv[4], 1) << 10;
	load.depth = number(argv[5], 1);
	load.warm_up = number(argv[6], 1);
	load.sample = number(argv[7], 0);
	for (char **path = argv + 8; *path; path++) {
		struct counter *counter = &shared->counters[load.nr_counters++];

		counter->name = basename(*path);
		counter->fd = open(*path, O_RDONLY);
		if (counter->fd < 0)
			err(1, "%s", *path);
	}
}

int main(int argc, char **argv)
{
	int gate[2], device, status;

	shared = map(sizeof(*shared), MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	parse_arguments(argc, argv);
	/* While this stays open, no job's exit is the device's last close. */
	device = open(load.device, O_RDONLY);
	if (device < 0 || pipe(gate))
		err(1, "%s", load.device);
	load.blocks = (load.span ?: lseek(device, 0, SEEK_END)) / load.bytes;
	if (!load.blocks)
		errx(1, "%s is smaller than one I/O", load.device);
	load.cpus = sysconf(_SC_NPROCESSORS_ONLN);

	for (unsigned int cpu = 0; cpu < load.cpus; cpu++) {
		pid_t pid = fork();

		if (pid < 0)
			err(1, "fork");
		if (!pid)
			run_job(cpu, gate);
	}
	close(gate[1]);
	while (wait(&status) > 0) {
		if (status) {
			shared->stop = true;
			errx(1, "a job failed");
		}
	}
	for (struct counter *c = shared->counters; c < shared->counters + load.nr_counters; c++)
		printf("counter %s %s %s\n", c->name, c->before, c->after);
	return 0;
}
