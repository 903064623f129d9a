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

struct rl_array;

enum rl_member_state {
	RL_MEMBER_ABSENT,	/* missing or failed */
	RL_MEMBER_STALE,	/* not yet rebuilt here: write, but do not read */
	RL_MEMBER_BAD_BLOCKS,	/* as STALE, for some of the range */
	RL_MEMBER_READY,
};

/* Where to send I/O.  Valid until the request or sync that asked is done. */
struct rl_target {
	struct block_device *bdev;
	sector_t sector;
};

/* The state of a range of a member.  Unless it is absent, fills in @target. */
enum rl_member_state rl_host_member(struct rl_array *array, unsigned int member,
				    sector_t sector, unsigned int sectors,
				    struct rl_target *target);

/* Stop using a member.  Writes are acknowledged once md has recorded that. */
void rl_host_fail_member(struct rl_array *array, unsigned int member);

/* A range that had bad blocks was written.  Needs task context. */
void rl_host_rewritten(struct rl_array *array, unsigned int member,
		       sector_t sector, unsigned int sectors);

/* A range that would not read was reconstructed and written back. */
void rl_host_corrected(struct rl_array *array, unsigned int member,
		       sector_t sector, unsigned int sectors);

/* A stale range cannot be rebuilt, so it must never come to be read. */
void rl_host_unrecoverable(struct rl_array *array, unsigned int member,
			   sector_t sector, unsigned int sectors);

bool rl_host_read_only(struct rl_array *array);

/* Whether parity is known to be right at all positions below @end. */
bool rl_host_parity_trusted(struct rl_array *array, sector_t end);

/*
 * The end of a bio given to rl_engine_submit(), and of some of the sectors
 * given to rl_engine_sync().  The engine may be freed as soon as either is
 * called for the last outstanding work.
 */
void rl_host_complete(struct rl_array *array, struct bio *bio,
		      unsigned long cookie);
void rl_host_sync_done(struct rl_array *array, unsigned int sectors,
		       unsigned int mismatched);

/* Tells sync I/O from the foreground I/O that a sync should yield to. */
void rl_host_account_sync(struct bio *bio);

/*
 * md's write-intent bitmap.  It cannot come, go or change its chunk size while
 * a write is in a lane or the bitmap is pinned.
 */

/* log2 of the positions that one bit covers, or 0 without a bitmap. */
unsigned int rl_host_bitmap_shift(struct rl_array *array);

/* Take a reference on a range of positions; may sleep.  And drop it. */
void rl_host_bitmap_get(struct rl_array *array, sector_t start, sector_t len);
void rl_host_bitmap_put(struct rl_array *array, sector_t start, sector_t len);

/* References were dropped some time after their writes ended. */
void rl_host_bitmap_age(struct rl_array *array);

/* Sleep until the bits of all references are on disk.  One caller at a time. */
void rl_host_bitmap_commit(struct rl_array *array);

/* Pin, only while a write is in a lane.  A pin keeps md from suspending. */
void rl_host_bitmap_pin(struct rl_array *array);
void rl_host_bitmap_unpin(struct rl_array *array);

/* Whether md is waiting for the pin to go. */
bool rl_host_suspending(struct rl_array *array);

#endif /* RL_HOST_H */
