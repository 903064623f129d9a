// SPDX-License-Identifier: GPL-2.0
/* What raid456 can do and we cannot: said plainly, before anything is written. */

#include <linux/raid/md_p.h>

#include "personality/array.h"

static int refuse(struct mddev *mddev, const char *what)
{
	rl_log(err, mddev, "%s is not supported", what);
	return -EINVAL;
}

/* md finds out when it reads the bitmap, which is too late to refuse. */
static bool superblock_is_clustered(struct mddev *mddev, struct md_rdev *rdev)
{
	const struct mdp_superblock_1 *sb;

	if (mddev->major_version != 1 || !rdev->sb_page || !rdev->sb_loaded)
		return false;
	sb = page_address(rdev->sb_page);
	return le32_to_cpu(sb->feature_map) & MD_FEATURE_CLUSTERED;
}

static bool is_reshaping(const struct mddev *mddev)
{
	return mddev->reshape_position != RL_MD_MAX_SECTOR || mddev->delta_disks ||
	       mddev->new_level != mddev->level ||
	       mddev->new_layout != mddev->layout ||
	       mddev->new_chunk_sectors != mddev->chunk_sectors;
}

int rl_refuse_unsupported(struct mddev *mddev)
{
	struct md_rdev *rdev;

	/* dm-raid would write to our private data as if it were raid456's. */
	if (!mddev->gendisk)
		return refuse(mddev, "dm-raid");
	if (is_reshaping(mddev))
		return refuse(mddev, "an unfinished reshape");

	rl_md_for_each_rdev(rdev, mddev)
		if (mddev->bitmap_info.nodes || superblock_is_clustered(mddev, rdev))
			return refuse(mddev, "a clustered array");
	return 0;
}

/* md asks even when a layout or chunk size is set to what it is already. */
int rl_check_reshape(struct mddev *mddev)
{
	return is_reshaping(mddev) ? refuse(mddev, "reshape") : 0;
}

/* Without this, md would turn a half-reshaped array away and not say why. */
int rl_start_reshape(struct mddev *mddev)
{
	return refuse(mddev, "reshape");
}

void *rl_takeover(struct mddev *mddev)
{
	return ERR_PTR(refuse(mddev, "a level change"));
}
