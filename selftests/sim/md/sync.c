// SPDX-License-Identifier: GPL-2.0
/* md's sync thread: a reshape first, then a resync, spreading, rebuilds, and any scrub. */

#include "md/md.h"
#include "oracle/oracle.h"

#define NO_JOB		RL_JOB_WRITE
#define RESHAPE		RL_JOB_FILL
#define SPREAD		RL_JOB_FETCH

static struct {
	enum rl_job job, requested;
	bool frozen, interrupted, pairs;
	unsigned int in_flight, mismatched;	/* sectors */
	sector_t checkpoint;
	u64 checkpoint_time;
} pass;

static enum rl_job next_job(void)
{
	if (pass.frozen || md.broken || md.read_only)
		return NO_JOB;
	if (md.reshape)
		return RESHAPE;
	if (md.state.resynced < sim.positions)
		return RL_JOB_RESYNC;
	if (pool_is_due())
		return SPREAD;
	return md_is_rebuilding(false) ? RL_JOB_REBUILD : pass.requested;
}

/* Everything below @position is done, unless a device failed meanwhile. */
static void checkpoint(sector_t position)
{
	sleep_until(&pass, !pass.in_flight);
	md_record();
	if (pass.job == SPREAD)
		pool_checkpoint(pass.pairs, position);
	if (pass.interrupted)
		return;

	trace("sync: done up to %llu", position);
	if (pass.job == RL_JOB_RESYNC) {
		loss_resync_ran(pass.checkpoint, position, pass.checkpoint_time);
		md.state.resynced = position;
	} else if (pass.job == RL_JOB_REBUILD) {
		md_rebuilt_to(position);
	}
	if (position == sim.positions && !md_degraded())
		bitmap_all_synced();
	md_record();
	pass.checkpoint = position;
	pass.checkpoint_time = stamp();
}

static void sync_from(sector_t position)
{
	bool may_skip = pass.job == RL_JOB_RESYNC ||
			(pass.job == RL_JOB_REBUILD && !md_is_rebuilding(true));

	trace("sync: job %d from %llu", pass.job, position);
	pass.checkpoint = position;
	pass.checkpoint_time = stamp();
	while (position < sim.positions && !pass.interrupted) {
		unsigned int sectors = (1 + spread(6)) * PAGE_SECTORS;

		sectors = min(sectors, sim.positions - position);
		if (bitmap_is_needed(position, &sectors) || !may_skip) {
			pass.in_flight += sectors;
			if (sim.pool && (pass.job == SPREAD || pass.job == RL_JOB_REBUILD))
				rl_engine_rebuild_pool(md.engine, position, sectors, pass.pairs);
			else
				rl_engine_sync(md.engine, pass.job, position, sectors);
		}
		position += sectors;
		if (position < sim.positions && one_in(6))
			checkpoint(position);
		if (one_in(4))
			sleep_ticks(spread(sim.latency_bits + 2));
	}
	checkpoint(position);
}

static void run_pass(void)
{
	struct blk_plug plug;

	pass.interrupted = false;
	pass.mismatched = 0;
	pass.pairs = false;
	blk_start_plug(&plug);
	if (pass.job == RESHAPE) {
		if (!reshape_run())
			pass.frozen = true;
	} else if (pass.job == RL_JOB_RESYNC) {
		sync_from(md.state.resynced);
	} else if (pass.job == SPREAD) {
		sector_t position = pool_begin_spreading(&pass.pairs);

		if (position != RL_POOL_ALL)
			sync_from(position);
	} else if (pass.job == RL_JOB_REBUILD) {
		if (sim.pool)
			pool_settle();
		/* So that the bitmap knows of every write that missed a member. */
		if (rl_host_bitmap_shift(&md)) {
			rl_engine_quiesce(md.engine);
			rl_engine_resume(md.engine);
		}
		sync_from(md_least_rebuilt());
		if (sim.pool) {
			/* md's thread does this, when it gets round to it. */
			sleep_ticks(below(8 * sim.jiffy_ticks));
			pool_settle();
		}
	} else {
		pass.requested = NO_JOB;
		sync_from(0);
	}
	blk_finish_plug(&plug);
}

static void sync_thread(void *unused)
{
	for (;;) {
		sleep_until(&md, next_job() != NO_JOB || md.stopping);
		if (md.stopping)
			break;
		pass.job = next_job();
		run_pass();
		pass.job = NO_JOB;
		wake_channel(&md);
	}
	md_thread_ends();
}

void sync_start_thread(void)
{
	memset(&pass, 0, sizeof(pass));
	pass.job = NO_JOB;
	pass.requested = NO_JOB;
	md_spawn("sync", sync_thread);
}

void sync_interrupt(void)
{
	pass.interrupted = true;
}

bool rl_host_interrupted(struct rl_array *array)
{
	return READ_ONCE(pass.interrupted);
}

void sync_freeze(void)
{
	pass.frozen = true;
	sync_interrupt();
	sleep_until(&md, pass.job == NO_JOB);
}

void sync_thaw(void)
{
	pass.frozen = false;
	wake_channel(&md);
}

void sync_request(enum rl_job job)
{
	pass.requested = job;
	wake_channel(&md);
}

bool sync_is_idle(void)
{
	return pass.job == NO_JOB && next_job() == NO_JOB;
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
