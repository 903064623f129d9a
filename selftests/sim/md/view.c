// SPDX-License-Identifier: GPL-2.0
/*
 * What the driver's state says of the members, in the form that the superblocks store
 * and the oracle checks against the disks.
 *
 * The driver changes that state in many steps.  Other tasks can see a step only once the
 * task that makes it has been switched out, so the view is brought up to date then.
 */

#include "array/pool-state.h"
#include "oracle/oracle.h"

static bool has_changed, surveys;

/* The oracle has to see what was out of reach up to the first change. */
static bool note_change(void)
{
	if (!has_changed && surveys)
		loss_survey();
	has_changed = true;
	return true;
}

#define update(field, value) ({					\
	typeof(field) _new = (value);				\
	(void)((field) != _new && note_change() && ((field) = _new));	\
})

static bool has_role(const struct md_rdev *rdev)
{
	if (rdev->flags & BIT(Journal))
		return true;
	return (unsigned int)rdev->raid_disk < md.array.roles &&
	       (md.array.members[rdev->raid_disk].rdev == rdev ||
		md.array.members[rdev->raid_disk].replacement == rdev);
}

static sector_t positions_rebuilt(const struct md_rdev *rdev)
{
	sector_t offset = rdev->recovery_offset;

	if (sim.pool && offset != RL_MD_MAX_SECTOR)
		offset = rl_pool_scale_up(&md.array.layout, offset);
	return min(offset, sim.positions);
}

static void observe_device(struct md_rdev *rdev)
{
	bool working = rdev->bound && !(rdev->flags & BIT(Faulty)) && has_role(rdev);

	if (is_working(rdev) && rdev->flags & BIT(Faulty))
		md_note_unrecorded();
	update(rdev->state.faulty, !working);
	update(rdev->state.in_sync, working && rdev->flags & BIT(In_sync));
	if (!working || rdev->disk.member == JOURNAL)
		return;
	update(rdev->state.rebuilt, positions_rebuilt(rdev));
	rdev->state.replaces = rdev->flags & BIT(Replacement);
	rdev->state.is_new = !rdev->state.in_sync && rdev->saved_raid_disk < 0;
	/* A new disk holds nothing, so it can be whichever member the driver makes it. */
	rdev->disk.member = rdev->raid_disk;
}

static void observe_role(struct role *role, const struct rl_member *member)
{
	bool both = is_working(member->rdev) && is_working(member->replacement) &&
		    member->rdev != member->replacement;

	if (is_working(member->rdev))
		update(role->rdev, member->rdev);
	else if (is_working(member->replacement))
		update(role->rdev, member->replacement);
	update(role->replacement, both ? member->replacement : NULL);
	update(role->whole_on, member->whole_on ? side_of(member->whole_on) : NULL);
}

static bool is_whole(const struct role *role, const struct side *side)
{
	return role->rdev->state.in_sync || (role->whole_on == side && is_working(role->rdev));
}

bool md_has(const struct role *role, const struct side *side, sector_t end)
{
	return is_whole(role, side) || (is_working(role->rdev) && end <= role->rdev->state.rebuilt);
}

static unsigned int lacking_on(const struct side *side, const struct rl_claims *claims)
{
	unsigned int member, lacking = 0;

	for (member = 0; side && member < side->members; member++)
		lacking += !is_whole(&md.state.roles[member], side) &&
			   !rl_claims_cover(claims, member);
	return lacking;
}

unsigned int md_degraded(void)
{
	return max(lacking_on(md.state.side, &md.claims),
		   lacking_on(md.state.new_side, &md.claims));
}

static void observe(bool survey)
{
	struct md_rdev *rdev;
	unsigned int member;

	has_changed = false;
	surveys = survey;
	for_each_device(rdev)
		observe_device(rdev);
	for (member = 0; member < md_roles(); member++)
		observe_role(&md.state.roles[member], &md.array.members[member]);
	if (has_changed && survey)
		loss_survey();
	/* The sides differ for a moment as a reshape begins, while its new roles are empty. */
	if (has_changed && !md.state.new_side == !md.array.new_side)
		md.may_break |= md_degraded() > sim.parity;
	/* The engine gets new claims a moment before the driver counts by them. */
	if (has_changed && sim.pool)
		md.may_break |= lacking_on(md.state.side, &md.array.pool->claims) > sim.parity;
}

void view_update(void)
{
	observe(true);
}

void view_load(void)
{
	observe(false);
}

void view_watch(void)
{
	check(!running->before_switch, "the members change within a change");
	running->before_switch = view_update;
}

void view_unwatch(void)
{
	running->before_switch = NULL;
	view_update();
}
