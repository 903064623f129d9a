// SPDX-License-Identifier: GPL-2.0
/* Setting up a pool, and reading and writing its record on the members. */

#include <linux/slab.h>

#include "array/pool-state.h"
#include "array/upcalls.h"
#include "format/pool-record.h"
#include "personality/fusion.h"
#include "personality/pool.h"
#include "personality/reshape.h"

/* The write of one copy of the record to one device. */
struct rl_record_bio {
	struct md_rdev *rdev;
	struct bio bio;
	struct bio_vec vec;
};

static const char *why_unsupported(struct mddev *mddev)
{
	if (mddev->level < RL_LEVEL_BASE)
		return "a pool has to be a raid5x or a raid6x";
	if (!mddev->persistent || mddev->external || mddev->major_version != 1)
		return "a pool needs superblocks of version 1";
	if (mddev->reshape_position != RL_MD_MAX_SECTOR || rl_md_has_new_shape(mddev))
		return "a pool cannot be reshaped";
	if (test_bit(MD_HAS_JOURNAL, &mddev->flags))
		return "a pool cannot have a journal";
	return NULL;
}

struct rl_pool_state *rl_pool_create(struct mddev *mddev, struct rl_layout *layout)
{
	struct rl_pool_state *pool = kvzalloc(sizeof(*pool), GFP_KERNEL);
	const char *why;

	lockdep_assert_held(&mddev->reconfig_mutex);

	BUILD_BUG_ON(sizeof(struct rl_pool_record) != SZ_4K);

	if (!pool)
		return ERR_PTR(-ENOMEM);
	pool->page = alloc_page(GFP_KERNEL | __GFP_ZERO);
	pool->bios = kvcalloc(RL_POOL_MAX_MEMBERS * RL_MAX_TARGETS, sizeof(*pool->bios),
			      GFP_KERNEL);
	if (!pool->page || !pool->bios) {
		rl_pool_destroy(pool);
		return ERR_PTR(-ENOMEM);
	}
	why = why_unsupported(mddev) ?:
	      rl_pool_init(layout, &pool->geometry, mddev->level % RL_LEVEL_BASE,
			   rl_md_placement(mddev), mddev->raid_disks, mddev->chunk_sectors);
	if (!why)
		return pool;
	rl_printk(err, mddev, "width %u, %u spares, %d members, chunk of %d sectors: %s",
		  rl_pool_width(mddev->layout), rl_pool_spares(mddev->layout), mddev->raid_disks,
		  mddev->chunk_sectors, why);
	rl_pool_destroy(pool);
	return ERR_PTR(-EINVAL);
}

void rl_pool_destroy(struct rl_pool_state *pool)
{
	if (!pool)
		return;
	kvfree(pool->bios);
	if (pool->page)
		__free_page(pool->page);
	kvfree(pool);
}

static unsigned int record_bytes(struct md_rdev *rdev)
{
	return clamp_t(unsigned int, bdev_logical_block_size(rdev->bdev),
		       sizeof(struct rl_pool_record), PAGE_SIZE);
}

int rl_pool_read_record(struct rl_array *array, struct md_rdev *rdev, struct rl_claims *own)
{
	struct rl_pool_state *pool = array->pool;
	struct rl_pool_record *record = page_address(pool->page);
	sector_t sector;
	int ret;

	lockdep_assert_held(&array->mddev->reconfig_mutex);

	for (sector = 0; sector < RL_POOL_HEAD_SECTORS; sector += RL_POOL_COPY_SECTORS) {
		if (!sync_page_io(rdev, sector, record_bytes(rdev), pool->page, REQ_OP_READ, false))
			continue;
		ret = rl_record_decode(record, &array->layout, &pool->next);
		if (ret == -EOPNOTSUPP) {
			rl_printk(err, array->mddev,
				  "the pool's record on %pg needs a newer raidlane", rdev->bdev);
			return ret;
		}
		if (ret || pool->next.sequence <= own->sequence)
			continue;
		*own = pool->next;
		if (le32_to_cpu(record->flags) & RL_POOL_FORCED)
			array->mddev->ok_start_degraded = 1;
	}
	if (!own->sequence)
		rl_printk(warn, array->mddev, "%pg has no whole copy of the pool's record",
			  rdev->bdev);
	return 0;
}

static void copy_written(struct bio *bio)
{
	struct rl_array *array = bio->bi_private;
	struct md_rdev *rdev = container_of(bio, struct rl_record_bio, bio)->rdev;

	if (bio->bi_status) {
		rl_printk(err, array->mddev, "cannot write the pool's record to %pg", rdev->bdev);
		rl_host_error(array, rdev);
	}
	bio_uninit(bio);
	if (atomic_dec_and_test(&array->pool->pending))
		complete(&array->pool->written);
}

static void submit_copy(struct rl_array *array, struct rl_record_bio *write, struct md_rdev *rdev,
			sector_t sector)
{
	struct bio *bio = &write->bio;

	if (!rl_is_working(rdev))
		return;
	write->rdev = rdev;
	bio_init(bio, rdev->bdev, &write->vec, 1, REQ_OP_WRITE | REQ_SYNC | REQ_META | REQ_FUA);
	bio->bi_iter.bi_sector = rdev->data_offset + sector;
	bio->bi_end_io = copy_written;
	bio->bi_private = array;
	__bio_add_page(bio, array->pool->page, record_bytes(rdev), 0);
	atomic_inc(&array->pool->pending);
	submit_bio(bio);
}

static void write_copy(struct rl_array *array, sector_t sector)
{
	struct rl_pool_state *pool = array->pool;
	struct rl_record_bio *write = pool->bios;
	struct rl_member *member;

	init_completion(&pool->written);
	atomic_set(&pool->pending, 1);
	rl_for_each_member(member, array) {
		submit_copy(array, write++, member->rdev, sector);
		submit_copy(array, write++, member->replacement, sector);
	}
	if (!atomic_dec_and_test(&pool->pending))
		wait_for_completion_io(&pool->written);
}

void rl_pool_write_record(struct rl_array *array)
{
	struct rl_pool_state *pool = array->pool;

	lockdep_assert_held(&array->mddev->reconfig_mutex);

	rl_record_encode(page_address(pool->page), &array->layout, &pool->next);
	/* One copy after the other, so that a crash can tear only one. */
	write_copy(array, 0);
	write_copy(array, RL_POOL_COPY_SECTORS);
}
