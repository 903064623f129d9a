/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Everything that the engine and the layers around it need from md.  They never see
 * md's structures; array/ and personality/ implement these functions for them.
 * engine/engine.h is the interface in the other direction.
 *
 * Unless its comment says otherwise, a function works in any context and never sleeps.
 *
 * There are two kinds of address, both in sectors:
 *
 *  - A position is an offset in the sequence of stripes, in which each stripe takes up
 *    the length of one chunk.
 *  - A @sector is an offset on one device, from where the data of a @side begins.
 *
 * The two are equal except in a pool.
 */
#ifndef RL_HOST_H
#define RL_HOST_H

#include <linux/blk_types.h>
#include <linux/types.h>

struct md_rdev;
struct rl_array;

/* Selects the rdevs' data_offset or, for the new layout of a reshape, new_data_offset. */
struct rl_side;

/* Finding a member's devices */

/* A member's rdev, and its replacement or, in a pool, the rdev that a chunk is copied back to. */
#define RL_MAX_TARGETS	2

/**
 * struct rl_target - a range of one device
 * @rdev: the device; opaque to the engine
 * @bdev: where to send I/O
 * @sector: the start of the range on @bdev
 * @offset: the start of the range in the side's data, as the functions below take it
 * @member: the device's role
 * @stale: recovery has not covered the range yet: write to it, but do not read it
 * @has_bad_blocks: the range has bad blocks, which may be written but not read;
 *	rl_host_is_badblock() says where they are
 * @failfast: the rdev is FailFast and the array is not degraded, so the first attempt
 *	at a read should give up early
 *
 * A target holds no reference on @rdev.  It is valid until the end of the request or
 * sync that looked it up.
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
 * Fill @targets with a range of each of @member's devices that is not Faulty: first its
 * rdev, then its replacement.  Writes must go to all of them.  A target is stale unless
 * its device is In_sync or has been recovered up to the position @end.
 *
 * Returns the number of targets, which is 0 if the member is missing or has failed.
 */
unsigned int rl_host_targets(struct rl_side *side, unsigned int member, sector_t sector,
			     unsigned int sectors, sector_t end,
			     struct rl_target targets[RL_MAX_TARGETS]);

/* rl_host_targets() for an array that is not a pool, or for a caller that ignores ->stale. */
static inline unsigned int rl_host_member(struct rl_side *side, unsigned int member,
					  sector_t sector, unsigned int sectors,
					  struct rl_target targets[RL_MAX_TARGETS])
{
	return rl_host_targets(side, member, sector, sectors, sector + sectors, targets);
}

/*
 * Whether a target's @rdev has failed since it was looked up.  An rdev that is Faulty only
 * because its replacement became In_sync has not: a lane may still depend on its I/O.
 */
bool rl_host_faulty(struct md_rdev *rdev);

/* Whether any part of a range is in @rdev's bad-block list. */
bool rl_host_is_badblock(struct rl_side *side, struct md_rdev *rdev,
			 sector_t sector, unsigned int sectors);

/*
 * Errors that change the superblocks
 *
 * Once a function in this group has failed an rdev or changed a bad-block list, the host
 * acknowledges no write until the change is on disk.  Otherwise a crash could undo the
 * change, and bring back stale data.  They all ignore an rdev that is already Faulty.
 */

/* Fail @rdev, as md_error() does.  This also works while a log is replayed at assembly. */
void rl_host_error(struct rl_array *array, struct md_rdev *rdev);

/*
 * A write to a range failed.  Record the range as bad blocks and set WantReplacement.
 * Fail @rdev if the bad blocks cannot be recorded, or if it is an unfinished replacement.
 */
void rl_host_write_failed(struct rl_side *side, struct md_rdev *rdev,
			  sector_t sector, unsigned int sectors);

/*
 * A range holds stale data through no fault of @rdev, for example because recovery could
 * not reconstruct it.  Record the range as bad blocks, or else fail @rdev.  A pool may
 * instead give up its rebuild into spare space.
 */
void rl_host_set_badblocks(struct rl_side *side, struct md_rdev *rdev,
			   sector_t sector, unsigned int sectors);

/*
 * A resync could not compute the parity in a range, which must therefore not be used.
 * Record the range as bad blocks or, if the list is short of room, keep the resync from
 * counting as complete.
 */
void rl_host_unsynced(struct rl_side *side, struct md_rdev *rdev,
		      sector_t sector, unsigned int sectors);

/*
 * A range has been written successfully: remove it from the bad-block list.  It may stay
 * there if the list is too full to split an entry.  With external metadata, writes are
 * not held for this change.  Needs task context.
 */
void rl_host_clear_badblocks(struct rl_side *side, struct md_rdev *rdev,
			     sector_t sector, unsigned int sectors);

/* Whether a failure or a change to a bad-block list may not be on disk yet. */
bool rl_host_sb_pending(struct rl_array *array);

/*
 * Write the superblocks from within a quiesce, during which md's thread may be unable to
 * run.  Sleeps.  Returns true if rl_host_sb_pending() is now false.
 *
 * Returns false at once if the array is not running yet, is read-only, or has a bitmap or
 * external metadata.  In all other cases the caller must hold reconfig_mutex.
 */
bool rl_host_write_sb(struct rl_array *array);

/* Read errors and mismatches */

/* A range failed to read, was rewritten, and has been read back.  Count and log that. */
void rl_host_corrected(struct rl_side *side, struct md_rdev *rdev,
		       sector_t sector, unsigned int sectors);

/*
 * A range failed to read and has not been corrected.  Count and log that.  After many such
 * errors the host tests @rdev, and may fail it.  Needs task context.
 */
void rl_host_read_failed(struct rl_side *side, struct md_rdev *rdev,
			 sector_t sector, unsigned int sectors);

/*
 * Log that a check or repair found wrong contents in a range of @rdev.  If no single device
 * explains the mismatch, @rdev is NULL and @sector is a position.
 */
void rl_host_damaged(struct rl_side *side, struct md_rdev *rdev,
		     sector_t sector, unsigned int sectors);

/*
 * A sync found parity that does not match the data, which may end the parity's status as
 * proven.  @explained: in each such column, the sync identified the one wrong member.
 */
void rl_host_mismatched(struct rl_array *array, bool explained);

/* A sync has skipped a range of positions, because too many members are unreadable there. */
void rl_host_sync_skipped(struct rl_array *array, sector_t position, unsigned int sectors);

/* The state of the array */

/* Whether more members have failed than parity covers (MD_BROKEN).  This is permanent. */
bool rl_host_broken(struct rl_array *array);

/* Whether the array is not degraded, and no rdev is Blocked.  A hint, but never true if broken. */
bool rl_host_untroubled(struct rl_array *array);

/* Whether the array is read-only or auto-read-only. */
bool rl_host_read_only(struct rl_array *array);

/*
 * Whether parity needs no resync at any position from @start up to @end.  Only then may a
 * write update it by read-modify-write.
 */
bool rl_host_parity_trusted(struct rl_array *array, sector_t start, sector_t end);

/*
 * Whether a read of the positions from @start up to @end may be reconstructed to avoid a
 * member that is only stalled.  The parity must be trusted, and also proven or vouched for.
 */
bool rl_host_may_detour(struct rl_array *array, sector_t start, sector_t end);

/* Whether a repair may rewrite a data block that P and Q together identify as wrong. */
bool rl_host_may_restore(struct rl_array *array);

/* Tell the administrator of a fault.  Each array's messages have a rate limit of their own. */
__printf(2, 3) void rl_host_alert(struct rl_array *array, const char *format, ...);

/* What the devices can do */

/* Whether every device completes bios inside its ->submit_bio(), and none is stacked. */
bool rl_host_synchronous(struct rl_array *array);

/* Whether the devices may be sent write-zeroes with REQ_NOUNMAP. */
bool rl_host_zeroes_in_place(struct rl_array *array);

/**
 * struct rl_unmap - how to make a device deallocate a range, which then reads as zeroes
 * @grain: the alignment that ranges need, in sectors, a power of two; 0 if there is no way
 * @by_discard: send a discard; otherwise, send write-zeroes
 */
struct rl_unmap {
	unsigned int grain;
	bool by_discard;
};

/* How to unmap ranges of @rdev.  The answer can change at any time. */
struct rl_unmap rl_host_unmap(struct rl_side *side, struct md_rdev *rdev);

/* @rdev has failed an unmap.  From now on, rl_host_unmap() gives it a grain of 0. */
void rl_host_unmap_failed(struct rl_array *array, struct md_rdev *rdev);

/* Requests */

/*
 * End a bio that was given, with @cookie, to rl_engine_submit() or to a front end.  The
 * host holds a write back while rl_host_sb_pending().  BLK_STS_AGAIN means that no part of
 * the bio was started; the host submits it again from a thread, unless it is a front
 * end's part.
 *
 * If this was the last outstanding work, the engine may be freed before the call returns.
 */
void rl_host_complete(struct rl_array *array, struct bio *bio, unsigned long cookie);

/*
 * Count @part, a clone of part of a request, as a request of its own.  The original request
 * must still be in flight.  Returns the cookie to pass to rl_engine_submit() with @part.
 */
unsigned long rl_host_add_part(struct rl_array *array, struct bio *part);

/*
 * The same for a front end's own bio, while the caller holds a reference on active_io.  A write is
 * not held back for the superblocks, and needs a request that writes or rl_host_begin_writes().
 */
unsigned long rl_host_add_own(struct rl_array *array, struct bio *bio);

/*
 * Mark the array as dirty for writes that have no request, as md_write_start() does.  An
 * auto-read-only array becomes writable.  Returns 0, -EROFS, or -EAGAIN if that cannot be done now.
 * Sleeps, but not for reconfig_mutex.
 */
int rl_host_begin_writes(struct rl_array *array);
void rl_host_end_writes(struct rl_array *array);

/* Whether a pool has to store its record before anything else is written. */
bool rl_host_record_due(struct rl_array *array);

/*
 * Count I/O of the engine's own as a request.  The caller must be working for a request,
 * which the I/O may then outlast.  Returns a cookie for rl_host_end_io().
 */
unsigned long rl_host_start_io(struct rl_array *array);

/* End the I/O that rl_host_start_io() counted.  The engine may be freed before this returns. */
void rl_host_end_io(struct rl_array *array, unsigned long cookie);

/* md's sync thread */

/*
 * @sectors of the range given to rl_engine_sync() or rl_engine_rebuild_pool() are done, and
 * @mismatched of them had wrong parity.  If this was the last outstanding work, the engine
 * may be freed before the call returns.
 */
void rl_host_sync_done(struct rl_array *array, unsigned int sectors, unsigned int mismatched);

/* Account a member bio as sync I/O, or md would take it for foreground I/O and slow the sync. */
void rl_host_account_sync(struct bio *bio);

/* Whether md has asked its sync thread to stop (MD_RECOVERY_INTR). */
bool rl_host_interrupted(struct rl_array *array);

/*
 * Write a reshape's progress, @done, to the superblocks.  Any pending failure or bad block
 * is written first.  Sleeps, and takes reconfig_mutex.  Returns false, and leaves the
 * checkpoint where it was, if the array is broken.
 */
bool rl_host_checkpoint(struct rl_array *array, sector_t done);

/*
 * Holding off a suspend
 *
 * A suspend waits for all references on md's active_io.  md frees an rdev, or adds or
 * removes the bitmap, only while suspended, so a reference keeps them in place.
 */

/* Take a reference on active_io.  A request must be in the engine, or md must be in a quiesce. */
void rl_host_get_active_io(struct rl_array *array);

/*
 * Take a reference on active_io without a request.  Succeeds while a suspend is still
 * waiting, and returns false once the array is suspended.
 */
bool rl_host_tryget_active_io(struct rl_array *array);

/* Drop a reference on active_io. */
void rl_host_put_active_io(struct rl_array *array);

/* Whether a suspend has begun, so that long-lived references should be dropped. */
bool rl_host_suspending(struct rl_array *array);

/*
 * md's write-intent bitmap
 *
 * The bitmap cannot be added or removed, or change its chunk size, while a write is in
 * flight or the caller has a reference on active_io.
 */

/* log2 of the positions that one bit covers; 0 with no bitmap, or with the lockless one. */
unsigned int rl_host_bitmap_shift(struct rl_array *array);

/* The interval at which md looks for bits to clear, in jiffies. */
unsigned long rl_host_bitmap_period(struct rl_array *array);

/* Whether md has marked the idle array clean.  A new write may already have started. */
bool rl_host_clean(struct rl_array *array);

/*
 * Take a reference on the bits for a range of positions, which sets them in memory.  Do not
 * write to the range until rl_host_bitmap_commit() has returned.  May sleep.
 */
void rl_host_bitmap_get(struct rl_array *array, sector_t start, sector_t len);

/* Sleep until every bit that has a reference is on disk.  One caller at a time per engine. */
void rl_host_bitmap_commit(struct rl_array *array);

/* Drop a reference that rl_host_bitmap_get() took, so that md can clear the bits later. */
void rl_host_bitmap_put(struct rl_array *array, sector_t start, sector_t len);

/*
 * Wake md's thread to age the bits.  Call this after dropping references later than the end
 * of their writes: the thread may have gone idle meanwhile, and would leave the bits set.
 */
void rl_host_bitmap_age(struct rl_array *array);

/* Logs */

/* Get the start, as a sector of ->bdev, and the usable length of @rdev's PPL area. */
void rl_host_ppl_area(struct md_rdev *rdev, sector_t *start, unsigned int *sectors);

/*
 * Store a pool's claims on the members before its PPL is replayed, even if the array is
 * read-only.  Otherwise the next start might go by another of the records that the crash has left,
 * and use chunks that the replay has passed by.  Sleeps.
 */
void rl_host_settle_claims(struct rl_array *array);

/*
 * The journal has a new tail.  Ask md's thread to fetch it with rl_log_new_tail() and write
 * it to the superblock.  Does not wait for that.
 */
void rl_host_move_tail(struct rl_array *array);

#endif /* RL_HOST_H */
