/* SPDX-License-Identifier: GPL-2.0 */
/* The md personality: what its files share.  It implements host.h. */
#ifndef RL_ARRAY_H
#define RL_ARRAY_H

#include <linux/bio.h>
#include <linux/mutex.h>
#include <linux/printk.h>
#include <linux/spinlock.h>

#include "compat/md.h"
#include "engine/engine.h"
#include "host.h"

/* The new levels are the standard ones plus this. */
#define RL_LEVEL_BASE	100

#define rl_log(level, mddev, fmt, ...) \
	pr_##level("md/raidlane:%s: " fmt "\n", rl_md_name(mddev), ##__VA_ARGS__)

/**
 * struct rl_member - one of the array's roles
 * @rdev: the device in it, or NULL.  md frees a device only while the array is
 *	suspended, and not while a sync uses it, so I/O needs no reference on one.
 * @replacement: the device that is to take over from it, or NULL
 * @needs_full_rebuild: a device was new to the role and has not been rebuilt
 *	yet, so the bitmap says nothing about it, even if it is re-added
 */
struct rl_member {
	struct md_rdev *rdev;
	struct md_rdev *replacement;
	bool needs_full_rebuild;
};

/* raid456's knobs that have no effect here, and only read back as written. */
struct rl_inert_knobs {
	unsigned int stripe_cache_size;
	unsigned int preread_bypass_threshold;
	unsigned int group_thread_cnt;
};

/**
 * struct rl_array - a running array: mddev->private
 * @mddev: md's side
 * @engine: ours
 * @layout: the geometry
 * @synchronous: every device that ever had a role is a RAM disk or the like
 * @recovery_disabled: no spare is used while this equals md's count of additions
 * @unrecorded: the metadata may not yet have some failure or bad block
 * @lock: guards @unrecorded, @held, @doubt_*, ->degraded, and members' Faulty
 *	and In_sync bits; readers of the bits and of @unrecorded go without
 * @held: finished writes that wait for @unrecorded to clear
 * @doubt_start: with @doubt_end, spans the bad blocks that are not recorded yet
 * @doubt_end: 0 if there are none
 * @journal: the journal's device, or NULL; changed like @members
 * @journal_lost: the array has a journal, but it is missing or has failed
 * @journal_awaited: it has been missing from the start, and may yet come
 * @write_back: the journal's mode; under @lock, like the two before
 * @tail_moved: the journal has a new tail for the superblock
 * @can_zero: some member takes write-zeroes
 * @can_unmap: and gives up its space for one
 * @sync_end: the end of the last range given to the engine; the sync thread's
 * @next_checkpoint: when synced bitmap chunks are next closed; likewise
 * @knob_lock: guards @tuning and @inert
 * @tuning: what the engine was last given
 * @inert: see its type
 * @debugfs: the array's directory there
 * @members: by role; changed under both md's reconfig_mutex and @lock
 */
struct rl_array {
	struct mddev *mddev;
	struct rl_engine *engine;
	struct rl_layout layout;
	bool synchronous;
	int recovery_disabled;
	bool unrecorded;

	spinlock_t lock;	/* see above */
	struct bio_list held;
	sector_t doubt_start;
	sector_t doubt_end;
	struct md_rdev *journal;
	bool journal_lost;
	bool journal_awaited;
	bool write_back;
	bool tail_moved;
	bool can_zero;
	bool can_unmap;
	sector_t sync_end;
	unsigned long next_checkpoint;
	struct mutex knob_lock;	/* see above */
	struct rl_tuning tuning;
	struct rl_inert_knobs inert;
	struct dentry *debugfs;

	struct rl_member members[] ____cacheline_aligned_in_smp;
};

static inline bool rl_md_has_log(const struct mddev *mddev)
{
	return test_bit(MD_HAS_PPL, &mddev->flags) || test_bit(MD_HAS_JOURNAL, &mddev->flags);
}

/* array.c */
struct rl_array *rl_array_of(struct mddev *mddev);
int rl_run(struct mddev *mddev);
void rl_free(struct mddev *mddev, void *private);
void rl_status(struct seq_file *seq, struct mddev *mddev);
sector_t rl_size(struct mddev *mddev, sector_t sectors, int raid_disks);
int rl_resize(struct mddev *mddev, sector_t sectors);
void rl_quiesce(struct mddev *mddev, int quiesce);
int rl_change_consistency_policy(struct mddev *mddev, const char *policy);

/* refuse.c */
int rl_refuse_unsupported(struct mddev *mddev);
int rl_check_reshape(struct mddev *mddev);
int rl_start_reshape(struct mddev *mddev);
void *rl_takeover(struct mddev *mddev);

/* ppl.c */
int rl_ppl_check(struct rl_array *array);
int rl_ppl_open(struct rl_array *array, bool starting);
void rl_ppl_close(struct rl_array *array);
int rl_ppl_admit(struct rl_array *array, struct md_rdev *rdev);

/* journal.c */
int rl_journal_check(struct rl_array *array);
int rl_journal_open(struct rl_array *array);
int rl_journal_add(struct rl_array *array, struct md_rdev *rdev);
int rl_journal_remove(struct rl_array *array, struct md_rdev *rdev);
int rl_journal_give_up(struct rl_array *array);
void rl_journal_note_failure(struct rl_array *array, struct md_rdev *rdev);
void rl_journal_record_tail(struct rl_array *array);
void rl_journal_tend(struct rl_array *array);
int rl_journal_set_mode(struct rl_array *array, bool write_back);

/* members.c */
int rl_members_init(struct rl_array *array);
bool rl_member_is_whole(struct rl_array *array, unsigned int role);
bool rl_members_vacancy(struct rl_array *array);
bool rl_members_need_full_rebuild(struct rl_array *array);
bool rl_members_unrecorded(struct rl_array *array);
void rl_error_handler(struct mddev *mddev, struct md_rdev *rdev);
int rl_hot_add_disk(struct mddev *mddev, struct md_rdev *rdev);
int rl_hot_remove_disk(struct mddev *mddev, struct md_rdev *rdev);
int rl_spare_active(struct mddev *mddev);

/* limits.c */
int rl_limits_set(struct rl_array *array);
int rl_limits_log_changed(struct rl_array *array);
int rl_limits_admit(struct rl_array *array, struct md_rdev *rdev);
int rl_limits_stable_writes(struct rl_array *array, bool stable);

/* errors.c */
void rl_settle_doubt(struct rl_array *array);

/* io.c */
bool rl_make_request(struct mddev *mddev, struct bio *bio);
void rl_await_record(struct rl_array *array);
void rl_release_held_writes(struct rl_array *array);

/* sync.c */
sector_t rl_sync_request(struct mddev *mddev, sector_t position, sector_t end,
			 int *skipped);

/* sysfs.c */
void rl_knobs_init(struct rl_array *array);
int rl_sysfs_add(struct mddev *mddev);
void rl_sysfs_remove(struct mddev *mddev);

/* debugfs.c */
void rl_debugfs_init(void);
void rl_debugfs_exit(void);
void rl_debugfs_add(struct rl_array *array);
void rl_debugfs_remove(struct rl_array *array);

#endif /* RL_ARRAY_H */
