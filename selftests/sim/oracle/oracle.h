/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the array should hold, and when it may fail.  Shares no code with the
 * driver.  A block is a page of one member, and a column is the blocks with one
 * number on all members.  Blocks and positions are the disks', with a side's
 * offset in them.  In a reshape, each column belongs to one side or to neither.
 */
#ifndef SIM_ORACLE_H
#define SIM_ORACLE_H

#include "md/md.h"

/* geometry.c */

/* By slot: the data, then P, then Q. */
struct column {
	unsigned int members, data;
	u8 member[MAX_MEMBERS + 1];
	u8 factor[MAX_MEMBERS];	/* in Q */
};

/* NULL for a column that is not in use. */
const struct side *side_at(unsigned int block);
const struct side *side_of_sector(sector_t sector);

/* The array sector that parts the sides when a reshape has got to @done. */
sector_t boundary_at(sector_t done);

/* The first block that a reshape fills on its way from @done to @next. */
unsigned int first_filled(sector_t done, sector_t next);

/* Whether a slot has the array's data, and not a copy that a reshape has left behind. */
bool slot_is_live(unsigned int slot, unsigned int block);

const struct column *column_at(unsigned int block);
sector_t sector_at(unsigned int slot, sector_t position);
sector_t position_on(const struct side *side, sector_t sector, unsigned int *slot);
sector_t position_of_sector(sector_t sector, unsigned int *slot);
u64 gf_scale(u64 bytes, u8 factor);
u8 gf_inverse(u8 x);
void compute_parity(const struct column *column, const u64 *data, u64 *p, u64 *q);
void geometry_init(const struct side *side);

/* pool.c */
void pool_deal(struct column *columns);
void pool_note_claim(unsigned int square, unsigned int member);

/* For any layout: a member's own sector as a position, and whose block it holds there. */
sector_t position_at(unsigned int member, sector_t sector);
unsigned int home_of(unsigned int member, unsigned int block);

/* The blocks that a range of a disk's sectors lies in.  Without a device, a range of positions. */
#define for_each_block_on(block, rdev, sector, sectors)				\
	for (sector_t _at = rounddown(sector, PAGE_SECTORS);			\
	     _at < (sector) + (sectors) && (block = block_at(rdev, _at), true);	\
	     _at += PAGE_SECTORS)

static inline unsigned int block_at(const struct md_rdev *rdev, sector_t sector)
{
	return (rdev ? position_at(rdev->disk.member, sector) : sector) / PAGE_SECTORS;
}

/* The device that has a slot's member's block, and one that is getting a copy; or NULL. */
struct md_rdev *pool_holder(unsigned int member, unsigned int block);
struct md_rdev *pool_copy(unsigned int member, unsigned int block);

/* history.c */
enum content {
	CONTENT_DATA,		/* history_value() */
	CONTENT_UNSTABLE,	/* the same, but for the lowest byte */
	CONTENT_ZEROES,
	CONTENT_SOME_ZEROES,	/* in any part of the range, or in none */
	CONTENT_ANYTHING,
	CONTENT_NOTHING,	/* the write was refused */
};

struct write;

struct write *history_begin(sector_t sector, unsigned int sectors, enum content content);
u64 history_value(const struct write *write, sector_t sector);
void history_end(struct write *write, blk_status_t status, bool fua);

/* All writes that ended before @time are durable. */
void history_flushed(u64 time);
void history_power_cut(void);

/* From now until it is next written, the range may read as anything. */
void history_forget(sector_t sector, unsigned int sectors);

/* Whether a read that began at @since may find @value now. */
bool history_allows(sector_t sector, u64 value, u64 since);
void history_show(sector_t sector, u64 value);
void history_clear(void);

/* loss.c */
struct md_rdev *loss_holder(unsigned int member, unsigned int block);
void loss_note(unsigned int member, unsigned int block);

/* Note every block that is out of reach.  Goes before and after any change. */
void loss_survey(void);
bool loss_exceeds_parity(unsigned int block, u64 since);
bool loss_excuses(sector_t sector, unsigned int sectors, bool writing, u64 since);

/* Whether a reshape may give up on the stripe of @side that begins at @sector. */
bool loss_excuses_stripe(const struct side *side, sector_t sector, u64 since);

/* A reshape's checkpoint is about to go from md.done to @next. */
void loss_moved(sector_t next);

/* At a restart: a step in place got to @next, and that was not recorded. */
void loss_overwritten(sector_t next);

void loss_touch(sector_t sector, unsigned int sectors);
void loss_tear_touched(void);

/* A bit for each of up to @count members of one column that a power cut has just touched. */
unsigned int loss_members_at_risk(unsigned int count);

/* The range was being zeroed at a power cut.  Only its whole stripes count. */
void loss_touch_zeroed(sector_t sector, unsigned int sectors);
void loss_replayed(u64 since, bool protects_written, bool incomplete, bool met_errors);
void loss_ruin_all(void);
void loss_written(sector_t sector, unsigned int sectors);
void loss_resync_ran(sector_t start, sector_t end, u64 since);
void loss_power_cut(void);
bool loss_is_torn(unsigned int block);
bool loss_is_ruined(unsigned int block);
bool loss_any_ruined(void);
void loss_clear(void);

/* audit.c */
void oracle_create(bool synced);
void oracle_destroy(void);
void audit_value(const char *what, sector_t sector, u64 value, u64 since);
void audit_members(void);

/* host.c */
void audit_acknowledged(const struct bio *bio);

/* idle.c */
void audit_quiesced(void);
void audit_tally(void);

/* damage.c */
void damage_and_repair(void);
bool damage_is_planted(void);
void damage_reported(struct md_rdev *rdev, unsigned int block);

#endif /* SIM_ORACLE_H */
