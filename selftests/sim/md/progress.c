// SPDX-License-Identifier: GPL-2.0
/* A reshape's steps, its checkpoints and its end: all in md's sync thread. */

#include "array/reshape-members.h"
#include "load.h"
#include "oracle/oracle.h"

/* Each flushes only its own device, and the power may go between any two. */
static void write_one_by_one(sector_t done)
{
	unsigned int i, first = below(md_roles());

	for (i = 0; i < md_roles(); i++) {
		struct md_rdev *rdev = md.state.roles[(first + i) % md_roles()].rdev;

		if (rdev->recorded.faulty)
			continue;
		sleep_ticks(spread(sim.latency_bits));
		disk_flush(&rdev->disk);
		rdev->state.reshaped = done;
		rdev->recorded.reshaped = done;
		rdev->recorded.rebuilt = rdev->state.rebuilt;
		if (done > md.done)
			cuts_at_write();
	}
}

static void record_progress(sector_t done)
{
	u64 time = stamp();

	md.array.change.done = done;
	view_watch();
	rl_members_reshaped_to(&md.array, done);
	view_unwatch();
	write_one_by_one(done);
	trace("reshape: done up to %llu", done);
	history_flushed(time);
	loss_survey();
	requests_keep_excuses();
	loss_moved(done);
	md.done = done;
	md.doomed = 0;
	loss_survey();
}

bool rl_host_checkpoint(struct rl_array *array, sector_t done)
{
	bool broken;

	md_lock();
	if (md.array.sb_pending)
		md_update_sb(&md.mddev, 1);
	broken = md_is_broken();
	if (!broken) {
		record_progress(done);
		md_update_sb(&md.mddev, 1);
	} else if (md.in_place) {
		md.overwritten = done;
		tally("steps in place that break the array", 1);
	}
	mddev_unlock(&md.mddev);
	return !broken;
}

static void check_trouble(const struct rl_step *step, u64 since)
{
	bool reading = step->trouble == RL_STEP_UNREADABLE;
	const struct side *side = reading ? md.state.side : md.state.new_side;

	trace("reshape: cannot %s the stripe at %llu", reading ? "read" : "write", step->sector);
	check(!(step->sector % (side->chunk_sectors * side->data)) &&
	      loss_excuses_stripe(side, step->sector, since),
	      "a reshape gives up at sector %llu, with redundancy to spare", step->sector);
	tally(reading ? "steps that cannot read" : "steps that cannot write", 1);
	if (reading)
		md.culprit = step->sector;
}

/* A bit for each member of the new side that has no device. */
static unsigned int absent_members(void)
{
	unsigned int member, absent = 0;

	for (member = 0; member < md.state.new_side->members; member++)
		absent |= !is_working(md.state.roles[member].rdev) << member;
	return absent;
}

/* A member that fails during the step might as well have failed after it, and is not counted. */
static void check_copies(sector_t from, unsigned int absent)
{
	unsigned int i, member, block = first_filled(from, md.done);

	for (i = 0; i < (md.done - from) / PAGE_SECTORS; i++, block++) {
		unsigned int lost = absent;

		for (member = 0; member < md.state.new_side->members; member++)
			lost |= md.state.roles[member].rdev->state.listed[block] << member;
		check(__builtin_popcount(lost) <= sim.parity,
		      "a step gives up the only good copy of column %u", block);
	}
}

static void check_step(const struct rl_step *step, sector_t from, sector_t limit,
		       unsigned int absent)
{
	sector_t unit = rl_restripe_unit(&md.array.change.restripe);

	check(step->done == md.done && step->done <= limit && !(step->done % unit),
	      "a step ends at %llu, with %llu recorded", step->done, md.done);
	if (step->done == from)
		check(step->trouble || md_is_broken(), "a step gets nowhere");
	else if (md.in_place)
		check(rl_restripe_in_place(&md.array.change.restripe, step->done - unit),
		      "a step in place goes on to where no backup is kept");
	else
		check_copies(from, absent);
}

static bool take_step(void)
{
	sector_t unit = rl_restripe_unit(&md.array.change.restripe), from = md.done;
	sector_t limit = min(from + (1 + spread(4)) * unit, sim.positions);
	unsigned int absent = absent_members();
	u64 since = stamp();
	struct rl_step step;

	md.stepped = true;
	md.in_place = rl_restripe_in_place(&md.array.change.restripe, from);
	md.doomed = md.in_place ? limit : 0;
	tally(md.in_place ? "steps in place" : "steps with room", 1);
	trace("reshape: a step from %llu to %llu%s", from, limit, md.in_place ? ", in place" : "");
	step = rl_reshape_step(md.array.reshape, limit);
	check_step(&step, from, limit, absent);
	md.in_place = false;
	if (!md_is_broken())
		md.doomed = 0;
	wake_channel(&md);

	if (step.trouble)
		check_trouble(&step, since);
	sched_progress();
	return !step.trouble;
}

static const char *kind(void)
{
	if (md.state.new_side->data > md.state.side->data)
		return "reshapes that grow";
	if (md.state.new_side->data < md.state.side->data)
		return "reshapes that shrink";
	return md.state.backwards ? "reshapes backwards" : "reshapes forwards";
}

static void switch_sides(void)
{
	struct md_rdev *rdev;
	struct role *role;

	trace("reshape: over");
	tally(kind(), 1);
	for_each_role(role)
		tally("vacancies filled by reshapes",
		      role->whole_on == md.state.new_side && is_working(role->rdev));
	for_each_device(rdev)
		rdev->data_offset = rdev->new_data_offset;
	view_watch();
	rl_members_end_reshape(&md.array);
	view_unwatch();

	loss_survey();
	requests_keep_excuses();
	md.state.side = md.state.new_side;
	md.state.new_side = NULL;
	set_reshape(NULL);
	md.may_break |= md_degraded() > sim.parity;
	loss_survey();

	/* The bitmap knows nothing of what was moved, so no re-add may go by it. */
	if (md.mddev.degraded)
		bitmap_need(0, sim.positions);
	md_update_sb(&md.mddev, 1);
}

static void commit(void)
{
	struct rl_reshape *reshape = md.array.reshape;
	struct rl_engine *old = md.array.engine;

	md_suspend();
	md_lock();
	mutex_lock(&md.array.knob_lock);
	rl_engine_inherit_stats(md.array.change.engine, old);
	md.array.engine = md.array.change.engine;
	switch_sides();
	rl_reshape_destroy(reshape);
	md.array.retired = old;
	mutex_unlock(&md.array.knob_lock);
	mddev_unlock(&md.mddev);
	md_resume();
}

bool reshape_run(void)
{
	/* For requests from before the reshape, which it does not know about. */
	md_suspend();
	md_resume();
	if (!rl_host_checkpoint(&md.array, md.done))
		return true;

	while (md.done < sim.positions) {
		if (rl_host_interrupted(&md.array))
			return true;
		if (!take_step())
			return false;
		if (one_in(2))
			sleep_ticks(spread(sim.latency_bits + 3));
	}
	if (!md_is_broken())
		commit();
	return true;
}
