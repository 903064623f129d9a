// SPDX-License-Identifier: GPL-2.0
/* Resync, recovery, check and repair.  md's sync thread sets the pace. */

#include <linux/math64.h>

#include "array/drain.h"
#include "array/members.h"
#include "array/pool-state.h"
#include "personality/fusion.h"
#include "personality/lockless.h"
#include "personality/pool-sync.h"
#include "personality/proof.h"
#include "personality/reshape-sync.h"
#include "personality/sync.h"

static bool doing(struct mddev *mddev, enum recovery_flags flag)
{
	return test_bit(flag, &mddev->recovery);
}

static enum rl_job current_job(struct mddev *mddev)
{
	if (!doing(mddev, MD_RECOVERY_SYNC))
		return RL_JOB_REBUILD;
	/*
	 * md counts even a check towards a resync that is still due, so the pass must be a
	 * resync.
	 */
	if (!doing(mddev, MD_RECOVERY_REQUESTED) || mddev->resync_offset != RL_MD_MAX_SECTOR)
		return RL_JOB_RESYNC;
	return doing(mddev, MD_RECOVERY_CHECK) ? RL_JOB_CHECK : RL_JOB_REPAIR;
}

static bool is_full_rebuild(struct rl_array *array)
{
	return !doing(array->mddev, MD_RECOVERY_SYNC) && rl_members_need_full_rebuild(array);
}

/*
 * Whether the bitmap must keep the bits of chunks that this pass has synced.  A member that
 * has just failed may lack the latest writes.  Until a full rebuild is complete, the old
 * member could be re-added in place of the new one.  And a stuck resync has to visit its
 * chunks again.
 */
static bool must_keep_bits(struct rl_array *array)
{
	return rl_members_vacancy(array) || rl_host_sb_pending(array) ||
	       READ_ONCE(array->resync_stuck) ||
	       (is_full_rebuild(array) && array->mddev->curr_resync < array->mddev->dev_sectors);
}

/* Whether some member will need the bitmap's bits after this pass. */
static bool stays_degraded(struct rl_array *array)
{
	if (doing(array->mddev, MD_RECOVERY_SYNC))
		return array->mddev->degraded;
	return rl_members_vacancy(array);
}

/*
 * Let the bitmap clear the bits below @position.  ->cond_end_sync() would wait for the sync
 * I/O itself, but would not notice that a member failed during the wait and still needs the
 * bits.
 */
static void checkpoint_bitmap(struct rl_array *array, sector_t position)
{
	struct mddev *mddev = array->mddev;

	if (!mddev->bitmap || time_before(jiffies, array->next_checkpoint))
		return;
	wait_event(mddev->recovery_wait, !atomic_read(&mddev->recovery_active));
	rl_engine_flush(array->engine);
	if (!doing(mddev, MD_RECOVERY_INTR) && !must_keep_bits(array))
		mddev->bitmap_ops->cond_end_sync(mddev, position, true);
	array->next_checkpoint = jiffies + rl_md_bitmap_period(mddev);
}

static void finish_bitmap(struct rl_array *array, sector_t end)
{
	struct mddev *mddev = array->mddev;
	sector_t position = mddev->curr_resync, blocks;

	if (!mddev->bitmap)
		goto out;
	rl_engine_flush(array->engine);
	if (must_keep_bits(array))
		position = 0;
	/*
	 * Keep the bits of chunks that were begun and not finished.  The lockless bitmap
	 * handles all chunks from @position on in one call.
	 */
	if (position < end) {
		do {
			mddev->bitmap_ops->end_sync(mddev, position, &blocks);
			position += blocks;
		} while (position < array->sync_end && !rl_md_is_lockless(mddev));
	}
	mddev->bitmap_ops->close_sync(mddev);
	if (rl_md_is_lockless(mddev))
		rl_lockless_after_sync(array);
out:
	array->sync_end = 0;
}

/*
 * Whether a member is missing or is to be replaced.  md starts no recovery while a resync is
 * due, so a stuck resync must then give way: redundancy matters more than a few columns'
 * parity.
 */
static bool needs_recovery(struct rl_array *array)
{
	struct md_rdev *rdev;
	bool needed = READ_ONCE(array->mddev->degraded);

	rcu_read_lock();
	/* After a restart, only the new device shows that a replacement has begun. */
	rl_md_for_each_rdev_rcu(rdev, array->mddev)
		if (!test_bit(Faulty, &rdev->flags))
			needed |= test_bit(WantReplacement, &rdev->flags) ||
				  test_bit(Replacement, &rdev->flags);
	rcu_read_unlock();
	return needed;
}

/*
 * md counts every sector that it has requested as synced.  Move resync_offset back if that is
 * false, because the array is broken or the resync could not read some columns.  Returns true
 * in those cases, and md must then not advance resync_offset.
 */
static bool rewind_checkpoint(struct rl_array *array)
{
	struct mddev *mddev = array->mddev;
	sector_t done = RL_MD_MAX_SECTOR;
	bool broken = rl_host_broken(array), rewound;

	if (READ_ONCE(mddev->resync_offset) == RL_MD_MAX_SECTOR)
		return false;

	spin_lock_irq(&array->lock);
	rewound = broken || (READ_ONCE(array->resync_stuck) && !needs_recovery(array));
	if (rewound)
		done = array->first_unread;
	if (broken)
		done = min(done, READ_ONCE(array->last_good_offset));
	if (done < READ_ONCE(mddev->resync_offset)) {
		WRITE_ONCE(mddev->resync_offset, done);
		set_bit(MD_SB_CHANGE_CLEAN, &mddev->sb_flags);
	}
	spin_unlock_irq(&array->lock);
	return rewound;
}

void rl_resync_rewind_if_stuck(struct rl_array *array)
{
	if (READ_ONCE(array->resync_stuck))
		rewind_checkpoint(array);
}

/* Without MD_RECOVERY_FROZEN, md would restart the resync at once, and fail in the same place. */
static void freeze_resync(struct rl_array *array)
{
	struct mddev *mddev = array->mddev;

	set_mask_bits(&mddev->recovery, 0, BIT(MD_RECOVERY_INTR) | BIT(MD_RECOVERY_FROZEN));
	WRITE_ONCE(array->frozen_end, rl_host_broken(array) ? 0 : mddev->dev_sectors);
	rl_printk(crit, mddev, "the resync is still due from sector %llu on: %s",
		  mddev->resync_offset,
		  rl_host_broken(array) ? "the array has failed" :
		  "too many members cannot read there; write idle to sync_action to try again");
}

void rl_resync_yield_to_recovery(struct rl_array *array)
{
	sector_t end = READ_ONCE(array->frozen_end);
	struct mddev *mddev = array->mddev;

	/* The administrator has cancelled the resync, so a freeze is no longer ours to lift. */
	if (end && READ_ONCE(mddev->resync_offset) == RL_MD_MAX_SECTOR) {
		WRITE_ONCE(array->frozen_end, 0);
		return;
	}
	if (!end || doing(mddev, MD_RECOVERY_RUNNING) || !needs_recovery(array) ||
	    rl_host_broken(array) || !mutex_trylock(&mddev->reconfig_mutex))
		return;

	rl_printk(crit, mddev, "the resync gives way to a rebuild: run a repair after that");
	WRITE_ONCE(array->frozen_end, 0);
	/* Space that the array has gained since the freeze still needs its resync. */
	WRITE_ONCE(mddev->resync_offset, end < mddev->dev_sectors ? end : RL_MD_MAX_SECTOR);
	set_bit(MD_SB_CHANGE_DEVS, &mddev->sb_flags);
	set_mask_bits(&mddev->recovery, BIT(MD_RECOVERY_FROZEN), BIT(MD_RECOVERY_NEEDED));
	mddev_unlock(mddev);
}

static void end_pass(struct rl_array *array, sector_t end)
{
	struct mddev *mddev = array->mddev;
	bool whole = mddev->curr_resync >= end;

	/* A PPL's units stop asking for a resync before any superblock write has flushed it. */
	if (test_bit(MD_HAS_PPL, &mddev->flags))
		rl_engine_flush(array->engine);
	finish_bitmap(array, end);
	rl_proof_conclude(array);
	if (!whole)
		rl_printk(notice, mddev,
			  "the sync was cut short, and has not covered sectors %llu to %llu",
			  mddev->curr_resync > MD_RESYNC_ACTIVE ? mddev->curr_resync : 0, end);
	if (doing(mddev, MD_RECOVERY_SYNC) && rewind_checkpoint(array)) {
		/* This keeps md from advancing resync_offset as the pass ends. */
		mddev->curr_resync = MD_RESYNC_ACTIVE;
		if (whole || rl_host_broken(array))
			freeze_resync(array);
	}
	spin_lock_irq(&array->lock);
	WRITE_ONCE(array->last_good_offset, RL_MD_MAX_SECTOR);
	array->first_unread = RL_MD_MAX_SECTOR;
	WRITE_ONCE(array->resync_stuck, false);
	spin_unlock_irq(&array->lock);
}

/*
 * Tell the bitmap that the chunk at @position is about to be synced.  Returns whether the
 * chunk needs a sync, and sets @sectors to how far that answer holds.
 */
static bool begin_chunk(struct mddev *mddev, sector_t position, sector_t *sectors, bool degraded)
{
	*sectors = RL_MAX_SYNC_SECTORS;
	if (!mddev->bitmap)
		return true;
	/*
	 * Do not tell a lockless bitmap of a scrub.  A scrub may begin within a chunk, and
	 * the whole chunk would then be marked as synced.
	 */
	if (rl_md_is_lockless(mddev) && doing(mddev, MD_RECOVERY_REQUESTED)) {
		*sectors = round_up(position + 1, rl_lockless_grain(mddev)) - position;
		return true;
	}
	return mddev->bitmap_ops->start_sync(mddev, position, sectors, degraded);
}

sector_t rl_sync_request_sectors(struct mddev *mddev, sector_t sector, sector_t sectors,
				 sector_t end)
{
	/* sync_max can change at any time; md looks again before the next call. */
	end = clamp(READ_ONCE(mddev->resync_max), sector + 1, end);
	return min3(sectors, end - sector,
		    RL_MAX_SYNC_SECTORS - (sector & (RL_MAX_SYNC_SECTORS - 1)));
}

/* A fusion area's scratch space has no parity, and needs none rebuilt. */
static void sync_positions(struct rl_array *array, enum rl_job job, sector_t start, sector_t end,
			   bool only_pairs)
{
	sector_t stop = end;

	if (array->fusion)
		stop = clamp(rl_fusion_area(array->fusion)->scratch, start, end);
	if (array->pool && job == RL_JOB_REBUILD)
		rl_engine_rebuild_pool(array->engine, start, stop - start, only_pairs);
	else
		rl_engine_sync(array->engine, job, start, stop - start);
	if (stop < end)
		rl_host_sync_done(array, end - stop, 0);
}

sector_t rl_sync_range(struct rl_array *array, enum rl_job job, sector_t sector, sector_t sectors,
		       bool only_pairs)
{
	struct rl_pool_state *pool = array->pool;
	sector_t start, end;

	if (!pool) {
		sync_positions(array, job, sector, sector + sectors, false);
		return sector + sectors;
	}

	start = min(rl_pool_scale_up(&array->layout, sector), array->positions);
	end = min(rl_pool_scale_up(&array->layout, sector + sectors), array->positions);
	if (start == end) {
		rl_md_done_sync(array->mddev, sectors);
		return end;
	}
	spin_lock_irq(&array->lock);
	pool->sectors_in_flight += sectors;
	pool->positions_in_flight += end - start;
	spin_unlock_irq(&array->lock);
	sync_positions(array, job, start, end, only_pairs);
	return end;
}

/*
 * How many of md's sectors to report as done for @positions.  In a pool this is their share
 * of the sectors in flight, rounded down, so that md's count reaches 0 only when all I/O has
 * ended.
 */
static unsigned int sectors_done(struct rl_array *array, unsigned int positions)
{
	struct rl_pool_state *pool = array->pool;
	unsigned long flags;
	unsigned int share;

	if (!pool)
		return positions;
	spin_lock_irqsave(&array->lock, flags);
	share = div_u64((u64)pool->sectors_in_flight * positions, pool->positions_in_flight);
	pool->sectors_in_flight -= share;
	pool->positions_in_flight -= positions;
	spin_unlock_irqrestore(&array->lock, flags);
	return share;
}

/*
 * Whether to skip the rest of a resync or scrub, because no redundancy is left to compare.  A
 * pool never does: most of its stripes still have some.  The pass must reach its end rather
 * than abort, because md starts no recovery while a resync is due.
 */
static bool skips_the_rest(struct rl_array *array, enum rl_job job, sector_t sector)
{
	struct mddev *mddev = array->mddev;

	if (array->pool || mddev->degraded < array->layout.parity)
		return false;
	rl_printk(warn, mddev, "no parity is left to %s from sector %llu on",
		  job == RL_JOB_RESYNC ? "resync" : "scrub", sector);
	if (job == RL_JOB_RESYNC)
		rl_proof_set_unproven(array, "a resync could not finish");
	return true;
}

sector_t rl_sync_request(struct mddev *mddev, sector_t position, sector_t end,
			 int *skipped)
{
	struct rl_array *array = mddev->private;
	enum rl_job job = current_job(mddev);
	sector_t sectors, allowed;

	might_sleep();
	lockdep_assert_not_held(&mddev->reconfig_mutex);

	/* md takes a return of 0 for an interruption. */
	if (position < end && !rl_drain_wait(array))
		return 0;
	if (array->reshape)
		return rl_reshape_request(array, position, end, skipped);
	allowed = rl_area_before_sync(array, position, end);
	if (!allowed)
		return 0;
	if (array->pool && rl_pool_takes_pass(array, job, position, end))
		return rl_pool_sync_request(array, position, end, skipped);
	if (position >= end) {
		end_pass(array, end);
		return 0;
	}

	if (doing(mddev, MD_RECOVERY_SYNC) && rl_host_broken(array))
		return 0;
	WRITE_ONCE(array->frozen_end, 0);
	rewind_checkpoint(array);
	WRITE_ONCE(array->last_good_offset, mddev->resync_offset);
	if (doing(mddev, MD_RECOVERY_SYNC) && skips_the_rest(array, job, position)) {
		*skipped = 1;
		return end - position;
	}
	/*
	 * Skip chunks that the bitmap calls clean, unless a device needs a full rebuild.
	 * That holds even in a resync, which md counts as a recovery if a member fails
	 * meanwhile.  With @degraded set, begin_chunk() only asks, and clears no bit.
	 */
	if (!doing(mddev, MD_RECOVERY_REQUESTED) && !rl_members_need_full_rebuild(array) &&
	    !begin_chunk(mddev, position, &sectors, true)) {
		*skipped = 1;
		return min(sectors, allowed);
	}

	if (!array->sync_end)
		array->next_checkpoint = jiffies + rl_md_bitmap_period(mddev);
	checkpoint_bitmap(array, position);
	begin_chunk(mddev, position, &sectors, stays_degraded(array));

	sectors = rl_sync_request_sectors(mddev, position, sectors, end);
	array->sync_end = position + sectors;
	if (rl_md_is_lockless(mddev) && !rl_md_has_parity_at(mddev, position)) {
		*skipped = job == RL_JOB_CHECK;
		job = RL_JOB_RESYNC;
	}
	if (!*skipped) {
		rl_proof_cover(array, job, position, sectors);
		rl_sync_range(array, job, position, sectors, false);
	}
	return sectors;
}

void rl_host_sync_done(struct rl_array *array, unsigned int sectors,
		       unsigned int mismatched)
{
	/* Do not count mismatches in parity that a lockless bitmap has yet to have built. */
	if (mismatched &&
	    (doing(array->mddev, MD_RECOVERY_SYNC) || !rl_md_is_lockless(array->mddev)))
		atomic64_add(mismatched, &array->mddev->resync_mismatches);
	rl_md_done_sync(array->mddev, sectors_done(array, sectors));
}

void rl_host_mismatched(struct rl_array *array, bool explained)
{
	enum rl_job job = current_job(array->mddev);

	/*
	 * Mismatches are expected in a resync or a lazy recovery: nothing trusts that parity
	 * yet.
	 */
	if (job != RL_JOB_RESYNC && !rl_md_builds_parity(array->mddev))
		rl_proof_mismatch(array, explained, job != RL_JOB_CHECK);
}

void rl_host_sync_skipped(struct rl_array *array, sector_t position, unsigned int sectors)
{
	sector_t sector = rl_md_sector(array, position);
	unsigned long flags;

	rl_printk(err_ratelimited, array->mddev,
		  "cannot sync %u sectors at %llu of the members' data: too many members cannot read there",
		  sectors, sector);
	rl_proof_set_unproven(array, "a sync could not read a column");
	spin_lock_irqsave(&array->lock, flags);
	array->first_unread = min(array->first_unread, sector);
	spin_unlock_irqrestore(&array->lock, flags);
}

void rl_host_account_sync(struct bio *bio)
{
	rl_md_account_sync(bio);
}

bool rl_host_parity_trusted(struct rl_array *array, sector_t start, sector_t end)
{
	struct mddev *mddev = array->mddev;

	if (rl_md_is_lockless(mddev))
		return end <= READ_ONCE(mddev->resync_offset) &&
		       rl_lockless_has_parity(mddev, start, end);
	/* Pairs with resync_everything(), which resets resync_offset before it clears the flag. */
	return !smp_load_acquire(&array->had_lockless) &&
	       rl_md_end(array, end) <= READ_ONCE(mddev->resync_offset);
}
