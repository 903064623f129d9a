// SPDX-License-Identifier: GPL-2.0
/* md's sync thread: a reshape first, then a resync, spreading, rebuilds, and any scrub. */

#include "array/drain.h"
#include "array/members.h"
#include "array/pool-state.h"
#include "array/spare-space.h"
#include "oracle/oracle.h"

#define NO_JOB		RL_JOB_WRITE
#define RESHAPE		RL_JOB_FILL
#define SPREAD		RL_JOB_FETCH

#define PASS_FLAGS	(BIT(MD_RECOVERY_RUNNING) | BIT(MD_RECOVERY_SYNC) | \
			 BIT(MD_RECOVERY_REQUESTED))

static struct {
	enum rl_job job, requested;
	bool frozen, busy;
	unsigned int in_flight, mismatched;	/* sectors */
	sector_t checkpoint;
	u64 checkpoint_time;
} pass;

static bool is_interrupted(void)
{
	return md.mddev.recovery & BIT(MD_RECOVERY_INTR);
}

static bool is_being_rebuilt(const struct md_rdev *rdev)
{
	return is_working(rdev) && !rdev->state.in_sync && rdev->disk.member != JOURNAL;
}

/* Past the end if no device is being rebuilt. */
static sector_t least_rebuilt(void)
{
	sector_t least = RL_MD_MAX_SECTOR;
	struct md_rdev *rdev;

	for_each_device(rdev)
		if (is_being_rebuilt(rdev))
			least = min(least, rdev->state.rebuilt);
	return least;
}

static enum rl_job next_job(void)
{
	if (pass.frozen || md_is_broken() || md.read_only)
		return NO_JOB;
	if (md.array.reshape)
		return RESHAPE;
	if (md.state.resynced < sim.positions)
		return RL_JOB_RESYNC;
	if (rl_spread_is_due(&md.array))
		return SPREAD;
	return least_rebuilt() <= sim.positions ? RL_JOB_REBUILD : pass.requested;
}

/* md credits every device that is not in sync with the pass. */
static void note_rebuilt(sector_t position)
{
	struct md_rdev *rdev;

	for_each_device(rdev) {
		if (!is_being_rebuilt(rdev))
			continue;
		rdev->recovery_offset = max(rdev->recovery_offset, md_checkpoint_for(position));
		tally(rdev->state.replaces ? "replacements" :
		      rdev->state.is_new ? "full rebuilds" : "rebuilds by bitmap",
		      position == sim.positions);
	}
	view_update();
}

static void note_progress(sector_t position)
{
	trace("sync: done up to %llu", position);
	if (pass.job == RL_JOB_RESYNC) {
		loss_resync_ran(pass.checkpoint, position, pass.checkpoint_time);
		md.state.resynced = position;
	} else if (pass.job == RL_JOB_REBUILD) {
		note_rebuilt(position);
	}
	if (position == sim.positions && pass.job == RL_JOB_REBUILD) {
		view_watch();
		rl_spare_active(&md.mddev);
		view_unwatch();
	}
	if (position == sim.positions && !md.mddev.degraded)
		bitmap_all_synced();
	md_update_sb(&md.mddev, 1);
	pass.checkpoint = position;
	pass.checkpoint_time = stamp();
}

/* Everything below @position is done, unless a device failed meanwhile. */
static void checkpoint(sector_t position)
{
	sleep_until(&pass, !pass.in_flight);
	if (pass.job == SPREAD)
		pool_checkpoint(position);
	md_lock();
	md_update_sb(&md.mddev, 1);
	if (!is_interrupted())
		note_progress(position);
	mddev_unlock(&md.mddev);
}

static void sync_range(sector_t position, unsigned int sectors)
{
	sectors = area_sync_end(position, position + sectors) - position;
	pass.in_flight += sectors;
	if (sim.pool && (pass.job == SPREAD || pass.job == RL_JOB_REBUILD))
		rl_engine_rebuild_pool(md.array.engine, position, sectors,
				       pass.job == SPREAD && md.array.pool->pairs);
	else
		rl_engine_sync(md.array.engine, pass.job, position, sectors);
}

static void sync_from(sector_t position)
{
	bool may_skip = pass.job == RL_JOB_RESYNC ||
			(pass.job == RL_JOB_REBUILD && !rl_members_need_full_rebuild(&md.array));

	trace("sync: job %d from %llu", pass.job, position);
	pass.checkpoint = position;
	pass.checkpoint_time = stamp();
	while (position < sim.positions && rl_drain_wait(&md.array) && !is_interrupted()) {
		unsigned int sectors = (1 + spread(6)) * PAGE_SECTORS;

		sectors = min(sectors, sim.positions - position);
		if (!area_before_sync(position + sectors)) {
			sync_interrupt();
			break;
		}
		if (bitmap_is_needed(position, &sectors) || !may_skip)
			sync_range(position, sectors);
		position += sectors;
		if (position < sim.positions && one_in(6))
			checkpoint(position);
		if (one_in(4))
			sleep_ticks(spread(sim.latency_bits + 2));
	}
	checkpoint(position);
}

static void spread_members(void)
{
	sector_t position = pool_begin_spreading();

	if (position != RL_POOL_ALL)
		sync_from(position);
}

static void rebuild(void)
{
	/* So that the bitmap knows of every write that missed a member. */
	if (md.mddev.bitmap) {
		rl_engine_quiesce_for_sync(md.array.engine);
		rl_engine_resume(md.array.engine);
	}
	sync_from(min(least_rebuilt(), sim.positions));
	if (sim.pool) {
		/* md's thread may get there first, but the pass is not idle until one has. */
		sleep_ticks(below(8 * sim.jiffy_ticks));
		pool_update_record();
	}
}

static void run_pass(void)
{
	struct blk_plug plug;

	pass.mismatched = 0;
	if (!rl_drain_wait(&md.array))
		return;
	pool_update_record();
	blk_start_plug(&plug);
	if (pass.job == RESHAPE) {
		if (!reshape_run())
			pass.frozen = true;
	} else if (pass.job == RL_JOB_RESYNC) {
		sync_from(md.state.resynced);
	} else if (pass.job == SPREAD) {
		spread_members();
	} else if (pass.job == RL_JOB_REBUILD) {
		rebuild();
	} else {
		pass.requested = NO_JOB;
		sync_from(0);
	}
	blk_finish_plug(&plug);
	area_after_sync();
}

static unsigned long flags_for(enum rl_job job)
{
	if (job == RL_JOB_CHECK || job == RL_JOB_REPAIR)
		return PASS_FLAGS;
	return BIT(MD_RECOVERY_RUNNING) | (job == RL_JOB_RESYNC ? BIT(MD_RECOVERY_SYNC) : 0);
}

/* md removes failed devices before every pass.  Here they often stay, as they do if it is slow. */
static void look_for_work(void)
{
	struct mddev *mddev = &md.mddev;

	if (!md.read_only && (rl_spread_is_due(&md.array) || one_in(4)))
		md_remove_unused();
	/* The end of a drain interrupts a pass, and must not hit the next instead. */
	spin_lock_irq(&md.array.lock);
	mddev->recovery &= ~(BIT(MD_RECOVERY_NEEDED) | BIT(MD_RECOVERY_INTR));
	spin_unlock_irq(&md.array.lock);

	pass.job = next_job();
	if (pass.job == NO_JOB)
		return;
	mddev->recovery |= flags_for(pass.job);
	run_pass();
	mddev->recovery = (mddev->recovery & ~PASS_FLAGS) | BIT(MD_RECOVERY_NEEDED);
	pass.job = NO_JOB;
}

static void sync_thread(void *unused)
{
	for (;;) {
		sleep_until(&md, !sync_is_idle() || md.stopping);
		if (md.stopping)
			break;
		pass.busy = true;
		look_for_work();
		pass.busy = false;
		wake_channel(&md);
	}
	md_thread_ends();
}

void sync_start_thread(void)
{
	memset(&pass, 0, sizeof(pass));
	pass.job = NO_JOB;
	pass.requested = NO_JOB;
	md.mddev.recovery |= BIT(MD_RECOVERY_NEEDED);
	md_spawn("sync", sync_thread);
}

void sync_interrupt(void)
{
	md.mddev.recovery |= BIT(MD_RECOVERY_INTR);
	wake_channel(&md.mddev.recovery_wait);
}

void sync_freeze(void)
{
	pass.frozen = true;
	sync_interrupt();
	sleep_until(&md, !pass.busy);
}

void sync_thaw(void)
{
	pass.frozen = false;
	md.mddev.recovery |= BIT(MD_RECOVERY_NEEDED);
	wake_channel(&md);
}

void sync_request(enum rl_job job)
{
	pass.requested = job;
	md.mddev.recovery |= BIT(MD_RECOVERY_NEEDED);
	wake_channel(&md);
}

bool sync_is_idle(void)
{
	return !pass.busy && (pass.frozen || !(md.mddev.recovery & BIT(MD_RECOVERY_NEEDED)));
}

unsigned int sync_wait_idle(void)
{
	sleep_until(&md, sync_is_idle());
	return pass.mismatched;
}

u64 sync_checkpoint_time(void)
{
	return pass.checkpoint_time;
}

void rl_host_sync_done(struct rl_array *array, unsigned int sectors, unsigned int mismatched)
{
	sched_point();
	check(sectors <= pass.in_flight, "more of a sync ends than was begun");
	check(!mismatched || pass.job == RL_JOB_RESYNC || damage_is_planted() || loss_any_ruined(),
	      "a sync finds %u sectors mismatched", mismatched);
	pass.mismatched += mismatched;
	pass.in_flight -= sectors;
	if (!pass.in_flight)
		wake_channel(&pass);
	sched_progress();
	sched_point();
}

void rl_host_sync_skipped(struct rl_array *array, sector_t position, unsigned int sectors)
{
	unsigned int block;

	sched_point();
	for_each_block_on(block, NULL, md.state.side->offset + position, sectors)
		check(loss_exceeds_parity(block, sync_checkpoint_time()),
		      "a sync could have read column %u", block);
}

void rl_host_account_sync(struct bio *bio)
{
	bio->for_sync = true;
}

bool rl_host_parity_trusted(struct rl_array *array, sector_t start, sector_t end)
{
	return end <= READ_ONCE(md.state.resynced);
}

bool rl_host_may_detour(struct rl_array *array, sector_t start, sector_t end)
{
	return rl_host_parity_trusted(array, start, end);
}

bool rl_host_may_restore(struct rl_array *array)
{
	return READ_ONCE(md.repairs_data);
}

void rl_host_mismatched(struct rl_array *array, bool explained)
{
	check(!explained || (sim.parity == 2 && pass.job != RL_JOB_RESYNC),
	      "a mismatch is put down to one member without both P and Q to go by");
}
