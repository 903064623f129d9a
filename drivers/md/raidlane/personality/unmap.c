// SPDX-License-Identifier: GPL-2.0
/*
 * How each device can serve a discard.  Parity stays right only if the range reads as zeroes
 * afterwards on every member.  And a discard must not allocate space on any, as writing
 * zeroes could.
 */
#include <linux/log2.h>
#include <linux/moduleparam.h>

#include "compat/zeroes.h"
#include "personality/unmap.h"

static bool devices_handle_discard_safely;
module_param(devices_handle_discard_safely, bool, 0644);
MODULE_PARM_DESC(devices_handle_discard_safely,
		 "All members read back zeroes after a discard, so arrays may send them one");

/*
 * The sectors that a discard on @rdev must be aligned to, or 0 if none would do.  A device
 * keeps the old data in a granule that is only partly discarded, so ranges must be whole
 * granules.
 */
static unsigned int grain_of(struct rl_array *array, struct md_rdev *rdev, sector_t data_offset)
{
	unsigned int bytes = max_t(unsigned int, bdev_discard_granularity(rdev->bdev), SECTOR_SIZE);
	unsigned int grain = bytes >> SECTOR_SHIFT;

	if (!is_power_of_2(bytes) ||
	    ((data_offset << SECTOR_SHIFT) - bdev_discard_alignment(rdev->bdev)) & (bytes - 1))
		return 0;
	/*
	 * A pool's consecutive chunks are not adjacent on a member, so a granule must fit in
	 * one.
	 */
	return array->pool && grain > 1U << array->layout.chunk_shift ? 0 : grain;
}

bool rl_unmap_check_rdev(struct rl_array *array, struct md_rdev *rdev)
{
	bool discards = READ_ONCE(devices_handle_discard_safely) &&
			bdev_max_discard_sectors(rdev->bdev);
	bool unmaps = discards || rl_zeroes_unmap(rdev->bdev);

	might_sleep();
	lockdep_assert_held(&array->mddev->reconfig_mutex);

	if (unmaps && !grain_of(array, rdev, rdev->data_offset)) {
		rl_printk(notice, array->mddev,
			  "no discard: the data on %pg is not aligned to its discard granularity of %u bytes",
			  rdev->bdev, bdev_discard_granularity(rdev->bdev));
		unmaps = false;
	}
	assign_bit(RL_RDEV_DISCARDS, &rdev->flags, discards);
	assign_bit(RL_RDEV_UNMAPS, &rdev->flags, unmaps);
	return unmaps;
}

struct rl_unmap rl_host_unmap(struct rl_side *side, struct md_rdev *rdev)
{
	struct rl_unmap unmap = { .by_discard = test_bit(RL_RDEV_DISCARDS, &rdev->flags) };

	/*
	 * Check the limits again: a driver withdraws a command that its device turns out to
	 * lack.
	 */
	if (test_bit(RL_RDEV_UNMAPS, &rdev->flags) &&
	    (unmap.by_discard ? bdev_max_discard_sectors(rdev->bdev) :
				bdev_write_zeroes_sectors(rdev->bdev)))
		unmap.grain = grain_of(side->array, rdev, rl_side_sector(side, rdev, 0));
	return unmap;
}

void rl_host_unmap_failed(struct rl_array *array, struct md_rdev *rdev)
{
	if (test_and_clear_bit(RL_RDEV_UNMAPS, &rdev->flags))
		rl_printk(warn, array->mddev,
			  "%pg has failed a discard: zeroes are written in its place, and later discards are ignored",
			  rdev->bdev);
}
