// SPDX-License-Identifier: GPL-2.0
/*
 * md's lockless bitmap (md-llbitmap.c).  Besides write intent, it tracks which chunks have
 * never been written.  md's syncs skip those chunks, so their parity is built only after
 * their first write.
 *
 * The write-intent counters are not used with this bitmap.  To clear bits it blocks new
 * writes until all references are gone, so each reference must be dropped as its own request
 * ends.
 */

#include <linux/math64.h>
#include <linux/sizes.h>

#include "array/upcalls.h"
#include "personality/lockless.h"

/* The smallest bitmap chunk that md chooses.  md does not tell us which size it chose. */
#define MIN_CHUNK_SECTORS	(SZ_64K >> SECTOR_SHIFT)

#define BITMAP_SUPER_MAGIC	0x6d746962
#define LOCKLESS_VERSION	6

/*
 * Raise @version to the highest in the members' bitmap superblocks.  md chooses the kind of
 * bitmap by that version, but reads it only after ->run.
 */
static int read_version(struct mddev *mddev, u32 *version)
{
	struct page *page = alloc_page(GFP_KERNEL);
	struct md_rdev *rdev;

	if (!page)
		return -ENOMEM;
	rl_md_for_each_rdev(rdev, mddev) {
		const __le32 *words = page_address(page);

		if (rdev->raid_disk >= 0 && test_bit(In_sync, &rdev->flags) &&
		    bdev_logical_block_size(rdev->bdev) <= PAGE_SIZE &&
		    sync_page_io(rdev, mddev->bitmap_info.offset,
				 bdev_logical_block_size(rdev->bdev), page, REQ_OP_READ, true) &&
		    le32_to_cpu(words[0]) == BITMAP_SUPER_MAGIC)
			*version = max(*version, le32_to_cpu(words[1]));
	}
	__free_page(page);
	return 0;
}

int rl_lockless_check(struct mddev *mddev, int level)
{
	bool reshaping = mddev->reshape_position != RL_MD_MAX_SECTOR;
	u32 version = 0;
	int ret;

	lockdep_assert_held(&mddev->reconfig_mutex);

	if (!RL_MD_KNOWS_LOCKLESS || !mddev->bitmap_info.offset ||
	    (level < RL_LEVEL_BASE && !reshaping))
		return 0;
	ret = mddev->bitmap ? 0 : read_version(mddev, &version);
	if (ret || (version != LOCKLESS_VERSION && !rl_md_wants_lockless(mddev)))
		return ret;

	/*
	 * md has the parity of newly written chunks built only at the levels numbered 4, 5
	 * and 6.
	 */
	rl_printk(err, mddev, "a lockless bitmap is not supported %s",
		  reshaping ? "in a reshape" : "at the levels raid5x and raid6x");
	return -EINVAL;
}

unsigned int rl_lockless_grain(struct mddev *mddev)
{
	return min_not_zero(mddev->bitmap_info.chunksize, (unsigned long)MIN_CHUNK_SECTORS);
}

bool rl_lockless_has_parity(struct mddev *mddev, sector_t start, sector_t end)
{
	for (; start < end; start += rl_lockless_grain(mddev))
		if (!rl_md_has_parity_at(mddev, start))
			return false;
	return true;
}

/*
 * The range of positions of the stripes that @bio touches or, if @covered, wholly covers.
 * Returns its length.
 */
static unsigned long positions_of(struct rl_array *array, struct bio *bio, bool covered,
				  sector_t *start)
{
	unsigned int shift = array->layout.chunk_shift;
	u64 width = (u64)array->layout.data << shift;
	u64 first = div64_u64(bio->bi_iter.bi_sector + (covered ? width - 1 : 0), width);
	u64 end = div64_u64(bio_end_sector(bio) + (covered ? 0 : width - 1), width);

	*start = first << shift;
	return end > first ? (end - first) << shift : 0;
}

bool rl_lockless_start(struct rl_array *array, struct bio *bio)
{
	bool discard = bio_op(bio) == REQ_OP_DISCARD;
	struct mddev *mddev = array->mddev;
	unsigned long len;
	sector_t start;

	if (array->reshape) {
		rl_printk(err_ratelimited, mddev,
			  "a lockless bitmap is not supported in a reshape");
		bio->bi_status = BLK_STS_IOERR;
		return false;
	}

	len = positions_of(array, bio, discard, &start);
	/* Without the lock, a write could find its bit set and go on before the bit is on disk. */
	mutex_lock(&array->commit_lock);
	if (!discard) {
		rl_md_bitmap_start_write(mddev, start, len);
		mddev->bitmap_ops->unplug(mddev, true);
	} else if (len) {
		/*
		 * Only mark the chunks unwritten; do not send the discard to the members.
		 * The bitmap does not store the mark at once, so a crash during the discard
		 * would leave wrong parity in chunks that the bitmap calls in sync.
		 */
		rl_md_bitmap_discard(mddev, start, len);
	}
	mutex_unlock(&array->commit_lock);
	return !discard;
}

void rl_lockless_end(struct rl_array *array, struct bio *bio)
{
	sector_t start;
	unsigned long len = positions_of(array, bio, false, &start);

	rl_md_bitmap_end_write(array->mddev, start, len);
}

/*
 * An unwritten chunk may have valid parity, which becomes wrong when a recovery skips the
 * chunk.  The bitmap forgets that such parity is valid only when ->start_sync() is called for
 * sector 0 in a recovery that is not lazy.  md may skip that chunk too, so make the call
 * here.
 */
void rl_lockless_before_rebuild(struct mddev *mddev)
{
	unsigned long mask = BIT(MD_RECOVERY_RECOVER) | RL_MD_RECOVERY_LAZY, before;
	sector_t sectors;

	lockdep_assert_held(&mddev->reconfig_mutex);

	before = set_mask_bits(&mddev->recovery, mask, BIT(MD_RECOVERY_RECOVER));
	mddev->bitmap_ops->start_sync(mddev, 0, &sectors, true);
	mddev->bitmap_ops->end_sync(mddev, 0, &sectors);
	set_mask_bits(&mddev->recovery, BIT(MD_RECOVERY_RECOVER), before & mask);
}

/*
 * A recovery has skipped the discarded chunks.  Unless the discards are on disk, a crash
 * would bring those chunks back as in sync.
 */
void rl_lockless_after_sync(struct rl_array *array)
{
	mutex_lock(&array->commit_lock);
	array->mddev->bitmap_ops->unplug(array->mddev, true);
	mutex_unlock(&array->commit_lock);
	WRITE_ONCE(array->parity_due, true);
}

/*
 * The old last bitmap chunk may reach beyond @old_end.  If it is in sync, md's resync skips
 * it, new space and all.  Nothing can use the new space, and no superblock has it, before we
 * return.
 */
void rl_lockless_grown(struct rl_array *array, sector_t old_end)
{
	struct mddev *mddev = array->mddev;
	sector_t start, end;

	lockdep_assert_held(&mddev->reconfig_mutex);

	for (start = old_end; start < mddev->dev_sectors && rl_md_has_parity_at(mddev, start) &&
	     READ_ONCE(mddev->degraded) < array->layout.parity; start = end) {
		end = min(round_up(start + 1, rl_lockless_grain(mddev)), mddev->dev_sectors);
		atomic_add(end - start, &mddev->recovery_active);
		rl_engine_sync(array->engine, RL_JOB_RESYNC, start, end - start);
	}
	wait_event(mddev->recovery_wait, atomic_read(&mddev->recovery_active) <= 0);
}

/*
 * Make the bitmap request a sync again.  It requests one whenever its state machine visits a
 * chunk that needs parity, but md drops the request at the end of any sync, and while the
 * array is read-only.  ->close_sync() visits every chunk, even if no sync has run.
 */
static void rescan_bitmap(struct rl_array *array)
{
	lockdep_assert_held(&array->mddev->reconfig_mutex);

	WRITE_ONCE(array->parity_due, false);
	array->mddev->bitmap_ops->close_sync(array->mddev);
}

/*
 * The bitmap has been removed, and nothing else knows which parity was never built.  An array
 * with no redundancy left needs no resync, since nothing can disagree with its parity.
 */
static void resync_everything(struct rl_array *array)
{
	struct mddev *mddev = array->mddev;

	lockdep_assert_held(&mddev->reconfig_mutex);

	if (mddev->degraded < array->layout.parity) {
		rl_printk(info, mddev, "the lockless bitmap is gone: building all parity");
		WRITE_ONCE(mddev->resync_offset, 0);
		set_bit(MD_SB_CHANGE_DEVS, &mddev->sb_flags);
		set_bit(MD_RECOVERY_NEEDED, &mddev->recovery);
	}
	/* Pairs with the load in rl_host_parity_trusted(). */
	smp_store_release(&array->had_lockless, false);
}

static bool needs_sync_request(struct rl_array *array)
{
	struct mddev *mddev = array->mddev;

	return READ_ONCE(mddev->ro) == MD_RDWR &&
	       !test_bit(MD_RECOVERY_RUNNING, &mddev->recovery) &&
	       (rl_md_is_lockless(mddev) ? READ_ONCE(array->parity_due) : array->had_lockless);
}

void rl_lockless_schedule_sync(struct rl_array *array)
{
	struct mddev *mddev = array->mddev;

	if (rl_md_is_lockless(mddev))
		WRITE_ONCE(array->had_lockless, true);
	/* If the trylock fails, the mutex's holder wakes md's thread again on releasing it. */
	if (!needs_sync_request(array) || !mutex_trylock(&mddev->reconfig_mutex))
		return;
	if (needs_sync_request(array) && rl_md_is_lockless(mddev))
		rescan_bitmap(array);
	else if (needs_sync_request(array))
		resync_everything(array);
	mddev_unlock(mddev);
}
