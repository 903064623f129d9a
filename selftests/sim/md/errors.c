// SPDX-License-Identifier: GPL-2.0
/* What the engine reports about devices.  It must have a reason for each. */

#include "md/md.h"
#include "oracle/oracle.h"

/* The disk's blocks that a range of a side's sectors lies in.  Without a device, of positions. */
#define for_each_block(block, side, rdev, sector, sectors)				\
	for (sector_t _at = rounddown((side)->offset + (sector), PAGE_SECTORS);		\
	     _at < (side)->offset + (sector) + (sectors) &&				\
	     (block = block_at(rdev, _at), true); _at += PAGE_SECTORS)

static unsigned int block_at(const struct md_rdev *rdev, sector_t sector)
{
	return (rdev ? position_at(rdev->disk.member, sector) : sector) / PAGE_SECTORS;
}

bool md_is_listed(const struct rl_side *side, struct md_rdev *rdev, sector_t sector,
		  unsigned int sectors)
{
	unsigned int block;

	check(sim.pool || sector + sectors <= sim.positions, "position %llu is past the end", sector);
	/* A flush asks about sector 0, where a pool has its record. */
	if (sim.pool && !sector)
		return false;
	for_each_block(block, side, rdev, sector, sectors)
		if (rdev->state.listed[block])
			return true;
	return false;
}

bool rl_host_is_badblock(struct rl_side *side, struct md_rdev *rdev, sector_t sector,
		       unsigned int sectors)
{
	sched_point();
	return md_is_listed(side, rdev, sector, sectors);
}

bool rl_host_faulty(struct md_rdev *rdev)
{
	return atomically(!is_working(rdev) && !rdev->made_way);
}

bool rl_host_sb_pending(struct rl_array *array)
{
	return atomically(md.unrecorded);
}

static void set_listed(struct rl_side *side, struct md_rdev *rdev, sector_t sector,
		       unsigned int sectors, bool listed)
{
	unsigned int block;

	trace("disk %u: %llu+%u %s", rdev->disk.id, side->offset + sector, sectors,
	      listed ? "is listed" : "is unlisted");
	for_each_block(block, side, rdev, sector, sectors) {
		if (listed || rdev->state.listed[block])
			loss_note(home_of(rdev->disk.member, block), block);
		rdev->state.listed[block] = listed;
	}
	md_await_record();
}

static bool list_is_full(const struct md_rdev *rdev, unsigned int sectors)
{
	unsigned int block, listed = sectors / PAGE_SECTORS;

	for (block = 0; block < sim.blocks; block++)
		listed += rdev->state.listed[block];
	return listed > sim.list_size && sim.list_size < MAX_BLOCKS;
}

static void condemn(struct rl_side *side, struct md_rdev *rdev, sector_t sector,
		    unsigned int sectors)
{
	if (list_is_full(rdev, sectors))
		md_fail(rdev);
	else if (is_working(rdev))
		set_listed(side, rdev, sector, sectors, true);
}

void rl_host_error(struct rl_array *array, struct md_rdev *rdev)
{
	sched_point();
	check(rdev->disk.has_failed || !is_working(rdev), "disk %u is failed for no reason",
	      rdev->disk.id);
	md_fail(rdev);
}

void rl_host_write_failed(struct rl_side *side, struct md_rdev *rdev, sector_t sector,
			  unsigned int sectors)
{
	unsigned int block, failed = 0;

	sched_point();
	/* The engine fails what it has yet to send to such a device. */
	if (!is_working(rdev))
		return;
	for_each_block(block, side, rdev, sector, sectors)
		failed += rdev->disk.has_failed_at[block];
	/* Zeroing goes by whole rows, which the block layer may split. */
	check(sectors == min(side->chunk_sectors, RL_ROW_BLOCKS * PAGE_SECTORS) ?
	      failed : failed == sectors / PAGE_SECTORS,
	      "position %llu of disk %u is condemned for no reason", sector, rdev->disk.id);
	tally("failed writes", 1);
	if (rdev == md.state.roles[rdev->disk.member].replacement)
		md_fail(rdev);
	else
		condemn(side, rdev, sector, sectors);
}

void rl_host_set_badblocks(struct rl_side *side, struct md_rdev *rdev, sector_t sector,
			   unsigned int sectors)
{
	unsigned int block;

	sched_point();
	for_each_block(block, side, rdev, sector, sectors)
		check(loss_exceeds_parity(block, md.state.journal ? 1 : sync_checkpoint_time()),
		      "block %u of disk %u could have been rebuilt", block, rdev->disk.id);
	tally("unrecoverable rebuild blocks", 1);
	md.gave_up_blocks = true;
	if (sim.pool && rdev->state.in_sync && list_is_full(rdev, sectors)) {
		tally("spreads given up", !md.given_up);
		md.given_up = true;
	} else {
		condemn(side, rdev, sector, sectors);
	}
}

void rl_host_unsynced(struct rl_side *side, struct md_rdev *rdev, sector_t sector,
		      unsigned int sectors)
{
	unsigned int block;

	sched_point();
	for_each_block(block, side, rdev, sector, sectors)
		check(loss_exceeds_parity(block, sync_checkpoint_time()),
		      "block %u of disk %u could have been resynced", block, rdev->disk.id);
	tally("unsynced parity blocks", 1);
	if (is_working(rdev) && !list_is_full(rdev, sectors))
		set_listed(side, rdev, sector, sectors, true);
}

void rl_host_sync_skipped(struct rl_array *array, sector_t position, unsigned int sectors)
{
	unsigned int block;

	sched_point();
	for_each_block(block, md.state.side, NULL, position, sectors)
		check(loss_exceeds_parity(block, sync_checkpoint_time()),
		      "a sync could have read column %u", block);
}

void rl_host_read_failed(struct rl_side *side, struct md_rdev *rdev, sector_t sector,
			unsigned int sectors)
{
	unsigned int block;

	sched_point();
	check(in_task(), "a read error is reported in an interrupt");
	for_each_block(block, side, rdev, sector, sectors)
		check(rdev->disk.has_failed_at[block] || !is_working(rdev),
		      "block %u of disk %u has had no read error", block, rdev->disk.id);
	tally("read errors not corrected", 1);
}

void rl_host_unmap_failed(struct rl_array *array, struct md_rdev *rdev)
{
	check(rdev->disk.has_failed, "disk %u has not failed a discard", rdev->disk.id);
}

void rl_host_clear_badblocks(struct rl_side *side, struct md_rdev *rdev, sector_t sector,
		       unsigned int sectors)
{
	sched_point();
	check(in_task(), "bad blocks are cleared in an interrupt");
	tally("bad blocks cleared", 1);
	if (is_working(rdev))
		set_listed(side, rdev, sector, sectors, false);
}

void rl_host_corrected(struct rl_side *side, struct md_rdev *rdev, sector_t sector,
		       unsigned int sectors)
{
	unsigned int block;

	sched_point();
	for_each_block(block, side, rdev, sector, sectors)
		check(rdev->disk.has_failed_at[block] && rdev->disk.flaws[block] != FLAW_WORN,
		      "block %u of disk %u was not corrected", block, rdev->disk.id);
	tally("read errors corrected", 1);
}

void rl_host_damaged(struct rl_side *side, struct md_rdev *rdev, sector_t sector,
		     unsigned int sectors)
{
	unsigned int block;

	sched_point();
	for_each_block(block, side, rdev, sector, sectors)
		damage_reported(rdev, block);
}
