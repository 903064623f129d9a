// SPDX-License-Identifier: GPL-2.0
/* Checking a new geometry, and beginning or resuming the reshape to it. */

#include "array/reshape-members.h"
#include "personality/allocate.h"
#include "personality/fusion.h"
#include "personality/limits.h"
#include "personality/reshape.h"
#include "personality/sysfs.h"

static int refuse(struct mddev *mddev, int error, const char *why)
{
	rl_printk(err, mddev, "cannot reshape: %s", why);
	return error;
}

/*
 * Describe the reshape that the mddev asks for.  Returns NULL, or why it is not possible.
 * ->raid_disks is the old count of members until the reshape begins, and the new one after.
 */
static const char *init_restripe(struct rl_array *array, struct rl_restripe *restripe)
{
	struct mddev *mddev = array->mddev;
	int members = mddev->raid_disks;

	if (mddev->reshape_position == RL_MD_MAX_SECTOR)
		members += mddev->delta_disks;
	*restripe = (struct rl_restripe){
		.from = array->layout,
		.positions = mddev->dev_sectors,
		.backwards = mddev->reshape_backwards,
	};

	if (array->pool)
		return "a pool keeps the shape that it was made with";
	if (rl_md_has_fusion(mddev))
		return RL_REMOVE_FUSION_FIRST;
	if (rl_md_has_log(mddev) || array->journal)
		return "a PPL or a journal has to be removed first";
	if (rl_md_is_lockless(mddev))
		return "a lockless bitmap is not supported in a reshape";
	return rl_layout_init(&restripe->to, mddev->level % RL_LEVEL_BASE, mddev->new_layout,
			      members, mddev->new_chunk_sectors) ?:
	       mddev->dev_sectors > rl_engine_max_positions(&restripe->to) ?
	       "the members are too large for that chunk size" : rl_restripe_check(restripe);
}

/*
 * How far a device's data offset moves away from the data that is yet to be read.  Negative
 * if it moves towards that data.
 */
static s64 gap_on(const struct md_rdev *rdev, const struct rl_restripe *restripe)
{
	s64 shift = rdev->new_data_offset - rdev->data_offset;

	return restripe->backwards ? shift : -shift;
}

/* @spares: check spares too, because a reshape that is starting may give them roles. */
static const char *check_offsets(struct mddev *mddev, const struct rl_restripe *restripe,
				 bool spares)
{
	struct md_rdev *rdev;

	rl_md_for_each_rdev(rdev, mddev) {
		sector_t size = bdev_nr_sectors(rdev->bdev);

		if (test_bit(Faulty, &rdev->flags) || (rdev->raid_disk < 0 && !spares))
			continue;
		if (gap_on(rdev, restripe) < 0)
			return "a new data offset is against the reshape's direction";
		if (rdev->raid_disk >= 0 && (rdev->new_data_offset > size ||
					     restripe->positions > size - rdev->new_data_offset))
			return "a member is too small for its new data offset";
		if (rdev->new_data_offset << SECTOR_SHIFT &
		    (bdev_logical_block_size(rdev->bdev) - 1))
			return "a new data offset is not a whole number of the device's sectors";
	}
	return NULL;
}

/* Only on a member that is in both layouts can the new one overwrite the old. */
static void measure_gap(struct rl_array *array, struct rl_restripe *restripe)
{
	unsigned int role;

	restripe->gap = restripe->positions;
	for (role = 0; role < min(restripe->from.members, restripe->to.members); role++) {
		struct md_rdev *rdev = array->members[role].rdev;

		if (rdev && !test_bit(Faulty, &rdev->flags))
			restripe->gap = min_t(sector_t, restripe->gap, gap_on(rdev, restripe));
	}
}

bool rl_md_has_new_shape(const struct mddev *mddev)
{
	return mddev->delta_disks || mddev->new_layout != mddev->layout ||
	       mddev->new_chunk_sectors != mddev->chunk_sectors;
}

/*
 * Undo a write to layout or chunk_size during a reshape.  md stores the value in ->new_layout
 * or ->new_chunk_sectors before it calls ->check_reshape.  If we return an error, md resets
 * that field to the old geometry, and the reshape's target would be lost.  So return one only
 * if the reshape does not change that field.
 */
static int restore_new_shape(struct rl_array *array)
{
	int chunk_sectors = 1 << array->change.restripe.to.chunk_shift;
	struct mddev *mddev = array->mddev;
	bool can_refuse;

	if (mddev->new_layout != array->change.layout)
		can_refuse = array->change.layout == mddev->layout;
	else if (mddev->new_chunk_sectors != chunk_sectors)
		can_refuse = chunk_sectors == mddev->chunk_sectors;
	else
		return 0;
	mddev->new_layout = array->change.layout;
	mddev->new_chunk_sectors = chunk_sectors;
	return refuse(mddev, can_refuse ? -EBUSY : 0, "another reshape is under way");
}

/* Two members are mirrors in any layout, so no data moves and the engine keeps its old layout. */
static int relabel_mirror(struct rl_array *array, const struct rl_layout *to)
{
	struct mddev *mddev = array->mddev;

	spin_lock_irq(&array->lock);
	array->layout.algorithm = to->algorithm;
	array->layout.chunk_shift = to->chunk_shift;
	spin_unlock_irq(&array->lock);
	mddev->layout = mddev->new_layout;
	mddev->chunk_sectors = mddev->new_chunk_sectors;
	set_bit(MD_SB_CHANGE_DEVS, &mddev->sb_flags);
	rl_limits_update(array);
	return 0;
}

int rl_check_reshape(struct mddev *mddev)
{
	struct rl_array *array = mddev->private;
	struct rl_restripe restripe;
	const char *why;

	lockdep_assert_held(&mddev->reconfig_mutex);

	if (array->reshape)
		return restore_new_shape(array);
	if (!rl_md_has_new_shape(mddev))
		return 0;
	why = rl_host_broken(array) ? "the array has failed" : init_restripe(array, &restripe);
	if (why)
		return refuse(mddev, -EINVAL, why);
	return array->layout.members == 2 ? relabel_mirror(array, &restripe.to) : 0;
}

static struct rl_side *other_side(struct rl_array *array)
{
	return &array->sides[array->side == array->sides];
}

/* Create the new layout's engine and the reshape.  Returns the reshape, or NULL. */
static struct rl_reshape *make_reshape(struct rl_array *array)
{
	struct rl_tuning tuning = rl_knobs_read(array);
	struct rl_change *change = &array->change;
	struct mddev *mddev = array->mddev;
	struct rl_reshape *reshape;

	change->engine = rl_engine_create(array, other_side(array), disk_devt(mddev->gendisk),
					  &change->restripe.to, mddev->dev_sectors,
					  RL_NO_ROW_LIMIT, &tuning);
	if (!change->engine)
		return NULL;
	reshape = rl_reshape_create(&change->restripe, change->done, array->engine, change->engine);
	if (!reshape)
		rl_engine_destroy(change->engine);
	return reshape;
}

static void *allocate_reshape(struct rl_allocation *allocation)
{
	return make_reshape(allocation->array);
}

/* Send all new requests to the router of @reshape, which is make_reshape()'s result. */
static int open_reshape(struct rl_array *array, struct rl_reshape *reshape)
{
	struct mddev *mddev = array->mddev;

	lockdep_assert_held(&mddev->reconfig_mutex);

	if (!reshape)
		return refuse(mddev, -ENOMEM, "not enough memory");
	mutex_lock(&array->knob_lock);
	array->change.layout = mddev->new_layout;
	/* A drain must find the second engine before any request can reach it. */
	smp_store_release(&array->reshape, reshape);
	/* The knobs may have changed since the engine was made. */
	rl_knobs_apply(array);
	/* Pairs with the dependency in start_request(). */
	smp_store_release(&array->frontend, rl_reshape_frontend(reshape));
	mutex_unlock(&array->knob_lock);
	return 0;
}

static bool moves_offsets(struct rl_array *array)
{
	struct md_rdev *rdev;

	rl_md_for_each_rdev(rdev, array->mddev)
		if (rdev->raid_disk >= 0 && rdev->new_data_offset != rdev->data_offset)
			return true;
	return false;
}

static const char *check_new_shape(struct rl_array *array, struct rl_restripe *restripe)
{
	struct mddev *mddev = array->mddev;
	const char *why = init_restripe(array, restripe) ?: check_offsets(mddev, restripe, true);

	if (why)
		return why;
	if (rl_host_broken(array))
		return "the array has failed";
	if (!rl_md_has_new_shape(mddev) && !moves_offsets(array))
		return "no new shape or data offset has been set";
	if (restripe->positions * restripe->to.data < mddev->array_sectors)
		return "array_size has to be reduced before members are removed";
	if (!rl_members_suffice(array, &restripe->to))
		return "there are not enough spares";
	return NULL;
}

static const char *check_idle(struct rl_array *array)
{
	struct mddev *mddev = array->mddev;

	if (array->reshape || test_bit(MD_RECOVERY_RUNNING, &mddev->recovery))
		return "a sync or another reshape is under way";
	if (mddev->resync_offset != RL_MD_MAX_SECTOR)
		return "a resync has to finish first";
	if (rl_members_replacing(array))
		return "a replacement has to finish first";
	/* The superblock could not say which part of a partly rebuilt member is valid. */
	if (mddev->delta_disks < 0 && rl_members_rebuilding(array))
		return "a rebuild has to finish before members are removed";
	return NULL;
}

int rl_start_reshape(struct mddev *mddev)
{
	struct rl_array *array = mddev->private;
	struct rl_restripe *restripe = &array->change.restripe;
	const char *why;
	int ret;

	lockdep_assert_held(&mddev->reconfig_mutex);

	if (mddev->ro == MD_RDONLY)
		return refuse(mddev, -EROFS, "the array is read-only");
	why = check_idle(array);
	if (why)
		return refuse(mddev, -EBUSY, why);
	why = check_new_shape(array, restripe);
	if (!why && mddev->delta_disks > 0 && rl_md_writes_superblocks(mddev)) {
		/* A dead device that the old shape can do without may be one too many for the new. */
		md_update_sb(mddev, 1);
		/* The thread releases the writes that such a failure has held back. */
		rl_md_wake_thread(mddev);
		why = check_new_shape(array, restripe);
	}
	if (why)
		return refuse(mddev, -EINVAL, why);

	array->change.done = 0;
	ret = open_reshape(array, rl_allocate(array, allocate_reshape));
	if (ret)
		return ret;
	rl_members_begin_reshape(array, other_side(array));
	measure_gap(array, restripe);

	mddev->raid_disks = restripe->to.members;
	mddev->reshape_position = rl_restripe_boundary(restripe, 0);
	set_bit(MD_SB_CHANGE_DEVS, &mddev->sb_flags);
	set_bit(MD_RECOVERY_RESHAPE, &mddev->recovery);
	md_new_event();
	return 0;
}

/*
 * If the reshape works in place, a crash may have left the next stripes half overwritten.
 * Only mdadm can restore them, from its backup.
 */
static const char *check_in_place(struct mddev *mddev, const struct rl_restripe *restripe,
				  sector_t done)
{
	if (!rl_restripe_in_place(restripe, done))
		return NULL;
	if (mddev->delta_disks && rl_restripe_room(restripe, done) <= 0)
		return "it stopped in its critical section, which mdadm has to restore from its backup";
	if (mddev->ro == MD_RDWR)
		return "it works in place, so the array has to start read-only, for mdadm to keep a backup";
	return NULL;
}

int rl_reshape_check_unfinished(struct rl_array *array)
{
	struct rl_change *change = &array->change;
	struct rl_restripe *restripe = &change->restripe;
	struct mddev *mddev = array->mddev;
	const char *why;

	lockdep_assert_held(&mddev->reconfig_mutex);

	if (mddev->reshape_position == RL_MD_MAX_SECTOR)
		return 0;

	why = init_restripe(array, restripe) ?: check_offsets(mddev, restripe, false);
	if (!why && !rl_restripe_done(restripe, mddev->reshape_position, &change->done))
		why = "reshape_position is not at the start of a stripe";
	if (!why && rl_members_replacing(array))
		why = "a member has a replacement";
	if (!why) {
		measure_gap(array, restripe);
		why = check_in_place(mddev, restripe, change->done);
	}
	if (why) {
		rl_printk(err, mddev, "cannot resume the reshape: %s", why);
		return -EINVAL;
	}

	/* A resync's checkpoint would be right for neither layout, so resync from the start. */
	if (mddev->resync_offset != RL_MD_MAX_SECTOR)
		mddev->resync_offset = 0;
	rl_members_resume_reshape(array, other_side(array));
	return 0;
}

int rl_reshape_resume(struct rl_array *array)
{
	return array->new_side ? open_reshape(array, make_reshape(array)) : 0;
}
