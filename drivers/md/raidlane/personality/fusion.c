// SPDX-License-Identifier: GPL-2.0
/* Which arrays can have a fusion area, and finding, adding and removing one. */

#include <linux/delay.h>
#include <linux/sched/mm.h>
#include <linux/sizes.h>
#include <linux/timekeeping.h>

#include "array/md-state.h"
#include "array/spare-space.h"
#include "personality/fusion.h"
#include "personality/ppl.h"
#include "personality/reshape.h"
#include "personality/size.h"
#include "personality/sync.h"
#include "personality/sysfs.h"

static int refuse(struct rl_array *array, int error, const char *why)
{
	rl_printk(err, array->mddev, "fusion: %s", why);
	return error;
}

static int check_supported(struct rl_array *array)
{
	struct mddev *mddev = array->mddev;
	const char *why = NULL;

	if (mddev->level < RL_LEVEL_BASE)
		why = "only a raid5x or a raid6x can have an area";
	else if (!mddev->persistent || mddev->external || mddev->major_version != 1)
		why = "an area needs superblocks of version 1";
	else if (test_bit(MD_HAS_JOURNAL, &mddev->flags) || array->journal)
		why = "an array cannot have both an area and a journal";
	else if (mddev->reshape_position != RL_MD_MAX_SECTOR || rl_md_has_new_shape(mddev))
		why = "an array cannot have an area in a reshape";
	else if (array->layout.members > RL_FUSION_MAX_MEMBERS)
		why = "the limit is " __stringify(RL_FUSION_MAX_MEMBERS) " members";
	else if (PAGE_SIZE != SZ_4K)
		why = "an area needs pages of 4 KiB";
	return why ? refuse(array, -EINVAL, why) : 0;
}

static struct rl_fusion_range range_of(struct rl_array *array)
{
	const struct rl_layout *layout = &array->layout;

	return rl_fusion_range(array->positions * layout->data, layout->members, layout->data,
			       1U << layout->chunk_shift, !!array->pool);
}

static void attach(struct rl_array *array, struct rl_fusion *fusion)
{
	lockdep_assert_held(&array->mddev->reconfig_mutex);

	mutex_lock(&array->knob_lock);
	WRITE_ONCE(array->fusion, fusion);
	WRITE_ONCE(array->frontend, fusion ? rl_fusion_frontend(fusion) : NULL);
	rl_knobs_apply(array);
	mutex_unlock(&array->knob_lock);
}

static int refuse_unless_forced(struct rl_array *array)
{
	return refuse(array, -EIO,
		      "bring back any missing member, or accept older contents with md_mod's start_dirty_degraded");
}

int rl_area_find(struct rl_array *array, struct rl_area_state *state)
{
	struct rl_fusion *fusion;
	struct rl_area area;
	int ret;

	if (!rl_md_has_fusion(array->mddev))
		return 0;
	ret = check_supported(array) ?: rl_fusion_find(array->engine, array->positions, state,
						       array->mddev->ok_start_degraded);
	if (ret == -EIO) {
		refuse(array, ret, "no member can read both copies of the area's record");
		return refuse_unless_forced(array);
	}
	if (ret == -EOPNOTSUPP)
		return refuse(array, -EINVAL, "the area's record needs a newer raidlane");
	if (ret == -ENODATA)
		return refuse(array, -EIO, "no member has an intact copy of the area's record");
	if (ret)
		return ret;
	if (state->sectors > range_of(array).most ||
	    !rl_area_init(&area, &array->layout, array->positions, state->sectors) ||
	    !rl_area_state_fits(state, &area))
		return refuse(array, -EINVAL, "the area's record does not fit the array");

	fusion = rl_fusion_create(array, &area, array->mddev->md_minor);
	if (!fusion)
		return -ENOMEM;
	rl_fusion_set_engine(fusion, array->engine);
	attach(array, fusion);
	return 0;
}

int rl_area_open(struct rl_array *array, const struct rl_area_state *state)
{
	int ret;

	if (!array->fusion)
		return 0;
	ret = rl_fusion_load(array->fusion, state, array->mddev->ok_start_degraded);
	return ret == -EIO ? refuse_unless_forced(array) : ret;
}

/* rl_free() holds the mutex while it waits for our callers, so they must not sleep on it. */
static int lock_array(struct rl_array *array)
{
	while (!mutex_trylock(&array->mddev->reconfig_mutex)) {
		if (READ_ONCE(array->stopping))
			return -ENODEV;
		if (msleep_interruptible(10))
			return -EINTR;
	}
	return 0;
}

static int check_changeable(struct rl_array *array)
{
	struct mddev *mddev = array->mddev;

	lockdep_assert_held(&mddev->reconfig_mutex);

	if (mddev->ro == MD_RDONLY)
		return refuse(array, -EROFS, "the array is read-only");
	if (rl_host_broken(array))
		return refuse(array, -EIO, "the array has failed");
	if (rcu_access_pointer(mddev->sync_thread))
		return refuse(array, -EBUSY, "a sync is running; freeze sync_action first");
	return 0;
}

static bool is_same_layout(const struct rl_layout *a, const struct rl_layout *b)
{
	return !memcmp(a, b, sizeof(*a));
}

/* Lay out an area of about @sectors, in space that the array no longer offers. */
static int plan_area(struct rl_array *array, sector_t sectors, struct rl_area *area)
{
	struct rl_fusion_range range = range_of(array);
	struct mddev *mddev = array->mddev;
	int ret = check_supported(array) ?: check_changeable(array);

	if (ret)
		return ret;
	/* Two members can be given another layout without their engine's knowledge. */
	if (!is_same_layout(&array->layout, rl_engine_layout(array->engine)))
		return refuse(array, -EBUSY, "the layout has changed; restart the array first");
	if (range.least > range.most)
		return refuse(array, -EINVAL, "the array is too small for an area");
	/* Allow for a size that has been rounded down already. */
	sectors = div64_u64(sectors, range.stripe) * range.stripe;
	if (sectors > range.most || sectors + range.stripe <= range.least ||
	    !rl_area_init(area, &array->layout, array->positions, sectors)) {
		rl_printk(err, mddev,
			  "fusion: the area of this array can have from %llu to %llu KiB",
			  range.least / 2, range.most / 2);
		return -EINVAL;
	}
	if (mddev->array_sectors > rl_area_home_sectors(area)) {
		rl_printk(err, mddev, "fusion: array_size has to be %llu KiB or less for that area",
			  rl_area_home_sectors(area) / 2);
		return -ENOSPC;
	}
	return 0;
}

/*
 * An old PPL entry would have a replay write to the area, or cancel the resync that we need.  A
 * member that has just failed keeps its entries, so the superblocks must have that failure.  The
 * update also leaves any missing member too far behind to pass for one that missed only the switch.
 */
static int forget_past(struct rl_array *array)
{
	struct md_rdev *rdev;

	rl_engine_flush(array->engine);
	rl_md_for_each_rdev(rdev, array->mddev)
		if (rdev->raid_disk >= 0 && rl_is_working(rdev) && rl_ppl_add_rdev(array, rdev))
			return -EIO;
	md_update_sb(array->mddev, 1);
	return rl_host_broken(array) ? refuse(array, -EIO, "the array has failed") : 0;
}

static void store_layout(struct mddev *mddev, bool has_area)
{
	mddev->layout = rl_md_placement(mddev) | (has_area ? RL_FUSION_LAYOUT : 0);
	mddev->new_layout = mddev->layout;
	md_update_sb(mddev, 1);
}

static bool is_same_area(const struct rl_area *a, const struct rl_area *b)
{
	return a->start == b->start && a->end == b->end && is_same_layout(&a->layout, &b->layout);
}

static int add_area(struct rl_array *array, struct rl_fusion *fusion)
{
	int ret;

	rl_fusion_set_engine(fusion, array->engine);
	ret = rl_fusion_format(fusion, ktime_get_real_ns());
	if (ret)
		return refuse(array, ret, "the area's record cannot be written");
	store_layout(array->mddev, true);
	attach(array, fusion);
	return 0;
}

static int remove_area(struct rl_array *array, struct rl_fusion *fusion)
{
	struct mddev *mddev = array->mddev;

	store_layout(mddev, false);
	attach(array, NULL);
	/* If the array has just failed, its superblocks may still need the record. */
	if (!rl_host_broken(array))
		rl_fusion_erase(fusion);
	md_set_array_sectors(mddev, rl_size(mddev, 0, 0));
	set_capacity_and_notify(mddev->gendisk, mddev->array_sectors);
	return 0;
}

/*
 * For a moment the superblocks have no area, and yet the scratch space has no valid parity.  So
 * set things up for a crash to be followed by a resync there.
 */
static int switch_area(struct rl_array *array, struct rl_fusion *fusion)
{
	const struct rl_area *area = rl_fusion_area(fusion);
	struct mddev *mddev = array->mddev;
	int ret;

	percpu_ref_get(&mddev->writes_pending);
	rl_mark_dirty(array);
	if (rl_host_record_due(array))
		rl_spread_update_record(array);
	ret = forget_past(array);
	if (!ret) {
		rl_engine_begin_direct(array->engine, area->scratch, area->end - area->scratch);
		ret = array->fusion ? remove_area(array, fusion) : add_area(array, fusion);
		rl_engine_end_direct(array->engine, area->scratch, area->end - area->scratch);
	}
	md_write_end(mddev);
	return ret;
}

/* The array was not locked while @fusion was made or emptied, so check it again. */
static int check_switch(struct rl_array *array, struct rl_fusion *fusion, sector_t sectors)
{
	struct rl_area area;
	int ret = sectors ? plan_area(array, sectors, &area) : check_changeable(array);

	if (!ret && sectors && !is_same_area(&area, rl_fusion_area(fusion)))
		return refuse(array, -EBUSY, "the array has changed meanwhile; try again");
	return ret;
}

static int switch_while_suspended(struct rl_array *array, struct rl_fusion *fusion,
				  sector_t sectors)
{
	struct mddev *mddev = array->mddev;
	int ret = mddev_suspend(mddev, true);
	unsigned int noio;

	if (ret)
		return ret;
	/* Memory reclaim must not write to this array while it is suspended. */
	noio = memalloc_noio_save();
	ret = lock_array(array);
	if (!ret) {
		ret = check_switch(array, fusion, sectors) ?: switch_area(array, fusion);
		mddev_unlock(mddev);
	}
	memalloc_noio_restore(noio);
	mddev_resume(mddev);
	return ret;
}

static int turn_on(struct rl_array *array, sector_t sectors)
{
	struct rl_fusion *fusion;
	struct rl_area area;
	int ret;

	if (array->fusion)
		return refuse(array, -EEXIST, "the array has an area, which has to go first");
	ret = lock_array(array);
	if (ret)
		return ret;
	ret = plan_area(array, sectors, &area);
	mddev_unlock(array->mddev);
	if (ret)
		return ret;

	fusion = rl_fusion_create(array, &area, array->mddev->md_minor);
	if (!fusion)
		return refuse(array, -ENOMEM, "not enough memory");
	ret = switch_while_suspended(array, fusion, sectors);
	if (ret)
		rl_fusion_destroy(fusion);
	return ret;
}

static int pause_area(struct rl_array *array)
{
	int ret;

	do {
		ret = lock_array(array);
		if (ret)
			break;
		if (array->mddev->ro == MD_RDONLY)
			ret = -EROFS;
		else
			rl_fusion_begin_pause(array->fusion);
		mddev_unlock(array->mddev);
		ret = ret ?: rl_fusion_await_pause(array->fusion);
	} while (ret == -EAGAIN);

	if (ret)
		rl_fusion_unpause(array->fusion);
	if (ret == -EIO)
		refuse(array, ret, "some blocks cannot go home; overwrite them and try again");
	return ret;
}

static int turn_off(struct rl_array *array)
{
	struct rl_fusion *fusion = array->fusion;
	int ret = fusion ? lock_array(array) : 0;

	if (!fusion || ret)
		return ret;
	ret = check_changeable(array);
	mddev_unlock(array->mddev);
	ret = ret ?: pause_area(array);
	if (ret)
		return ret;

	ret = switch_while_suspended(array, fusion, 0);
	if (ret)
		rl_fusion_unpause(fusion);
	else
		rl_fusion_destroy(fusion);
	return ret;
}

int rl_area_set_size(struct rl_array *array, sector_t sectors)
{
	int ret = mutex_lock_interruptible(&array->fusion_lock);

	if (ret)
		return ret;
	if (array->fusion_paused)
		ret = refuse(array, -EBUSY, "the system is hibernating");
	else
		ret = sectors ? turn_on(array, sectors) : turn_off(array);
	mutex_unlock(&array->fusion_lock);
	return ret;
}

int rl_area_set_paused(struct rl_array *array, bool paused)
{
	int ret = 0;

	mutex_lock(&array->fusion_lock);
	if (array->fusion && paused)
		ret = pause_area(array);
	else if (array->fusion)
		rl_fusion_unpause(array->fusion);
	/* Nothing changes the area of a read-only array. */
	if (ret == -EROFS)
		ret = 0;
	array->fusion_paused = paused && !ret;
	mutex_unlock(&array->fusion_lock);
	return ret;
}

/* An area that has been removed is freed only after a grace period. */
void rl_area_note_drain(struct rl_array *array)
{
	struct rl_fusion *fusion;

	rcu_read_lock();
	fusion = READ_ONCE(array->fusion);
	if (fusion)
		rl_fusion_set_held_up(fusion, READ_ONCE(array->drain.step) != RL_DRAIN_NONE);
	rcu_read_unlock();
}

sector_t rl_area_before_sync(struct rl_array *array, sector_t sector, sector_t end)
{
	sector_t start;

	if (!array->fusion)
		return RL_MD_MAX_SECTOR;
	if (sector >= end) {
		rl_fusion_end_sync(array->fusion);
		return RL_MD_MAX_SECTOR;
	}
	start = rl_md_sector(array, rl_fusion_area(array->fusion)->start);
	if (sector + RL_MAX_SYNC_SECTORS <= start)
		return start - sector;
	if (rl_fusion_begin_sync(array->fusion))
		return RL_MD_MAX_SECTOR;

	/* md would start the pass again at once, and get no further. */
	if (!rl_host_interrupted(array)) {
		set_bit(MD_RECOVERY_FROZEN, &array->mddev->recovery);
		refuse(array, -EIO, "the area has failed, so the sync waits for the next start");
	}
	return 0;
}
