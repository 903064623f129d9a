// SPDX-License-Identifier: GPL-2.0
/*
 * A pool's record on its members: read at the start, and written for each change.
 *
 * A change takes effect only once every working device has it.  Until then the
 * data fits both the old record and the new, so a crash may leave either.
 */

#include <linux/slab.h>

#include "intent/record.h"
#include "personality/pool.h"

static const char *unsupported(struct mddev *mddev)
{
	if (mddev->level < RL_LEVEL_BASE)
		return "a pool has to be a raid5x or a raid6x";
	if (!mddev->persistent || mddev->external || mddev->major_version != 1)
		return "a pool needs superblocks of version 1";
	if (mddev->reshape_position != RL_MD_MAX_SECTOR || rl_md_has_new_shape(mddev))
		return "a pool cannot be reshaped";
	if (rl_md_has_log(mddev))
		return "a pool cannot have a PPL or a journal";
	return NULL;
}

/* Fills in @layout too.  Returns an ERR_PTR() once it has logged the cause. */
struct rl_pool_state *rl_pool_create(struct mddev *mddev, struct rl_layout *layout)
{
	struct rl_pool_state *pool = kvzalloc(sizeof(*pool), GFP_KERNEL);
	const char *why;

	BUILD_BUG_ON(sizeof(struct rl_pool_record) != SZ_4K);

	if (!pool)
		return ERR_PTR(-ENOMEM);
	pool->page = alloc_page(GFP_KERNEL | __GFP_ZERO);
	pool->bios = kvcalloc(RL_POOL_MAX_MEMBERS * RL_MAX_TARGETS, sizeof(*pool->bios), GFP_KERNEL);
	if (!pool->page || !pool->bios) {
		rl_pool_destroy(pool);
		return ERR_PTR(-ENOMEM);
	}
	why = unsupported(mddev) ?:
	      rl_pool_init(layout, &pool->geometry, mddev->level % RL_LEVEL_BASE, mddev->layout,
			   mddev->raid_disks, mddev->chunk_sectors);
	if (!why)
		return pool;
	rl_log(err, mddev, "width %u, %u spares, %d members, chunk of %d sectors: %s",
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

unsigned int rl_pool_free_squares(const struct rl_array *array)
{
	const struct rl_pool_state *pool = array->pool;

	return pool ? pool->geometry.spares - hweight16(READ_ONCE(pool->claims.taken)) : 0;
}

static unsigned int record_bytes(struct md_rdev *rdev)
{
	return clamp_t(unsigned int, bdev_logical_block_size(rdev->bdev),
		       sizeof(struct rl_pool_record), PAGE_SIZE);
}

/* The newer of a device's two copies.  Leaves @own zeroed if neither is whole. */
static int read_record(struct rl_array *array, struct md_rdev *rdev, struct rl_claims *own)
{
	struct rl_pool_state *pool = array->pool;
	struct rl_pool_record *record = page_address(pool->page);
	sector_t sector;
	int ret;

	for (sector = 0; sector < RL_POOL_HEAD_SECTORS; sector += RL_POOL_COPY_SECTORS) {
		if (!sync_page_io(rdev, sector, record_bytes(rdev), pool->page, REQ_OP_READ, false))
			continue;
		ret = rl_record_decode(record, &array->layout, &pool->next);
		if (ret == -EOPNOTSUPP) {
			rl_log(err, array->mddev, "the pool's record on %pg needs a newer raidlane",
			       rdev->bdev);
			return ret;
		}
		if (ret || pool->next.sequence <= own->sequence)
			continue;
		*own = pool->next;
		if (le32_to_cpu(record->flags) & RL_POOL_FORCED)
			array->mddev->ok_start_degraded = 1;
	}
	if (!own->sequence)
		rl_log(warn, array->mddev, "%pg has no whole copy of the pool's record", rdev->bdev);
	return 0;
}

static bool has_role(struct rl_array *array, struct md_rdev *rdev)
{
	return rl_is_working(rdev) && rdev->raid_disk >= 0 && rdev->raid_disk < array->roles &&
	       !test_bit(Journal, &rdev->flags);
}

/* A device gets a record as its rebuild begins.  Before that it may have any. */
static bool has_own_record(struct rl_array *array, struct md_rdev *rdev)
{
	return has_role(array, rdev) && test_bit(In_sync, &rdev->flags);
}

static void unseat(struct md_rdev *rdev, const char *why)
{
	rl_log(notice, rdev->mddev, "%pg becomes a spare: %s", rdev->bdev, why);
	clear_bit(In_sync, &rdev->flags);
	clear_bit(Replacement, &rdev->flags);
	rdev->raid_disk = -1;
	rdev->saved_raid_disk = -1;
	set_bit(MD_SB_CHANGE_DEVS, &rdev->mddev->sb_flags);
}

/*
 * A role with both a claim and a whole device has just been copied back, or the
 * device was forced in and is stale.  If the spare space is whole, it is right in
 * either case.  If not, the device is all there is.
 */
static void resolve_doubles(struct rl_array *array, struct rl_claims *claims)
{
	struct md_rdev *rdev;

	rl_md_for_each_rdev(rdev, array->mddev) {
		if (!has_own_record(array, rdev) || !rl_claim_of(claims, rdev->raid_disk))
			continue;
		if (rl_claim_of(claims, rdev->raid_disk)->done == RL_POOL_ALL)
			unseat(rdev, "the spare space has its role's data");
		else
			rl_claims_drop(claims, rdev->raid_disk);
	}
}

/* As rl_spread_admits() has it, whatever the superblocks say. */
static void keep_one_copy_back(struct rl_array *array, const struct rl_claims *claims)
{
	struct md_rdev *rdev;
	bool busy = false;

	rl_md_for_each_rdev(rdev, array->mddev)
		busy |= has_role(array, rdev) && test_bit(Replacement, &rdev->flags);
	rl_md_for_each_rdev(rdev, array->mddev) {
		if (!has_role(array, rdev) || !rl_claim_of(claims, rdev->raid_disk))
			continue;
		if (busy)
			unseat(rdev, "another device is being filled");
		busy = true;
	}
}

static void limit_claims(struct rl_array *array, const struct rl_claims *own)
{
	struct rl_claims *claims = &array->pool->claims;
	struct md_rdev *rdev;

	rl_md_for_each_rdev(rdev, array->mddev)
		if (has_own_record(array, rdev) && !rl_claim_of(claims, rdev->raid_disk) &&
		    own[rdev->raid_disk].sequence)
			rl_claims_limit(claims, &own[rdev->raid_disk]);
}

static int merge_records(struct rl_array *array, struct rl_claims *own)
{
	struct rl_claims *claims = &array->pool->claims;
	struct md_rdev *rdev;
	int ret;

	rl_md_for_each_rdev(rdev, array->mddev) {
		if (!has_own_record(array, rdev))
			continue;
		ret = read_record(array, rdev, &own[rdev->raid_disk]);
		if (ret)
			return ret;
		if (own[rdev->raid_disk].sequence > claims->sequence)
			*claims = own[rdev->raid_disk];
	}
	if (!claims->sequence) {
		rl_log(err, array->mddev, "no member has the pool's record");
		return -EINVAL;
	}

	/* Those that have a claim get a say only if they keep their roles. */
	limit_claims(array, own);
	resolve_doubles(array, claims);
	limit_claims(array, own);
	keep_one_copy_back(array, claims);
	return 0;
}

/* Before the devices take their roles.  Writes nothing. */
int rl_pool_load(struct rl_array *array)
{
	struct rl_claims *own = kvcalloc(array->roles, sizeof(*own), GFP_KERNEL);
	int ret = own ? merge_records(array, own) : -ENOMEM;

	kvfree(own);
	/* Past any record that a crash left only on members which are missing now. */
	array->pool->claims.sequence += RL_POOL_MAX_SPARES + 1;
	array->pool->record_due = true;
	return ret;
}

static void copy_written(struct bio *bio)
{
	struct rl_array *array = bio->bi_private;
	struct md_rdev *rdev = container_of(bio, struct rl_record_bio, bio)->rdev;

	if (bio->bi_status) {
		rl_log(err, array->mddev, "cannot write the pool's record to %pg", rdev->bdev);
		rl_host_fail(array, rdev);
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

/* Store ->next, and then go by it.  Returns false, and does neither, if nothing may be written. */
bool rl_pool_commit(struct rl_array *array)
{
	struct rl_pool_state *pool = array->pool;
	struct mddev *mddev = array->mddev;

	lockdep_assert_held(&mddev->reconfig_mutex);

	if (rl_host_broken(array) || rl_host_read_only(array))
		return false;
	pool->next.sequence++;
	rl_record_encode(page_address(pool->page), &array->layout, &pool->next);
	/* In turn, so that a crash can tear only one. */
	write_copy(array, 0);
	write_copy(array, RL_POOL_COPY_SECTORS);

	rl_engine_set_claims(array->engine, &pool->next);
	spin_lock_irq(&array->lock);
	pool->claims = pool->next;
	WRITE_ONCE(pool->record_due, false);
	spin_unlock_irq(&array->lock);
	rl_members_recount(array);
	wake_up(&mddev->sb_wait);
	if (mddev->sysfs_degraded)
		sysfs_notify_dirent(mddev->sysfs_degraded);
	return true;
}

/* For a write, which would not keep the data as some other record has it. */
void rl_pool_await_record(struct rl_array *array)
{
	rl_md_wake_thread(array->mddev);
	wait_event(array->mddev->sb_wait,
		   !READ_ONCE(array->pool->record_due) || rl_host_broken(array));
}
