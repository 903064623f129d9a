/* SPDX-License-Identifier: GPL-2.0 */
/*
 * All that the engine and the write-intent counters need from md.  The
 * personality provides it.  Unless one says otherwise, these work in any
 * context and never sleep.
 */
#ifndef RL_HOST_H
#define RL_HOST_H

#include <linux/blk_types.h>
#include <linux/types.h>

struct md_rdev;
struct rl_array;

/* Where one layout's data begins on each device.  A reshape has two of these. */
struct rl_side;

/* A member, and the device that is to replace it or to take a chunk back from it. */
#define RL_MAX_TARGETS	2

/**
 * struct rl_target - a range of a device; valid while its request or sync lasts
 * @rdev: the host's name for the device
 * @bdev: where to send I/O
 * @sector: where the range begins on @bdev
 * @offset: and where in the side's data
 * @member: the device's role
 * @stale: not yet rebuilt here: write, but do not read
 * @has_bad_blocks: the same, for the parts that rl_host_is_badblock() names
 * @failfast: a first read should give up early, since there is another way
 */
struct rl_target {
	struct md_rdev *rdev;
	struct block_device *bdev;
	sector_t sector;
	sector_t offset;
	u16 member;
	bool stale;
	bool has_bad_blocks;
	bool failfast;
};

/*
 * A member's working devices: none if it is missing or has failed.  Reads go to
 * the first, writes to all.  Sectors count from the start of the side's data.
 * A device is stale unless it has been rebuilt up to the position @end.
 */
unsigned int rl_host_targets(struct rl_side *side, unsigned int member, sector_t sector,
			     unsigned int sectors, sector_t end,
			     struct rl_target targets[RL_MAX_TARGETS]);

/* The same where sectors are positions, or where it does not matter what is stale. */
static inline unsigned int rl_host_member(struct rl_side *side, unsigned int member,
					  sector_t sector, unsigned int sectors,
					  struct rl_target targets[RL_MAX_TARGETS])
{
	return rl_host_targets(side, member, sector, sectors, sector + sectors, targets);
}

/*
 * Whether a device has failed since it was given out as a target.  One that has
 * only made way for its replacement has not: a lane may still be counting on it.
 */
bool rl_host_faulty(struct md_rdev *rdev);

bool rl_host_is_badblock(struct rl_side *side, struct md_rdev *rdev,
		       sector_t sector, unsigned int sectors);

/*
 * Each of the next four changes the metadata, and no write is acknowledged from
 * then until that is on disk.
 */

/* Stop using a device. */
void rl_host_error(struct rl_array *array, struct md_rdev *rdev);

/* A range holds the wrong data: a write failed, or a rebuild had none for it. */
void rl_host_write_failed(struct rl_side *side, struct md_rdev *rdev,
			  sector_t sector, unsigned int sectors);
void rl_host_set_badblocks(struct rl_side *side, struct md_rdev *rdev,
			   sector_t sector, unsigned int sectors);

/* A range that had bad blocks was written.  Needs task context. */
void rl_host_clear_badblocks(struct rl_side *side, struct md_rdev *rdev,
		       sector_t sector, unsigned int sectors);

/* Whether some such change may not be on disk yet. */
bool rl_host_sb_pending(struct rl_array *array);

/* For whoever quiesces: sleep until they are.  Fails if it cannot see to that. */
bool rl_host_write_sb(struct rl_array *array);

/* Whether more members have failed than there is parity.  That is for good. */
bool rl_host_broken(struct rl_array *array);

/* A range that would not read was written, and reads now. */
void rl_host_corrected(struct rl_side *side, struct md_rdev *rdev,
		       sector_t sector, unsigned int sectors);

/* A range would not read, and has not been mended.  Needs task context. */
void rl_host_read_failed(struct rl_side *side, struct md_rdev *rdev,
			sector_t sector, unsigned int sectors);
/* A scrub found wrong data on a device, or, for NULL, could not tell on which. */
void rl_host_damaged(struct rl_side *side, struct md_rdev *rdev,
		     sector_t sector, unsigned int sectors);

/* A sync found wrong parity.  @explained: one member accounts for it in each column. */
void rl_host_mismatched(struct rl_array *array, bool explained);
/* A sync could not read enough of the columns at these positions to do anything for them. */
void rl_host_sync_skipped(struct rl_array *array, sector_t position, unsigned int sectors);
/* That left parity which needs a resync, and must not be used.  This may change the metadata. */
void rl_host_unsynced(struct rl_side *side, struct md_rdev *rdev,
		      sector_t sector, unsigned int sectors);

/* Whether all devices complete bios within ->submit_bio, with none below them. */
bool rl_host_synchronous(struct rl_array *array);

/* Whether the devices may be asked for zeroes that keep their space. */
bool rl_host_zeroes_in_place(struct rl_array *array);

/**
 * struct rl_unmap - how a device gives up space, so that it then reads as zeroes
 * @grain: the sectors that ranges must be aligned to, a power of two; 0 if it cannot
 * @by_discard: send it a discard, and not write-zeroes
 */
struct rl_unmap {
	unsigned int grain;
	bool by_discard;
};

struct rl_unmap rl_host_unmap(struct rl_side *side, struct md_rdev *rdev);
/* That has failed, and should not be tried again. */
void rl_host_unmap_failed(struct rl_array *array, struct md_rdev *rdev);

bool rl_host_read_only(struct rl_array *array);

/* Whether parity is known to be right at all positions from @start to @end. */
bool rl_host_parity_trusted(struct rl_array *array, sector_t start, sector_t end);

/* And is proven, so that it may stand in for a working member. */
bool rl_host_may_detour(struct rl_array *array, sector_t start, sector_t end);
/* Whether a repair may change data that P and Q both find wrong. */
bool rl_host_may_restore(struct rl_array *array);

/*
 * The end of a bio given to rl_engine_submit(), and of some of the sectors
 * given to rl_engine_sync().  The engine may be freed as soon as either is
 * called for the last outstanding work.
 */
void rl_host_complete(struct rl_array *array, struct bio *bio,
		      unsigned long cookie);
void rl_host_sync_done(struct rl_array *array, unsigned int sectors,
		       unsigned int mismatched);

/*
 * Let a clone of part of a request go to an engine, while the request lasts.
 * Returns the cookie with which it ends in rl_host_complete(), like any other.
 */
unsigned long rl_host_add_part(struct rl_array *array, struct bio *part);

/*
 * Count I/O of the engine's own as a request, from within one that it may outlast.
 * The engine may be freed as soon as it is dismissed.
 */
unsigned long rl_host_start_io(struct rl_array *array);
void rl_host_end_io(struct rl_array *array, unsigned long cookie);

/* Whether md wants its sync thread back. */
bool rl_host_interrupted(struct rl_array *array);

/*
 * Sleep until the metadata has a reshape's progress, and before that any failure
 * that it met.  Returns false, and records nothing, if the array has broken.
 */
bool rl_host_checkpoint(struct rl_array *array, sector_t done);

/* Tells sync I/O from the foreground I/O that a sync should yield to. */
void rl_host_account_sync(struct bio *bio);

/*
 * md's write-intent bitmap.  It cannot come, go or change its chunk size while
 * a write is under way or the bitmap is pinned.
 */

/* log2 of the positions that one bit covers, or 0 without a bitmap. */
unsigned int rl_host_bitmap_shift(struct rl_array *array);

/* How often md looks for bits to clear, in jiffies. */
unsigned long rl_host_bitmap_period(struct rl_array *array);

/* Whether md has marked the array clean for want of writes.  The next may have begun. */
bool rl_host_clean(struct rl_array *array);

/* Take a reference on a range of positions; may sleep.  And drop it. */
void rl_host_bitmap_get(struct rl_array *array, sector_t start, sector_t len);
void rl_host_bitmap_put(struct rl_array *array, sector_t start, sector_t len);

/* References were dropped some time after their writes ended. */
void rl_host_bitmap_age(struct rl_array *array);

/* Sleep until the bits of all references are on disk.  One caller for each engine. */
void rl_host_bitmap_commit(struct rl_array *array);

/*
 * A pin keeps md from suspending, and so the bitmap and the members in place.
 * The first call needs a request in the engine; the second fails if md has
 * suspended already.
 */
void rl_host_get_active_io(struct rl_array *array);
bool rl_host_tryget_active_io(struct rl_array *array);
void rl_host_put_active_io(struct rl_array *array);

/* Whether md is waiting for the pins to go. */
bool rl_host_suspending(struct rl_array *array);

/* Where a device keeps its PPL, counted from the start of its ->bdev. */
void rl_host_ppl_area(struct md_rdev *rdev, sector_t *start, unsigned int *sectors);

/* The journal has a new tail, for rl_log_new_tail() to fetch. */
void rl_host_move_tail(struct rl_array *array);

#endif /* RL_HOST_H */
