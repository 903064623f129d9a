// SPDX-License-Identifier: GPL-2.0
/* Creating, starting and stopping the array, and md's thread. */

#include "array/completion.h"
#include "array/drain.h"
#include "array/pool-state.h"
#include "oracle/oracle.h"

#define RECORD_BITS	12

struct model md;

/* Some arrays are yet to have their first resync, and some lack members. */
void md_create(void)
{
	bool synced = sim.every_cut || !one_in(8);
	unsigned int member, missing;

	memset(&md, 0, sizeof(md));
	md.sides[0] = sim.first;
	md.state.side = md.sides;
	for (member = 0; member < md_roles(); member++) {
		md.state.roles[member].rdev = md_new_device(member);
		md.devices->state = (struct device_state){ .in_sync = true };
	}
	oracle_create(synced);
	bitmap_replace();
	log_create();
	if (sim.pool)
		pool_create();
	if (synced)
		md.state.resynced = sim.positions;
	else
		bitmap_need(0, sim.positions);

	md_write_superblocks();
	for (missing = sim.every_cut ? 0 : pick(0, 0, 0, 0, 1, sim.parity); missing; missing--)
		md.state.roles[below(md_roles())].rdev->state.faulty = true;
	md_write_superblocks();
}

void md_destroy(void)
{
	struct md_rdev *rdev;

	while ((rdev = md.devices)) {
		md.devices = rdev->older;
		disk_exit(&rdev->disk);
		free(rdev);
	}
	oracle_destroy();
}

void md_spawn(const char *name, void (*body)(void *unused))
{
	md.threads++;
	sched_spawn(name, ANY_CPU, body, NULL);
}

void md_thread_ends(void)
{
	md.threads--;
	wake_channel(&md);
}

static void free_retired_engine(void)
{
	if (md.array.retired)
		rl_engine_destroy(md.array.retired);
	md.array.retired = NULL;
}

/* Only a fusion area writes without a request, so only there can the mark make a difference. */
static void mark_clean_if_idle(void)
{
	struct mddev *mddev = &md.mddev;
	u64 time;

	if (mddev->in_sync || md.read_only || !one_in(4) || !mutex_trylock(&mddev->reconfig_mutex))
		return;
	time = stamp();
	if (!mddev->writes_pending.count && !mddev->lock.owner && !mddev->sb_flags &&
	    !md.array.sb_pending && !md.failing && !md_unnoticed_death() && !md_is_broken()) {
		md_write_superblocks();
		history_flushed(time);
		mddev->in_sync = true;
	}
	mutex_unlock(&mddev->reconfig_mutex);
}

static void check_recovery(void)
{
	struct mddev *mddev = &md.mddev;

	if (!(mddev->sb_flags || md.array.tail_moved || bitmap_can_age()) ||
	    !mutex_trylock(&mddev->reconfig_mutex))
		return;
	if (bitmap_can_age())
		bitmap_age();
	else if (mddev->sb_flags)
		md_update_sb(mddev, 0);
	log_record_tail();
	mddev_unlock(mddev);
}

/* As the personality's manage_array(), and slow to come when it is woken. */
static void md_thread(void *unused)
{
	while (!md.stopping) {
		sleep_until(&md, md.woken || md.stopping);
		sleep_ticks(spread(RECORD_BITS));
		/* Long enough for a quiesce or a power cut to come while writes are held. */
		if (md.array.sb_pending && one_in(4))
			sleep_ticks(below(3 * HZ * sim.jiffy_ticks));
		md.woken = false;
		free_retired_engine();
		rl_drain_advance(&md.array);
		if (sim.fusion) {
			area_note_drain();
			mark_clean_if_idle();
		}
		check_recovery();
		rl_release_held_writes(&md.array);
		pool_try_update_record();
		wake_channel(&md);
	}
	md_thread_ends();
}

static struct rl_tuning tuning;

static void choose_tuning(void)
{
	tuning.cache_mib = pick(0, 2, 6, 20, 1000);
	tuning.rmw = pick(RL_RMW_NEVER, RL_RMW_IF_FEWER_READS, RL_RMW_IF_FEWER_READS,
			  RL_RMW_UNLESS_MORE_READS);
	tuning.batching = !one_in(5);
	tuning.intent_counters = !one_in(4);
	tuning.skip_copy = (!sim.unstable_pages || sim.log == LOG_JOURNAL) && one_in(2);
	tuning.stall_ms = pick(0, 1000, 1000, 4000);
	tuning.stall_stragglers = pick(1, 1, 3);
	md.repairs_data = !one_in(4);
}

/* Only a journal makes skip_copy safe for unstable pages. */
static bool drop_unsafe_skip_copy(void)
{
	bool unsafe = tuning.skip_copy && sim.unstable_pages && !md.state.journal;

	tuning.skip_copy &= !unsafe;
	return unsafe;
}

void md_apply_tuning(void)
{
	rl_engine_tune(md.array.engine, &tuning);
	if (md.array.reshape)
		rl_engine_tune(md.array.change.engine, &tuning);
	if (md.array.fusion)
		rl_fusion_tune(md.array.fusion, &tuning);
}

void md_tune(void)
{
	choose_tuning();
	drop_unsafe_skip_copy();
	mutex_lock(&md.array.knob_lock);
	md_apply_tuning();
	mutex_unlock(&md.array.knob_lock);
}

void md_journal_changed(void)
{
	if (drop_unsafe_skip_copy())
		rl_engine_tune(md.array.engine, &tuning);
}

void md_layout(struct rl_layout *layout, const struct side *side)
{
	const char *why = sim.pool ? pool_layout(layout, side) :
			  rl_layout_init(layout, sim.level, side->algorithm, side->members,
					 side->chunk_sectors);

	check(!why, "%s", why);
	check(sim.positions <= rl_engine_max_positions(layout), "the members are too large");
}

struct rl_engine *md_new_engine(struct side *side)
{
	struct rl_layout layout;

	md_layout(&layout, side);
	return rl_engine_create(&md.array, driver_side(side), 0, &layout, sim.positions,
				RL_NO_ROW_LIMIT, &tuning);
}

static void create_engine(void)
{
	choose_tuning();
	if (one_in(8)) {
		memory_ration(below(150));
		md.array.engine = md_new_engine(md.state.side);
		memory_ration(-1);
		if (md.array.engine)
			return;
		memory_check_all_freed();
		tally("starts without memory", 1);
	}
	md.array.engine = md_new_engine(md.state.side);
	check(md.array.engine, "the engine does not start");
}

static void run_array(void)
{
	create_engine();
	md.array.wq = alloc_workqueue("array", WQ_MEM_RECLAIM | WQ_UNBOUND, 0);
	check(md.array.wq && !rl_drain_init(&md.array), "the array does not start");
	if (sim.pool)
		rl_engine_set_claims(md.array.engine, &md.array.pool->claims);
}

static void free_array(void)
{
	md.mddev.pers = NULL;
	rl_drain_all(&md.array);
	flush_workqueue(md.array.wq);
	check(!atomic_read(&md.array.swap.columns), "swap writes are miscounted");
	area_close();
	reshape_close();
	free_retired_engine();
	rl_engine_destroy(md.array.engine);
	destroy_workqueue(md.array.wq);
	md.array.engine = NULL;
	rl_drain_exit(&md.array);
	memory_check_all_freed();
}

static bool open_log_and_area(void)
{
	struct rl_area_state state;

	if (!area_find(&state))
		return false;
	if (log_open())
		return area_open(&state);
	if (sim.calm)
		log_give_up();
	return false;
}

/* A dirty degraded array is started by force.  A second try meets no faults. */
void md_start(bool read_only, unsigned int missing)
{
	static const struct md_personality personality;
	bool calm = sim.calm;

	for (;; sim.calm = true) {
		md_assemble(read_only, missing);
		run_array();
		if (open_log_and_area())
			break;
		free_array();
	}
	sim.calm = calm;
	md_journal_changed();
	if (md.state.new_side)
		reshape_resume();
	audit_members();
	ring_pin_findings();

	if (md.array.fusion)
		rl_fusion_start(md.array.fusion);
	md.mddev.pers = &personality;
	md.woken = true;
	md_spawn("md", md_thread);
	sync_start_thread();
}

/* As md does it, with its mutex held. */
void md_quiesce(void)
{
	md_lock();
	if (md.array.fusion)
		rl_fusion_rest(md.array.fusion);
	rl_engine_quiesce(md.array.engine);
	if (md.array.reshape)
		rl_engine_quiesce(md.array.change.engine);
	log_record_tail();
}

void md_unquiesce(void)
{
	if (md.array.reshape)
		rl_engine_resume(md.array.change.engine);
	rl_engine_resume(md.array.engine);
	if (md.array.fusion)
		rl_fusion_resume(md.array.fusion);
	mddev_unlock(&md.mddev);
}

/* All requests are over. */
void md_stop(void)
{
	sync_freeze();
	if (one_in(2))
		md_suspend();
	md.stopping = true;
	wake_channel(&md);
	md_quiesce();
	audit_quiesced();
	md_unquiesce();
	audit_tally();

	sleep_until(&md, !md.threads);
	md_record();
	free_array();
	check(!md.mddev.active_io.count, "the array is still pinned");
	md_write_superblocks();
}

void md_cut_disks(enum fate fate)
{
	struct md_rdev *rdev;

	for_each_device(rdev)
		disk_power_cut(&rdev->disk, fate == NR_FATES ? below(disk_fates()) : fate);
}

/* Also how a broken array comes back: with the members that it last recorded. */
void md_power_cut(void)
{
	struct md_rdev *rdev, *journal = md.recorded.journal;

	memory_power_off();
	md.array.engine = NULL;
	md.array.fusion = NULL;
	/*
	 * In a reshape, it is all that says which side a device has kept up with.  And after
	 * a replay there may be no resync, so a replacement goes on from its checkpoint.
	 */
	if (!md.recorded.new_side && !md.recorded.has_ppl)
		for_each_device(rdev)
			rdev->recorded.rebuilt = 0;
	log_abandon_replay();
	if (journal && journal->recorded.faulty)
		loss_ruin_all();
	tally("cuts of a clean array", md.mddev.in_sync);
	if ((!journal && !md.mddev.in_sync) || (journal && journal->recorded.faulty) ||
	    md.recorded.resynced < sim.positions)
		md.recorded.resynced = 0;
	if (md.overwritten)
		loss_overwritten(md.overwritten);
	history_power_cut();
	if (sim.fusion)
		ring_power_cut();
	if (!md.recorded.has_ppl && !journal &&
	    (!sim.every_cut || sim.reshapes || sim.pool || sim.fusion))
		loss_tear_touched();
}
