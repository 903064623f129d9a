/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The logs, which close the write hole, as the layers above see them.
 *
 *	ppl.c     a partial parity log on each member
 *	journal.c a journal device, with journal-space.c and journal-cache.c
 *	writer.c  the group commit that both use
 *	replay.c  synchronous I/O for ppl-replay.c and journal-replay.c
 *
 * An engine has at most one log, which it calls through struct rl_log_ops.  A log
 * is opened with no request in the engine and the members in place, by one caller
 * at a time.  Opening replays it.  rl_engine_close_log() is the way back.
 */
#ifndef RL_LOG_H
#define RL_LOG_H

#include <linux/types.h>

struct rl_engine;
struct rl_layout;
struct rl_target;

/**
 * struct rl_replay - what came of opening a log
 * @records: PPL entries, or journalled data blocks, that were replayed
 * @incomplete: the log cannot vouch for all parity, so a resync is needed
 */
struct rl_replay {
	unsigned long records;
	bool incomplete;
};

/**
 * struct rl_ppl_setup - what the metadata says about a PPL
 * @positions: the members' size
 * @signature: names the array, unless @external
 * @alignment: the array's logical block, in sectors
 * @external: the metadata is userspace's
 * @dirty: the array was not stopped cleanly
 * @read_only: write nothing that a replay does not need
 */
struct rl_ppl_setup {
	sector_t positions;
	u32 signature;
	unsigned int alignment;
	bool external;
	bool dirty;
	bool read_only;
};

/* A unit has to take a whole row.  Returns the row limit for an area, or 0 if it is too small. */
unsigned int rl_log_ppl_row_limit(const struct rl_layout *layout, unsigned int area_sectors);

/* Returns 0, -ENOMEM, -EOPNOTSUPP for a later format, or -EBADMSG for mixed logs. */
int rl_log_open_ppl(struct rl_engine *engine, const struct rl_ppl_setup *setup,
		    struct rl_replay *outcome);

/* Give a device an empty log, before it takes a role.  Sleeps. */
int rl_log_admit_to_ppl(struct rl_engine *engine, const struct rl_target *device);

/**
 * struct rl_journal_setup - what the metadata says about a journal
 * @device: where its ring begins
 * @sectors: the ring's length
 * @tail: where in it the oldest unit is
 * @positions: the members' size
 * @seed: ties checksums to the array
 * @fresh: whatever the ring holds is out of date
 */
struct rl_journal_setup {
	const struct rl_target *device;
	sector_t sectors;
	sector_t tail;
	sector_t positions;
	u32 seed;
	bool fresh;
};

/* Whether a whole column fits in one unit. */
bool rl_log_can_journal(const struct rl_layout *layout);

/* Returns 0, -ENOMEM, -EIO, or -E2BIG if it has more cached data than can be. */
int rl_log_open_journal(struct rl_engine *engine, const struct rl_journal_setup *setup,
			struct rl_replay *outcome);

/*
 * Fetch a tail for the superblock, if there is a new one, and say that it is on
 * disk.  Any failure from before the first call must have been recorded first.
 * One caller at a time, who keeps the journal from being closed.
 */
bool rl_log_new_tail(struct rl_engine *engine, sector_t *tail);
void rl_log_tail_written(struct rl_engine *engine);

/* These work at any time and in any context, with a journal or without. */
void rl_log_set_write_back(struct rl_engine *engine, bool write_back);
void rl_log_journal_failed(struct rl_engine *engine);
unsigned int rl_log_staged_blocks(struct rl_engine *engine);

#endif /* RL_LOG_H */
