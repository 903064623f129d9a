// SPDX-License-Identifier: GPL-2.0
/* md's core: its mutex, failing a device, and writing the superblocks. */

#include "array/members.h"
#include "md/md.h"

#define SB_CHANGES	(BIT(MD_SB_CHANGE_DEVS) | BIT(MD_SB_CHANGE_CLEAN) | \
			 BIT(MD_SB_CHANGE_PENDING))

void __md_wakeup_thread(struct md_thread *thread)
{
	md.woken = true;
	wake_channel(&md);
}

void md_lock(void)
{
	mutex_lock(&md.mddev.reconfig_mutex);
}

/* md's thread only ever tries for the mutex, and relies on this to get another turn. */
void mddev_unlock(struct mddev *mddev)
{
	mutex_unlock(&mddev->reconfig_mutex);
	__md_wakeup_thread(mddev->thread);
}

static void fail_device(struct mddev *mddev, struct md_rdev *rdev)
{
	rl_error_handler(mddev, rdev);
	sync_interrupt();
	if (!test_bit(MD_BROKEN, &mddev->flags)) {
		set_bit(MD_RECOVERY_NEEDED, &mddev->recovery);
		__md_wakeup_thread(mddev->thread);
	}
}

void md_error(struct mddev *mddev, struct md_rdev *rdev)
{
	md.failing++;
	if (!test_bit(Faulty, &rdev->flags) && mddev->pers)
		fail_device(mddev, rdev);
	md.failing--;
}

void md_fail(struct md_rdev *rdev)
{
	if (is_working(rdev))
		md_error(&md.mddev, rdev);
}

/* Each superblock goes behind a flush.  A device that is out of use keeps its last one. */
void md_write_superblocks(void)
{
	struct md_rdev *rdev;

	if (md_is_broken())
		return;
	md.recorded = md.state;
	md.unrecorded_since = 0;
	for_each_device(rdev) {
		if (is_working(rdev)) {
			disk_flush(&rdev->disk);
			rdev->recorded = rdev->state;
		} else {
			rdev->recorded.faulty = true;
			rdev->recorded.in_sync = false;
		}
	}
}

struct md_rdev *md_unnoticed_death(void)
{
	struct md_rdev *rdev;

	for_each_device(rdev)
		if (rdev->disk.dead && is_working(rdev))
			return rdev;
	return NULL;
}

/* A disk that has just failed a write is the likeliest to die before its list is stored. */
static void lose_new_lists(void)
{
	struct md_rdev *rdev;

	for_each_device(rdev) {
		if (is_working(rdev) &&
		    memcmp(rdev->state.listed, rdev->recorded.listed, sim.blocks) &&
		    goes_wrong(4)) {
			trace("disk %u dies", rdev->disk.id);
			rdev->disk.dead = true;
		}
	}
}

/* A device that cannot take its superblock fails.  The rest is one step. */
void md_update_sb(struct mddev *mddev, int force)
{
	struct md_rdev *rdev;

	might_sleep();
	lockdep_assert_held(&mddev->reconfig_mutex);

	if (sim.losses && mddev->pers)
		lose_new_lists();
	while (mddev->pers && (rdev = md_unnoticed_death()))
		md_error(mddev, rdev);
	md_write_superblocks();
	mddev->sb_flags &= ~SB_CHANGES;
	for_each_device(rdev)
		if (rdev->flags & BIT(Faulty))
			rdev->flags &= ~BIT(Blocked);
	__md_wakeup_thread(mddev->thread);
}

void md_record(void)
{
	md_lock();
	md_update_sb(&md.mddev, 1);
	mddev_unlock(&md.mddev);
}

/* Samples are no excuse for any error, so they pass the disk and the oracle by. */
bool sync_page_io(struct md_rdev *rdev, sector_t sector, int bytes, struct page *page,
		  blk_opf_t opf, bool metadata)
{
	check(opf == REQ_OP_READ && rdev->bound, "disk %u cannot be sampled", rdev->disk.id);
	tally("samples read", 1);
	sleep_ticks(spread(sim.latency_bits));
	return !rdev->disk.dead;
}
