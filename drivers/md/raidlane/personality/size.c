// SPDX-License-Identifier: GPL-2.0
/* How much of its members an array uses, and changing that. */

#include <linux/sched/mm.h>

#include "personality/fusion.h"
#include "personality/lockless.h"
#include "personality/proof.h"
#include "personality/size.h"

static sector_t whole_chunks(const struct rl_layout *layout, sector_t sectors)
{
	return round_down(sectors, BIT_ULL(layout->chunk_shift));
}

sector_t rl_positions_on(const struct rl_layout *layout, sector_t sectors)
{
	return layout->pool ? rl_pool_positions(layout, sectors) : whole_chunks(layout, sectors);
}

int rl_check_member_size(struct mddev *mddev, const struct rl_layout *layout, sector_t sectors)
{
	if (!whole_chunks(layout, sectors)) {
		rl_printk(err, mddev, "the members are smaller than one chunk");
		return -EINVAL;
	}
	if (sectors > rl_engine_max_positions(layout)) {
		rl_printk(err, mddev, "the limit is %llu sectors for each member",
			  rl_engine_max_positions(layout));
		return -EINVAL;
	}
	if (!rl_positions_on(layout, sectors) ||
	    rl_positions_on(layout, sectors) > rl_engine_max_positions(layout)) {
		rl_printk(err, mddev, "the members are too %s for this pool and chunk size",
			  rl_positions_on(layout, sectors) ? "large" : "small");
		return -EINVAL;
	}
	return 0;
}

sector_t rl_size(struct mddev *mddev, sector_t sectors, int raid_disks)
{
	const struct rl_array *array = mddev->private;
	const struct rl_layout *layout = &array->layout;

	lockdep_assert_held(&mddev->reconfig_mutex);

	if (array->new_side && !sectors && !raid_disks)
		return rl_restripe_sectors(&array->change.restripe);
	if (array->fusion && !sectors && !raid_disks)
		return rl_area_home_sectors(rl_fusion_area(array->fusion));
	return rl_positions_on(layout, sectors ?: mddev->dev_sectors) *
	       (raid_disks && !array->pool ? raid_disks - layout->parity : layout->data);
}

static void set_member_size(struct rl_array *array, sector_t sectors)
{
	sector_t positions = rl_positions_on(&array->layout, sectors);
	sector_t old_end = rl_md_sector(array, array->positions);
	struct mddev *mddev = array->mddev;

	/* Parity in the new space is unknown until it has been resynced. */
	if (positions > array->positions)
		rl_proof_grown(array, old_end);
	if (positions > array->positions && mddev->resync_offset > old_end) {
		mddev->resync_offset = old_end;
		set_bit(MD_RECOVERY_NEEDED, &mddev->recovery);
	}
	/* The bitmap's ->resize() marks only some of the new space, and a resync skips the rest. */
	if (positions > array->positions && rl_host_bitmap_shift(array)) {
		unsigned int shift = ilog2(mddev->bitmap_info.chunksize) - SECTOR_SHIFT;

		mddev->bitmap_ops->dirty_bits(mddev, old_end >> shift, (sectors - 1) >> shift);
		mddev->bitmap_ops->unplug(mddev, true);
	}
	/*
	 * After a reshape, mdadm's monitor leaves sync_max at the members' size and means no
	 * limit.  That would stop a sync at the old end.
	 */
	if (mddev->resync_max == mddev->dev_sectors)
		WRITE_ONCE(mddev->resync_max, RL_MD_MAX_SECTOR);
	mddev->dev_sectors = sectors;
	mddev->resync_max_sectors = sectors;
	md_set_array_sectors(mddev, rl_size(mddev, 0, 0));
	array->positions = positions;
	rl_engine_resize(array->engine, positions);
}

int rl_resize(struct mddev *mddev, sector_t sectors)
{
	struct rl_array *array = mddev->private;
	sector_t old_end = mddev->dev_sectors;
	unsigned int noio;
	int ret;

	lockdep_assert_held(&mddev->reconfig_mutex);

	if (rl_md_has_log(mddev)) {
		rl_printk(err, mddev, "resizing with a PPL or a journal is not supported");
		return -EINVAL;
	}
	if (array->fusion) {
		rl_printk(err, mddev, "cannot resize: " RL_REMOVE_FUSION_FIRST);
		return -EINVAL;
	}
	if (array->reshape) {
		rl_printk(err, mddev, "cannot resize: a reshape has to finish first");
		return -EBUSY;
	}
	ret = rl_check_member_size(mddev, &array->layout, sectors);
	if (ret)
		return ret;
	sectors = whole_chunks(&array->layout, sectors);
	if (mddev->external_size && mddev->array_sectors > rl_size(mddev, sectors, 0)) {
		rl_printk(err, mddev, "array_size is more than members of that size hold");
		return -EINVAL;
	}

	/* Memory reclaim must not write to this array while its engine is quiesced. */
	noio = memalloc_noio_save();
	rl_engine_quiesce(array->engine);
	ret = rl_md_bitmap_resize(mddev, sectors);
	if (!ret)
		set_member_size(array, sectors);
	rl_engine_resume(array->engine);
	if (rl_md_is_lockless(mddev))
		rl_lockless_grown(array, old_end);
	memalloc_noio_restore(noio);
	return ret;
}
