// SPDX-License-Identifier: GPL-2.0
/*
 * Limiting the swap writes in flight.
 *
 * A cgroup's reclaim does not wait for the pages that it has sent to swap.  It sends more, and
 * kills a process once all the cgroup's pages are on their way.  Only the device can make it wait.
 * The lanes have room for tens of megabytes, so without a limit here a member's pause would kill
 * processes that raid456 merely delays.
 *
 * The limit counts columns, as raid456's stripe cache does.  Scattered writes therefore wait
 * early, and yet a sequential writer can fill whole stripes.
 */
#include <linux/hash.h>

#include "array/swap.h"

/* The size of raid456's default stripe cache. */
#define MAX_COLUMNS	256

#define for_each_block(at, bio) \
	for (at = (bio)->bi_iter.bi_sector; at < bio_end_sector(bio); at += PAGE_SECTORS)

/*
 * A sector must keep its column while it is counted.  A reshape changes the layout only with the
 * array suspended, and the positions of a two-member array do not depend on its chunk size.
 */
static atomic_t *blocks_in_column(struct rl_array *array, sector_t sector)
{
	struct rl_address address;

	rl_layout_address(&array->layout, sector, &address);
	return &array->swap.blocks[hash_64(address.position / PAGE_SECTORS, RL_SWAP_HASH_BITS)];
}

static bool has_room(struct rl_swap *swap)
{
	return atomic_read(&swap->columns) < MAX_COLUMNS;
}

static bool adds_columns(struct rl_array *array, struct bio *bio)
{
	sector_t sector;

	for_each_block(sector, bio)
		if (!atomic_read(blocks_in_column(array, sector)))
			return true;
	return false;
}

/* Any room admits a write of any size, so each submitter can pass the limit by one write. */
void rl_swap_start(struct rl_array *array, struct bio *bio)
{
	struct rl_swap *swap = &array->swap;
	sector_t sector;

	wait_event(swap->room, has_room(swap) || !adds_columns(array, bio));
	for_each_block(sector, bio)
		if (atomic_inc_return(blocks_in_column(array, sector)) == 1)
			atomic_inc(&swap->columns);
}

void rl_swap_end(struct rl_array *array, struct bio *bio)
{
	struct rl_swap *swap = &array->swap;
	sector_t sector;

	for_each_block(sector, bio)
		if (atomic_dec_and_test(blocks_in_column(array, sector)))
			atomic_dec(&swap->columns);
	if (wq_has_sleeper(&swap->room) && has_room(swap))
		wake_up_all(&swap->room);
}
