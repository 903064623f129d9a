/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Takes the place of md's own declarations, with only the fields and functions that
 * array/ and compat/ use.  md/core.c has the functions.
 */
#ifndef SIM_MD_BTF_H
#define SIM_MD_BTF_H

#include <linux/raid/md_p.h>
#include <raidlane/pool.h>

#include "disk.h"
#include "kernel/lock.h"

enum flag_bits {
	Faulty, In_sync, Blocked, WriteErrorSeen, WantReplacement, Replacement, Candidate,
	Journal, FailFast,
};

enum mddev_flags { MD_BROKEN, MD_HAS_PPL, MD_HAS_JOURNAL, MD_JOURNAL_CLEAN };
enum mddev_sb_flags { MD_SB_CHANGE_DEVS, MD_SB_CHANGE_CLEAN, MD_SB_CHANGE_PENDING };
enum md_ro_state { MD_RDWR, MD_RDONLY, MD_AUTO_READ };

enum recovery_flags {
	MD_RECOVERY_NEEDED, MD_RECOVERY_RUNNING, MD_RECOVERY_INTR, MD_RECOVERY_SYNC,
	MD_RECOVERY_REQUESTED,
};

/* An entry is one block here.  The largest list has room for all that a disk has. */
#define MAX_BADBLOCKS	(sim.list_size < MAX_BLOCKS ? sim.list_size : 4 * MAX_BLOCKS)

/* The entries are in the device's ->state. */
struct badblocks {
	unsigned int count;
	int shift;
	bool unacked_exist;
	spinlock_t lock;	/* never taken, since each change is one step */
};

/**
 * struct device_state - what a superblock would say about a device
 * @faulty: out of use, because it has failed or has no role
 * @in_sync: all there, but for @listed
 * @replaces: it is a replacement
 * @is_new: the bitmap says nothing about what it lacks
 * @rebuilt: if not @in_sync, the positions below this are there
 * @reshaped: the progress of a reshape, as the device's own superblock has it
 * @listed: the bad-block list, by the disk's blocks
 */
struct device_state {
	bool faulty;
	bool in_sync;
	bool replaces;
	bool is_new;
	sector_t rebuilt;
	sector_t reshaped;
	bool listed[MAX_BLOCKS];
};

struct md_rdev {
	/* md's, which md_bind() resets. */
	struct_group(memory,
		struct list_head same_set;
		struct mddev *mddev;
		struct block_device *bdev;
		unsigned long flags;
		int raid_disk, saved_raid_disk;
		sector_t sectors, data_offset, new_data_offset, recovery_offset;
		atomic_t nr_pending, read_errors, corrected_errors;
		u64 last_read_error;
		struct badblocks badblocks;
		void *sb_page, *sysfs_state;
		bool sb_loaded;
		int kobj;
	);

	/* The model's. */
	bool bound;
	bool reported[MAX_BLOCKS];	/* as bad, while it was still working */
	struct disk disk;
	struct device_state state, recorded;
	struct rl_pool_record record;
	struct md_rdev *older;
	struct mdp_superblock_1 sb;
};

struct md_personality {
	void *owner;
};

struct md_thread {
	struct task_struct *tsk;
};

struct mddev;

/* For compat/bitmap.h to compile.  md/bitmap.c stands directly behind host.h. */
struct bitmap_operations {
	int (*resize)(struct mddev *mddev, sector_t blocks, int chunksize, bool init);
};

struct mddev {
	void *private;
	const struct md_personality *pers;
	const struct gendisk *gendisk;
	struct md_thread *thread, *sync_thread;
	struct list_head disks;
	unsigned long flags, sb_flags, recovery;
	int raid_disks, delta_disks, degraded, major_version, ro;
	bool external, in_sync;
	u64 events;
	sector_t dev_sectors, resync_offset;
	struct mutex reconfig_mutex;	/* without which no superblock is written */
	spinlock_t lock;		/* for marking the array as clean */
	struct percpu_ref active_io, writes_pending;
	wait_queue_head_t sb_wait, recovery_wait;
	void *bitmap, *sysfs_degraded;
	const struct bitmap_operations *bitmap_ops;
	struct {
		struct mutex mutex;	/* keeps the bitmap from being replaced */
		unsigned long daemon_sleep;
	} bitmap_info;
	int kobj;
};

void __md_wakeup_thread(struct md_thread *thread);
void mddev_unlock(struct mddev *mddev);
void md_error(struct mddev *mddev, struct md_rdev *rdev);
void md_update_sb(struct mddev *mddev, int force);
void md_write_start(struct mddev *mddev, struct bio *bio);
void md_write_end(struct mddev *mddev);
bool sync_page_io(struct md_rdev *rdev, sector_t sector, int bytes, struct page *page,
		  blk_opf_t opf, bool metadata);

/* md/badblocks.c */
bool badblocks_check(struct badblocks *list, sector_t sector, int sectors, sector_t *first,
		     int *length);
bool rdev_set_badblocks(struct md_rdev *rdev, sector_t sector, int sectors, bool is_new);
void rdev_clear_badblocks(struct md_rdev *rdev, sector_t sector, int sectors, bool is_new);

#endif /* SIM_MD_BTF_H */
