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
	CONTENT_ANYTHING,	/* but only at home */
	CONTENT_OLDER,		/* what any earlier write has left */
	CONTENT_FOUND,		/* what a start or a read has found */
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

/* Whether a write is left to a fusion area or @goes_home, as it does at first.  It may be NULL. */
void history_set_way(struct write *write, bool goes_home);
bool history_went_home(const struct write *write);

/* history_allows() for a value in a fusion area, where the write hole cannot reach. */
bool history_allows_in_area(sector_t sector, u64 value);

/* Whether a page, which is @in_area or at home, has only part of a write that went to the area. */
bool history_is_torn(sector_t sector, const u64 *values, bool in_area);

/* From now until it is next written, the range may read as anything that it has ever held. */
void history_doubt(sector_t sector, unsigned int sectors);

/* A start has found @values in a page.  They replace all else, once history_keep_pins() says so. */
void history_begin_pins(void);
void history_pin(sector_t sector, const u64 *values);
void history_keep_pins(void);

/* A read that began at @since has found @value.  Unless it met a write, that counts as written. */
void history_was_read(sector_t sector, u64 value, u64 since);

void history_show(sector_t sector, u64 value);
void history_clear(void);

/* loss.c */
struct md_rdev *loss_holder(unsigned int member, unsigned int block);
void loss_note(unsigned int member, unsigned int block);

/* Note every block that is out of reach.  Goes before and after any change. */
void loss_survey(void);
bool loss_exceeds_parity(unsigned int block, u64 since);
bool loss_excuses(sector_t sector, unsigned int sectors, bool writing, u64 since);

/* The same for any columns, even beyond the array's end. */
bool loss_excuses_columns(sector_t sector, unsigned int sectors, bool writing, u64 since);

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
void loss_ruin(unsigned int block);
void loss_ruin_all(void);
void loss_tear(unsigned int block);
void loss_mend(unsigned int block);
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

/* ring.c; all of these are safe without a fusion area, but for the audit's and ring_show() */
bool ring_is_scratch(unsigned int block);
/* No sync goes on from this column: it is scratch space, or in a failed area with open places. */
bool ring_stops_sync(unsigned int block);

/* Whether a column is scratch space, or in an open segment; or in the area at all. */
bool ring_lacks_parity(unsigned int block);
bool ring_may_lack_parity(unsigned int block);

/* Whether a unit may write to a block of @member, past the lanes. */
bool ring_is_direct(unsigned int member, unsigned int block);

bool ring_is_open(void);
bool ring_is_unsettled(void);
bool ring_is_switching(void);

/* The second is shown all data within reach.  It returns false for what home has to answer for. */
void ring_audit_begin(void);
bool ring_audit_takes(sector_t sector, u64 value);
/* A member and its replacement differ at home, as they can without an area. */
bool ring_audit_two_versions(sector_t sector);
void ring_audit_end(void);

/* The steps of a start.  @state is NULL if no record was found.  The pins follow an audit. */
void ring_begin_start(void);
void ring_check_record(const struct rl_area_state *state);
void ring_check_load(bool loaded);
void ring_pin_findings(void);
void ring_request_served(const struct bio *bio);
void ring_page_read(sector_t sector, u64 value, u64 since);

void ring_begin_switch(void);
void ring_end_switch(void);
void ring_check_evacuation(void);
void ring_power_cut(void);
void ring_show(void);
void ring_clear(void);

/* home.c */
void home_bio_ends(struct bio *bio);
bool home_excuses(const struct bio *bio, u64 since);
void home_tally(const struct rl_fusion *fusion);
void home_check_pause(int result);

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
