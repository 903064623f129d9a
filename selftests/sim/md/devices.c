// SPDX-License-Identifier: GPL-2.0
/* md's list of devices, and its part in adding one to the array and removing one. */

#include "array/members.h"
#include "array/pool-state.h"
#include "oracle/oracle.h"

/* At 128 the driver reads samples from a device, and no seed has that many errors of its own. */
#define MANY_READ_ERRORS	127

struct md_rdev *md_new_device(unsigned int member)
{
	struct md_rdev *rdev = must_calloc(sizeof(*rdev));

	disk_init(&rdev->disk, md.devices ? md.devices->disk.id + 1 : 0, member,
		  sim.log == LOG_PPL || member == JOURNAL ? sim.log_sectors : 0);
	rdev->state.faulty = true;
	rdev->state.is_new = true;
	rdev->recorded = rdev->state;
	rdev->older = md.devices;
	md.devices = rdev;
	return rdev;
}

void md_bind(struct md_rdev *rdev)
{
	memset(&rdev->memory, 0, sizeof(rdev->memory));
	rdev->mddev = &md.mddev;
	rdev->bdev = &rdev->disk.bdev;
	rdev->flags = rdev->disk.failfast ? BIT(FailFast) : 0;
	rdev->raid_disk = -1;
	rdev->saved_raid_disk = -1;
	rdev->sectors = md.mddev.dev_sectors;
	rdev->data_offset = rdev->disk.data_offset + md.state.side->offset;
	rdev->new_data_offset = rdev->disk.data_offset +
				(md.state.new_side ?: md.state.side)->offset;
	rdev->read_errors.counter = one_in(4) ? MANY_READ_ERRORS : 0;
	rdev->sb_page = &rdev->sb;
	rdev->sb_loaded = true;
	badblocks_load(rdev);
	if (rdev->disk.member == JOURNAL) {
		rdev->flags = BIT(Journal);
		rdev->raid_disk = 0;
	}
	rdev->bound = true;
	list_add_tail(&rdev->same_set, &md.mddev.disks);
}

void md_unbind(struct md_rdev *rdev)
{
	lockdep_assert_held(&md.mddev.reconfig_mutex);
	check(!rdev->disk.writes && !rdev->disk.flushes, "disk %u is removed with I/O in flight",
	      rdev->disk.id);

	trace("disk %u is removed", rdev->disk.id);
	rdev->bound = false;
	rdev->raid_disk = -1;
	list_del_rcu(&rdev->same_set);
	view_update();
	synchronize_rcu();
}

/* md offers each of these to the driver, which keeps those that it is rebuilding. */
static bool is_removable(const struct md_rdev *rdev)
{
	return rdev->bound && rdev->raid_disk >= 0 && !rdev->nr_pending.counter &&
	       !(rdev->flags & (BIT(Blocked) | BIT(In_sync) | BIT(Journal)));
}

static bool any_removable(void)
{
	struct md_rdev *rdev;

	for_each_device(rdev)
		if (is_removable(rdev))
			return true;
	return false;
}

static void try_to_remove(struct md_rdev *rdev)
{
	bool working = is_working(rdev);
	int ret;

	view_watch();
	ret = rl_member_remove(&md.array, rdev);
	view_unwatch();
	if (ret)
		return;
	tally("copies that give way", working);
	md_unbind(rdev);
	set_bit(MD_SB_CHANGE_DEVS, &md.mddev.sb_flags);
}

void md_remove_unused(void)
{
	struct md_rdev *rdev;

	/* md would look again whenever one of these ended. */
	sleep_until(&md, md_is_broken() ||
		    (!md.array.sb_pending && md.array.drain.step == RL_DRAIN_NONE));
	if (md_is_broken() || md.array.reshape || !any_removable())
		return;

	md_suspend();
	md_lock();
	for_each_device(rdev)
		if (!md_is_broken() && is_removable(rdev))
			try_to_remove(rdev);
	md_update_sb(&md.mddev, 1);
	mddev_unlock(&md.mddev);
	md_resume();
}

/* As rl_hot_add_disk(), with @member -1 for any role. */
static bool seat(struct md_rdev *rdev, int member)
{
	int role;

	rdev->raid_disk = member;
	role = rl_spare_unfit(&md.array, rdev) ? -EINVAL : rl_member_choose_role(&md.array, rdev);
	rdev->raid_disk = -1;
	if (role < 0)
		return false;

	trace("disk %u is added as member %d", rdev->disk.id, role);
	view_watch();
	rl_member_add(&md.array, rdev, role);
	view_unwatch();
	return true;
}

/*
 * md suspends the array for this.  Only a pool depends on that: a write with REQ_NOWAIT
 * that found the record up to date would go on to wait for the next.
 */
static void add_spare(struct md_rdev *rdev, int member)
{
	bool admitted = log_admit(rdev);

	if (sim.pool)
		md_suspend();
	md_lock();
	if (!admitted || rdev->flags & BIT(Faulty) || !seat(rdev, member))
		md_unbind(rdev);
	md_update_sb(&md.mddev, 1);
	mddev_unlock(&md.mddev);
	if (sim.pool)
		md_resume();
}

static void bind_spare(struct md_rdev *rdev)
{
	md_lock();
	md_bind(rdev);
	mddev_unlock(&md.mddev);
}

void md_add_new(unsigned int member, bool any_role)
{
	struct md_rdev *rdev = md_new_device(member);

	bind_spare(rdev);
	add_spare(rdev, any_role ? -1 : member);
}

/* A device has lost the bad blocks that it never recorded, so a re-add must not skip them. */
static void check_bits_kept(const struct md_rdev *rdev)
{
	unsigned int block, sectors = PAGE_SECTORS;

	for (block = 0; block < sim.blocks; block++)
		check(!rdev->reported[block] || !rdev->state.listed[block] ||
		      rdev->recorded.listed[block] || !side_at(block) ||
		      bitmap_is_needed(block * PAGE_SECTORS - md.state.side->offset, &sectors),
		      "the bitmap has forgotten that disk %u missed block %u", rdev->disk.id,
		      block);
}

void md_add_again(struct md_rdev *rdev)
{
	bool by_bitmap = md.mddev.bitmap && !rdev->recorded.is_new;

	if (rdev->bound)
		return;
	if (by_bitmap && !sim.spares)
		check_bits_kept(rdev);
	/* It may have failed because it lost its power. */
	if (one_in(2))
		disk_power_cut(&rdev->disk, FATE_DROPPED);
	rdev->disk.dead = false;
	bind_spare(rdev);
	if (by_bitmap)
		rdev->saved_raid_disk = rdev->disk.member;
	add_spare(rdev, rdev->disk.member);
}
