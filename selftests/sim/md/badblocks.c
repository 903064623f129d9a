// SPDX-License-Identifier: GPL-2.0
/* md's bad-block lists. */

#include "oracle/oracle.h"

/* From the start of a side's data to the start of the disk's. */
static sector_t on_disk(const struct md_rdev *rdev, sector_t sector, bool is_new)
{
	return sector + (is_new ? rdev->new_data_offset : rdev->data_offset) -
	       rdev->disk.data_offset;
}

bool badblocks_check(struct badblocks *list, sector_t sector, int sectors, sector_t *first,
		     int *length)
{
	struct md_rdev *rdev = container_of(list, struct md_rdev, badblocks);
	unsigned int block;

	sector -= rdev->disk.data_offset;
	/* A flush asks about sector 0, where a pool has its record. */
	if (sim.pool && !sector)
		return false;
	for_each_block_on(block, rdev, sector, sectors)
		if (rdev->state.listed[block])
			return true;
	return false;
}

static void set_listed(struct md_rdev *rdev, unsigned int block, bool listed)
{
	if (listed || rdev->state.listed[block])
		loss_note(home_of(rdev->disk.member, block), block);
	if (listed == rdev->state.listed[block])
		return;
	trace("disk %u: block %u is %s", rdev->disk.id, block, listed ? "listed" : "unlisted");
	rdev->badblocks.count += listed ? 1 : -1;
	rdev->state.listed[block] = listed;
}

/* Like md's, this succeeds if there is room for any part of the range. */
bool rdev_set_badblocks(struct md_rdev *rdev, sector_t sector, int sectors, bool is_new)
{
	unsigned int block;
	bool some = false;

	sched_point();
	for_each_block_on(block, rdev, on_disk(rdev, sector, is_new), sectors) {
		if (!rdev->state.listed[block] && rdev->badblocks.count == MAX_BADBLOCKS)
			continue;
		set_listed(rdev, block, true);
		some = true;
	}
	if (!some)
		return false;
	set_mask_bits(&md.mddev.sb_flags, 0, BIT(MD_SB_CHANGE_CLEAN) | BIT(MD_SB_CHANGE_PENDING));
	__md_wakeup_thread(md.mddev.thread);
	return true;
}

/* md does not ask for a superblock update after this. */
void rdev_clear_badblocks(struct md_rdev *rdev, sector_t sector, int sectors, bool is_new)
{
	unsigned int block;

	sched_point();
	for_each_block_on(block, rdev, on_disk(rdev, sector, is_new), sectors)
		set_listed(rdev, block, false);
}

void badblocks_load(struct md_rdev *rdev)
{
	unsigned int block;

	rdev->badblocks = (struct badblocks){ .shift = sim.list_size ? 0 : -1 };
	for (block = 0; block < sim.blocks; block++) {
		rdev->state.listed[block] = rdev->recorded.listed[block];
		rdev->badblocks.count += rdev->state.listed[block];
	}
}
