// SPDX-License-Identifier: GPL-2.0
/* Level changes.  No data moves: the members are only described in another way. */

#include <linux/module.h>
#include <linux/sizes.h>

#include "personality/fusion.h"
#include "personality/lifecycle.h"
#include "personality/lockless.h"
#include "personality/size.h"
#include "personality/sysfs.h"
#include "personality/takeover.h"
#include "personality/unsupported.h"

/* The chunk size for a former RAID1, if its size allows.  mdadm expects raid456's choice. */
#define MIRROR_CHUNK_SECTORS	(SZ_64K >> SECTOR_SHIFT)

/**
 * struct shape - an array, in the terms that levels 4, 5 and 6 share
 * @data: the number of data members
 * @algorithm: the layout's number, as in mddev->layout
 * @chunk_sectors: the chunk size
 * @positions: the members' size
 */
struct shape {
	int data;
	int algorithm;
	int chunk_sectors;
	sector_t positions;
};

/* raid0 has cut each member down to whole chunks, and has a zone for each size. */
static const char *describe_raid0(struct mddev *mddev, struct shape *shape)
{
	struct md_rdev *rdev;

	shape->data = mddev->raid_disks;
	shape->algorithm = RL_PARITY_LAST;
	shape->positions = 0;
	rl_md_for_each_rdev(rdev, mddev) {
		sector_t sectors = round_down(rdev->sectors, (sector_t)mddev->chunk_sectors);

		if (rdev->raid_disk < 0)
			continue;
		if (shape->positions && sectors != shape->positions)
			return "the members of a RAID0 have to be of one size";
		shape->positions = sectors;
	}
	if (!mddev->external_size && mddev->array_sectors != shape->positions * shape->data)
		return "the members have been resized since the RAID0 was started";
	return NULL;
}

static const char *describe_raid1(struct mddev *mddev, struct shape *shape)
{
	sector_t sizes = mddev->array_sectors | MIRROR_CHUNK_SECTORS;

	shape->data = 1;
	shape->algorithm = RL_LEFT_SYMMETRIC;
	shape->chunk_sectors = sizes & -sizes;
	if (mddev->raid_disks != 2)
		return "a RAID1 has to have two members";
	if (shape->chunk_sectors < PAGE_SECTORS)
		return "the array's size is not a whole number of pages";
	shape->positions = round_down(mddev->dev_sectors, (sector_t)shape->chunk_sectors);
	return NULL;
}

/*
 * Convert the layout's number from level @from to level @to.  A RAID5 is a RAID6 that keeps Q
 * on its last member and lacks that member.
 */
static const char *translate(struct shape *shape, int from, int to)
{
	if (from == 6 && to != 6 && shape->algorithm != RL_PARITY_LAST) {
		if (shape->algorithm < RL_Q_LAST)
			return "the RAID6 has to be reshaped first, to a layout with Q on its last member";
		shape->algorithm -= RL_Q_LAST;
	}
	if (from != 6 && to == 6 && shape->algorithm != RL_PARITY_LAST)
		shape->algorithm += RL_Q_LAST;
	if (to == 4 && shape->algorithm != RL_PARITY_LAST)
		return "the array has to be reshaped first, to the layout parity-last";
	/* Level 4 ignores the layout.  mdadm expects parity-last after a RAID0, and otherwise 0. */
	if (to == 4 && from != 0)
		shape->algorithm = 0;
	return NULL;
}

static const char *describe(struct mddev *mddev, int to, struct shape *shape)
{
	int from = mddev->level % RL_LEVEL_BASE;
	const char *why = NULL;

	*shape = (struct shape){
		.data = mddev->raid_disks - (from == 6 ? 2 : 1),
		.algorithm = from == 4 ? RL_PARITY_LAST : mddev->layout,
		.chunk_sectors = mddev->chunk_sectors,
		.positions = mddev->dev_sectors,
	};
	if (from == 0)
		why = describe_raid0(mddev, shape);
	else if (from == 1)
		why = describe_raid1(mddev, shape);
	else if (from < 4 || from > 6)
		why = "only levels 0, 1, 4, 5 and 6 can be taken over";
	return why ?: translate(shape, from, to);
}

/* A user who means only to change modules must not lose a parity by naming the wrong level. */
static const char *check_keeps_parity(int from, int to)
{
	if (from == 6 && to == RL_LEVEL_BASE + 5)
		return "a RAID6 moves in as raid6x, and raid5x would drop a parity";
	if (from == RL_LEVEL_BASE + 6 && to < 6)
		return "a raid6x has to become a raid5x first, which drops a parity";
	return NULL;
}

static int check_takeover(struct mddev *mddev, int level, struct shape *shape,
			  struct rl_layout *layout)
{
	int standard = level % RL_LEVEL_BASE, ret;
	const char *why;

	ret = rl_refuse_unsupported(mddev) ?: rl_lockless_check(mddev, level);
	if (ret)
		return ret;
	if (mddev->level > RL_LEVEL_BASE && rl_layout_is_pool(rl_md_placement(mddev)))
		why = "a pool keeps the level that it was made with";
	else if (rl_md_has_fusion(mddev))
		why = RL_REMOVE_FUSION_FIRST;
	else if (rl_md_has_log(mddev))
		why = "a PPL or a journal has to be removed first";
	else if (test_bit(MD_BROKEN, &mddev->flags))
		why = "the array has failed";
	else
		why = check_keeps_parity(mddev->level, level) ?: describe(mddev, standard, shape) ?:
		      rl_layout_init(layout, standard, shape->algorithm,
				     shape->data + (standard == 6 ? 2 : 1), shape->chunk_sectors);
	if (!why)
		return rl_check_member_size(mddev, layout, shape->positions);
	rl_printk(err, mddev, "cannot change the level: %s", why);
	return -EINVAL;
}

/*
 * md would remove raid456's sysfs files only after the level change, and until then their
 * handlers would write to our private data as if it were raid456's.  So remove the files now.
 *
 * The removal waits for handlers, which may be waiting for reconfig_mutex.  So drop the mutex
 * as mddev_unlock() does, with sysfs_active set to keep off a stop or another level change.
 * MD_RECOVERY_RUNNING keeps off a reshape, whose state the level change would overwrite.
 */
static int remove_raid456_files(struct mddev *mddev)
{
	struct md_rdev *rdev;

	set_bit(MD_RECOVERY_RUNNING, &mddev->recovery);
	mddev->sysfs_active = 1;
	mutex_unlock(&mddev->reconfig_mutex);
	rl_sysfs_remove_raid456(mddev);
	mutex_lock(&mddev->reconfig_mutex);
	mddev->sysfs_active = 0;
	/* md's thread wakes those who wait for this bit, once the array resumes. */
	clear_bit(MD_RECOVERY_RUNNING, &mddev->recovery);

	rl_md_for_each_rdev(rdev, mddev)
		rdev->new_raid_disk = rdev->raid_disk;
	if (mddev->ro == MD_RDWR)
		return 0;
	rl_printk(err, mddev, "cannot change the level: the array has become read-only");
	return -EBUSY;
}

static bool is_raid456(struct mddev *mddev)
{
	return mddev->level >= 4 && mddev->level <= 6 && !rl_md_is_ours(mddev);
}

/* md ignores the result of the ->run() that follows, so all that can fail is done here. */
static struct rl_array *take_over(struct mddev *mddev, int level, const char *name)
{
	struct rl_layout layout;
	struct rl_array *array;
	struct shape shape;
	int ret;

	lockdep_assert_held(&mddev->reconfig_mutex);
	/* The old personality must have no write in flight when ours start. */
	if (WARN_ON_ONCE(!READ_ONCE(mddev->suspended)))
		return ERR_PTR(-EBUSY);

	ret = check_takeover(mddev, level, &shape, &layout);
	if (!ret && is_raid456(mddev))
		ret = remove_raid456_files(mddev) ?: check_takeover(mddev, level, &shape, &layout);
	if (ret)
		return ERR_PTR(ret);

	array = rl_array_for_takeover(mddev, &layout, shape.positions, name);
	if (IS_ERR(array))
		return array;

	/* A RAID0 does not maintain resync_offset, and has no parity that could be out of date. */
	if (mddev->level == 0)
		mddev->resync_offset = RL_MD_MAX_SECTOR;
	/* Flags that raid1 may have set, and that would change how md treats our members. */
	clear_bit(MD_FAILFAST_SUPPORTED, &mddev->flags);
	clear_bit(MD_FAILLAST_DEV, &mddev->flags);
	clear_bit(MD_SERIALIZE_POLICY, &mddev->flags);
	mddev->dev_sectors = shape.positions;
	mddev->raid_disks = layout.members;
	mddev->new_level = level;
	mddev->new_layout = shape.algorithm;
	mddev->new_chunk_sectors = shape.chunk_sectors;
	return array;
}

void *rl_takeover(struct mddev *mddev, int level, const char *name)
{
	struct rl_array *array = take_over(mddev, level, name);

	/* If we refuse, md subtracts delta_disks from raid_disks, even if userspace has set it. */
	if (mddev->reshape_position == RL_MD_MAX_SECTOR)
		mddev->delta_disks = 0;
	return array;
}
