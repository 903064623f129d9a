// SPDX-License-Identifier: GPL-2.0
/* Which arrays and devices can have a PPL, and what md is told after a replay. */

#include <linux/crc32c.h>
#include <linux/sizes.h>

#include "array/pool-state.h"
#include "personality/ppl.h"
#include "personality/sysfs.h"

/* raid456 cannot open the PPL of an array with more members.  It opens no pool anyway. */
#define MAX_MEMBERS		64

/* The largest PPL area that md's superblock can describe. */
#define MAX_AREA_SECTORS	(SZ_32M >> SECTOR_SHIFT)

/* In an area of at least this size raid456 keeps several units, and sets MD_HAS_MULTIPLE_PPLS. */
#define MULTIPLE_UNITS_SECTORS	(2 * (SZ_128K + SZ_4K) >> SECTOR_SHIFT)

void rl_host_ppl_area(struct md_rdev *rdev, sector_t *start, unsigned int *sectors)
{
	*start = rdev->ppl.sector;
	*sectors = round_down(min(rdev->ppl.size, MAX_AREA_SECTORS), PAGE_SECTORS);
}

static bool overlap(sector_t a, sector_t a_sectors, sector_t b, sector_t b_sectors)
{
	return a < b + b_sectors && b < a + a_sectors;
}

static unsigned int row_limit(struct rl_array *array, struct md_rdev *rdev)
{
	unsigned int sectors;
	sector_t start;

	rl_host_ppl_area(rdev, &start, &sectors);
	return rl_log_ppl_row_limit(&array->layout, sectors);
}

static const char *why_area_unusable(struct rl_array *array, struct md_rdev *rdev)
{
	sector_t start, size = bdev_nr_sectors(rdev->bdev);
	unsigned int sectors;

	rl_host_ppl_area(rdev, &start, &sectors);
	if (!row_limit(array, rdev))
		return "is too small";
	if (start > size || sectors > size - start)
		return "goes past the end of the device";
	if (start & ((bdev_logical_block_size(rdev->bdev) >> SECTOR_SHIFT) - 1))
		return "is not aligned to the device's sectors";
	if (overlap(start, sectors, rdev->data_offset, rdev->sectors))
		return "overlaps the data";
	if (!array->mddev->external &&
	    overlap(start, sectors, rdev->sb_start, rdev->sb_size >> SECTOR_SHIFT))
		return "overlaps the superblock";
	return NULL;
}

static int check_area(struct rl_array *array, struct md_rdev *rdev)
{
	const char *why = why_area_unusable(array, rdev);

	if (why)
		rl_printk(err_ratelimited, array->mddev, "cannot use %pg: its PPL area %s",
			  rdev->bdev, why);
	return why ? -EINVAL : 0;
}

static const char *why_unsupported(struct rl_array *array)
{
	struct mddev *mddev = array->mddev;

	if (mddev->level != 5 && mddev->level < RL_LEVEL_BASE)
		return "at levels 4 and 6";
	if (!array->pool && array->layout.algorithm >= RL_Q_LAST)
		return "in the layouts that keep Q on one member";
	if (!array->pool && array->layout.members > MAX_MEMBERS)
		return "with more than " __stringify(MAX_MEMBERS) " members";
	if (mddev->bitmap_info.file || mddev->bitmap_info.offset)
		return "together with a bitmap";
	if (test_bit(MD_HAS_JOURNAL, &mddev->flags))
		return "together with a journal";
	if (PAGE_SIZE != SZ_4K)
		return "unless pages are 4 KiB";
	return NULL;
}

static bool is_member(struct rl_array *array, struct md_rdev *rdev)
{
	return rdev->raid_disk >= 0 && rdev->raid_disk < array->layout.members &&
	       !test_bit(Faulty, &rdev->flags);
}

int rl_ppl_check(struct rl_array *array)
{
	const char *why = why_unsupported(array);
	struct md_rdev *rdev;

	lockdep_assert_held(&array->mddev->reconfig_mutex);

	if (why) {
		rl_printk(err, array->mddev, "PPL is not supported %s", why);
		return -EINVAL;
	}
	rl_md_for_each_rdev(rdev, array->mddev)
		if (is_member(array, rdev) && check_area(array, rdev))
			return -EINVAL;
	return 0;
}

unsigned int rl_ppl_row_limit(struct rl_array *array)
{
	unsigned int limit = RL_NO_ROW_LIMIT;
	struct md_rdev *rdev;

	lockdep_assert_held(&array->mddev->reconfig_mutex);

	rl_md_for_each_rdev(rdev, array->mddev)
		if (is_member(array, rdev))
			limit = min(limit, row_limit(array, rdev));
	return limit;
}

static bool engine_fits(struct rl_array *array, struct rl_engine *engine)
{
	const struct rl_layout *layout = rl_engine_layout(engine);

	return rl_engine_side(engine) == array->side && layout->members == array->layout.members &&
	       layout->algorithm == array->layout.algorithm &&
	       layout->chunk_shift == array->layout.chunk_shift &&
	       rl_engine_row_sectors(engine) <= rl_ppl_row_limit(array);
}

static int check_engine_unused(struct rl_array *array)
{
	if (!rcu_access_pointer(array->mddev->sync_thread) && !READ_ONCE(array->retired) &&
	    READ_ONCE(array->drain.step) == RL_DRAIN_NONE)
		return 0;
	rl_printk(warn, array->mddev, "this array can get a PPL only while no sync runs");
	return -EBUSY;
}

static void set_prepared(struct rl_array *array, struct rl_engine *engine)
{
	engine = xchg(&array->prepared, engine);
	if (engine)
		rl_engine_destroy_on(engine, array->engines_wq);
}

/* The array outlives this, because it is not freed before ->engines_wq is empty. */
static void *make_engine(struct rl_allocation *allocation)
{
	struct rl_ppl_order *order = container_of(allocation, struct rl_ppl_order, allocation);
	struct rl_array *array = allocation->array;
	struct rl_tuning tuning = rl_knobs_read(array);
	struct rl_engine *engine = rl_engine_create(array, order->side,
						    disk_devt(array->mddev->gendisk),
						    &order->layout, order->positions,
						    order->row_limit, &tuning);

	set_prepared(array, engine);
	return engine;
}

int rl_ppl_order_engine(struct rl_array *array, struct rl_ppl_order *order)
{
	int ret;

	lockdep_assert_held(&array->mddev->reconfig_mutex);

	if (engine_fits(array, array->engine))
		return 0;
	ret = check_engine_unused(array);
	if (ret)
		return ret;

	order->side = array->side;
	order->layout = array->layout;
	order->positions = array->positions;
	order->row_limit = rl_ppl_row_limit(array);
	rl_allocation_start(&order->allocation, array, make_engine);
	return 0;
}

int rl_ppl_await_engine(struct rl_ppl_order *order)
{
	if (!order->allocation.array)
		return 0;
	return rl_allocation_wait(&order->allocation) ? 0 : -ENOMEM;
}

void rl_ppl_drop_engine(struct rl_array *array)
{
	set_prepared(array, NULL);
}

int rl_ppl_fit_engine(struct rl_array *array)
{
	struct rl_engine *engine, *old = array->engine;
	struct mddev *mddev = array->mddev;
	int ret;

	lockdep_assert_held(&mddev->reconfig_mutex);
	/* A write in the old engine would not exclude one to its row in the new engine. */
	if (WARN_ON_ONCE(!READ_ONCE(mddev->suspended)))
		return -EBUSY;

	if (engine_fits(array, old))
		return 0;
	ret = check_engine_unused(array);
	if (ret)
		return ret;
	engine = xchg(&array->prepared, NULL);
	if (!engine || !engine_fits(array, engine)) {
		set_prepared(array, engine);
		rl_printk(warn, mddev, "the array changed while a PPL was being turned on; try again");
		return -EBUSY;
	}

	if (array->pool)
		rl_engine_set_claims(engine, &array->pool->claims);
	mutex_lock(&array->knob_lock);
	rl_engine_inherit_stats(engine, old);
	/* The size and the settings may have changed since the engine was made. */
	rl_engine_resize(engine, array->positions);
	WRITE_ONCE(array->engine, engine);
	if (array->fusion)
		rl_fusion_set_engine(array->fusion, engine);
	rl_knobs_apply(array);
	mutex_unlock(&array->knob_lock);
	/* Pairs with the exchange in free_retired_engine(). */
	smp_store_release(&array->retired, old);
	return 0;
}

static void flag_multiple_ppls(struct mddev *mddev, struct md_rdev *rdev)
{
	if (rdev->ppl.size >= MULTIPLE_UNITS_SECTORS)
		set_bit(MD_HAS_MULTIPLE_PPLS, &mddev->flags);
}

/*
 * A dirty superblock has a resync_offset of 0, whether or not a resync was due before the
 * crash.  Only PPL entries can show that none was, so cancel the resync only after a complete
 * replay that found some.
 */
static void report_replay(struct mddev *mddev, const struct rl_replay *outcome)
{
	rl_printk(info, mddev, "replayed %lu PPL entries", outcome->records);
	if (outcome->records && !outcome->incomplete && !mddev->resync_offset) {
		mddev->resync_offset = RL_MD_MAX_SECTOR;
		set_bit(MD_SB_CHANGE_CLEAN, &mddev->sb_flags);
	} else if (outcome->incomplete && mddev->degraded) {
		rl_printk(crit, mddev, "the PPL does not cover all parity: data may be corrupt");
	} else {
		rl_printk(notice, mddev,
			  "the PPL does not cover all parity, so that will be resynced");
	}
}

/*
 * md does not tell us when a read-only array becomes writable.  So treat the array as
 * writable unless a member's block device is read-only.
 */
static bool has_read_only_member(struct rl_array *array)
{
	struct md_rdev *rdev;

	rl_md_for_each_rdev(rdev, array->mddev)
		if (is_member(array, rdev) && bdev_read_only(rdev->bdev))
			return true;
	return false;
}

int rl_ppl_open(struct rl_array *array, bool starting)
{
	struct mddev *mddev = array->mddev;
	const struct rl_ppl_setup setup = {
		.positions = array->positions,
		.signature = ~crc32c(~0U, mddev->uuid, sizeof(mddev->uuid)),
		.alignment = queue_logical_block_size(mddev->gendisk->queue) >> SECTOR_SHIFT,
		.external = mddev->external,
		.dirty = starting && mddev->resync_offset != RL_MD_MAX_SECTOR,
		.read_only = starting && has_read_only_member(array),
	};
	struct rl_replay outcome;
	struct md_rdev *rdev;
	int ret;

	lockdep_assert_held(&mddev->reconfig_mutex);

	ret = rl_log_open_ppl(array->engine, &setup, &outcome);
	if (ret == -EOPNOTSUPP)
		rl_printk(err, mddev, "the PPL has a format version that is not supported");
	if (ret == -EBADMSG)
		rl_printk(err, mddev, "the members' PPLs belong to different arrays");
	if (ret)
		return ret == -ENOMEM ? ret : -EINVAL;

	if (setup.dirty)
		report_replay(mddev, &outcome);
	rl_md_for_each_rdev(rdev, mddev)
		if (is_member(array, rdev))
			flag_multiple_ppls(mddev, rdev);
	set_bit(MD_HAS_PPL, &mddev->flags);
	return 0;
}

void rl_ppl_close(struct rl_array *array)
{
	lockdep_assert_held(&array->mddev->reconfig_mutex);
	WARN_ON_ONCE(!READ_ONCE(array->mddev->suspended));

	rl_engine_close_log(array->engine);
	clear_bit(MD_HAS_PPL, &array->mddev->flags);
	clear_bit(MD_HAS_MULTIPLE_PPLS, &array->mddev->flags);
}

int rl_ppl_add_rdev(struct rl_array *array, struct md_rdev *rdev)
{
	const struct rl_target device = { .rdev = rdev, .bdev = rdev->bdev };
	int ret;

	lockdep_assert_held(&array->mddev->reconfig_mutex);

	if (!test_bit(MD_HAS_PPL, &array->mddev->flags))
		return 0;
	ret = check_area(array, rdev);
	if (ret)
		return ret;
	if (row_limit(array, rdev) < rl_engine_row_sectors(array->engine)) {
		rl_printk(err_ratelimited, array->mddev,
			  "cannot use %pg before the array is started again: its PPL area is too small beside the others'",
			  rdev->bdev);
		return -EINVAL;
	}

	ret = rl_log_wipe_ppl(array->engine, &device);
	if (ret)
		rl_printk(err_ratelimited, array->mddev, "cannot use %pg: error %d writing its PPL",
			  rdev->bdev, ret);
	else
		flag_multiple_ppls(array->mddev, rdev);
	return ret;
}
