// SPDX-License-Identifier: GPL-2.0
/* The array's queue limits. */

#include <linux/log2.h>
#include <linux/moduleparam.h>
#include <linux/overflow.h>
#include <linux/sizes.h>

#include "array/upcalls.h"
#include "personality/limits.h"
#include "personality/unmap.h"

/*
 * The most that one write-zeroes may cover on each member.  A suspend, or a task that is
 * killed, has to wait for a few such requests.
 */
#define ZERO_SECTORS	(SZ_64M >> SECTOR_SHIFT)

static bool sectors_from_members;
module_param(sectors_from_members, bool, 0644);
MODULE_PARM_DESC(sectors_from_members,
		 "Spares and journals do not count towards an array's sector size, unlike in raid456");

static bool is_member(const struct md_rdev *rdev)
{
	return rdev->raid_disk >= 0 && !test_bit(Journal, &rdev->flags);
}

static void stack_members(struct rl_array *array, struct queue_limits *limits)
{
	struct md_rdev *rdev;

	array->can_unmap = true;
	rl_md_for_each_rdev(rdev, array->mddev) {
		if (!is_member(rdev))
			continue;
		queue_limits_stack_bdev(limits, rdev->bdev, rdev->data_offset,
					rl_md_name(array->mddev));
		array->can_zero |= !!bdev_write_zeroes_sectors(rdev->bdev);
		array->can_unmap &= rl_unmap_check_rdev(array, rdev);
	}
}

/*
 * raid456 lets spares and journals raise the array's block size.  Partition tables and file
 * systems depend on that size, so by default we must arrive at the same one.
 */
static void stack_all_block_sizes(struct mddev *mddev, struct queue_limits *limits)
{
	unsigned int size, members_size = limits->logical_block_size;
	struct md_rdev *rdev;

	if (READ_ONCE(sectors_from_members))
		return;
	rl_md_for_each_rdev(rdev, mddev) {
		size = bdev_logical_block_size(rdev->bdev);
		if (size > PAGE_SIZE)
			continue;
		limits->logical_block_size = max(limits->logical_block_size, size);
		limits->physical_block_size = max(limits->physical_block_size,
						  bdev_physical_block_size(rdev->bdev));
		if (size > members_size && !mddev->pers)
			rl_printk(warn, mddev,
				  "the %s %pg raises the sector size from %u to %u bytes, as under raid456; if partitions or file systems are missing, stop the array, write 1 to /sys/module/raidlane/parameters/sectors_from_members, and assemble it again",
				  test_bit(Journal, &rdev->flags) ? "journal" : "spare", rdev->bdev,
				  members_size, size);
	}
}

/*
 * Limit requests to one chunk if raid0 could take the array over.  Requests that wait in md
 * during the takeover have been split to our limit, not to raid0's, and raid0 misplaces one
 * that spans more than two chunks.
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
 * Discard and write-zeroes work on many whole stripes at once, which a journal cannot
 * describe.  The discard granularity is a stripe, rounded up because the block layer wants a
 * power of two.
 */
static void set_zeroing_limits(struct rl_array *array, struct queue_limits *limits)
{
	bool possible = limits->io_opt && !test_bit(MD_HAS_JOURNAL, &array->mddev->flags);
	bool unmap = possible && array->can_unmap;
	u64 zeroes = (u64)max(ZERO_SECTORS, 1 << array->layout.chunk_shift) * array->layout.data;

	zeroes = min3(zeroes, (u64)limits->max_hw_sectors, (u64)UINT_MAX >> SECTOR_SHIFT);
	limits->max_write_zeroes_sectors = possible && array->can_zero ? zeroes : 0;
	limits->max_hw_discard_sectors = unmap ? UINT_MAX >> SECTOR_SHIFT : 0;
	limits->discard_granularity = unmap ? roundup_pow_of_two(limits->io_opt) : 0;
}

static void set_stripe_limits(struct rl_array *array, struct queue_limits *limits)
{
	limits->max_hw_sectors = longest_request(array);
	limits->io_min = SECTOR_SIZE << array->layout.chunk_shift;
	if (check_mul_overflow(limits->io_min, array->layout.data, &limits->io_opt) ||
	    limits->io_opt > SZ_1G)
		limits->io_opt = 0;
	set_zeroing_limits(array, limits);
}

/* Ignores the low bits of max_hw_sectors, which the block layer rounds down to whole blocks. */
static bool same_stripe_limits(const struct queue_limits *a, const struct queue_limits *b)
{
	return (a->max_hw_sectors ^ b->max_hw_sectors) < PAGE_SECTORS &&
	       a->io_min == b->io_min && a->io_opt == b->io_opt &&
	       !a->max_write_zeroes_sectors == !b->max_write_zeroes_sectors &&
	       !a->max_hw_discard_sectors == !b->max_hw_discard_sectors;
}

int rl_limits_set(struct rl_array *array)
{
	struct request_queue *queue = array->mddev->gendisk->queue;
	struct queue_limits limits;

	lockdep_assert_held(&array->mddev->reconfig_mutex);

	md_init_stacking_limits(&limits);
	/* Stacking clears this flag again unless all members have it. */
	limits.features |= BLK_FEAT_NOWAIT;
	/*
	 * Honour a block size that md has for the array, but unlike raid456 never store one:
	 * older kernels would then refuse the array.
	 */
	limits.logical_block_size = max(limits.logical_block_size, rl_md_block_size(array->mddev));
	stack_members(array, &limits);
	stack_all_block_sizes(array->mddev, &limits);

	/* A level change keeps the block size, which a mounted file system depends on. */
	if (array->mddev->pers)
		limits.logical_block_size = queue_logical_block_size(queue);

	limits.features |= BLK_FEAT_RAID_PARTIAL_STRIPES_EXPENSIVE;
	/*
	 * Members are sent our copy of the data, so their need for stable pages is not passed
	 * on.
	 */
	limits.features &= ~BLK_FEAT_STABLE_WRITES;
	if (array->tuning.skip_copy)
		limits.features |= BLK_FEAT_STABLE_WRITES;

	/* We split requests ourselves, and members split what we send them. */
	limits.max_user_sectors = 0;
	limits.max_dev_sectors = 0;
	limits.max_segments = USHRT_MAX;
	limits.chunk_sectors = 0;

	set_stripe_limits(array, &limits);
	limits.discard_alignment = 0;
	limits.max_secure_erase_sectors = 0;
	rl_md_deny_unmapping_zeroes(&limits);
	return queue_limits_set(queue, &limits);
}

/*
 * Take limits_lock only if a limit really changes.  The array is often suspended here, while
 * a writer of a queue attribute in sysfs may hold that lock and wait for our requests.
 */
int rl_limits_update(struct rl_array *array)
{
	struct request_queue *queue = array->mddev->gendisk->queue;
	struct queue_limits limits = queue->limits;

	might_sleep();

	set_stripe_limits(array, &limits);
	if (same_stripe_limits(&limits, &queue->limits))
		return 0;
	limits = queue_limits_start_update(queue);
	set_stripe_limits(array, &limits);
	return queue_limits_commit_update(queue, &limits);
}

int rl_limits_add_rdev(struct rl_array *array, struct md_rdev *rdev)
{
	struct request_queue *queue = array->mddev->gendisk->queue;
	struct queue_limits limits;

	lockdep_assert_held(&array->mddev->reconfig_mutex);

	array->can_unmap &= rl_unmap_check_rdev(array, rdev);
	if (bdev_dma_alignment(rdev->bdev) <= queue_dma_alignment(queue))
		return 0;
	limits = queue_limits_start_update(queue);
	limits.dma_alignment = bdev_dma_alignment(rdev->bdev);
	return queue_limits_commit_update(queue, &limits);
}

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
