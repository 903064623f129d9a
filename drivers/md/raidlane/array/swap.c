// SPDX-License-Identifier: GPL-2.0
/*
 * Limiting the swap writes in flight.
 *
 * A cgroup's reclaim does not wait for the pages that it has sent to swap.  It sends more, and
 * kills a process once all the cgroup's pages are on their way.  Only the device can make it wait.
 * The lanes have room for tens of megabytes, so without a limit here a member's pause would kill
 * processes that raid456 merely delays.
 */
#include "array/swap.h"

/*
 * The most that raid456's default stripe cache holds for each member that is not parity.  With
 * less, few stripes would be written whole, and swapping would be slower than under raid456.
 */
#define SECTORS_PER_MEMBER	2048

static bool has_room(struct rl_array *array)
{
	unsigned int members = READ_ONCE(array->layout.members) - READ_ONCE(array->layout.parity);

	return atomic_read(&array->swap.sectors) < members * SECTORS_PER_MEMBER;
}

/* Any room admits a write of any size, so each submitter can pass the limit by one write. */
void rl_swap_start(struct rl_array *array, struct bio *bio)
{
	wait_event(array->swap.room, has_room(array));
	atomic_add(bio_sectors(bio), &array->swap.sectors);
}

void rl_swap_end(struct rl_array *array, struct bio *bio)
{
	atomic_sub(bio_sectors(bio), &array->swap.sectors);
	if (wq_has_sleeper(&array->swap.room) && has_room(array))
		wake_up_all(&array->swap.room);
}
