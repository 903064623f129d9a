/* SPDX-License-Identifier: GPL-2.0 */
/* Finding out whether write-zeroes deallocates space on a device. */
#ifndef RL_COMPAT_ZEROES_H
#define RL_COMPAT_ZEROES_H

#include <linux/blkdev.h>
#include <linux/device.h>
#include <linux/major.h>
#include <linux/string.h>

#ifdef RL_HAVE_ZEROES_UNMAP
static inline bool rl_driver_says_zeroes_unmap(struct block_device *bdev)
{
	return bdev_write_zeroes_unmap_sectors(bdev);
}
#else
/* Whether @dev is a scsi_disk whose zeroing_mode unmaps.  @page is a buffer for ->show(). */
static inline int rl_has_unmapping_mode(struct device *dev, void *page)
{
	struct device_attribute *file;
	struct attribute **attr;

	if (!dev->class || strcmp(dev->class->name, "scsi_disk") || !dev->class->dev_groups)
		return false;
	for (attr = dev->class->dev_groups[0]->attrs; *attr; attr++) {
		file = container_of(*attr, struct device_attribute, attr);
		if (!strcmp(file->attr.name, "zeroing_mode"))
			return file->show(dev, file, page) > 0 && strstr(page, "_unmap");
	}
	return false;
}

/* This kernel's queue limits do not tell.  Only sd does, in its zeroing_mode attribute. */
static inline bool rl_driver_says_zeroes_unmap(struct block_device *bdev)
{
	struct device *parent = get_device(disk_to_dev(bdev->bd_disk)->parent);
	void *page = (void *)get_zeroed_page(GFP_NOIO);
	bool unmaps = parent && page && device_for_each_child(parent, page, rl_has_unmapping_mode);

	free_page((unsigned long)page);
	put_device(parent);
	return unmaps;
}
#endif

/*
 * Whether write-zeroes is known to unmap on @bdev.  It does on a loop device, which punches a
 * hole just as for a discard.  May sleep.
 */
static inline bool rl_zeroes_unmap(struct block_device *bdev)
{
	might_sleep();

	return bdev_write_zeroes_sectors(bdev) && bdev_max_discard_sectors(bdev) &&
	       (bdev->bd_disk->major == LOOP_MAJOR || rl_driver_says_zeroes_unmap(bdev));
}

#endif /* RL_COMPAT_ZEROES_H */
