/* SPDX-License-Identifier: GPL-2.0 */
/* The engine, as the personality sees it.  host.h is the other direction. */
#ifndef RL_ENGINE_H
#define RL_ENGINE_H

#include <linux/blk_types.h>
#include <linux/types.h>

#include "layout/claims.h"
#include "layout/layout.h"
#include "lib/plan.h"

#define RL_NO_ROW_LIMIT	(1U << 31)

struct md_rdev;
struct rl_array;
struct rl_engine;
struct rl_side;
struct seq_file;

/* The engine's counters.  Documentation/settings.md says what each one counts. */
enum rl_stat {
	RL_STAT_FULL_WRITES,
	RL_STAT_RMW_WRITES,
	RL_STAT_RCW_WRITES,
	RL_STAT_JOINS,
	RL_STAT_ROW_WAITS,
	RL_STAT_GATHER_WAITS,
	RL_STAT_TABLE_DISPLACEMENTS,
	RL_STAT_TABLE_WAITS,
	RL_STAT_LANE_WAITS,
	RL_STAT_BUFFER_WAITS,
	RL_STAT_INTENT_WAITS,
	RL_STAT_DEGRADED_READS,
	RL_STAT_PARITY_READ_BYTES,
	RL_STAT_CACHE_HITS,
	RL_STAT_CACHE_MISSES,
	RL_STAT_LOG_WRITES,
	RL_STAT_JOURNAL_WAITS,
	RL_STAT_DETOURS,
	RL_NR_STATS
};

/**
 * struct rl_tuning - what an administrator may change under live I/O
 * @cache_mib: the parity cache's size limit, in MiB
 * @rmw: when to use read-modify-write; an enum rl_rmw
 * @batching: let writes to one row share a batch
 * @intent_counters: count writes in lib/write-intent.c, instead of each one in md's bitmap
 * @high_priority: let the CPUs' threads run ahead of ordinary tasks
 * @skip_copy: write from the submitter's pages, which must then be stable
 * @stall_ms: a read that takes this long is a straggler; 0 turns stall detection off
 * @stall_stragglers: how many stragglers make a member stalled
 */
struct rl_tuning {
	unsigned int cache_mib;
	unsigned int rmw;
	unsigned int batching;
	unsigned int intent_counters;
	unsigned int high_priority;
	unsigned int skip_copy;
	unsigned int stall_ms;
	unsigned int stall_stragglers;
};

/*
 * Create an engine for an array of @positions.  @dev names the array in traces.
 * @row_limit is the most sectors that a row may have: a power of two and at least a
 * page, or RL_NO_ROW_LIMIT.  Sleeps.  Returns NULL if memory is short.
 *
 * This and rl_engine_destroy() wait for kthreadd, which may be swapping to the array
 * whatever the caller's GFP scope.  So they should not hold up the array's writes.
 */
struct rl_engine *rl_engine_create(struct rl_array *array, struct rl_side *side, dev_t dev,
				   const struct rl_layout *layout,
				   sector_t positions, unsigned int row_limit,
				   const struct rl_tuning *tuning);

/*
 * Free an engine and its log.  All requests and syncs must have completed, and the
 * write-intent counters must have dropped their reference on active_io, as they do in a
 * quiesce.  Sleeps.
 */
void rl_engine_destroy(struct rl_engine *engine);

/* Have a work item on @wq call rl_engine_destroy().  Sleeps, but never waits for memory. */
void rl_engine_destroy_on(struct rl_engine *engine, struct workqueue_struct *wq);

/* The most positions that an array of this layout can have. */
sector_t rl_engine_max_positions(const struct rl_layout *layout);

/*
 * Start a read, write, flush, discard or write-zeroes, which ends in rl_host_complete()
 * with @cookie.  Needs task context.  Sleeps while resources are short, unless the bio
 * has REQ_NOWAIT.
 */
void rl_engine_submit(struct rl_engine *engine, struct bio *bio,
		      unsigned long cookie);

/* For a front end's discard: end with BLK_STS_NOTSUPP unless all of the range reads as zeroes. */
#define RL_REQ_EXACT	REQ_DRV

/* Narrow a range of array sectors to what a discard of it is likely to zero.  Any context. */
void rl_engine_discard_extent(struct rl_engine *engine, sector_t *start, sector_t *end);

/*
 * Start a resync, rebuild, check or repair of a range of positions, which ends in one
 * or more calls of rl_host_sync_done().  Sleeps.
 */
void rl_engine_sync(struct rl_engine *engine, enum rl_job job,
		    sector_t position, unsigned int sectors);

/*
 * rl_engine_sync() with RL_JOB_REBUILD, for a pool.  Stripes that need no rebuild are
 * reported as done at once.  With @only_pairs, so are all stripes that are not urgent;
 * see rl_pool_is_urgent().  Sleeps.
 */
void rl_engine_rebuild_pool(struct rl_engine *engine, sector_t position, unsigned int sectors,
			    bool only_pairs);

/*
 * Give a pool's engine a copy of the claims.  Sleeps; one caller at a time.  At most
 * one member with a claim may have a device, and then none may have a replacement.
 * Requests that saw a claim must be over before its square is taken again.
 */
void rl_engine_set_claims(struct rl_engine *engine, const struct rl_claims *claims);

/*
 * Wait for all lanes to finish, hold back new ones, empty the parity cache, and empty
 * the log.  Reads of healthy members go on.  Calls nest.  Sleeps.  With a log, the
 * caller must keep md from removing rdevs.
 */
void rl_engine_quiesce(struct rl_engine *engine);

/*
 * The same for a sync that is about to begin, except that it stops waiting if the sync is
 * interrupted.  Lanes may then still be busy, so the pass must not sync anything.
 */
void rl_engine_quiesce_for_sync(struct rl_engine *engine);

/* Undo one call of either. */
void rl_engine_resume(struct rl_engine *engine);

/* Empty the parity cache.  Sleeps. */
void rl_engine_empty_cache(struct rl_engine *engine);

/* Flush the members' caches.  Sleeps.  The caller must keep md from removing rdevs. */
void rl_engine_flush(struct rl_engine *engine);

/*
 * Stop waiting for flushes of the Faulty @rdev, which may never complete them, and fail
 * the member bios in its backlogs.  Does not sleep.  Returns true while @rdev still has
 * a flush in flight; until then it must not be removed from its role.
 */
bool rl_engine_give_up_flush(struct rl_engine *engine, struct md_rdev *rdev);

/* Set the bitmap's bits for a range of positions, as a write to them would.  Sleeps. */
void rl_engine_dirty_bitmap(struct rl_engine *engine, sector_t start, sector_t len);

/*
 * Keep the bitmap's bits for a range of positions set, while the caller writes to the members
 * itself.  rl_engine_end_direct() flushes the members.  The array is suspended.  Both sleep.
 */
void rl_engine_begin_direct(struct rl_engine *engine, sector_t start, sector_t len);
void rl_engine_end_direct(struct rl_engine *engine, sector_t start, sector_t len);

/* Change the number of positions.  The engine must be quiesced. */
void rl_engine_resize(struct rl_engine *engine, sector_t positions);

/* Apply new settings, even under live I/O.  Sleeps.  One caller at a time. */
void rl_engine_tune(struct rl_engine *engine, const struct rl_tuning *tuning);

/*
 * Resume whatever waits for a superblock write.  Call this when rl_host_sb_pending()
 * has become false, or the array has broken.  Does not sleep.
 */
void rl_engine_sb_written(struct rl_engine *engine);

/*
 * Empty the log, if there is one, and free it.  Sleeps.  No request may be in the
 * engine, and the caller must keep md from removing rdevs.
 */
void rl_engine_close_log(struct rl_engine *engine);

const struct rl_layout *rl_engine_layout(struct rl_engine *engine);
const struct rl_side *rl_engine_side(struct rl_engine *engine);
unsigned int rl_engine_row_sectors(struct rl_engine *engine);

/* A counter, summed over all CPUs. */
u64 rl_engine_stat(struct rl_engine *engine, enum rl_stat stat);

/* Add the counters of @from to those of @engine, which is about to replace it. */
void rl_engine_inherit_stats(struct rl_engine *engine, struct rl_engine *from);

/* For sysfs and debugfs.  The answers may be out of date at once. */
bool rl_engine_is_stalled(struct rl_engine *engine, unsigned int member);
unsigned int rl_engine_busy_lanes(struct rl_engine *engine);
unsigned int rl_engine_lanes(struct rl_engine *engine);
unsigned int rl_engine_buffers(struct rl_engine *engine);
unsigned long rl_engine_cached_blocks(struct rl_engine *engine);
void rl_engine_show(struct rl_engine *engine, struct seq_file *seq);

#endif /* RL_ENGINE_H */
