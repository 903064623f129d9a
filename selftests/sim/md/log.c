// SPDX-License-Identifier: GPL-2.0
/* Opening, changing and losing a PPL or a journal. */

#include "format/journal.h"
#include "md/md.h"
#include "oracle/oracle.h"

#define SIGNATURE	0x5157a7e5

void rl_host_ppl_area(struct md_rdev *rdev, sector_t *start, unsigned int *sectors)
{
	*start = rdev->disk.data_offset + (sim.pool ? POOL_LOG_SECTOR : sim.span);
	*sectors = sim.log_sectors;
}

void rl_host_move_tail(struct rl_array *array)
{
	sched_point();
	md.array.tail_moved = true;
	rl_md_wake_thread(&md.mddev);
}

/* Unlike md, this flushes nothing unless there is more to record. */
void log_record_tail(void)
{
	sector_t tail;

	md.array.tail_moved = false;
	if (!rl_log_new_tail(md.array.engine, &tail))
		return;
	if (md.array.sb_pending)
		md_update_sb(&md.mddev, 1);
	sleep_ticks(spread(sim.latency_bits));
	if (md_is_broken() || log_is_lost())
		return;
	trace("the journal's tail is at %llu", tail);
	md.state.tail = tail;
	md.recorded.tail = tail;
	rl_log_tail_written(md.array.engine);
}

bool log_is_lost(void)
{
	return md.state.journal && !is_working(md.state.journal);
}

/*
 * The personality forbids write-back while degraded, but the engine need not.  So half of
 * the time array/ is not told of the mode, and a failure leaves it as it is.
 */
void log_choose_mode(void)
{
	bool write_back = one_in(sim.write_back_odds);

	md.array.write_back = write_back && one_in(2);
	rl_log_set_write_back(md.array.engine, write_back);
}

static bool open_ppl(bool dirty, struct rl_replay *outcome)
{
	const struct rl_ppl_setup setup = {
		.positions = sim.positions,
		.signature = SIGNATURE,
		.alignment = 1,
		.dirty = dirty,
		.read_only = md.read_only,
	};
	struct md_rdev *rdev;

	check(!rl_log_open_ppl(md.array.engine, &setup, outcome), "the PPL is refused");
	/* The entries are gone, and a second cut seldom comes soon enough to show it. */
	for_each_device(rdev)
		check(!outcome->records || !is_working(rdev) || !disk_caches_data(&rdev->disk),
		      "disk %u has not made the replay durable", rdev->disk.id);
	tally("PPL entries replayed", outcome->records);
	if (outcome->records && !outcome->incomplete && !md.state.resynced)
		md.state.resynced = sim.positions;
	return true;
}

static bool open_journal(struct md_rdev *rdev, bool fresh, struct rl_replay *outcome)
{
	const struct rl_target device = {
		.rdev = rdev,
		.bdev = &rdev->disk.bdev,
		.sector = rdev->disk.data_offset + sim.span,
	};
	const struct rl_journal_setup setup = {
		.device = &device,
		.sectors = sim.log_sectors,
		.tail = fresh ? 0 : md.state.tail,
		.positions = sim.positions,
		.seed = SIGNATURE,
		.fresh = fresh,
	};

	md.array.synchronous &= bdev_synchronous(rdev->bdev);
	if (rl_log_open_journal(md.array.engine, &setup, outcome))
		return false;
	md.array.journal = rdev;
	check(!outcome->incomplete || md.gave_up_blocks, "the journal is found damaged");
	if (outcome->incomplete)
		md.state.resynced = 0;
	tally("journal records replayed", outcome->records);
	return true;
}

/* The administrator accepts at once that the array goes on without a journal. */
static void remove_journal(struct md_rdev *rdev)
{
	md.array.journal = NULL;
	md.array.journal_lost = false;
	md.state.journal = NULL;
	md.journal_lost_at = stamp();
	md_unbind(rdev);
}

/* The device is working, with its superblock on it, before it is the array's. */
static void add_journal(void)
{
	struct md_rdev *rdev = md_new_device(JOURNAL);
	struct rl_replay outcome;

	md_bind(rdev);
	view_update();
	if (!open_journal(rdev, true, &outcome)) {
		remove_journal(rdev);
		return;
	}
	md.state.journal = rdev;
	md.state.tail = 0;
	log_choose_mode();
}

void log_create(void)
{
	md.state.has_ppl = sim.log == LOG_PPL;
}

/* All that was written under the old protection is durable before the new begins. */
static void record_change(void)
{
	u64 time = stamp();

	md_update_sb(&md.mddev, 1);
	if (!md_is_broken())
		history_flushed(time);
}

static bool replay(struct rl_replay *outcome)
{
	if (md.state.has_ppl)
		return open_ppl(md.state.resynced < sim.positions, outcome);
	return !md.state.journal || open_journal(md.state.journal, false, outcome);
}

/*
 * If the journal fails in its replay, the cached data goes to the members unlogged, and no
 * superblock can say so yet.  To stop there is a crash with a failed journal like any other.
 */
void log_abandon_replay(void)
{
	if (md.opening && log_is_lost())
		loss_ruin_all();
}

/* At a start.  Returns false if the array cannot run. */
bool log_open(void)
{
	unsigned long failures = disk_failures;
	struct rl_replay outcome = {};
	u64 since = stamp();
	bool ok;

	if (log_is_lost())
		md.state.journal = NULL;
	md_lock();
	md.opening = true;
	ok = replay(&outcome) && !md_is_broken();
	if (ok) {
		loss_replayed(since, md.state.journal, outcome.incomplete,
			      disk_failures > failures);
		if (sim.log == LOG_JOURNAL && !md.state.journal && !md.read_only) {
			add_journal();
			record_change();
		}
		log_choose_mode();
	} else {
		log_abandon_replay();
	}
	md.opening = false;
	mddev_unlock(&md.mddev);
	return ok;
}

/* Cached data has no column to go to, and the members no room to say so. */
void log_give_up(void)
{
	check(md.state.journal && md_is_broken() && sim.list_size < MAX_BLOCKS,
	      "the log cannot be opened");
	md.recorded.journal = NULL;
	md.recorded.resynced = 0;
	loss_ruin_all();
}

bool log_admit(struct md_rdev *rdev)
{
	const struct rl_target device = { .rdev = rdev, .bdev = &rdev->disk.bdev };

	if (!md.state.has_ppl)
		return true;
	return !md.read_only && !md_is_broken() &&
	       !rl_log_wipe_ppl(md.array.engine, &device) && !md_is_broken();
}

static void switch_ppl(void)
{
	struct rl_replay outcome;

	if (md.state.has_ppl)
		rl_engine_close_log(md.array.engine);
	else
		open_ppl(false, &outcome);
	md.state.has_ppl = !md.state.has_ppl;
}

static void replace_journal(void)
{
	if (log_is_lost()) {
		rl_engine_quiesce(md.array.engine);
		rl_engine_resume(md.array.engine);
		if (md_is_broken())
			return;
		rl_engine_close_log(md.array.engine);
		remove_journal(md.state.journal);
		tally("journals lost", 1);
	}
	if (!md.state.journal && !one_in(4))
		add_journal();
	md_journal_changed();
}

/* Turn a PPL on or off; take out a journal that has failed, and perhaps add one. */
void log_change(void)
{
	md_suspend();
	md_lock();
	md_update_sb(&md.mddev, 1);
	if (!md_is_broken() && !md.read_only) {
		trace("the log changes");
		if (sim.log == LOG_PPL)
			switch_ppl();
		else
			replace_journal();
		record_change();
	}
	mddev_unlock(&md.mddev);
	md_resume();
}

/* Data has changed behind the PPL's back.  The array is suspended. */
void log_renew(void)
{
	if (!md.state.has_ppl)
		return;
	md_lock();
	switch_ppl();
	switch_ppl();
	mddev_unlock(&md.mddev);
}
