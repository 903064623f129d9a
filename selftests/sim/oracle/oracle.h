/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the array should hold, and when it may fail.  Shares no code with the
 * driver.  A block is a page of one member, and a column is the blocks with one
 * number on all members.
 */
#ifndef SIM_ORACLE_H
#define SIM_ORACLE_H

#include "md/md.h"

/* geometry.c */

/* By slot: the data, then P, then Q. */
struct column {
	u8 member[MAX_MEMBERS + 1];
	u8 factor[MAX_MEMBERS];	/* in Q */
};

const struct column *column_at(unsigned int block);
sector_t sector_at(unsigned int slot, sector_t position);
sector_t position_of_sector(sector_t sector, unsigned int *slot);
u64 gf_scale(u64 bytes, u8 factor);
u8 gf_inverse(u8 x);
void compute_parity(const struct column *column, const u64 *data, u64 *p, u64 *q);
void geometry_init(void);

/* history.c */
enum content {
	CONTENT_DATA,		/* history_value() */
	CONTENT_UNSTABLE,	/* the same, but for the lowest byte */
	CONTENT_ZEROES,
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

void loss_touch(sector_t sector, unsigned int sectors);
void loss_tear_touched(void);
void loss_replayed(u64 since, bool protects_written, bool may_be_torn);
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

/* idle.c */
void audit_quiesced(void);
void audit_tally(void);

/* damage.c */
void damage_and_repair(void);
bool damage_is_planted(void);
void damage_reported(struct md_rdev *rdev, unsigned int block);

#endif /* SIM_ORACLE_H */
