// SPDX-License-Identifier: GPL-2.0
/* Starting, describing and stopping an array. */

#include <linux/module.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "array/completion.h"
#include "array/drain.h"
#include "array/members.h"
#include "array/pool-state.h"
#include "array/reshape-members.h"
#include "array/submit.h"
#include "array/unreadable.h"
#include "parity/parity.h"
#include "personality/debugfs.h"
#include "personality/fusion.h"
#include "personality/journal.h"
#include "personality/lifecycle.h"
#include "personality/limits.h"
#include "personality/lockless.h"
#include "personality/parity-cache.h"
#include "personality/pool-sync.h"
#include "personality/pool.h"
#include "personality/ppl.h"
#include "personality/proof.h"
#include "personality/reshape.h"
#include "personality/size.h"
#include "personality/stale-members.h"
#include "personality/sync.h"
#include "personality/sysfs.h"
#include "personality/unsupported.h"

/* Checks ->pers too, because a level change replaces ->private before it frees our array. */
struct rl_array *rl_array_of(struct mddev *mddev)
{
	struct rl_array *array = NULL;

	WARN_ON_ONCE(!in_task());

	spin_lock(&mddev->lock);
	if (rl_md_is_ours(mddev))
		array = mddev->private;
	spin_unlock(&mddev->lock);
	return array;
}

static int check_member_count(struct rl_array *array)
{
	unsigned int lacking = rl_members_lacking(array, NULL);

	if (lacking <= array->layout.parity)
		return 0;
	rl_printk(err, array->mddev, "not enough operational devices (%u/%u failed)", lacking,
		  array->roles);
	return -EIO;
}

/* Whether some of @side's data would have to be computed from parity.  @side may be NULL. */
static bool lacks_data(struct rl_array *array, const struct rl_side *side,
		       const struct rl_layout *layout)
{
	unsigned int i;

	if (array->pool)
		return rl_members_lacking(array, NULL);
	for (i = 0; side && i < layout->members; i++)
		if (!rl_member_serves(array, i, side, NULL) && !rl_layout_only_parity(layout, i))
			return true;
	return false;
}

/*
 * After a crash parity may be wrong, and so may a missing member's data that is computed from
 * it.
 */
static int check_dirty(struct rl_array *array)
{
	struct mddev *mddev = array->mddev;

	if (mddev->resync_offset == RL_MD_MAX_SECTOR || test_bit(MD_HAS_PPL, &mddev->flags))
		return 0;

	if (!lacks_data(array, array->side, &array->layout) &&
	    !lacks_data(array, array->new_side, &array->change.restripe.to)) {
		rl_printk(notice, mddev, "not clean, so parity will be resynced");
	} else if (mddev->ok_start_degraded) {
		rl_printk(crit, mddev, "starting dirty degraded array: data may be corrupt");
	} else {
		rl_printk(crit, mddev, "cannot start dirty degraded array unless forced");
		return -EIO;
	}
	return 0;
}

/*
 * Free the engine that a reshape or a new PPL has replaced.  That is left to md's thread,
 * which may still have been using the engine when it was replaced.  It passes the work on,
 * because a write to swap space may be waiting for it.
 */
static void free_retired_engine(struct rl_array *array)
{
	struct rl_engine *engine = xchg(&array->retired, NULL);

	if (engine)
		rl_engine_destroy_on(engine, array->engines_wq);
}

/*
 * md's thread.  It must never wait for a lane: lanes may be waiting for it to write the
 * superblocks, and it also starts the syncs.
 */
static void manage_array(struct md_thread *thread)
{
	free_retired_engine(thread->mddev->private);
	rl_empty_cache_if_range_suspended(thread->mddev->private);
	rl_drain_advance(thread->mddev->private);
	rl_area_note_drain(thread->mddev->private);
	rl_resync_rewind_if_stuck(thread->mddev->private);
	md_check_recovery(thread->mddev);
	rl_release_held_writes(thread->mddev->private);
	rl_journal_update_sb(thread->mddev->private);
	rl_lockless_schedule_sync(thread->mddev->private);
	rl_pool_schedule_rebuild(thread->mddev->private);
	rl_resync_yield_to_recovery(thread->mddev->private);
}

static struct rl_array *new_array(struct mddev *mddev, const struct rl_layout *layout)
{
	struct rl_array *array = kvzalloc(sizeof(*array), GFP_KERNEL);

	if (!array)
		return NULL;
	array->wq = alloc_workqueue("raidlane%d-array", WQ_MEM_RECLAIM | WQ_UNBOUND, 0,
				    mddev->md_minor);
	if (!array->wq)
		goto free;
	array->engines_wq = alloc_workqueue("raidlane%d-engines", WQ_UNBOUND, 0, mddev->md_minor);
	if (!array->engines_wq)
		goto destroy_wq;
	if (rl_drain_init(array))
		goto destroy_engines_wq;

	array->mddev = mddev;
	array->layout = *layout;
	array->roles = layout->members;
	array->sides[0].array = array;
	array->sides[1].array = array;
	array->side = array->sides;
	array->synchronous = true;
	array->parity_due = true;
	array->last_good_offset = RL_MD_MAX_SECTOR;
	array->first_unread = RL_MD_MAX_SECTOR;
	spin_lock_init(&array->lock);
	mutex_init(&array->commit_lock);
	mutex_init(&array->fusion_lock);
	ratelimit_default_init(&array->alerts);
	init_waitqueue_head(&array->swap.room);
	INIT_WORK(&array->resubmit, rl_resubmit_deferred);
	INIT_WORK(&array->probe, rl_probe_suspects);
	rl_knobs_init(array);
	return array;

destroy_engines_wq:
	destroy_workqueue(array->engines_wq);
destroy_wq:
	destroy_workqueue(array->wq);
free:
	kvfree(array);
	return NULL;
}

static void free_array(struct rl_array *array)
{
	struct md_thread __rcu *thread = RCU_INITIALIZER(array->thread);

	flush_work(&array->resubmit);
	rl_drain_all(array);
	flush_work(&array->probe);
	md_unregister_thread(array->mddev, &thread);
	if (array->fusion) {
		rl_fusion_destroy(array->fusion);
		/* md stops this timer before its quiesce, where going home may restart it. */
		timer_delete_sync(&array->mddev->safemode_timer);
	}
	if (array->reshape) {
		rl_reshape_destroy(array->reshape);
		rl_engine_destroy(array->change.engine);
	}
	/* A PPL's engine may still be in the making. */
	flush_workqueue(array->engines_wq);
	rl_ppl_drop_engine(array);
	free_retired_engine(array);
	destroy_workqueue(array->engines_wq);
	if (array->engine)
		rl_engine_destroy(array->engine);
	rl_pool_destroy(array->pool);
	destroy_workqueue(array->wq);
	rl_drain_exit(array);
	kvfree(array);
}

/* Nothing wakes the new thread before finish_start() has stored it in mddev->thread. */
static int make_engine_and_thread(struct rl_array *array, sector_t sectors, const char *name)
{
	struct mddev *mddev = array->mddev;

	array->positions = rl_positions_on(&array->layout, sectors);
	array->engine = rl_engine_create(array, array->side, disk_devt(mddev->gendisk),
					 &array->layout, array->positions,
					 test_bit(MD_HAS_PPL, &mddev->flags) ?
					 rl_ppl_row_limit(array) : RL_NO_ROW_LIMIT, &array->tuning);
	if (array->engine && array->pool)
		rl_engine_set_claims(array->engine, &array->pool->claims);
	if (array->engine)
		array->thread = md_register_thread(manage_array, mddev, name);
	if (array->thread)
		return 0;
	rl_printk(err, mddev, "not enough memory");
	return -ENOMEM;
}

static void finish_start(struct rl_array *array)
{
	struct mddev *mddev = array->mddev;

	rcu_assign_pointer(mddev->thread, array->thread);
	array->thread = NULL;
	rl_debugfs_add(array);
	rl_proof_init(array);
	rl_register_pm_notifier(array);
	mddev->resync_max_sectors = mddev->dev_sectors;
	md_set_array_sectors(mddev, rl_size(mddev, 0, 0));
	if (array->fusion)
		rl_fusion_start(array->fusion);
	rl_printk(info, mddev, "%s active with %d out of %d devices, algorithm %d, %s parity",
		  mddev->clevel, rl_members_active(array), mddev->raid_disks,
		  rl_md_placement(mddev), rl_parity_name());
}

struct rl_array *rl_array_for_takeover(struct mddev *mddev, const struct rl_layout *layout,
				       sector_t positions, const char *name)
{
	struct rl_array *array = new_array(mddev, layout);
	int ret;

	lockdep_assert_held(&mddev->reconfig_mutex);

	if (!array)
		return ERR_PTR(-ENOMEM);
	ret = rl_members_init(array, positions) ?: check_member_count(array) ?:
	      make_engine_and_thread(array, positions, name);
	if (!ret)
		return array;
	free_array(array);
	return ERR_PTR(ret);
}

/*
 * md cannot undo the level change by now, so only warn of errors.  The array works without
 * its queue limits and sysfs files.
 */
static int complete_takeover(struct rl_array *array)
{
	struct mddev *mddev = array->mddev;
	struct md_rdev *rdev;

	/*
	 * The bitmap has no bits for a role that the old level lacked, so rebuild spares in
	 * full.
	 */
	rl_md_for_each_rdev(rdev, mddev)
		if (rdev->raid_disk < 0)
			rdev->saved_raid_disk = -1;
	/* raid456's sysfs files are gone already.  md would remove ours, which have their names. */
	mddev->to_remove = NULL;
	rl_members_recount(array);
	if (rl_limits_set(array))
		rl_printk(warn, mddev, "cannot set the queue's limits");
	if (rl_sysfs_add(mddev))
		rl_printk(warn, mddev, "cannot create the files in sysfs");
	finish_start(array);
	return 0;
}

/* Fill in @layout from @mddev.  During a reshape, this is the old layout. */
static int read_layout(struct mddev *mddev, struct rl_layout *layout)
{
	bool reshaping = mddev->reshape_position != RL_MD_MAX_SECTOR;
	s64 members = (s64)mddev->raid_disks - (reshaping ? mddev->delta_disks : 0);
	const char *why;

	if (!reshaping && rl_md_has_new_shape(mddev))
		why = "it has a new shape, but no reshape_position";
	else
		why = rl_layout_init(layout, mddev->level % RL_LEVEL_BASE, rl_md_placement(mddev),
				     clamp_t(s64, members, 0, INT_MAX), mddev->chunk_sectors);
	if (!why)
		return 0;
	rl_printk(err, mddev, "level %d, layout %d, %lld members, chunk of %d sectors: %s",
		  mddev->level, mddev->layout, members, mddev->chunk_sectors, why);
	return -EINVAL;
}

/*
 * If a crash came just as a spare was given a role, md takes that role from another device's
 * superblock.  The spare's own has no recovery_offset yet, so md would run the empty device
 * as In_sync.
 */
static void demote_unstarted_spares(struct mddev *mddev)
{
	struct md_rdev *rdev;

	rl_md_for_each_rdev(rdev, mddev) {
		if (!test_bit(In_sync, &rdev->flags) || !rl_md_calls_itself_spare(rdev))
			continue;
		rl_printk(notice, mddev, "%pg had not begun its role, and stays a spare",
			  rdev->bdev);
		clear_bit(In_sync, &rdev->flags);
		rdev->raid_disk = -1;
		rdev->saved_raid_disk = -1;
	}
}

/*
 * Unless the array is degraded, md rolls the event count back whenever the array becomes
 * clean.  A replacement, or a pool's copy-back target, that is missing at this start could
 * then return later and look current.  Force an update that advances the count for good.
 */
static void advance_events_if_copy_missing(struct mddev *mddev)
{
	unsigned int in_sb = 0, present = 0;
	struct md_rdev *rdev;

	rl_md_for_each_rdev(rdev, mddev) {
		if (rdev->raid_disk < 0 || test_bit(Journal, &rdev->flags))
			continue;
		in_sb = max(in_sb, rl_md_sb_role_count(rdev));
		present++;
	}
	if (!mddev->degraded && in_sb > present)
		set_bit(MD_SB_CHANGE_DEVS, &mddev->sb_flags);
}

static int set_up_members(struct rl_array *array)
{
	struct mddev *mddev = array->mddev;
	int ret = rl_drop_stale_members(mddev);

	if (ret)
		return ret;
	demote_unstarted_spares(mddev);
	if (mddev->reshape_position == RL_MD_MAX_SECTOR)
		ret = rl_members_after_reshape(array) ?: array->pool ? rl_pool_load(array) : 0;
	else
		array->roles = clamp_t(int, mddev->raid_disks, array->roles, RL_MAX_MEMBERS);
	ret = ret ?: rl_members_init(array, mddev->dev_sectors) ?: rl_journal_check(array) ?:
	      rl_reshape_check_unfinished(array) ?: check_member_count(array);
	if (ret)
		return ret;
	rl_members_recount(array);
	advance_events_if_copy_missing(mddev);
	return (test_bit(MD_HAS_PPL, &mddev->flags) ? rl_ppl_check(array) : 0) ?:
	       check_dirty(array);
}

static int open_log(struct rl_array *array)
{
	struct mddev *mddev = array->mddev;
	int ret;

	ret = test_bit(MD_HAS_PPL, &mddev->flags) ? rl_ppl_open(array, true) :
						    rl_journal_open(array);
	if (!ret && rl_host_broken(array)) {
		rl_printk(err, mddev, "too many members failed as the log was replayed");
		ret = -EIO;
	}
	return ret;
}

static int start_array(struct rl_array *array)
{
	struct mddev *mddev = array->mddev;
	struct rl_area_state state;
	int ret;

	/* The replay of a log may fail members, and rl_error_handler() needs ->private. */
	mddev->private = array;
	ret = make_engine_and_thread(array, mddev->dev_sectors, mddev->clevel) ?:
	      rl_area_find(array, &state) ?: rl_reshape_resume(array) ?: open_log(array) ?:
	      rl_area_open(array, &state) ?: rl_sysfs_add(mddev);
	if (ret)
		rl_printk(err, mddev, "cannot start: error %d", ret);
	return ret;
}

/* Allocate the array for rl_run(), with its layout but no members or engine yet. */
static struct rl_array *array_for_run(struct mddev *mddev)
{
	struct rl_pool_state *pool = NULL;
	struct rl_array *array = NULL;
	struct rl_layout layout;
	int ret = 0;

	if (rl_layout_is_pool(rl_md_placement(mddev)))
		pool = rl_pool_create(mddev, &layout);
	else
		ret = read_layout(mddev, &layout);
	if (IS_ERR(pool))
		return ERR_CAST(pool);

	ret = ret ?: rl_check_member_size(mddev, &layout, mddev->dev_sectors);
	if (!ret)
		array = new_array(mddev, &layout);
	if (!array) {
		rl_pool_destroy(pool);
		return ERR_PTR(ret ?: -ENOMEM);
	}
	array->pool = pool;
	mddev->dev_sectors = round_down(mddev->dev_sectors, BIT_ULL(layout.chunk_shift));
	return array;
}

int rl_run(struct mddev *mddev)
{
	struct rl_array *array;
	int ret;

	lockdep_assert_held(&mddev->reconfig_mutex);

	if (mddev->pers)
		return complete_takeover(mddev->private);

	ret = rl_refuse_unsupported(mddev) ?: rl_lockless_check(mddev, mddev->level);
	if (ret)
		return ret;
	array = array_for_run(mddev);
	if (IS_ERR(array))
		return PTR_ERR(array);
	ret = set_up_members(array) ?: rl_limits_set(array) ?: start_array(array);
	if (ret) {
		free_array(array);
		mddev->private = NULL;
		return ret;
	}
	finish_start(array);
	return 0;
}

void rl_free(struct mddev *mddev, void *private)
{
	struct rl_array *array = private;

	lockdep_assert_held(&mddev->reconfig_mutex);

	/* ->pers is set only in a level change, and the new personality would not keep the PPL. */
	if (mddev->pers) {
		clear_bit(MD_HAS_PPL, &mddev->flags);
		clear_bit(MD_HAS_MULTIPLE_PPLS, &mddev->flags);
	}
	WRITE_ONCE(array->stopping, true);
	rl_unregister_pm_notifier(array);
	rl_debugfs_remove(array);
	rl_sysfs_remove(mddev);
	free_array(array);
}

/* mdadm and monitoring scripts parse this line, so it has raid456's format. */
void rl_status(struct seq_file *seq, struct mddev *mddev)
{
	struct rl_array *array = mddev->private;
	int i, chunk_sectors = mddev->chunk_sectors;

	lockdep_assert_held(&mddev->lock);

	if (mddev->reshape_position != RL_MD_MAX_SECTOR)
		chunk_sectors = mddev->new_chunk_sectors;
	seq_printf(seq, " level %d, %dk chunk, ", mddev->level, chunk_sectors / 2);
	if (array->pool)
		seq_printf(seq, "pool of width %u, %u spares free, can lose %d",
			   rl_layout_slots(&array->layout), rl_pool_free_squares(array),
			   max((int)array->layout.parity - mddev->degraded, 0));
	else
		seq_printf(seq, "algorithm %d", rl_md_placement(mddev));
	/* RCU keeps the rdevs: md waits for a grace period before it frees one. */
	rcu_read_lock();
	seq_printf(seq, " [%d/%d] [", mddev->raid_disks, rl_members_active(array));
	for (i = 0; i < mddev->raid_disks; i++)
		seq_putc(seq, rl_member_is_whole(array, i) ? 'U' : '_');
	rcu_read_unlock();
	seq_putc(seq, ']');
}

void rl_quiesce(struct mddev *mddev, int quiesce)
{
	struct rl_array *array = mddev->private;
	struct rl_engine *engine;

	might_sleep();

	if (!quiesce) {
		rl_for_each_engine(engine, array)
			rl_engine_resume(engine);
		if (array->fusion && !rl_md_in_sync_thread(mddev))
			rl_fusion_resume(array->fusion);
		return;
	}
	/*
	 * To build the parity that a lockless bitmap has deferred, md has just cleared
	 * In_sync on a member, so that recovery would overwrite that member from the others.
	 * We compute only parity, so set In_sync again.
	 */
	if (rl_md_builds_parity(mddev))
		rl_spare_active(mddev);
	/*
	 * md quiesces as a recovery starts.  A lane that is stuck on a hung member would stall
	 * the quiesce, and all other I/O behind it.  So wait for the drain first, and give up
	 * if the member is failed only later: that interrupts the pass, and the next one
	 * quiesces again.
	 */
	if (rl_md_in_sync_thread(mddev)) {
		rl_drain_wait(array);
		rl_for_each_engine(engine, array)
			rl_engine_quiesce_for_sync(engine);
		return;
	}
	/* A stop destroys the bitmap next, but a read that is retried would still look at it. */
	if (rl_md_is_lockless(mddev) && test_bit(MD_CLOSING, &mddev->flags))
		rl_drain_all(array);
	if (array->fusion)
		rl_fusion_rest(array->fusion);
	rl_for_each_engine(engine, array)
		rl_engine_quiesce(engine);
	/*
	 * reconfig_mutex is held here: md quiesces without it only if there is a bitmap, and
	 * an array with a journal has none.
	 */
	if (array->journal)
		rl_journal_write_tail(array);
}
