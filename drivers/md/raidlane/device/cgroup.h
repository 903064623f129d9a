/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Reads that a cgroup's limit on a member may hold back.  Their time says nothing
 * about the member, and they never go round one, since that would be a way round
 * the limit.  The block layer tells a module that a device has limits or weights,
 * but not whose, so this covers every cgroup but the root.
 */
#ifndef RL_CGROUP_H
#define RL_CGROUP_H

#include <linux/bitmap.h>
#include <linux/blk-cgroup.h>
#include <linux/blkdev.h>

#include "device/devices.h"

static inline bool rl_cgroup_limits(struct bio *bio, struct block_device *bdev)
{
#ifdef CONFIG_BLK_CGROUP
	return unlikely(!bitmap_empty(bdev_get_queue(bdev)->blkcg_pols, BLKCG_MAX_POLS)) &&
	       (bio_blkcg_css(bio) ?: blkcg_root_css) != blkcg_root_css;
#else
	return false;
#endif
}

static inline bool rl_cgroup_limits_any(struct rl_devices *devices, struct bio *bio)
{
	struct rl_target targets[RL_MAX_TARGETS];
	unsigned int member, i;

	for (member = 0; member < devices->layout->members; member++)
		for (i = rl_host_member(devices->side, member, 0, 1, targets); i--;)
			if (rl_cgroup_limits(bio, targets[i].bdev))
				return true;
	return false;
}

#endif /* RL_CGROUP_H */
