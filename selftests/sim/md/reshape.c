// SPDX-License-Identifier: GPL-2.0
/* Beginning a reshape, and taking one up again at a start. */

#include "array/reshape-members.h"
#include "oracle/oracle.h"

static void describe(const struct side *goal, bool backwards)
{
	struct rl_restripe *restripe = &md.array.change.restripe;
	unsigned int offset = md.state.side->offset;
	const char *why;

	md_layout(&restripe->from, md.state.side);
	md_layout(&restripe->to, goal);
	restripe->positions = sim.positions;
	restripe->gap = backwards ? goal->offset - offset : offset - goal->offset;
	restripe->backwards = backwards;
	md.mddev.delta_disks = goal->members - md.state.side->members;
	why = rl_restripe_check(restripe);
	check(!why, "%s", why);
}

static struct rl_reshape *create(struct side *side)
{
	struct rl_change *change = &md.array.change;
	struct rl_engine *engine = md.array.engine;
	struct rl_reshape *reshape = NULL;

	change->engine = md_new_engine(side);
	check(change->engine, "the second engine does not start");
	if (one_in(8)) {
		memory_ration(spread(6));
		reshape = rl_reshape_create(&change->restripe, change->done, engine,
					    change->engine);
		memory_ration(-1);
		tally("reshapes without memory", !reshape);
	}
	if (!reshape)
		reshape = rl_reshape_create(&change->restripe, change->done, engine,
					    change->engine);
	check(reshape, "the reshape does not start");
	return reshape;
}

/* A role that the reshape adds has a disk in the view even if no spare is left for it. */
static void bring_spares(const struct side *goal, unsigned int spares)
{
	unsigned int member;

	for (member = 0; member < goal->members; member++) {
		bool fills = spares && !md.array.members[member].rdev;
		struct md_rdev *rdev;

		if (!fills && member < md_roles())
			continue;
		rdev = md_new_device(member);
		if (member >= md_roles())
			md.state.roles[member] = (struct role){ rdev };
		if (fills)
			md_bind(rdev);
		spares -= fills;
	}
}

static void dismiss_spares(void)
{
	struct md_rdev *rdev;

	for_each_device(rdev)
		if (rdev->bound && rdev->raid_disk < 0)
			md_unbind(rdev);
}

static bool may_begin(void)
{
	struct rl_array *array = &md.array;

	return !rl_members_replacing(array) &&
	       (md.mddev.delta_disks >= 0 || !rl_members_rebuilding(array)) &&
	       rl_members_suffice(array, &array->change.restripe.to) && !md_is_broken();
}

/* What the array gains must read as zeroes, and what it loses is given up. */
static void change_history(const struct side *goal)
{
	sector_t end = sim.positions * goal->data;

	if (end > md_sectors())
		history_end(history_begin(md_sectors(), end - md_sectors(), CONTENT_ZEROES),
			    BLK_STS_OK, true);
	else if (end < md_sectors())
		history_forget(end, md_sectors() - end);
}

void set_reshape(struct rl_reshape *reshape)
{
	md.array.reshape = reshape;
	md.array.frontend = reshape ? rl_reshape_frontend(reshape) : NULL;
}

static void publish(struct rl_reshape *reshape, struct side *side)
{
	struct md_rdev *rdev;

	trace("reshape: to layout %u, %u members, chunks of %u; offset %u to %u, %s",
	      side->algorithm, side->members, side->chunk_sectors, md.state.side->offset,
	      side->offset, md.array.change.restripe.backwards ? "backwards" : "forwards");
	change_history(side);
	geometry_init(side);
	loss_survey();
	set_reshape(reshape);
	md.stepped = false;
	md.done = 0;
	md.state.new_side = side;
	md.state.backwards = md.array.change.restripe.backwards;
	for_each_device(rdev) {
		rdev->state.reshaped = 0;
		rdev->new_data_offset = rdev->disk.data_offset + side->offset;
	}
	view_watch();
	rl_members_begin_reshape(&md.array, driver_side(side));
	view_unwatch();
	md.may_break |= md_degraded() > sim.parity;
	loss_survey();
	md_update_sb(&md.mddev, 1);
}

bool reshape_begin(const struct side *goal, bool backwards, unsigned int spares)
{
	struct side *side = &md.sides[md.state.side == md.sides];
	bool allowed;

	/* The superblocks of an array that has broken may still describe the other side. */
	if (md_is_broken() || md.read_only || md.state.resynced < sim.positions)
		return false;
	if (sim.every_cut || !one_in(4))
		md_remove_unused();
	/* The machine has room for two engines' shrinkers. */
	sleep_until(&md, !md.array.retired);

	md_lock();
	mutex_lock(&md.array.knob_lock);
	*side = *goal;
	describe(side, backwards);
	md.array.change.done = 0;
	bring_spares(side, spares);
	allowed = may_begin();
	if (allowed)
		publish(create(side), side);
	dismiss_spares();
	mutex_unlock(&md.array.knob_lock);
	mddev_unlock(&md.mddev);
	return allowed;
}

/* md believes the newest superblock that it finds. */
void reshape_find_members(void)
{
	struct rl_change *change = &md.array.change;
	sector_t newest = 0;
	struct md_rdev *rdev;

	describe(md.state.new_side, md.state.backwards);
	rl_md_for_each_rdev(rdev, &md.mddev) {
		rdev->sb.feature_map = cpu_to_le32(MD_FEATURE_RESHAPE_ACTIVE);
		rdev->sb.reshape_position = cpu_to_le64(boundary_at(rdev->state.reshaped));
		newest = max(newest, rdev->state.reshaped);
	}
	check(rl_restripe_done(&change->restripe, boundary_at(newest), &change->done) &&
	      change->done == newest, "the recorded position is refused");
	rl_members_resume_reshape(&md.array, driver_side(md.state.new_side));
}

/* And its next update brings the others up to that. */
void reshape_adopt_checkpoint(void)
{
	sector_t done = md.array.change.done;
	struct md_rdev *rdev;

	trace("reshape: the superblocks have up to %llu done", done);
	loss_moved(done);
	md.done = done;
	rl_md_for_each_rdev(rdev, &md.mddev) {
		tally("checkpoints torn", rdev->state.reshaped < done);
		rdev->state.reshaped = done;
	}
}

void reshape_resume(void)
{
	set_reshape(create(md.state.new_side));
	tally("reshapes resumed", 1);
}

/* At a stop. */
void reshape_close(void)
{
	struct rl_reshape *reshape = md.array.reshape;

	if (!reshape)
		return;
	set_reshape(NULL);
	rl_reshape_destroy(reshape);
	rl_engine_destroy(md.array.change.engine);
}
