/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The interface of the logs, which close the write hole.
 *
 *	ppl.c      a partial parity log on each member, with ppl-zero.c for discards
 *	journal.c  a journal device, with journal-space.c and journal-cache.c
 *	writer.c   the group commit that both use
 *	replay.c   synchronous I/O for ppl-replay.c and journal-replay.c
 *
 * An engine has at most one log, which it calls through struct rl_log_ops.  Opening
 * a log replays it and attaches it to the engine; rl_engine_close_log() detaches and
 * frees it.  Opening sleeps.  Meanwhile the engine must have no requests, no member
 * may be added or removed, and nobody else may open a log.
 */
#ifndef RL_LOG_H
#define RL_LOG_H

#include <linux/types.h>

struct rl_engine;
struct rl_layout;
struct rl_target;

/**
 * struct rl_replay - the result of opening a log
 * @records: how many PPL entries, or data blocks of the journal, were replayed
 * @incomplete: some parity may still be wrong, so a resync is needed
 */
struct rl_replay {
	unsigned long records;
	bool incomplete;
};

/**
 * struct rl_ppl_setup - what the metadata says about a PPL
 * @positions: the array's size, in positions
 * @signature: identifies the array in PPL headers; ignored if @external
 * @alignment: the array's logical block size, in sectors
 * @external: userspace manages the metadata
 * @dirty: the array was not stopped cleanly, so the logs must be replayed
 * @read_only: write nothing unless @dirty
 */
struct rl_ppl_setup {
	sector_t positions;
	u32 signature;
	unsigned int alignment;
	bool external;
	bool dirty;
	bool read_only;
};

/*
 * The most positions that a row may have if members have PPL areas of @area_sectors,
 * since one unit must hold a whole row's partial parity.  0 if the area is too small.
 */
unsigned int rl_log_ppl_row_limit(const struct rl_layout *layout, unsigned int area_sectors);

/*
 * Open a PPL.  Returns 0, -ENOMEM, -EOPNOTSUPP for an unknown format version, or
 * -EBADMSG if the members' logs belong to different arrays.
 */
int rl_log_open_ppl(struct rl_engine *engine, const struct rl_ppl_setup *setup,
		    struct rl_replay *outcome);

/*
 * Write an empty PPL to a device that is about to become a member or a replacement.
 * The engine must have a PPL.  Returns 0 or an errno.  Sleeps.
 */
int rl_log_wipe_ppl(struct rl_engine *engine, const struct rl_target *device);

/**
 * struct rl_journal_setup - what the metadata says about a journal
 * @device: the journal device, and the sector where the ring begins
 * @sectors: the ring's length
 * @tail: the sector of the oldest unit, counted from the start of the ring
 * @positions: the members' size
 * @seed: of the checksums, which ties them to the array
 * @fresh: the device is new to the array, so its contents must not be replayed
 */
struct rl_journal_setup {
	const struct rl_target *device;
	sector_t sectors;
	sector_t tail;
	sector_t positions;
	u32 seed;
	bool fresh;
};

/* Whether one unit's header can describe a whole column, as a journal requires. */
bool rl_log_can_journal(const struct rl_layout *layout);

/*
 * Open a journal.  Returns 0, -ENOMEM, -EIO, or -E2BIG if the journal has more
 * write-back data than either raid456 or raidlane can have left in it.
 */
int rl_log_open_journal(struct rl_engine *engine, const struct rl_journal_setup *setup,
			struct rl_replay *outcome);

/*
 * Moving the journal's tail, after rl_host_move_tail().
 *
 * rl_log_new_tail() returns true, with the sector in @tail, if the superblock needs a
 * new tail.  The host then writes any member failures and bad blocks that are pending
 * to the superblocks, and only then the tail: until those are on disk, a replay needs
 * the old units.  Once the tail is on disk, rl_log_tail_written() frees their space.
 *
 * One caller at a time, with interrupts on, who keeps the journal from being closed.
 */
bool rl_log_new_tail(struct rl_engine *engine, sector_t *tail);
void rl_log_tail_written(struct rl_engine *engine);

/* The next three work at any time and in any context, even if the engine has no journal. */

/* Set the journal's mode.  Leaving write-back starts to write out all staged blocks. */
void rl_log_set_write_back(struct rl_engine *engine, bool write_back);

/* The journal device is Faulty: write out all staged blocks, and fail other writes. */
void rl_log_journal_failed(struct rl_engine *engine);

/* How many blocks the journal has that the members do not have yet. */
unsigned int rl_log_staged_blocks(struct rl_engine *engine);

#endif /* RL_LOG_H */
