// SPDX-License-Identifier: GPL-2.0
/*
 * Read errors that are not followed by a rewrite, because the array is read-only or the block
 * cannot be reconstructed.  A dead device is usually found when it fails a write, but here no
 * write is sent.  So after many such errors we read samples from all over the device.
 */
#include <linux/math64.h>

#include "array/members.h"
#include "array/unreadable.h"

/* Half of raid456's limit, because raid456 tries each block twice. */
#define TOLERATED_BLOCKS	128
#define SAMPLES			16

void rl_host_read_failed(struct rl_side *side, struct md_rdev *rdev,
			 sector_t sector, unsigned int sectors)
{
	struct rl_array *array = side->array;

	WARN_ON_ONCE(!in_task());

	if (test_bit(Faulty, &rdev->flags))
		return;

	/* sysfs shows this as md/dev-X/errors: all read errors that did not fail the device. */
	atomic_add(sectors, &rdev->corrected_errors);
	rl_printk(warn_ratelimited, array->mddev,
		  "read error not corrected (%u sectors at %llu on %pg)",
	       sectors, rl_side_sector(side, rdev, sector), rdev->bdev);
	if (atomic_add_return(sectors / PAGE_SECTORS, &rdev->read_errors) < TOLERATED_BLOCKS ||
	    test_and_set_bit(RL_RDEV_SUSPECT, &rdev->flags))
		return;
	atomic_inc(&rdev->nr_pending);
	queue_work(array->wq, &array->probe);
}

static bool any_sample_reads(struct md_rdev *rdev, struct page *page)
{
	sector_t stride = div_u64(rdev->mddev->dev_sectors, SAMPLES * PAGE_SECTORS) * PAGE_SECTORS;
	unsigned int i;

	for (i = 0; i < SAMPLES; i++)
		if (sync_page_io(rdev, i * stride, PAGE_SIZE, page, REQ_OP_READ, false))
			return true;
	return false;
}

static void fail_if_dead(struct rl_array *array, struct md_rdev *rdev, struct page *page)
{
	struct mddev *mddev = array->mddev;
	bool dispensable;

	if (test_bit(Faulty, &rdev->flags) || any_sample_reads(rdev, page))
		return;

	spin_lock_irq(&array->lock);
	dispensable = rl_members_lacking(array, rdev) <= array->layout.parity;
	spin_unlock_irq(&array->lock);
	rl_printk(crit_ratelimited, mddev, "too many read errors on %pg, and no part of it reads%s",
		  rdev->bdev, dispensable ? "" : ", but the array cannot do without it");
	if (dispensable)
		rl_host_error(array, rdev);
	/*
	 * Keep the device, which may come back, but have the superblocks written.  md fails the
	 * device if that write fails too.
	 */
	else if (!rl_host_read_only(array))
		set_bit(MD_SB_CHANGE_DEVS, &mddev->sb_flags);
}

static struct md_rdev *next_suspect(struct mddev *mddev)
{
	struct md_rdev *rdev, *suspect = NULL;

	rcu_read_lock();
	rl_md_for_each_rdev_rcu(rdev, mddev)
		if (test_bit(RL_RDEV_SUSPECT, &rdev->flags))
			suspect = rdev;
	rcu_read_unlock();
	return suspect;
}

void rl_probe_suspects(struct work_struct *work)
{
	struct rl_array *array = container_of(work, struct rl_array, probe);
	struct page *page = alloc_page(GFP_NOWAIT);
	struct md_rdev *rdev;

	while ((rdev = next_suspect(array->mddev))) {
		if (page)
			fail_if_dead(array, rdev, page);
		atomic_set(&rdev->read_errors, 0);
		clear_bit(RL_RDEV_SUSPECT, &rdev->flags);
		atomic_dec(&rdev->nr_pending);
	}
	if (page)
		__free_page(page);
	/* md may have passed over a failed device for its pending I/O. */
	if (READ_ONCE(array->mddev->degraded))
		set_bit(MD_RECOVERY_NEEDED, &array->mddev->recovery);
	rl_md_wake_thread(array->mddev);
}
