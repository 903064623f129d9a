// SPDX-License-Identifier: GPL-2.0
/* Opening, changing and losing a PPL or a journal. */

#include "format/journal.h"
#include "md/md.h"
#include "oracle/oracle.h"

#define SIGNATURE	0x5157a7e5

void rl_host_ppl_area(struct md_rdev *rdev, sector_t *start, unsigned int *sectors)
{
	*start = rdev->disk.data_offset + sim.span;
	*sectors = sim.log_sectors;
}

void rl_host_move_tail(struct rl_array *array)
{
	sched_point();
	md.tail_moved = true;
	wake_channel(&md);
}

/* Unlike md, this flushes nothing unless there is more to record. */
void log_record_tail(void)
{
	sector_t tail;

	md.tail_moved = false;
	if (!rl_log_new_tail(md.engine, &tail))
		return;
	if (md.unrecorded)
		md_record();
	sleep_ticks(spread(sim.latency_bits));
	if (md.broken || log_is_lost())
		return;
	trace("the journal's tail is at %llu", tail);
	md.state.tail = tail;
	md.recorded.tail = tail;
	rl_log_tail_written(md.engine);
}

bool log_is_lost(void)
{
	return md.state.journal && !is_working(md.state.journal);
}

/* In one step with the failure, as far as any lane can tell. */
void log_note_failure(void)
{
	if (!md.engine)
		return;
	if (log_is_lost())
		rl_log_journal_failed(md.engine);
	else if (md_degraded() && one_in(2))
		rl_log_set_write_back(md.engine, false);
}

/* The personality forbids write-back while degraded, but the engine need not. */
void log_choose_mode(void)
{
	rl_log_set_write_back(md.engine, one_in(sim.write_back_odds));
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

	check(!rl_log_open_ppl(md.engine, &setup, outcome), "the PPL is refused");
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

	if (rl_log_open_journal(md.engine, &setup, outcome))
		return false;
	check(!outcome->incomplete || md.gave_up_blocks, "the journal is found damaged");
	if (outcome->incomplete)
		md.state.resynced = 0;
	tally("journal records replayed", outcome->records);
	return true;
}

/* The device is working, with its superblock on it, before it is the array's. */
static void add_journal(void)
{
	struct md_rdev *rdev = md_new_device(JOURNAL);
	struct rl_replay outcome;

	if (!open_journal(rdev, true, &outcome)) {
		rdev->state.faulty = true;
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

	md_record();
	if (!md.broken)
		history_flushed(time);
}

static bool replay(struct rl_replay *outcome)
{
	if (md.state.has_ppl)
		return open_ppl(md.state.resynced < sim.positions, outcome);
	return !md.state.journal || open_journal(md.state.journal, false, outcome);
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
	mutex_lock(&md.lock);
	md.opening = true;
	ok = replay(&outcome) && !md.broken;
	if (ok) {
		loss_replayed(since, md.state.journal, outcome.incomplete && disk_failures > failures);
		if (sim.log == LOG_JOURNAL && !md.state.journal && !md.read_only) {
			add_journal();
			record_change();
		}
		log_choose_mode();
	}
	md.opening = false;
	mutex_unlock(&md.lock);
	return ok;
}

/* Cached data has no column to go to, and the members no room to say so. */
void log_give_up(void)
{
	check(md.state.journal && md.broken && sim.list_size < MAX_BLOCKS,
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
	/* md frees a role only when its failure is recorded. */
	md_record();
	return !md.read_only && !md.broken && !rl_log_wipe_ppl(md.engine, &device) &&
	       !md.broken;
}

static void switch_ppl(void)
{
	struct rl_replay outcome;

	if (md.state.has_ppl)
		rl_engine_close_log(md.engine);
	else
		open_ppl(false, &outcome);
	md.state.has_ppl = !md.state.has_ppl;
}

static void replace_journal(void)
{
	if (log_is_lost()) {
		rl_engine_quiesce(md.engine);
		rl_engine_resume(md.engine);
		if (md.broken)
			return;
		rl_engine_close_log(md.engine);
		md.state.journal = NULL;
		md.journal_lost_at = stamp();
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
	mutex_lock(&md.lock);
	md_record();
	if (!md.broken && !md.read_only) {
		trace("the log changes");
		if (sim.log == LOG_PPL)
			switch_ppl();
		else
			replace_journal();
		record_change();
	}
	mutex_unlock(&md.lock);
	md_resume();
}

/* Data has changed behind the PPL's back.  The array is suspended. */
void log_renew(void)
{
	if (!md.state.has_ppl)
		return;
	mutex_lock(&md.lock);
	switch_ppl();
	switch_ppl();
	mutex_unlock(&md.lock);
}
