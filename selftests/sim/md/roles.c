// SPDX-License-Identifier: GPL-2.0
/* The members in a reshape.  One that has its role from the start gets all of the new side. */

#include "md/md.h"
#include "oracle/oracle.h"

static bool is_rebuilding(const struct role *role)
{
	return is_working(role->rdev) && !role->rdev->state.in_sync;
}

bool roles_allow(const struct rl_side *goal, unsigned int spares)
{
	bool shrinks = goal->members < md_roles();
	unsigned int member, vacant = 0;
	struct role *role;

	for_each_role(role)
		if (role->replacement || (shrinks && is_rebuilding(role)))
			return false;
	for (member = 0; member < goal->members; member++)
		vacant += member >= md_roles() || !is_working(md.state.roles[member].rdev);
	return vacant <= sim.parity + (shrinks ? 0 : spares);
}

/* No spare joins an array that loses members. */
void roles_begin_reshape(unsigned int spares)
{
	const struct rl_side *from = md.state.side, *to = md.state.new_side;
	unsigned int member;

	for (member = 0; member < to->members && to->members >= from->members; member++) {
		struct role *role = &md.state.roles[member];
		bool added = member >= from->members;

		if (added || (spares && !is_working(role->rdev))) {
			*role = (struct role){ md_new_spare(member) };
			role->rdev->state.faulty = !spares;
			spares -= !!spares;
		}
		if (is_rebuilding(role) && added) {
			role->rdev->state.in_sync = true;
			role->rdev->state.is_new = false;
		} else if (is_rebuilding(role)) {
			role->whole_on = to;
		}
	}
}

/* The superblocks have one number for such a device, which speaks of the lowest positions. */
void roles_resume_reshape(void)
{
	const struct rl_side *from = md.state.side;
	unsigned int width = from->chunk_sectors * from->data;
	sector_t edge = DIV_ROUND_UP(boundary_at(md.done), width) * from->chunk_sectors;
	struct role *role;

	roles_reshaped_to(md.done);
	if (md.state.backwards)
		for_each_role(role)
			role->whole_on = is_rebuilding(role) && role->rdev->state.rebuilt >= edge ?
					 from : NULL;
}

void roles_reshaped_to(sector_t done)
{
	struct role *role;

	for_each_role(role)
		if (role->whole_on && !md.state.backwards)
			role->rdev->state.rebuilt = max(role->rdev->state.rebuilt, done);
}

void roles_end_reshape(void)
{
	const struct rl_side *to = md.state.new_side;
	struct role *role;

	for_each_role(role) {
		struct device_state *state = &role->rdev->state;

		if (role >= md.state.roles + to->members) {
			state->faulty = true;
			state->in_sync = false;
		} else if (role->whole_on == to && is_working(role->rdev)) {
			state->in_sync = true;
			state->is_new = false;
			tally("vacancies filled by reshapes", 1);
		}
		role->whole_on = NULL;
	}
}
