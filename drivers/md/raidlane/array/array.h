/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The state of a running array.  array/ has the rules for changing that state, and personality/
 * connects them to md's callbacks.
 */
#ifndef RL_ARRAY_H
#define RL_ARRAY_H

#include <linux/bio.h>
#include <linux/mutex.h>
#include <linux/notifier.h>
#include <linux/percpu.h>
#include <linux/printk.h>
#include <linux/ratelimit.h>
#include <linux/spinlock.h>
#include <linux/timer.h>
#include <linux/uuid.h>
#include <linux/wait.h>
#include <linux/workqueue.h>

#include "compat/bitmap.h"
#include "compat/md.h"
#include "engine/engine.h"
#include "engine/frontend.h"
#include "fusion/fusion.h"
#include "host.h"
#include "log/log.h"
#include "reshape/reshape.h"

/* raidlane's own level numbers are the standard ones plus this offset. */
#define RL_LEVEL_BASE	100

#define rl_printk(level, mddev, fmt, ...) \
	pr_##level("md/raidlane:%s: " fmt "\n", rl_md_name(mddev), ##__VA_ARGS__)

struct rl_pool_state;

/* Our own bits in rdev->flags, far above md's.  An rdev has no field for a personality's use. */
enum rl_rdev_flag {
	RL_RDEV_HELD = BITS_PER_LONG - 4,	/* a drain has raised nr_pending */
	RL_RDEV_SUSPECT,			/* a pending probe has raised nr_pending */
	RL_RDEV_UNMAPS,				/* the device can serve a discard */
	RL_RDEV_DISCARDS,			/* send it discards, not write-zeroes */
};

/**
 * struct rl_side - selects one of the two data offsets that an rdev has in a reshape
 * @array: the array
 * @is_new: the side's data begins at new_data_offset; cleared with the array suspended
 */
struct rl_side {
	struct rl_array *array;
	bool is_new;
};

/**
 * struct rl_member - one of the array's roles
 * @rdev: the device in the role, or NULL.  md frees an rdev only while the array is
 *	suspended, and not while a sync uses it, so I/O needs no reference on the rdev.
 * @replacement: the device that is to take over from @rdev, or NULL
 * @whole_on: in a reshape, a side whose data @rdev has in full without being In_sync
 * @needs_full_rebuild: a device was new to the role and has not been rebuilt yet, so
 *	the bitmap does not cover what that device lacks, even if it is re-added
 * @last_holder: the UUID of the device that had all of the role's data until it failed;
 *	the null UUID once another device has been rebuilt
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
 * struct rl_drain - the wait for requests that began before a failure; see drain.c
 * @counts: requests in the engine, by generation; only sums over the CPUs mean anything
 * @generation: the generation of new requests, 0 or 1; changed under the array's lock
 * @step: RL_DRAIN_DUE until @generation has changed, then RL_DRAIN_WAITING until the old
 *	generation's requests have ended; changed under the array's lock
 * @poll: wakes md's thread to call rl_drain_advance() again
 */
struct rl_drain {
	struct rl_drain_counts __percpu *counts;
	unsigned int generation;
	enum { RL_DRAIN_NONE, RL_DRAIN_DUE, RL_DRAIN_WAITING } step;
	struct timer_list poll;
};

#define RL_SWAP_HASH_BITS	12

/**
 * struct rl_swap - the limit on swap writes; see swap.c
 * @columns: how many of @blocks are not 0
 * @room: where submitters wait for @columns to fall
 * @blocks: the blocks in flight, by the hash of their column; columns that collide count as one
 */
struct rl_swap {
	atomic_t columns;
	struct wait_queue_head room;
	atomic_t blocks[1 << RL_SWAP_HASH_BITS];
};

/* From worst to best.  personality/proof.c explains the states. */
enum rl_parity_state {
	RL_PARITY_UNPROVEN,
	RL_PARITY_DAMAGED,
	RL_PARITY_VOUCHED,
	RL_PARITY_PROVEN,
};

/**
 * struct rl_proof - what is known of the parity; changed under the array's lock
 * @state: the state of the parity as a whole
 * @covered: how many of md's sectors, from sector 0, syncs have since written or checked
 * @next_state: what @state becomes once @covered reaches the end
 * @repair_data: whether a repair may change data; set by the administrator, with no lock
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
 * struct rl_change - a reshape; set up under reconfig_mutex, then owned by the sync thread
 * @restripe: the old and the new geometry
 * @layout: md's number for the new layout
 * @engine: the engine for the new layout
 * @done: the progress at the last checkpoint, in positions
 * @pace: how many positions the next step should cover
 * @step_ended: when the last step ended, in jiffies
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
 *
 * @mddev: md's state for the array
 * @engine: the engine; in a reshape, the one for the old layout
 * @frontend: takes the requests in place of @engine, or is NULL
 * @reshape: the reshape under way, or NULL
 * @fusion: the fusion area, or NULL
 * @pool: the pool's state, or NULL in the standard layouts
 * @positions: how many positions the array has; changed with the engine quiesced
 * @layout: @engine's geometry
 * @side: @engine's side, one of @sides
 * @new_side: the other of @sides in a reshape, or else NULL
 * @roles: how many of @members are in use, by either side
 * @synchronous: every device that has ever had a role is synchronous, as a RAM disk is
 * @has_loop: some device that has had a role is a loop device
 *
 * @rebuild_failed: a rebuild could not be completed; see rl_rebuilds_given_up()
 * @sb_pending: some failure or change to a bad-block list may not be on disk yet
 * @drain: the wait for requests that began before a failure
 * @lock: guards @sb_pending, @held, @deferred, @new_bad_start, @new_bad_end, @journal_lost,
 *	@journal_awaited, @write_back, @first_unread, mddev->degraded, and the members' Faulty
 *	and In_sync bits.  The bits and @sb_pending may be read without it.
 * @held: finished writes that wait for @sb_pending to clear
 * @deferred: requests with REQ_NOWAIT that wait for @resubmit
 * @new_bad_start: the first sector of a range that spans all new bad blocks, which
 *	rl_dirty_bitmap_for_badblocks() has yet to handle
 * @new_bad_end: the sector after that range, or 0 if there are no new bad blocks
 *
 * @journal: the journal's device, or NULL
 * @journal_lost: the array has a journal, but its device is missing or has failed
 * @journal_awaited: the journal has been missing since the start, and may yet be added
 * @write_back: the journal is in write-back mode
 * @tail_moved: the journal has a new tail for the superblock
 *
 * @can_zero: some member takes write-zeroes
 * @can_unmap: every device that has had a role since the start can serve a discard
 *
 * @sync_end: the end of the last range given to the engine; owned by the sync thread
 * @next_checkpoint: when synced bitmap chunks are next closed, in jiffies; owned by the
 *	sync thread
 * @parity_due: a lockless bitmap may have chunks whose parity md has forgotten to build
 * @had_lockless: the array has had a lockless bitmap, so parity cannot be trusted without
 *	that bitmap; set by md's thread, and cleared once a resync is due instead
 * @last_good_offset: resync_offset when this pass last found the array working; written
 *	by the sync thread
 * @first_unread: the first of md's sectors that this pass could not sync
 * @resync_stuck: the resync has skipped parity that no bad-block list can record, so its
 *	checkpoint must stay at @first_unread
 * @frozen_end: the end of a stuck resync's pass, if we have frozen md's syncs after that
 *	pass; otherwise 0
 * @proof: what is known of the parity
 * @commit_lock: lets only one engine, or one request, commit the bitmap at a time
 *
 * @sides: what @side and @new_side point to; they swap with each reshape
 * @change: the geometry and progress of the reshape
 * @prepared: an engine that is to replace @engine as a PPL is turned on; changed by xchg()
 * @retired: an engine that a reshape or a new PPL has replaced, for md's thread to dispose of
 *
 * @thread: md's thread, until the start stores it in mddev->thread
 * @wq: runs @resubmit and @probe
 * @engines_wq: makes and frees engines; that can wait for memory, so no I/O depends on it
 * @resubmit: starts the requests in @deferred
 * @probe: finds out whether devices with many read errors are dead
 *
 * @power_notifier: reports the start and the end of a hibernation
 * @knob_lock: guards @tuning, @hibernating and @inert, and keeps the engines in place for
 *	sysfs and debugfs
 * @tuning: the administrator's settings for the engine
 * @hibernating: the system is hibernating, so the parity cache is off
 * @inert: the values of the knobs that have no effect
 * @fusion_lock: lets one task at a time add, pause or remove the fusion area
 * @fusion_paused: the area has to stay as it is, for hibernation; guarded by @fusion_lock
 * @stopping: the array is being freed, so such a task must not wait for reconfig_mutex
 * @debugfs: the array's directory in debugfs
 * @alerts: limits rl_host_alert(), so that one array's faults cannot hide another's
 *
 * @swap: the swap writes in flight, away from the fields that every request reads
 * @members: the devices, indexed by role
 *
 * @engine, @frontend, @reshape and @fusion change under both reconfig_mutex and @knob_lock, and go
 * away only with the array suspended.
 *
 * Once the array runs, @members, @journal, @layout, @side, @new_side and @roles change under
 * both reconfig_mutex and @lock.
 */
struct rl_array {
	/* Engines, geometry and kinds of device */
	struct mddev *mddev;
	struct rl_engine *engine;
	struct rl_frontend *frontend;
	struct rl_reshape *reshape;
	struct rl_fusion *fusion;
	struct rl_pool_state *pool;
	sector_t positions;
	struct rl_layout layout;
	struct rl_side *side;
	struct rl_side *new_side;
	unsigned int roles;
	bool synchronous;
	bool has_loop;

	/* Failures, and requests that have to wait */
	bool rebuild_failed;
	bool sb_pending;
	struct rl_drain drain;
	spinlock_t lock;	/* see @lock */
	struct bio_list held;
	struct bio_list deferred;
	sector_t new_bad_start;
	sector_t new_bad_end;

	/* The journal */
	struct md_rdev *journal;
	bool journal_lost;
	bool journal_awaited;
	bool write_back;
	bool tail_moved;

	/* Write-zeroes and discard */
	bool can_zero;
	bool can_unmap;

	/* Syncs, parity and the bitmap */
	sector_t sync_end;
	unsigned long next_checkpoint;
	bool parity_due;
	bool had_lockless;
	sector_t last_good_offset;
	sector_t first_unread;
	bool resync_stuck;
	sector_t frozen_end;
	struct rl_proof proof;
	struct mutex commit_lock;	/* see @commit_lock */

	/* Changes of engine */
	struct rl_side sides[2];
	struct rl_change change;
	struct rl_engine *prepared;
	struct rl_engine *retired;

	/* Background work */
	struct md_thread *thread;
	struct workqueue_struct *wq;
	struct workqueue_struct *engines_wq;
	struct work_struct resubmit;
	struct work_struct probe;

	/* Settings and debugfs */
	struct notifier_block power_notifier;
	struct mutex knob_lock;	/* see @knob_lock */
	struct rl_tuning tuning;
	bool hibernating;
	struct rl_inert_knobs inert;
	struct mutex fusion_lock;	/* see @fusion_lock */
	bool fusion_paused;
	bool stopping;
	struct dentry *debugfs;
	struct ratelimit_state alerts;

	struct rl_swap swap ____cacheline_aligned_in_smp;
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

/* Convert a sector of @side's data to a sector of @rdev's block device. */
static inline sector_t rl_side_sector(const struct rl_side *side, const struct md_rdev *rdev,
				      sector_t sector)
{
	return (side->is_new ? rdev->new_data_offset : rdev->data_offset) + sector;
}

/* Convert a position to the sector that md uses for it, in the bitmap and in sync checkpoints. */
static inline sector_t rl_md_sector(const struct rl_array *array, sector_t position)
{
	return array->pool ? rl_pool_scale_down(&array->layout, position) : position;
}

/* rl_md_sector() for the exclusive end of a range of positions. */
static inline sector_t rl_md_end(const struct rl_array *array, sector_t end)
{
	return rl_md_sector(array, end - 1) + 1;
}

/*
 * Visit the array's engine and, in a reshape, the new layout's.  The caller must hold
 * reconfig_mutex or knob_lock, or be md's sync thread.
 */
#define rl_for_each_engine(_engine, array)						\
	for (_engine = (array)->engine; _engine;					\
	     _engine = (array)->reshape && _engine == (array)->engine ?			\
		       (array)->change.engine : NULL)

#define rl_for_each_member(member, array) \
	for (member = (array)->members; member < (array)->members + (array)->roles; member++)

#endif /* RL_ARRAY_H */
