/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A model of md and the personality: just enough to stand behind host.h.  It
 * makes each of its changes in one atomic step.
 */
#ifndef SIM_MD_H
#define SIM_MD_H

#include "disk.h"
#include "engine/engine.h"
#include "log/log.h"
#include "reshape/reshape.h"
#include "host.h"
#include "kernel/lock.h"

/* The role of a journal. */
#define JOURNAL		MAX_MEMBERS

/**
 * struct device_state - what the superblocks say about a device
 * @faulty: out of use
 * @in_sync: all there, but for @listed
 * @is_new: the bitmap says nothing about what it lacks
 * @rebuilt: if not @in_sync, the positions below this are there
 * @reshaped: the progress of a reshape, as the device's own superblock has it
 * @listed: the bad-block list, by the disk's blocks; likewise
 */
struct device_state {
	bool faulty;
	bool in_sync;
	bool is_new;
	sector_t rebuilt;
	sector_t reshaped;
	bool listed[MAX_BLOCKS];
};

struct md_rdev {
	struct disk disk;
	struct device_state state, recorded;
	struct rl_pool_record record;
	bool failfast;
	bool made_way;	/* it was retired in good health */
	struct md_rdev *older;
};

/*
 * A failed device keeps its role until it is added again or swapped.  In a
 * reshape, @rdev has all of the side @whole_on, though it is not in sync.
 */
struct role {
	struct md_rdev *rdev, *replacement;
	const struct rl_side *whole_on;
};

/*
 * What the superblocks say about the array.  Parity is right below @resynced.
 * There is a @new_side only in a reshape.
 */
struct array_state {
	struct role roles[MAX_MEMBERS];
	struct rl_side *side, *new_side;
	bool backwards;
	sector_t resynced;
	bool has_ppl;
	struct md_rdev *journal;
	sector_t tail;
};

/**
 * struct rl_array - the array; waits for any of this are on its address
 * @state: in memory
 * @recorded: on disk
 * @devices: all that there have ever been, newest first
 * @gave_up_blocks: the engine has found some block unrecoverable
 * @sides: take turns from one reshape to the next
 * @stepped: a reshape has begun to move data
 * @done: its progress at the last whole checkpoint
 * @claims: a pool's
 * @given_up: it has met a block that it can neither spread nor list
 * @engine: while the array runs; in a reshape, the old side's
 * @other_engine: the new side's, and after the reshape the one that it left over
 * @reshape: takes the requests while there is one
 * @restripe: its geometry
 * @in_place: a step is overwriting its own source, and a cut would need a backup
 * @doomed: how far that step may go; stays if it could not be recorded
 * @overwritten: and then, how far it did go
 * @culprit: the first sector of the last stripe that a step could not read
 * @knob_lock: keeps the engines for those who tune them or look into them
 * @lock: reconfig_mutex, without which md's thread records nothing
 * @opening: a log is being opened
 * @tail_moved: the journal has a new one
 * @journal_lost_at: when it last was without a working journal
 * @read_only: for as long as it runs
 * @repairs_data: parity is proven, or the administrator has asked for it
 * @sb_pending: no write is acknowledged until @state is on disk
 * @broken: too many members have failed; nothing is recorded any more
 * @stopping: md's threads are to end
 * @threads: that have yet to
 * @suspended: by how many; no request is let in
 * @active: requests, and pins
 * @admitted: those of the requests that are the engine's own
 * @held: finished writes that wait for @sb_pending to clear
 */
struct rl_array {
	struct array_state state, recorded;
	struct md_rdev *devices;
	bool gave_up_blocks;
	struct rl_side sides[2];
	bool stepped;
	sector_t done;

	struct_group(memory,
		struct rl_claims claims;
		bool given_up;
		struct rl_engine *engine;
		struct rl_engine *other_engine;
		struct rl_reshape *reshape;
		struct rl_restripe restripe;
		bool in_place;
		sector_t doomed;
		sector_t overwritten;
		sector_t culprit;
		struct mutex knob_lock;
		struct mutex lock;
		bool opening;
		bool tail_moved;
		u64 journal_lost_at;
		bool read_only;
		bool repairs_data;
		bool unrecorded;
		bool broken;
		bool stopping;
		unsigned int threads;
		unsigned int suspended;
		unsigned int active;
		unsigned int admitted;
		struct list_head held;
	);
};

extern struct rl_array md;
extern struct block_device md_bdev;

#define for_each_device(rdev)	for (rdev = md.devices; rdev; rdev = rdev->older)

static inline bool is_working(const struct md_rdev *rdev)
{
	return rdev && !rdev->state.faulty;
}

static inline unsigned int md_roles(void)
{
	return max(md.state.side->members, (md.state.new_side ?: md.state.side)->members);
}

#define for_each_role(role) \
	for (role = md.state.roles; role < md.state.roles + md_roles(); role++)

/* The array's size: in a reshape, what both sides have room for. */
static inline unsigned int md_sectors(void)
{
	return sim.positions * min(md.state.side->data, (md.state.new_side ?: md.state.side)->data);
}

/* array.c */
void md_create(void);
void md_destroy(void);

/* Returns NULL if memory is short. */
struct rl_engine *md_new_engine(struct rl_side *side);
void md_layout(struct rl_layout *layout, const struct rl_side *side);

/* @missing has a bit for each member to leave out. */
void md_start(bool read_only, unsigned int missing);
void md_stop(void);
void md_quiesce(void);
void md_unquiesce(void);
void md_cut_disks(enum fate fate);
void md_power_cut(void);
void md_tune(void);
void md_journal_changed(void);
void md_spawn(const char *name, void (*body)(void *unused));
void md_thread_ends(void);

/* io.c */
void md_suspend(void);
void md_resume(void);
void md_release_held(void);

/* members.c */
struct md_rdev *md_new_device(unsigned int member);
struct md_rdev *md_new_spare(unsigned int member);

/* Whether a role's working device has what @side keeps below its position @end. */
bool md_has(const struct role *role, const struct rl_side *side, sector_t end);

/* In a reshape, for the side that is worse off. */
unsigned int md_degraded(void);
bool md_is_rebuilding(bool only_new);
void md_retire(struct md_rdev *rdev);
void md_fail(struct md_rdev *rdev);
/* Returns whether some failed device has yet to give back a flush. */
bool md_give_up_flushes(void);
void md_await_record(void);
void md_record(void);
void md_rebuilt_to(sector_t position);
sector_t md_least_rebuilt(void);

/* No sync may be running.  Requests may, but none from before the member failed. */
void md_refill(unsigned int member, bool same_device);
void md_add_replacement(unsigned int member);

/* reshape.c */

/* No sync may be running.  Up to @spares fill vacancies.  Returns false if it is refused. */
bool reshape_begin(const struct rl_side *goal, bool backwards, unsigned int spares);
void reshape_read_superblocks(void);
void reshape_resume(void);
void reshape_close(void);

/* progress.c */

/* For the sync thread.  Returns false if a stripe stands in the way. */
bool reshape_run(void);

/* roles.c */
bool roles_allow(const struct rl_side *goal, unsigned int spares);
void roles_begin_reshape(unsigned int spares);
void roles_resume_reshape(void);
void roles_reshaped_to(sector_t done);
void roles_end_reshape(void);

/* pool.c */
const char *pool_layout(struct rl_layout *layout, const struct rl_side *side);
void pool_create(void);
void pool_load(void);
bool pool_is_due(void);
bool pool_admits(unsigned int member);

/* Drop a claim that has been copied back, and bring all records up to date. */
void pool_settle(void);

/* For the sync thread.  Returns where the pass begins. */
sector_t pool_begin_spreading(bool *pairs);
void pool_checkpoint(bool pairs, sector_t position);

/* log.c */
void log_create(void);
bool log_open(void);
void log_give_up(void);
bool log_admit(struct md_rdev *rdev);
bool log_is_lost(void);
void log_note_failure(void);
void log_record_tail(void);
void log_choose_mode(void);
void log_change(void);
void log_renew(void);

/* errors.c */
bool md_is_listed(const struct rl_side *side, struct md_rdev *rdev, sector_t sector,
		  unsigned int sectors);

/* bitmap.c */
void bitmap_replace(void);
void bitmap_load(bool all_needed);
void bitmap_need(sector_t start, sector_t len);
void bitmap_check_write(sector_t position);
void bitmap_check_unused(void);
bool bitmap_can_age(void);
void bitmap_age(void);
bool bitmap_is_needed(sector_t position, unsigned int *sectors);
void bitmap_all_synced(void);

/* sync.c */
void sync_start_thread(void);
void sync_interrupt(void);
void sync_freeze(void);
void sync_thaw(void);
void sync_request(enum rl_job job);
u64 sync_checkpoint_time(void);
bool sync_is_idle(void);

/* Returns the sectors that the last pass found mismatched. */
unsigned int sync_wait_idle(void);

#endif /* SIM_MD_H */
