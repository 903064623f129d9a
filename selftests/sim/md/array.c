// SPDX-License-Identifier: GPL-2.0
/* Creating, starting and stopping the array, and md's thread. */

#include "md/md.h"
#include "oracle/oracle.h"

#define RECORD_BITS	12

struct rl_array md;

/* Some arrays are yet to have their first resync, and some lack members. */
void md_create(void)
{
	bool synced = sim.every_cut || !one_in(8);
	unsigned int member, missing;

	md = (struct rl_array){ .sides[0] = sim.first, .state.side = md.sides };
	INIT_LIST_HEAD(&md.held);
	for (member = 0; member < md_roles(); member++) {
		md.state.roles[member].rdev = md_new_device(member);
		md.devices->state.in_sync = true;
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

	for (missing = sim.every_cut ? 0 : pick(0, 0, 0, 0, 1, sim.parity); missing; missing--)
		md_fail(md.state.roles[below(md_roles())].rdev);
	md_record();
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

static void md_thread(void *unused)
{
	while (!md.stopping) {
		sleep_until(&md, md.unrecorded || md.tail_moved || bitmap_can_age() || md.stopping);
		sleep_ticks(spread(RECORD_BITS));
		md_give_up_flushes();
		mutex_lock(&md.lock);
		if (bitmap_can_age())
			bitmap_age();
		else if (md.unrecorded)
			md_record();
		log_record_tail();
		mutex_unlock(&md.lock);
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

void md_tune(void)
{
	choose_tuning();
	drop_unsafe_skip_copy();
	mutex_lock(&md.knob_lock);
	rl_engine_tune(md.engine, &tuning);
	if (md.reshape)
		rl_engine_tune(md.other_engine, &tuning);
	mutex_unlock(&md.knob_lock);
}

void md_journal_changed(void)
{
	if (drop_unsafe_skip_copy())
		rl_engine_tune(md.engine, &tuning);
}

void md_layout(struct rl_layout *layout, const struct rl_side *side)
{
	const char *why = sim.pool ? pool_layout(layout, side) :
			  rl_layout_init(layout, sim.level, side->algorithm, side->members,
					 side->chunk_sectors);

	check(!why, "%s", why);
	check(sim.positions <= rl_engine_max_positions(layout), "the members are too large");
}

struct rl_engine *md_new_engine(struct rl_side *side)
{
	struct rl_layout layout;

	md_layout(&layout, side);
	return rl_engine_create(&md, side, 0, &layout, sim.positions, RL_NO_ROW_LIMIT, &tuning);
}

static void create_engine(void)
{
	choose_tuning();
	if (one_in(8)) {
		memory_ration(below(150));
		md.engine = md_new_engine(md.state.side);
		memory_ration(-1);
		if (md.engine)
			return;
		memory_check_all_freed();
		tally("starts without memory", 1);
	}
	md.engine = md_new_engine(md.state.side);
	check(md.engine, "the engine does not start");
}

static void read_superblocks(bool read_only, unsigned int missing)
{
	struct md_rdev *rdev;
	unsigned int member;

	memset(&md.memory, 0, sizeof(md.memory));
	INIT_LIST_HEAD(&md.held);
	md.read_only = read_only;
	md.state = md.recorded;
	for_each_device(rdev) {
		rdev->state = rdev->recorded;
		rdev->disk.dead = false;
	}
	if (sim.pool)
		pool_load();
	for (member = 0; member < md_roles(); member++)
		if (missing & BIT(member) && md_degraded() < sim.parity)
			md_fail(md.state.roles[member].rdev);
	/* Without the records of those. */
	if (sim.pool && missing)
		pool_load();
	if (md.state.new_side)
		reshape_read_superblocks();
	/* Or they could come back after writes that they have missed. */
	if (md.unrecorded)
		md_record();
	bitmap_load(md.state.resynced < sim.positions || md_degraded());
	loss_survey();
}

static void destroy_engine(void)
{
	struct rl_engine *engine = md.engine;

	reshape_close();
	md.engine = NULL;
	rl_engine_destroy(engine);
	memory_check_all_freed();
}

/* A dirty degraded array is started by force.  A second try meets no faults. */
void md_start(bool read_only, unsigned int missing)
{
	bool calm = sim.calm;

	for (;; sim.calm = true) {
		read_superblocks(read_only, missing);
		create_engine();
		if (log_open())
			break;
		if (sim.calm)
			log_give_up();
		destroy_engine();
	}
	sim.calm = calm;
	md_journal_changed();
	if (md.state.new_side)
		reshape_resume();
	if (sim.pool)
		rl_engine_set_claims(md.engine, &md.claims);
	if (sim.pool && !read_only)
		pool_settle();
	audit_members();

	md_spawn("md", md_thread);
	sync_start_thread();
}

/* As md does it, with its mutex held. */
void md_quiesce(void)
{
	mutex_lock(&md.lock);
	rl_engine_quiesce(md.engine);
	if (md.reshape)
		rl_engine_quiesce(md.other_engine);
	log_record_tail();
}

void md_unquiesce(void)
{
	if (md.reshape)
		rl_engine_resume(md.other_engine);
	rl_engine_resume(md.engine);
	mutex_unlock(&md.lock);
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

	sleep_until(&md, !md.threads && !md.admitted);
	destroy_engine();
	check(!md.active, "the array is still pinned");
	md_record();
}

void md_cut_disks(enum fate fate)
{
	struct md_rdev *rdev;

	for_each_device(rdev)
		disk_power_cut(&rdev->disk, fate == NR_FATES ? below(NR_FATES) : fate);
}

/* Also how a broken array comes back: with the members that it last recorded. */
void md_power_cut(void)
{
	struct md_rdev *rdev, *journal = md.recorded.journal;

	memory_power_off();
	md.engine = NULL;
	/*
	 * In a reshape, it is all that says which side a device has kept up with.  And after
	 * a replay there may be no resync, so a replacement goes on from its checkpoint.
	 */
	if (!md.recorded.new_side && !md.recorded.has_ppl)
		for_each_device(rdev)
			rdev->recorded.rebuilt = 0;
	if (journal && journal->recorded.faulty)
		loss_ruin_all();
	if (!journal || journal->recorded.faulty || md.recorded.resynced < sim.positions)
		md.recorded.resynced = 0;
	if (md.overwritten)
		loss_overwritten(md.overwritten);
	history_power_cut();
	if (!md.recorded.has_ppl && !journal && (!sim.every_cut || sim.reshapes || sim.pool))
		loss_tear_touched();
}
