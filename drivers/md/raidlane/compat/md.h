/* SPDX-License-Identifier: GPL-2.0 */
/*
 * md core's private interface.  Without a full source tree, the build makes md-btf.h from the
 * target kernel's BTF.  BTF has neither macros nor inline functions, so we define our own here,
 * under names that cannot clash with md.h's.  probe.sh defines the RL_HAVE_ macros.
 */
#ifndef RL_COMPAT_MD_H
#define RL_COMPAT_MD_H

#include <linux/badblocks.h>
#include <linux/blkdev.h>
#include <linux/raid/md_p.h>
#include <linux/rcupdate.h>
#include <linux/seq_file.h>

#ifdef RL_HAVE_MD_H
#include <md.h>
#include <md-bitmap.h>
#else
#include "md-btf.h"
#endif

/* md's MaxSector.  As a checkpoint, the sync is complete; as reshape_position, no reshape. */
#define RL_MD_MAX_SECTOR	(~(sector_t)0)

#ifdef RL_HAVE_SUBMODULES
#define RL_MD_IDENTITY(_name, _level) \
	.head = { .type = MD_PERSONALITY, .id = (_level), .name = (_name), .owner = THIS_MODULE }
#define rl_md_identity(pers)	(&(pers)->head)
#define rl_md_register(pers)	register_md_submodule(&(pers)->head)
#define rl_md_unregister(pers)	unregister_md_submodule(&(pers)->head)
#else
#define RL_MD_IDENTITY(_name, _level)	.level = (_level), .name = (_name), .owner = THIS_MODULE
#define rl_md_identity(pers)	(pers)
#define rl_md_register(pers)	register_md_personality(pers)
#define rl_md_unregister(pers)	unregister_md_personality(pers)
#endif

#ifdef RL_HAVE_PLAIN_DONE_SYNC
#define rl_md_done_sync(mddev, sectors)	md_done_sync(mddev, sectors)
#else
#define rl_md_done_sync(mddev, sectors)	md_done_sync(mddev, sectors, 1)
#endif

#define rl_md_for_each_rdev(rdev, mddev) \
	list_for_each_entry(rdev, &(mddev)->disks, same_set)

#define rl_md_for_each_rdev_rcu(rdev, mddev) \
	list_for_each_entry_rcu(rdev, &(mddev)->disks, same_set)

static inline const char *rl_md_name(const struct mddev *mddev)
{
	return mddev->gendisk ? mddev->gendisk->disk_name : "mdX";
}

static inline bool rl_md_is_ours(const struct mddev *mddev)
{
	return mddev->pers && rl_md_identity(mddev->pers)->owner == THIS_MODULE;
}

/* The logical block size that the superblock or sysfs asks for, or 0. */
static inline unsigned int rl_md_block_size(const struct mddev *mddev)
{
#ifdef RL_HAVE_BLOCK_SIZE
	return mddev->logical_block_size;
#else
	return 0;
#endif
}

static inline void rl_md_wake_thread(struct mddev *mddev)
{
	rcu_read_lock();
	__md_wakeup_thread(mddev->thread);
	rcu_read_unlock();
}

/* mdmon writes external metadata, and nobody writes that of a read-only array. */
static inline bool rl_md_writes_superblocks(const struct mddev *mddev)
{
	return !mddev->external && mddev->ro == MD_RDWR;
}

static inline bool rl_md_in_sync_thread(struct mddev *mddev)
{
	struct md_thread *thread;
	bool inside;

	rcu_read_lock();
	thread = rcu_dereference(mddev->sync_thread);
	inside = thread && thread->tsk == current;
	rcu_read_unlock();
	return inside;
}

/* A device's own superblock as it was last read or written, or NULL if not of version 1. */
static inline const struct mdp_superblock_1 *rl_md_superblock(const struct md_rdev *rdev)
{
	if (rdev->mddev->major_version != 1 || !rdev->sb_page || !rdev->sb_loaded)
		return NULL;
	return page_address(rdev->sb_page);
}

static inline bool rl_md_has_feature(const struct md_rdev *rdev, u32 feature)
{
	const struct mdp_superblock_1 *sb = rl_md_superblock(rdev);

	return sb && le32_to_cpu(sb->feature_map) & feature;
}

/*
 * Whether @rdev's own superblock has missed an update, and has @rdev as a spare.  md has checked
 * that dev_roles[] fits in the page.
 */
static inline bool rl_md_calls_itself_spare(const struct md_rdev *rdev)
{
	const struct mdp_superblock_1 *sb = rl_md_superblock(rdev);

	return sb && le64_to_cpu(sb->events) < rdev->mddev->events &&
	       le32_to_cpu(sb->dev_number) < le32_to_cpu(sb->max_dev) &&
	       le16_to_cpu(sb->dev_roles[le32_to_cpu(sb->dev_number)]) == MD_DISK_ROLE_SPARE;
}

/* How many devices have a role according to @rdev's superblock.  md has checked ->max_dev. */
static inline unsigned int rl_md_sb_role_count(const struct md_rdev *rdev)
{
	const struct mdp_superblock_1 *sb = rl_md_superblock(rdev);
	unsigned int i, count = 0;

	for (i = 0; sb && i < le32_to_cpu(sb->max_dev); i++)
		count += le16_to_cpu(sb->dev_roles[i]) < rdev->mddev->raid_disks;
	return count;
}

/* Create the rdN link in sysfs, which md creates only when it assigns the role itself. */
static inline int rl_md_link_role(struct md_rdev *rdev)
{
	char name[16];

	snprintf(name, sizeof(name), "rd%d", rdev->raid_disk);
	return sysfs_create_link(&rdev->mddev->kobj, &rdev->kobj, name);
}

/* Whether a range has any bad blocks.  @sector counts from the start of the device. */
static inline bool rl_md_has_bad_blocks(struct md_rdev *rdev, sector_t sector,
					unsigned int sectors)
{
	struct badblocks *list = &rdev->badblocks;
	unsigned int sequence;
	sector_t first;
#ifdef RL_HAVE_WIDE_BADBLOCKS
	sector_t length;
#else
	int length;
#endif
	bool found;

	if (likely(!READ_ONCE(list->count)))
		return false;
	/*
	 * badblocks_check() retries after a concurrent change too, but by then has lost the
	 * range that it was asked about.
	 */
	do {
		sequence = read_seqbegin(&list->lock);
		found = badblocks_check(list, sector, sectors, &first, &length);
	} while (read_seqretry(&list->lock, sequence));
	return found;
}

/*
 * Count @bio as sync I/O, on kernels where md subtracts that from a disk's statistics to tell
 * whether the disk is idle.
 */
static inline void rl_md_account_sync(struct bio *bio)
{
#ifdef RL_HAVE_SYNC_IO
	struct gendisk *disk = bio->bi_bdev->bd_disk;

	if (blk_queue_io_stat(disk->queue))
		atomic_add(bio_sectors(bio), &disk->sync_io);
#endif
}

/*
 * Do not advertise that write-zeroes unmaps.  The block layer would inherit that limit from the
 * members, but the array does not guarantee it.
 */
static inline void rl_md_deny_unmapping_zeroes(struct queue_limits *limits)
{
#ifdef RL_HAVE_ZEROES_UNMAP
	limits->max_hw_wzeroes_unmap_sectors = 0;
#endif
}

#endif /* RL_COMPAT_MD_H */
