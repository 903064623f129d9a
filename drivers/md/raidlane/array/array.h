/* SPDX-License-Identifier: GPL-2.0 */
/* A running array.  array/ has the rules for its state, and personality/ ties those to md. */
#ifndef RL_ARRAY_H
#define RL_ARRAY_H

#include <linux/bio.h>
#include <linux/mutex.h>
#include <linux/notifier.h>
#include <linux/percpu.h>
#include <linux/printk.h>
#include <linux/spinlock.h>
#include <linux/timer.h>
#include <linux/uuid.h>
#include <linux/workqueue.h>

#include "compat/bitmap.h"
#include "compat/md.h"
#include "engine/engine.h"
#include "engine/frontend.h"
#include "host.h"
#include "log/log.h"
#include "reshape/reshape.h"

/* The new levels are the standard ones plus this. */
#define RL_LEVEL_BASE	100

#define rl_printk(level, mddev, fmt, ...) \
	pr_##level("md/raidlane:%s: " fmt "\n", rl_md_name(mddev), ##__VA_ARGS__)

struct rl_pool_state;

/* Our own bits in a device's flags, far above md's.  It has no field for a personality. */
enum rl_rdev_flag {
	RL_RDEV_HELD = BITS_PER_LONG - 4,	/* we have raised its nr_pending, for a drain */
	RL_RDEV_SUSPECT,			/* likewise, until it has been probed */
	RL_RDEV_UNMAPS,				/* it can serve a discard */
	RL_RDEV_DISCARDS,			/* by being sent one, and not write-zeroes */
};

/* @is_new: it begins at each device's new_data_offset.  Cleared with the array suspended. */
struct rl_side {
	struct rl_array *array;
	bool is_new;
};

/**
 * struct rl_member - one of the array's roles
 * @rdev: the device in it, or NULL.  md frees a device only while the array is
 *	suspended, and not while a sync uses it, so I/O needs no reference on one.
 * @replacement: the device that is to take over from it, or NULL
 * @whole_on: in a reshape, a side of which @rdev has all, though it is not In_sync
 * @needs_full_rebuild: a device was new to the role and has not been rebuilt
 *	yet, so the bitmap says nothing about it, even if it is re-added
 * @last_holder: the device that had all of the role's data until it failed; null
 *	once another has
 */
struct rl_member {
	struct md_rdev *rdev;
	struct md_rdev *replacement;
	const struct rl_side *whole_on;
	bool needs_full_rebuild;
	uuid_t last_holder;
};

/* raid456's knobs that have no effect here, and only read back as written. */
struct rl_inert_knobs {
	unsigned int stripe_cache_size;
	unsigned int preread_bypass_threshold;
	unsigned int group_thread_cnt;
};

struct rl_drain_counts {
	long requests[2];
};

/**
 * struct rl_drain - the wait for requests from before a failure
 * @counts: requests in the engine, by generation; only sums over the CPUs mean anything
 * @generation: that of new requests; changed under the array's lock, like @step
 * @step: whether the generation is yet to change, or the old one is yet to end
 * @poll: wakes md's thread to look again
 */
struct rl_drain {
	struct rl_drain_counts __percpu *counts;
	unsigned int generation;
	enum { RL_DRAIN_NONE, RL_DRAIN_DUE, RL_DRAIN_WAITING } step;
	struct timer_list poll;
};

/* From worst to best.  proof.c explains them. */
enum rl_parity_state {
	RL_PARITY_UNPROVEN,
	RL_PARITY_DAMAGED,
	RL_PARITY_VOUCHED,
	RL_PARITY_PROVEN,
};

/**
 * struct rl_proof - what is known of the parity; changed under the array's lock
 * @state: of all of it
 * @covered: md's sectors, from the first on, that syncs have since made or checked
 * @prospect: the state once those are all
 * @repair_data: whether a repair may change data; the administrator's, and needs no lock
 */
struct rl_proof {
	enum rl_parity_state state;
	sector_t covered;
	enum rl_parity_state next_state;
	enum rl_repair_data {
		RL_REPAIR_DATA_AUTO,
		RL_REPAIR_DATA_NEVER,
		RL_REPAIR_DATA_ALWAYS,
	} repair_data;
};

/**
 * struct rl_change - a reshape: set up under reconfig_mutex, and then the sync thread's
 * @restripe: the geometry
 * @layout: md's number for the new layout
 * @engine: the new layout's
 * @done: the last checkpoint
 * @pace: the positions that the next step should cover
 * @rested: when the last one ended, in jiffies
 */
struct rl_change {
	struct rl_restripe restripe;
	int layout;
	struct rl_engine *engine;
	sector_t done;
	sector_t pace;
	unsigned long step_ended;
};

/**
 * struct rl_array - a running array: mddev->private
 * @mddev: md's side
 * @engine: ours; in a reshape, the old layout's
 * @frontend: takes the requests in place of @engine, or is NULL
 * @reshape: the one under way, or NULL.  These three change under both
 *	reconfig_mutex and @knob_lock, and go away only with the array suspended.
 * @pool: NULL in the standard layouts
 * @positions: how many there are; changed with the engine quiesced
 * @layout: @engine's geometry; like the next three, changed as @members are
 * @side: @engine's, one of @sides
 * @new_side: the other one in a reshape, or else NULL
 * @roles: how many of @members are in use, by either side
 * @synchronous: every device that ever had a role is a RAM disk or the like
 * @has_loop: one of them is a loop device
 * @rebuild_failed: no spare is used until a device is added
 * @sb_pending: the metadata may not yet have some failure or bad block
 * @drain: see its type
 * @lock: guards @sb_pending, @held, @deferred, @doubt_*, ->degraded, and members'
 *	Faulty and In_sync bits; readers of the bits and of @sb_pending go without
 * @held: finished writes that wait for @sb_pending to clear
 * @deferred: requests with REQ_NOWAIT that have to wait for something
 * @new_bad_start: with @new_bad_end, spans the bad blocks that are not recorded yet
 * @new_bad_end: 0 if there are none
 * @journal: the journal's device, or NULL; changed like @members
 * @journal_lost: the array has a journal, but it is missing or has failed
 * @journal_awaited: it has been missing from the start, and may yet come
 * @write_back: the journal's mode; under @lock, like the two before
 * @tail_moved: the journal has a new tail for the superblock
 * @can_zero: some member takes write-zeroes
 * @can_unmap: every device that has had a role since the start can serve a discard
 * @sync_end: the end of the last range given to the engine; the sync thread's
 * @next_checkpoint: when synced bitmap chunks are next closed; likewise
 * @parity_due: a lockless bitmap may have chunks that md has forgotten to build
 * @had_lockless: there was such a bitmap, so parity cannot be trusted without it;
 *	set by md's thread, and cleared once a resync is due instead
 * @last_good_offset: the resync's checkpoint when this pass last found the array working;
 *	the sync thread writes it
 * @first_unread: the first of md's sectors that this pass could not sync; under @lock
 * @resync_stuck: and nothing but the resync's checkpoint can remember that
 * @frozen_end: where a pass has ended so, and we have frozen md's syncs; otherwise 0
 * @proof: see its type
 * @commit_lock: lets one engine, or request, at a time commit the bitmap
 * @sides: take turns from one reshape to the next
 * @change: see its type
 * @retired: the engine that a reshape has left over, for md's thread to free
 * @thread: until md is given it
 * @wq: runs the next two
 * @resubmit: starts the requests in @deferred
 * @probe: finds out whether devices with many read errors are dead
 * @power_notifier: tells of hibernation
 * @knob_lock: guards the next three, and keeps the engines for sysfs and debugfs
 * @tuning: what the administrator has asked of the engine
 * @hibernating: so the parity cache is off
 * @inert: see its type
 * @debugfs: the array's directory there
 * @members: by role, as many as there can be; changed under both reconfig_mutex and @lock
 */
struct rl_array {
	struct mddev *mddev;
	struct rl_engine *engine;
	struct rl_frontend *frontend;
	struct rl_reshape *reshape;
	struct rl_pool_state *pool;
	sector_t positions;
	struct rl_layout layout;
	struct rl_side *side;
	struct rl_side *new_side;
	unsigned int roles;
	bool synchronous;
	bool has_loop;
	bool rebuild_failed;
	bool sb_pending;
	struct rl_drain drain;

	spinlock_t lock;	/* see above */
	struct bio_list held;
	struct bio_list deferred;
	sector_t new_bad_start;
	sector_t new_bad_end;
	struct md_rdev *journal;
	bool journal_lost;
	bool journal_awaited;
	bool write_back;
	bool tail_moved;
	bool can_zero;
	bool can_unmap;
	sector_t sync_end;
	unsigned long next_checkpoint;
	bool parity_due;
	bool had_lockless;
	sector_t last_good_offset;
	sector_t first_unread;
	bool resync_stuck;
	sector_t frozen_end;
	struct rl_proof proof;
	struct mutex commit_lock;	/* see above */
	struct rl_side sides[2];
	struct rl_change change;
	struct rl_engine *retired;
	struct md_thread *thread;
	struct workqueue_struct *wq;
	struct work_struct resubmit;
	struct work_struct probe;
	struct notifier_block power_notifier;
	struct mutex knob_lock;	/* see above */
	struct rl_tuning tuning;
	bool hibernating;
	struct rl_inert_knobs inert;
	struct dentry *debugfs;

	struct rl_member members[RL_MAX_MEMBERS] ____cacheline_aligned_in_smp;
};

static inline bool rl_md_has_log(const struct mddev *mddev)
{
	return test_bit(MD_HAS_PPL, &mddev->flags) || test_bit(MD_HAS_JOURNAL, &mddev->flags);
}

static inline bool rl_is_working(const struct md_rdev *rdev)
{
	return rdev && !test_bit(Faulty, &rdev->flags);
}

/* Whether md is building the parity that a lockless bitmap has put off, or is about to. */
static inline bool rl_md_builds_parity(const struct mddev *mddev)
{
	return READ_ONCE(mddev->recovery) & RL_MD_RECOVERY_LAZY;
}

/* Where on its device a side has a sector. */
static inline sector_t rl_side_sector(const struct rl_side *side, const struct md_rdev *rdev,
				      sector_t sector)
{
	return (side->is_new ? rdev->new_data_offset : rdev->data_offset) + sector;
}

/* The sector that md has for a position, in its bitmap and its cursors. */
static inline sector_t rl_md_sector(const struct rl_array *array, sector_t position)
{
	return array->pool ? rl_pool_scale_down(&array->layout, position) : position;
}

/* The same for the end of a range. */
static inline sector_t rl_md_end(const struct rl_array *array, sector_t end)
{
	return rl_md_sector(array, end - 1) + 1;
}

/* A reshape has a second engine.  Needs reconfig_mutex or knob_lock, or md's sync thread. */
#define rl_for_each_engine(_engine, array)						\
	for (_engine = (array)->engine; _engine;					\
	     _engine = (array)->reshape && _engine == (array)->engine ? (array)->change.engine : NULL)

#define rl_for_each_member(member, array) \
	for (member = (array)->members; member < (array)->members + (array)->roles; member++)

#endif /* RL_ARRAY_H */
