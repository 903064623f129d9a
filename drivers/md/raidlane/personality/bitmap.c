// SPDX-License-Identifier: GPL-2.0
/* md's bitmap, for the write-intent counters. */

#include <linux/log2.h>

#include "array/array.h"

unsigned int rl_host_bitmap_shift(struct rl_array *array)
{
	struct mddev *mddev = array->mddev;

	if (!mddev->bitmap || rl_md_is_lockless(mddev))
		return 0;
	/* md accepts a chunk of one sector, whose shift would read as none. */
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

/* In md's sectors.  The last region may reach past the members' end, and the bitmap's. */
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

/* md's thread stops ageing bits when it finds none that it could clear. */
void rl_host_bitmap_age(struct rl_array *array)
{
	rl_md_wake_thread(array->mddev);
}

/* md waits only for the pages that this very call finds dirty. */
void rl_host_bitmap_commit(struct rl_array *array)
{
	mutex_lock(&array->commit_lock);
	array->mddev->bitmap_ops->unplug(array->mddev, true);
	mutex_unlock(&array->commit_lock);
}
