// SPDX-License-Identifier: GPL-2.0
/* From the superblocks to an array whose devices have their roles, as rl_run() does it. */

#include "array/members.h"
#include "array/pool-state.h"
#include "array/reshape-members.h"
#include "array/submit.h"
#include "array/unreadable.h"
#include "oracle/oracle.h"

static void init_array(bool read_only)
{
	static const struct gendisk gendisk = { "md" };
	struct rl_array *array = &md.array;
	struct mddev *mddev = &md.mddev;

	memset(&md.memory, 0, sizeof(md.memory));
	md.read_only = read_only;
	array->mddev = mddev;
	md_layout(&array->layout, md.state.side);
	array->positions = sim.positions;
	array->roles = md_roles();
	array->sides[0].array = array;
	array->sides[1].array = array;
	array->side = driver_side(md.state.side);
	array->synchronous = true;
	array->pool = sim.pool ? pool_reset() : NULL;
	INIT_WORK(&array->resubmit, rl_resubmit_deferred);
	INIT_WORK(&array->probe, rl_probe_suspects);

	mddev->private = array;
	mddev->gendisk = &gendisk;
	mddev->major_version = 1;
	mddev->ro = read_only ? MD_RDONLY : MD_RDWR;
	mddev->raid_disks = md_roles();
	mddev->dev_sectors = rl_md_end(array, sim.positions);
	INIT_LIST_HEAD(&mddev->disks);
}

static void load_device(struct md_rdev *rdev)
{
	const struct device_state *state = &rdev->state;

	rdev->bound = false;
	if (state->faulty)
		return;
	md_bind(rdev);
	if (rdev->disk.member == JOURNAL)
		return;
	rdev->raid_disk = rdev->disk.member;
	rdev->saved_raid_disk = state->is_new ? -1 : rdev->raid_disk;
	rdev->recovery_offset = md_checkpoint_for(state->rebuilt);
	rdev->flags |= state->in_sync << In_sync | state->replaces << Replacement;
}

/* The devices of a pool that the driver makes spares are put aside, like those that are missing. */
static void seat_devices(void)
{
	struct rl_array *array = &md.array;
	struct md_rdev *rdev;

	if (!md.state.new_side)
		check(!rl_members_after_reshape(array), "a member is refused");
	if (sim.pool) {
		check(!rl_pool_load(array), "the pool's records are refused");
		md.claims = array->pool->claims;
	}
	for_each_device(rdev) {
		if (rdev->bound && rdev->raid_disk < 0) {
			rdev->bound = false;
			list_del(&rdev->same_set);
		}
	}
	check(!rl_members_init(array, md.mddev.dev_sectors), "the members are refused");
	if (md.state.new_side)
		reshape_find_members();
	rl_members_recount(array);
}

/* Going forwards, a device that a reshape has filled so far must not be taken for stale. */
static void check_kept_up(void)
{
	unsigned int member;

	if (!md.state.new_side || md.state.backwards)
		return;
	for (member = 0; member < md_roles(); member++) {
		const struct role *before = &md.recorded.roles[member];

		check(!before->whole_on || !is_working(before->rdev) ||
		      md.state.roles[member].whole_on == before->whole_on,
		      "disk %u has kept up with the reshape", before->rdev->disk.id);
	}
}

/* Goes by what is recorded, but for the devices in @absent. */
static void assemble_without(bool read_only, struct md_rdev **absent, unsigned int count)
{
	struct md_rdev *rdev;

	md.state = md.recorded;
	init_array(read_only);
	for_each_device(rdev) {
		rdev->state = rdev->recorded;
		rdev->disk.dead = false;
	}
	while (count--)
		absent[count]->state.faulty = true;
	for_each_device(rdev)
		load_device(rdev);
	md_lock();
	seat_devices();
	mddev_unlock(&md.mddev);
	view_load();
	check_kept_up();
	check(!md_is_broken() && md_degraded() <= sim.parity, "the array cannot start");
}

void md_assemble(bool read_only, unsigned int missing)
{
	struct md_rdev *absent[MAX_MEMBERS];
	unsigned int member, count = 0;

	assemble_without(read_only, absent, count);
	for (member = 0; member < md_roles(); member++) {
		if (!(missing & BIT(member)) || md_degraded() >= sim.parity)
			continue;
		absent[count++] = md.state.roles[member].rdev;
		trace("disk %u, member %u, is missing", absent[count - 1]->disk.id, member);
		assemble_without(read_only, absent, count);
	}
	if (md.state.new_side)
		reshape_adopt_checkpoint();
	/* Or the missing devices could come back after writes that they have missed. */
	md_write_superblocks();
	/* The array may be stopped again before the reshape has made a checkpoint of its own. */
	if (md.state.new_side && one_in(2))
		assemble_without(read_only, NULL, 0);
	bitmap_load(md.state.resynced < sim.positions || md_degraded());
	loss_survey();
}
