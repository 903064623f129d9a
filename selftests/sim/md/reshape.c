// SPDX-License-Identifier: GPL-2.0
/* Beginning a reshape, and taking one up again at a start. */

#include "md/md.h"
#include "oracle/oracle.h"

static void describe(const struct rl_side *goal, bool backwards)
{
	unsigned int offset = md.state.side->offset;
	const char *why;

	md_layout(&md.restripe.from, md.state.side);
	md_layout(&md.restripe.to, goal);
	md.restripe.positions = sim.positions;
	md.restripe.gap = backwards ? goal->offset - offset : offset - goal->offset;
	md.restripe.backwards = backwards;
	why = rl_restripe_check(&md.restripe);
	check(!why, "%s", why);
}

static void drop_other_engine(void)
{
	if (md.other_engine)
		rl_engine_destroy(md.other_engine);
	md.other_engine = NULL;
}

static struct rl_reshape *create(struct rl_side *side, sector_t done)
{
	struct rl_reshape *reshape = NULL;

	drop_other_engine();
	md.other_engine = md_new_engine(side);
	check(md.other_engine, "the second engine does not start");
	if (one_in(8)) {
		memory_ration(spread(6));
		reshape = rl_reshape_create(&md.restripe, done, md.engine, md.other_engine);
		memory_ration(-1);
		tally("reshapes without memory", !reshape);
	}
	reshape = reshape ?: rl_reshape_create(&md.restripe, done, md.engine, md.other_engine);
	check(reshape, "the reshape does not start");
	return reshape;
}

static bool may_begin(const struct rl_side *goal, unsigned int spares)
{
	return !md.broken && !md.read_only && md.state.resynced == sim.positions &&
	       roles_allow(goal, spares);
}

/* What the array gains must read as zeroes, and what it loses is given up. */
static void change_history(const struct rl_side *goal)
{
	sector_t end = sim.positions * goal->data;

	if (end > md_sectors())
		history_end(history_begin(md_sectors(), end - md_sectors(), CONTENT_ZEROES),
			    BLK_STS_OK, true);
	else if (end < md_sectors())
		history_forget(end, md_sectors() - end);
}

static void publish(struct rl_reshape *reshape, struct rl_side *side, unsigned int spares)
{
	struct md_rdev *rdev;

	trace("reshape: to layout %u, %u members, chunks of %u; offset %u to %u, %s",
	      side->algorithm, side->members, side->chunk_sectors, md.state.side->offset,
	      side->offset, md.restripe.backwards ? "backwards" : "forwards");
	change_history(side);
	geometry_init(side);
	loss_survey();
	md.reshape = reshape;
	md.stepped = false;
	md.done = 0;
	md.state.new_side = side;
	md.state.backwards = md.restripe.backwards;
	for_each_device(rdev)
		rdev->state.reshaped = 0;
	roles_begin_reshape(spares);
	loss_survey();
	md_record();
}

bool reshape_begin(const struct rl_side *goal, bool backwards, unsigned int spares)
{
	struct rl_side *side = &md.sides[md.state.side == md.sides];
	struct rl_reshape *reshape;
	bool allowed;

	if (!may_begin(goal, spares))
		return false;
	mutex_lock(&md.lock);
	mutex_lock(&md.knob_lock);
	*side = *goal;
	describe(side, backwards);
	reshape = create(side, 0);

	/* A member may have failed meanwhile. */
	allowed = may_begin(goal, spares);
	if (allowed)
		publish(reshape, side, spares);
	else
		rl_reshape_destroy(reshape);
	mutex_unlock(&md.knob_lock);
	mutex_unlock(&md.lock);
	return allowed;
}

/* md believes the newest superblock that it finds, and brings the others up to it. */
void reshape_read_superblocks(void)
{
	sector_t newest = 0, oldest = sim.positions;
	struct role *role;

	for_each_role(role) {
		if (is_working(role->rdev)) {
			newest = max(newest, role->rdev->state.reshaped);
			oldest = min(oldest, role->rdev->state.reshaped);
		}
	}
	trace("reshape: the superblocks have %llu to %llu done", oldest, newest);
	tally("checkpoints torn", oldest < newest);
	loss_moved(newest);
	md.done = newest;
	for_each_role(role)
		role->rdev->state.reshaped = newest;
	roles_resume_reshape();
	md_await_record();
}

void reshape_resume(void)
{
	sector_t done;

	describe(md.state.new_side, md.state.backwards);
	check(rl_restripe_done(&md.restripe, boundary_at(md.done), &done) && done == md.done,
	      "the recorded position is refused");
	md.reshape = create(md.state.new_side, done);
	tally("reshapes resumed", 1);
}

/* At a stop. */
void reshape_close(void)
{
	if (md.reshape)
		rl_reshape_destroy(md.reshape);
	md.reshape = NULL;
	drop_other_engine();
}
