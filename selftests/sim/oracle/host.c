// SPDX-License-Identifier: GPL-2.0
/*
 * The calls between the engine and array/, which the linker leads through here.  The engine
 * must have a reason for all that it reports, and ask only what it may.
 */

#include "array/members.h"
#include "array/pool-state.h"
#include "array/submit.h"
#include "oracle/oracle.h"

/* The disk's blocks that a range of a side's sectors lies in. */
#define for_each_block(block, side, rdev, sector, sectors) \
	for_each_block_on(block, rdev, side_of(side)->offset + (sector), sectors)

/* position_at() fails the seed if a pool has no stripe there. */
static void check_range(unsigned int member, sector_t sector, unsigned int sectors)
{
	unsigned int chunk = sim.first.chunk_sectors;
	sector_t at;

	check(sim.pool || sector + sectors <= sim.positions, "position %llu is past the end",
	      sector);
	/* A flush asks about sector 0, where a pool has its record. */
	for (at = sector & -chunk; sim.pool && sector && at < sector + sectors; at += chunk)
		position_at(member, at);
}

unsigned int WRAPPER(rl_host_targets)(struct rl_side *side, unsigned int member, sector_t sector,
				      unsigned int sectors, sector_t end,
				      struct rl_target targets[RL_MAX_TARGETS])
{
	const struct mddev *mddev = &md.mddev;
	unsigned int count;

	check(member < side_of(side)->members, "there is no member %u", member);
	check(mddev->active_io.count || !mddev->active_io.dying || mddev->reconfig_mutex.owner ||
	      !sync_is_idle(), "a member is used while md could take it away");
	count = REAL(rl_host_targets)(side, member, sector, sectors, end, targets);
	if (count)
		check_range(member, sector, sectors);
	return count;
}

bool WRAPPER(rl_host_is_badblock)(struct rl_side *side, struct md_rdev *rdev, sector_t sector,
				  unsigned int sectors)
{
	check_range(rdev->disk.member, sector, sectors);
	return REAL(rl_host_is_badblock)(side, rdev, sector, sectors);
}

void WRAPPER(rl_error_handler)(struct mddev *mddev, struct md_rdev *rdev)
{
	trace("disk %u, member %u, is failed", rdev->disk.id, rdev->disk.member);
	view_watch();
	REAL(rl_error_handler)(mddev, rdev);
	view_unwatch();
}

void WRAPPER(rl_host_error)(struct rl_array *array, struct md_rdev *rdev)
{
	check(rdev->disk.has_failed || !is_working(rdev), "disk %u is failed for no reason",
	      rdev->disk.id);
	REAL(rl_host_error)(array, rdev);
}

/* From here on, the engine counts on the metadata to have what it has reported. */
static void note_report(struct rl_side *side, struct md_rdev *rdev, sector_t sector,
			unsigned int sectors)
{
	unsigned int block;

	if (!is_working(rdev))
		return;
	for_each_block(block, side, rdev, sector, sectors) {
		rdev->reported[block] = rdev->state.listed[block];
		if (rdev->state.listed[block] != rdev->recorded.listed[block])
			md_note_unrecorded();
	}
}

static void check_write_failed(struct rl_side *side, struct md_rdev *rdev, sector_t sector,
			       unsigned int sectors)
{
	unsigned int block, failed = 0;

	for_each_block(block, side, rdev, sector, sectors)
		failed += rdev->disk.has_failed_at[block];
	/* Zeroing goes by whole rows or a whole scratch space, which the block layer may split. */
	check(ring_is_switching() ||
	      sectors == min(side_of(side)->chunk_sectors, RL_ROW_BLOCKS * PAGE_SECTORS) ?
	      failed : failed == sectors / PAGE_SECTORS,
	      "position %llu of disk %u is marked bad for no reason", sector, rdev->disk.id);
	tally("failed writes", 1);
}

void WRAPPER(rl_host_write_failed)(struct rl_side *side, struct md_rdev *rdev, sector_t sector,
				   unsigned int sectors)
{
	/* The engine fails what it has yet to send to a device that has failed. */
	if (is_working(rdev))
		check_write_failed(side, rdev, sector, sectors);
	REAL(rl_host_write_failed)(side, rdev, sector, sectors);
	note_report(side, rdev, sector, sectors);
}

void WRAPPER(rl_host_set_badblocks)(struct rl_side *side, struct md_rdev *rdev, sector_t sector,
				    unsigned int sectors)
{
	unsigned int block;

	for_each_block(block, side, rdev, sector, sectors)
		check(loss_exceeds_parity(block, md.state.journal ? 1 : sync_checkpoint_time()),
		      "block %u of disk %u could have been rebuilt", block, rdev->disk.id);
	tally("unrecoverable rebuild blocks", 1);
	md.gave_up_blocks = true;
	REAL(rl_host_set_badblocks)(side, rdev, sector, sectors);
	note_report(side, rdev, sector, sectors);
	tally("spreads given up", sim.pool && md.array.pool->given_up);
}

void WRAPPER(rl_host_unsynced)(struct rl_side *side, struct md_rdev *rdev, sector_t sector,
			       unsigned int sectors)
{
	unsigned int block;

	for_each_block(block, side, rdev, sector, sectors)
		check(loss_exceeds_parity(block, sync_checkpoint_time()),
		      "block %u of disk %u could have been resynced", block, rdev->disk.id);
	tally("unsynced parity blocks", 1);
	REAL(rl_host_unsynced)(side, rdev, sector, sectors);
	note_report(side, rdev, sector, sectors);
}

void WRAPPER(rl_host_read_failed)(struct rl_side *side, struct md_rdev *rdev, sector_t sector,
				  unsigned int sectors)
{
	unsigned int block;

	check(in_task(), "a read error is reported in an interrupt");
	for_each_block(block, side, rdev, sector, sectors)
		check(rdev->disk.has_failed_at[block] || !is_working(rdev),
		      "block %u of disk %u has had no read error", block, rdev->disk.id);
	tally("read errors not corrected", 1);
	REAL(rl_host_read_failed)(side, rdev, sector, sectors);
}

void WRAPPER(rl_host_clear_badblocks)(struct rl_side *side, struct md_rdev *rdev, sector_t sector,
				      unsigned int sectors)
{
	check(in_task(), "bad blocks are cleared in an interrupt");
	tally("bad blocks cleared", 1);
	REAL(rl_host_clear_badblocks)(side, rdev, sector, sectors);
	note_report(side, rdev, sector, sectors);
}

void WRAPPER(rl_host_corrected)(struct rl_side *side, struct md_rdev *rdev, sector_t sector,
				unsigned int sectors)
{
	unsigned int block;

	for_each_block(block, side, rdev, sector, sectors)
		check(rdev->disk.has_failed_at[block] && rdev->disk.flaws[block] != FLAW_WORN,
		      "block %u of disk %u was not corrected", block, rdev->disk.id);
	tally("read errors corrected", 1);
	REAL(rl_host_corrected)(side, rdev, sector, sectors);
}

void WRAPPER(rl_host_damaged)(struct rl_side *side, struct md_rdev *rdev, sector_t sector,
			      unsigned int sectors)
{
	unsigned int block;

	for_each_block(block, side, rdev, sector, sectors)
		damage_reported(rdev, block);
	REAL(rl_host_damaged)(side, rdev, sector, sectors);
}

unsigned long WRAPPER(rl_host_add_part)(struct rl_array *array, struct bio *part)
{
	check(md.mddev.active_io.count, "a part is added with no request under way");
	part->submitted_size = part->bi_iter.bi_size;
	return REAL(rl_host_add_part)(array, part);
}

void WRAPPER(rl_host_complete)(struct rl_array *array, struct bio *bio, unsigned long cookie)
{
	check(bio->submitted_size == bio->bi_iter.bi_size,
	      "a request comes back with its size changed");
	bio->completed = stamp();
	home_bio_ends(bio);
	REAL(rl_host_complete)(array, bio, cookie);
}

/*
 * The engine must refuse a request before it has begun any of it.  A second try would hide
 * that it had, so most refusals go back to the submitter, who then expects the old data.
 */
void WRAPPER(rl_defer_request)(struct rl_array *array, struct bio *bio)
{
	if (!one_in(3)) {
		bio_endio(bio);
		return;
	}
	tally("deferred requests", 1);
	REAL(rl_defer_request)(array, bio);
}

/* A power cut would have to come at just the right time to show this in the data. */
void audit_acknowledged(const struct bio *bio)
{
	check(!md.unrecorded_since || md.unrecorded_since >= bio->completed,
	      "a write is acknowledged before the superblocks have all that it met");
}

unsigned long WRAPPER(rl_host_start_io)(struct rl_array *array)
{
	check(md.mddev.active_io.count, "a probe begins with no request under way");
	tally("probes", 1);
	return REAL(rl_host_start_io)(array);
}

/* A fusion area's rest may do this even while the array is suspended. */
void WRAPPER(rl_host_get_active_io)(struct rl_array *array)
{
	bool resting = md.array.fusion && lockdep_is_held(&md.mddev.reconfig_mutex);

	check(md.mddev.active_io.count || resting, "the bitmap is pinned with no write under way");
	md.mddev.active_io.count += resting;
	REAL(rl_host_get_active_io)(array);
	md.mddev.active_io.count -= resting;
}

bool WRAPPER(rl_engine_give_up_flush)(struct rl_engine *engine, struct md_rdev *rdev)
{
	bool stray = REAL(rl_engine_give_up_flush)(engine, rdev);

	tally("flushes given up", stray);
	return stray;
}
