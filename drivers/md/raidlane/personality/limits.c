// SPDX-License-Identifier: GPL-2.0
/* The array's queue limits. */

#include <linux/log2.h>
#include <linux/overflow.h>
#include <linux/sizes.h>

#include "personality/array.h"

static void stack_device(struct rl_array *array, struct queue_limits *limits,
			 struct md_rdev *rdev)
{
	if (!rdev)
		return;
	queue_limits_stack_bdev(limits, rdev->bdev, rdev->data_offset,
				rl_md_name(array->mddev));
	if (bdev_write_zeroes_sectors(rdev->bdev)) {
		array->can_zero = true;
		array->can_unmap |= !!bdev_max_discard_sectors(rdev->bdev);
	}
}

/*
 * raid0 misplaces a request that spans more than two chunks, and those that wait
 * in md while it takes over have been cut to our limit, not to its own.
 */
static unsigned int longest_request(struct rl_array *array)
{
	const struct rl_layout *layout = &array->layout;
	bool raid0_could_take_over = array->mddev->level <= 5 &&
				     layout->algorithm == RL_PARITY_LAST &&
				     !array->members[layout->data].rdev;

	return raid0_could_take_over ? 1U << layout->chunk_shift : UINT_MAX;
}

/*
 * Zeroing works on whole stripes, which no log could describe in bulk.  The
 * block layer wants a power of two for their size.
 */
static void offer_zeroing(struct rl_array *array, struct queue_limits *limits)
{
	bool zero = array->can_zero && limits->io_opt && !rl_md_has_log(array->mddev);
	bool unmap = zero && array->can_unmap;

	limits->max_write_zeroes_sectors = zero ? min(limits->max_hw_sectors,
						      UINT_MAX >> SECTOR_SHIFT) : 0;
	limits->max_hw_discard_sectors = unmap ? UINT_MAX >> SECTOR_SHIFT : 0;
	limits->discard_granularity = unmap ? roundup_pow_of_two(limits->io_opt) : 0;
}

static void describe_stripes(struct rl_array *array, struct queue_limits *limits)
{
	limits->max_hw_sectors = longest_request(array);
	limits->io_min = SECTOR_SIZE << array->layout.chunk_shift;
	if (check_mul_overflow(limits->io_min, array->layout.data, &limits->io_opt) ||
	    limits->io_opt > SZ_1G)
		limits->io_opt = 0;
	offer_zeroing(array, limits);
}

/* The block layer rounds the longest request down to whole sectors. */
static bool same_stripes(const struct queue_limits *a, const struct queue_limits *b)
{
	return (a->max_hw_sectors ^ b->max_hw_sectors) < PAGE_SECTORS &&
	       a->io_min == b->io_min && a->io_opt == b->io_opt &&
	       !a->max_write_zeroes_sectors == !b->max_write_zeroes_sectors;
}

int rl_limits_set(struct rl_array *array)
{
	struct request_queue *queue = array->mddev->gendisk->queue;
	struct queue_limits limits;
	unsigned int i;

	md_init_stacking_limits(&limits);
	/* Stacking takes this away again unless all members have it. */
	limits.features |= BLK_FEAT_NOWAIT;
	/* Unlike raid456 we store none, which would keep older kernels from the array. */
	limits.logical_block_size = max(limits.logical_block_size, rl_md_block_size(array->mddev));
	/* Not the spares: one that we refuse must not change the sector size. */
	for (i = 0; i < array->roles; i++) {
		stack_device(array, &limits, array->members[i].rdev);
		stack_device(array, &limits, array->members[i].replacement);
	}

	/* After a level change, a file system may be counting on it. */
	if (array->mddev->pers)
		limits.logical_block_size = queue_logical_block_size(queue);

	limits.features |= BLK_FEAT_RAID_PARTIAL_STRIPES_EXPENSIVE;
	/* Members get our copy of the data. */
	limits.features &= ~BLK_FEAT_STABLE_WRITES;
	if (array->tuning.skip_copy)
		limits.features |= BLK_FEAT_STABLE_WRITES;

	/* We split requests ourselves, and members split what we send them. */
	limits.max_user_sectors = 0;
	limits.max_dev_sectors = 0;
	limits.max_segments = USHRT_MAX;
	limits.chunk_sectors = 0;

	describe_stripes(array, &limits);
	limits.discard_alignment = 0;
	limits.max_secure_erase_sectors = 0;
	rl_md_deny_unmapping_zeroes(&limits);
	return queue_limits_set(queue, &limits);
}

/*
 * The layout, the log or a member has changed.
 *
 * md suspends the array for that, while a writer in sysfs may hold the limits'
 * lock and wait for our requests.  So leave the lock alone unless there is news.
 */
int rl_limits_follow(struct rl_array *array)
{
	struct request_queue *queue = array->mddev->gendisk->queue;
	struct queue_limits limits = queue->limits;

	describe_stripes(array, &limits);
	if (same_stripes(&limits, &queue->limits))
		return 0;
	limits = queue_limits_start_update(queue);
	describe_stripes(array, &limits);
	return queue_limits_commit_update(queue, &limits);
}

/* Reads go to a member in the submitter's pages, so those must suit a new one. */
int rl_limits_admit(struct rl_array *array, struct md_rdev *rdev)
{
	struct request_queue *queue = array->mddev->gendisk->queue;
	struct queue_limits limits;

	if (bdev_dma_alignment(rdev->bdev) <= queue_dma_alignment(queue))
		return 0;
	limits = queue_limits_start_update(queue);
	limits.dma_alignment = bdev_dma_alignment(rdev->bdev);
	return queue_limits_commit_update(queue, &limits);
}

/* Ask the page cache not to change pages that are being written. */
int rl_limits_stable_writes(struct rl_array *array, bool stable)
{
	struct request_queue *queue = array->mddev->gendisk->queue;
	struct queue_limits limits = queue_limits_start_update(queue);

	if (stable)
		limits.features |= BLK_FEAT_STABLE_WRITES;
	else
		limits.features &= ~BLK_FEAT_STABLE_WRITES;
	return queue_limits_commit_update(queue, &limits);
}
