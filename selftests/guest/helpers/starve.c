// SPDX-License-Identifier: GPL-2.0
/*
 * Write one block while memory is short, so that whatever the kernel allocates for that write
 * has to reclaim first.  The block keeps its contents.
 *
 *	starve DEVICE OFFSET
 *
 * The shortage is made by raising vm.min_free_kbytes, and lasts three seconds.
 */
#define _GNU_SOURCE
#include <err.h>
#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/sysinfo.h>
#include <unistd.h>

static _Alignas(4096) char block[4096];
static pthread_barrier_t starved;
static off_t offset;
static int device;

static void *write_block(void *unused)
{
	pthread_barrier_wait(&starved);
	if (pwrite(device, block, sizeof(block), offset) != sizeof(block))
		err(1, "write");
	return NULL;
}

static void *idle(void *unused)
{
	pause();
	return NULL;
}

static pthread_t new_thread(void *(*function)(void *))
{
	pthread_attr_t attributes;
	pthread_t thread;

	pthread_attr_init(&attributes);
	pthread_attr_setstacksize(&attributes, 128 * 1024);
	if (pthread_create(&thread, &attributes, function, NULL))
		errx(1, "cannot start a thread");
	return thread;
}

/* Each CPU keeps the stacks of two tasks that have ended.  A new thread would need no memory. */
static void use_up_stacks(void)
{
	cpu_set_t set;

	sleep(1);
	for (int cpu = 0; cpu < get_nprocs(); cpu++) {
		CPU_ZERO(&set);
		CPU_SET(cpu, &set);
		sched_setaffinity(0, sizeof(set), &set);
		for (int i = 0; i < 4; i++)
			new_thread(idle);
	}
}

int main(int argc, char **argv)
{
	int limit = open("/proc/sys/vm/min_free_kbytes", O_RDWR);
	char usual[32] = {}, raised[32];
	struct sysinfo info;
	pthread_t writer;

	if (argc != 3)
		errx(2, "usage: starve DEVICE OFFSET");
	device = open(argv[1], O_RDWR | O_DIRECT);
	offset = atoll(argv[2]);
	if (device < 0 || limit < 0 || read(limit, usual, sizeof(usual) - 1) <= 0 ||
	    pread(device, block, sizeof(block), offset) != sizeof(block))
		err(1, "read");
	/* This program must not wait for swap itself. */
	if (mlockall(MCL_CURRENT | MCL_FUTURE) || prctl(PR_SET_IO_FLUSHER, 1, 0, 0, 0))
		err(1, "cannot keep out of reclaim");
	pthread_barrier_init(&starved, NULL, 2);
	writer = new_thread(write_block);
	use_up_stacks();

	sysinfo(&info);
	sprintf(raised, "%lu\n", info.totalram * info.mem_unit / 1024);
	if (pwrite(limit, raised, strlen(raised), 0) < 0)
		err(1, "min_free_kbytes");
	pthread_barrier_wait(&starved);
	sleep(3);
	if (pwrite(limit, usual, strlen(usual), 0) < 0)
		err(1, "min_free_kbytes");
	pthread_join(writer, NULL);
	return 0;
}
