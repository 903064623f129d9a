// SPDX-License-Identifier: GPL-2.0
/* Finding, adding, pausing and removing a fusion area, as the personality's fusion.c does it. */

#include "array/md-state.h"
#include "array/spare-space.h"
#include "oracle/oracle.h"

/* Stands for the time of day, which is far ahead of the sequence numbers of any earlier area. */
#define SEQUENCE_SHIFT	40

static void lay_out(struct rl_area *area, sector_t sectors)
{
	struct rl_layout layout;

	md_layout(&layout, md.state.side);
	check(rl_area_init(area, &layout, sim.positions, sectors),
	      "there can be no area of %llu sectors", sectors);
}

static struct rl_fusion *create(const struct rl_area *area)
{
	struct rl_fusion *fusion = NULL;

	/* Other tasks may allocate once the array runs, and must not be refused. */
	if (!md.mddev.pers && one_in(8)) {
		memory_ration(below(100));
		fusion = rl_fusion_create(&md.array, area, 0);
		memory_ration(-1);
		tally("areas without memory", !fusion);
	}
	fusion = fusion ?: rl_fusion_create(&md.array, area, 0);
	check(fusion, "the area cannot be made");
	return fusion;
}

static void attach(struct rl_fusion *fusion)
{
	mutex_lock(&md.array.knob_lock);
	md.array.fusion = fusion;
	md.array.frontend = fusion ? rl_fusion_frontend(fusion) : NULL;
	md_apply_tuning();
	mutex_unlock(&md.array.knob_lock);
}

void area_close(void)
{
	if (md.array.fusion)
		rl_fusion_destroy(md.array.fusion);
	md.array.fusion = NULL;
}

bool area_find(struct rl_area_state *state)
{
	struct rl_fusion *fusion;
	int ret;

	md.capacity = md.state.has_area ? rl_area_home_sectors(&md.area) : 0;
	if (!md.state.has_area)
		return true;
	ring_begin_start();
	ret = rl_fusion_find(md.array.engine, sim.positions, state, sim.calm);
	ring_check_record(ret ? NULL : state);
	if (ret && sim.calm) {
		/* The array has to be made anew. */
		md.recorded.has_area = false;
		md.recorded.resynced = 0;
		loss_ruin_all();
	}
	if (ret)
		return false;

	fusion = create(&md.area);
	rl_fusion_set_engine(fusion, md.array.engine);
	attach(fusion);
	return true;
}

/* The administrator resorts to force only if a start without faults would fail too. */
bool area_open(const struct rl_area_state *state)
{
	int ret;

	if (!md.array.fusion)
		return true;
	md_lock();
	md.opening = true;
	ret = rl_fusion_load(md.array.fusion, state, sim.calm);
	md.opening = false;
	mddev_unlock(&md.mddev);
	check(!ret || ret == -EIO, "the area cannot be loaded");
	ring_check_load(!ret);
	return !ret;
}

static bool is_changeable(void)
{
	return !md.read_only && !md_is_broken();
}

static bool forget_past(void)
{
	struct md_rdev *rdev;

	rl_engine_flush(md.array.engine);
	for_each_device(rdev)
		if (is_working(rdev) && !log_admit(rdev))
			return false;
	md_update_sb(&md.mddev, 1);
	return !rl_host_broken(&md.array);
}

/* md would write this even to the superblocks of an array that has just broken. */
static void store_layout(bool has_area)
{
	md.state.has_area = has_area;
	md_update_sb(&md.mddev, 1);
	md.recorded.has_area = has_area;
}

static bool add_area(struct rl_fusion *fusion)
{
	static u64 areas;

	rl_fusion_set_engine(fusion, md.array.engine);
	if (rl_fusion_format(fusion, ++areas << SEQUENCE_SHIFT))
		return false;
	store_layout(true);
	attach(fusion);
	tally("areas added", 1);
	return true;
}

static bool remove_area(struct rl_fusion *fusion)
{
	store_layout(false);
	attach(NULL);
	if (!md_is_broken())
		rl_fusion_erase(fusion);
	md.capacity = 0;
	tally("areas removed", 1);
	return true;
}

static bool switch_area(struct rl_fusion *fusion)
{
	const struct rl_area *area = rl_fusion_area(fusion);
	bool done = false;

	percpu_ref_get(&md.mddev.writes_pending);
	rl_mark_dirty(&md.array);
	if (rl_host_record_due(&md.array))
		rl_spread_update_record(&md.array);
	if (forget_past()) {
		md.area = *area;
		ring_begin_switch();
		life_cut_soon();
		rl_engine_begin_direct(md.array.engine, area->scratch, area->end - area->scratch);
		done = md.array.fusion ? remove_area(fusion) : add_area(fusion);
		rl_engine_end_direct(md.array.engine, area->scratch, area->end - area->scratch);
		ring_end_switch();
	}
	md_write_end(&md.mddev);
	return done;
}

static bool switch_while_suspended(struct rl_fusion *fusion)
{
	bool done;

	md_suspend();
	md_lock();
	done = is_changeable() && switch_area(fusion);
	mddev_unlock(&md.mddev);
	md_resume();
	return done;
}

/* The administrator first makes the array smaller. */
static void turn_on(void)
{
	struct rl_fusion *fusion;
	struct rl_area area;

	lay_out(&area, scenario_area_positions() * sim.first.data);
	trace("an area is added at position %llu, with %u places", area.start, area.places);
	md.capacity = rl_area_home_sectors(&area);
	fusion = create(&area);
	if (switch_while_suspended(fusion))
		return;
	rl_fusion_destroy(fusion);
	md.capacity = 0;
}

static bool pause_area(void)
{
	int ret;

	trace("the area is paused");
	do {
		md_lock();
		rl_fusion_begin_pause(md.array.fusion);
		mddev_unlock(&md.mddev);
		if (goes_wrong(sim.every_cut ? 0 : 4)) {
			sleep_ticks(spread(sim.latency_bits + 2));
			md_quiesce();
			md_unquiesce();
		}
		ret = rl_fusion_await_pause(md.array.fusion);
	} while (ret == -EAGAIN);

	home_check_pause(ret);
	if (ret)
		rl_fusion_unpause(md.array.fusion);
	return !ret;
}

static void turn_off(void)
{
	struct rl_fusion *fusion = md.array.fusion;

	if (!pause_area())
		return;
	trace("the area is removed");
	if (switch_while_suspended(fusion))
		rl_fusion_destroy(fusion);
	else
		rl_fusion_unpause(fusion);
}

void area_switch(void)
{
	sync_freeze();
	if (is_changeable() && md.array.fusion)
		turn_off();
	else if (is_changeable())
		turn_on();
	sync_thaw();
}

void area_pause(void)
{
	if (!md.array.fusion || md.read_only || !pause_area())
		return;
	sleep_ticks(spread(sim.latency_bits + 4));
	rl_fusion_unpause(md.array.fusion);
}

void area_note_drain(void)
{
	struct rl_fusion *fusion;

	rcu_read_lock();
	fusion = READ_ONCE(md.array.fusion);
	if (fusion)
		rl_fusion_set_held_up(fusion, READ_ONCE(md.array.drain.step) != RL_DRAIN_NONE);
	rcu_read_unlock();
}

bool area_before_sync(sector_t end)
{
	return !md.array.fusion || end <= md.area.start || rl_fusion_begin_sync(md.array.fusion);
}

void area_after_sync(void)
{
	if (md.array.fusion)
		rl_fusion_end_sync(md.array.fusion);
}

sector_t area_sync_end(sector_t start, sector_t end)
{
	return md.array.fusion ? clamp(md.area.scratch, start, end) : end;
}
