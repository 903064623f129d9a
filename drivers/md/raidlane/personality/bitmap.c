// SPDX-License-Identifier: GPL-2.0
/* The calls in host.h through which the write-intent counters use md's bitmap. */

#include <linux/log2.h>

#include "array/array.h"

unsigned int rl_host_bitmap_shift(struct rl_array *array)
{
	struct mddev *mddev = array->mddev;

	if (!mddev->bitmap || rl_md_is_lockless(mddev))
		return 0;
	/* md accepts a chunk of one sector, but a shift of 0 would mean that there is no bitmap. */
	return max(ilog2(mddev->bitmap_info.chunksize) - SECTOR_SHIFT, 1);
}

unsigned long rl_host_bitmap_period(struct rl_array *array)
{
	return rl_md_bitmap_period(array->mddev);
}

bool rl_host_clean(struct rl_array *array)
{
	return READ_ONCE(array->mddev->in_sync);
}

/*
 * The length in md's sectors of a range of positions.  It is clamped because the last region
 * may reach past the end of the members, and so of the bitmap.
 */
static sector_t md_sectors(struct rl_array *array, sector_t start, sector_t len)
{
	sector_t first = rl_md_sector(array, start);

	return clamp(array->mddev->dev_sectors, first, rl_md_end(array, start + len)) - first;
}

void rl_host_bitmap_get(struct rl_array *array, sector_t start, sector_t len)
{
	rl_md_bitmap_start_write(array->mddev, rl_md_sector(array, start),
				 md_sectors(array, start, len));
}

void rl_host_bitmap_put(struct rl_array *array, sector_t start, sector_t len)
{
	rl_md_bitmap_end_write(array->mddev, rl_md_sector(array, start),
			       md_sectors(array, start, len));
}

/* md's thread stops ageing bits when it finds none that it could clear, so wake it. */
void rl_host_bitmap_age(struct rl_array *array)
{
	rl_md_wake_thread(array->mddev);
}

/*
 * ->unplug() waits only for the pages that it finds dirty itself.  Without the lock, a second
 * caller could return while the first is still writing the second's bits.
 */
void rl_host_bitmap_commit(struct rl_array *array)
{
	mutex_lock(&array->commit_lock);
	array->mddev->bitmap_ops->unplug(array->mddev, true);
	mutex_unlock(&array->commit_lock);
}
