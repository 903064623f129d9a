/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Detecting reads that a cgroup's limit on a member may throttle.
 *
 * The latency of such a read says nothing about the member, so stall detection ignores
 * it.  Nor may it take a detour round a stalled member, which would evade the limit.
 * The block layer tells a module that a device has limits or weights, but not for which
 * cgroups, so every cgroup but the root counts as limited.
 */
#ifndef RL_CGROUP_H
#define RL_CGROUP_H

#include <linux/bitmap.h>
#include <linux/blk-cgroup.h>
#include <linux/blkdev.h>

#include "device/devices.h"

/* Whether @bio's cgroup may be throttled on @bdev. */
static inline bool rl_cgroup_limits(struct bio *bio, struct block_device *bdev)
{
#ifdef CONFIG_BLK_CGROUP
	return unlikely(!bitmap_empty(bdev_get_queue(bdev)->blkcg_pols, BLKCG_MAX_POLS)) &&
	       (bio_blkcg_css(bio) ?: blkcg_root_css) != blkcg_root_css;
#else
	return false;
#endif
}

/* Whether @bio's cgroup may be throttled on any working device of the array. */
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
