// SPDX-License-Identifier: GPL-2.0
/*
 * Large allocations for an array that is running, and may hold the swap space.
 *
 * A write to a clean array waits for the superblocks, and md's thread needs reconfig_mutex to
 * write them.  So the mutex's holder leaves the allocation to a work item, and stands in for md's
 * thread.  md_allow_write() would be simpler, but it marks an idle array as dirty, and a degraded
 * array that loses power in that state does not start.
 */

#include <linux/sched/mm.h>

#include "personality/allocate.h"

/* A waiting write wakes only md's thread, so its stand-in has to poll. */
#define POLL_JIFFIES	msecs_to_jiffies(10)

static void allocate_in_worker(struct work_struct *work)
{
	struct rl_allocation *allocation = container_of(work, struct rl_allocation, work);
	/* Reclaim from here must not write to the array, which an administrator may suspend. */
	unsigned int noio = memalloc_noio_save();

	allocation->result = allocation->allocate(allocation);
	memalloc_noio_restore(noio);
	complete_all(&allocation->done);
}

void rl_allocation_start(struct rl_allocation *allocation, struct rl_array *array,
			 void *(*allocate)(struct rl_allocation *allocation))
{
	allocation->array = array;
	allocation->allocate = allocate;
	init_completion(&allocation->done);
	INIT_WORK_ONSTACK(&allocation->work, allocate_in_worker);
	queue_work(array->engines_wq, &allocation->work);
}

void *rl_allocation_wait(struct rl_allocation *allocation)
{
	wait_for_completion(&allocation->done);
	destroy_work_on_stack(&allocation->work);
	return allocation->result;
}

static void write_pending_superblocks(struct mddev *mddev)
{
	if (!rl_md_writes_superblocks(mddev) || !test_bit(MD_SB_CHANGE_PENDING, &mddev->sb_flags))
		return;
	md_update_sb(mddev, 0);
	/* The thread releases the writes that a member's failure has held back. */
	rl_md_wake_thread(mddev);
}

void *rl_allocate(struct rl_array *array, void *(*allocate)(struct rl_allocation *allocation))
{
	struct rl_allocation allocation;

	lockdep_assert_held(&array->mddev->reconfig_mutex);

	rl_allocation_start(&allocation, array, allocate);
	while (!wait_for_completion_timeout(&allocation.done, POLL_JIFFIES))
		write_pending_superblocks(array->mddev);
	return rl_allocation_wait(&allocation);
}
