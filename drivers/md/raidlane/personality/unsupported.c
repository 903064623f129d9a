// SPDX-License-Identifier: GPL-2.0
/* Refusing the arrays that raid456 can run and we cannot, before anything is written to them. */

#include "personality/unsupported.h"

static int refuse(struct mddev *mddev, const char *what)
{
	rl_printk(err, mddev, "%s is not supported", what);
	return -EINVAL;
}

int rl_refuse_unsupported(struct mddev *mddev)
{
	struct md_rdev *rdev;

	lockdep_assert_held(&mddev->reconfig_mutex);

	/* dm-raid would write to our private data as if it were raid456's. */
	if (!mddev->gendisk)
		return refuse(mddev, "dm-raid");

	if (rl_md_block_size(mddev) > PAGE_SIZE)
		return refuse(mddev, "a logical_block_size of more than a page");

	/*
	 * Check the superblocks too: md sets ->nodes as it reads the bitmap, too late for us
	 * to refuse.
	 */
	rl_md_for_each_rdev(rdev, mddev)
		if (mddev->bitmap_info.nodes || rl_md_has_feature(rdev, MD_FEATURE_CLUSTERED))
			return refuse(mddev, "a clustered array");
	return 0;
}
