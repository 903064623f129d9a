/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A model of md's core, and of the parts of personality/ that drive the shipped code in
 * array/ and the engine.
 */
#ifndef SIM_MD_H
#define SIM_MD_H

#include "array/array.h"

/* The role of a journal. */
#define JOURNAL		MAX_MEMBERS

/*
 * A role in the view.  @rdev is the device to read from, or else the last that there was.
 * In a reshape it has all of the side @whole_on, though it is not in sync.
 */
struct role {
	struct md_rdev *rdev, *replacement;
	const struct side *whole_on;
};

/*
 * What the superblocks say about the array.  Parity is right below @resynced.
 * There is a @new_side only in a reshape.
 */
struct array_state {
	struct role roles[MAX_MEMBERS];
	struct side *side, *new_side;
	bool backwards;
	sector_t resynced;
	bool has_ppl, has_area;
	struct md_rdev *journal;
	sector_t tail;
};

/**
 * struct model - the machine's one array; waits for any of this are on its address
 * @state: in memory; its roles are the view
 * @recorded: on disk
 * @devices: all that there have ever been, newest first
 * @gave_up_blocks: the engine has found some block unrecoverable
 * @sides: take turns from one reshape to the next, as the driver's do
 * @stepped: a reshape has begun to move data
 * @done: its progress at the last whole checkpoint
 * @area: the geometry of the latest fusion area
 * @capacity: the array's size while it leaves room for an area, or else 0
 * @mddev: md's side of the array; a power cut takes this and all that follows
 * @array: the driver's
 * @claims: a pool's, as the engine last got them
 * @failing: calls of md_error() that are under way
 * @unrecorded_since: when the oldest failure or change of a list came that is not on disk, or 0
 * @may_break: more members have been lacking than there is parity
 * @in_place: a step is overwriting its own source, and a cut would need a backup
 * @doomed: how far that step may go; stays if it could not be recorded
 * @overwritten: and then, how far it did go
 * @culprit: the first sector of the last stripe that a step could not read
 * @opening: a log is being opened
 * @journal_lost_at: when it last was without a working journal
 * @read_only: for as long as it runs
 * @repairs_data: parity is proven, or the administrator has asked for it
 * @woken: md's thread has been asked to look for work
 * @stopping: md's threads are to end
 * @threads: that have yet to
 */
struct model {
	struct array_state state, recorded;
	struct md_rdev *devices;
	bool gave_up_blocks;
	struct side sides[2];
	bool stepped;
	sector_t done;
	struct rl_area area;
	sector_t capacity;

	struct_group(memory,
		struct mddev mddev;
		struct rl_array array;
		struct rl_claims claims;
		unsigned int failing;
		u64 unrecorded_since;
		bool may_break;
		bool in_place;
		sector_t doomed;
		sector_t overwritten;
		sector_t culprit;
		bool opening;
		u64 journal_lost_at;
		bool read_only;
		bool repairs_data;
		bool woken;
		bool stopping;
		unsigned int threads;
	);
};

extern struct model md;
extern struct block_device md_bdev;

#define for_each_device(rdev)	for (rdev = md.devices; rdev; rdev = rdev->older)

static inline bool is_working(const struct md_rdev *rdev)
{
	return rdev && !rdev->state.faulty;
}

/* Once it is, nothing is recorded any more. */
static inline bool md_is_broken(void)
{
	return md.mddev.flags & BIT(MD_BROKEN);
}

static inline void md_note_unrecorded(void)
{
	md.unrecorded_since = md.unrecorded_since ?: now;
}

static inline struct side *side_of(const struct rl_side *side)
{
	return &md.sides[side - md.array.sides];
}

static inline struct rl_side *driver_side(const struct side *side)
{
	return &md.array.sides[side - md.sides];
}

/* A device's recovery_offset when it has been rebuilt up to a position. */
static inline sector_t md_checkpoint_for(sector_t position)
{
	return position < sim.positions ? rl_md_sector(&md.array, position) : RL_MD_MAX_SECTOR;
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
	if (md.capacity)
		return md.capacity;
	return sim.positions * min(md.state.side->data, (md.state.new_side ?: md.state.side)->data);
}

/* array.c */
void md_create(void);
void md_destroy(void);

/* Returns NULL if memory is short. */
struct rl_engine *md_new_engine(struct side *side);
void md_layout(struct rl_layout *layout, const struct side *side);

/* @missing has a bit for each member to leave out. */
void md_start(bool read_only, unsigned int missing);
void md_stop(void);
void md_quiesce(void);
void md_unquiesce(void);
void md_cut_disks(enum fate fate);
void md_power_cut(void);
void md_tune(void);
void md_apply_tuning(void);
void md_journal_changed(void);
void md_spawn(const char *name, void (*body)(void *unused));
void md_thread_ends(void);

/* assemble.c */
void md_assemble(bool read_only, unsigned int missing);

/* core.c */
void md_lock(void);
void md_fail(struct md_rdev *rdev);

/* A device that is dead and still in use, or NULL. */
struct md_rdev *md_unnoticed_death(void);

/* Make ->state the recorded one, and tell nobody. */
void md_write_superblocks(void);

/* md_update_sb(), for callers without the mutex. */
void md_record(void);

/* badblocks.c */
void badblocks_load(struct md_rdev *rdev);

/* io.c */
void md_suspend(void);
void md_resume(void);

/* devices.c */

/* It is out of use until it has been bound and has a role. */
struct md_rdev *md_new_device(unsigned int member);

/* Put a device on md's list, with the bad blocks that it last recorded, and take it off. */
void md_bind(struct md_rdev *rdev);
void md_unbind(struct md_rdev *rdev);

/* No sync may be running for these, but requests may.  The driver is free to refuse. */
void md_remove_unused(void);
void md_add_new(unsigned int member, bool any_role);
void md_add_again(struct md_rdev *rdev);

/* view.c */

/* After the model has changed the members.  At a start, the oracle is not told. */
void view_update(void);
void view_load(void);

/* Round each call in which the driver may change them. */
void view_watch(void);
void view_unwatch(void);

/* Whether a role's working device has what @side keeps below its position @end. */
bool md_has(const struct role *role, const struct side *side, sector_t end);

/* By the view, not the driver's count.  In a reshape, for the side that is worse off. */
unsigned int md_degraded(void);

/* reshape.c */

/* No sync may be running.  Up to @spares fill vacancies.  Returns false if it is refused. */
bool reshape_begin(const struct side *goal, bool backwards, unsigned int spares);
void reshape_find_members(void);
void reshape_adopt_checkpoint(void);
void set_reshape(struct rl_reshape *reshape);
void reshape_resume(void);
void reshape_close(void);

/* progress.c */

/* For the sync thread.  Returns false if a stripe stands in the way. */
bool reshape_run(void);

/* pool.c */
const char *pool_layout(struct rl_layout *layout, const struct side *side);
void pool_create(void);
struct rl_pool_state *pool_reset(void);

/* Have the driver update the record.  The first is for md's thread, which must not wait. */
void pool_try_update_record(void);
void pool_update_record(void);

/* For the sync thread.  Returns where the pass begins, or RL_POOL_ALL if it cannot. */
sector_t pool_begin_spreading(void);
void pool_checkpoint(sector_t position);

/* log.c */
void log_create(void);
bool log_open(void);
void log_abandon_replay(void);
void log_give_up(void);
bool log_admit(struct md_rdev *rdev);
bool log_is_lost(void);
void log_record_tail(void);
void log_choose_mode(void);
void log_change(void);
void log_renew(void);

/* area.c */

/* For a start, before and after any log's replay.  Both return false if the array cannot run. */
bool area_find(struct rl_area_state *state);
bool area_open(const struct rl_area_state *state);
void area_close(void);

/* The administrator's: add an area or remove it, and keep one empty for a while.  Both may fail. */
void area_switch(void);
void area_pause(void);

/* For md's thread. */
void area_note_drain(void);

/* For the sync thread.  The first returns false if the pass must not go on to the position @end. */
bool area_before_sync(sector_t end);
void area_after_sync(void);

/* How much of a range of positions is left when the scratch space is skipped. */
sector_t area_sync_end(sector_t start, sector_t end);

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
