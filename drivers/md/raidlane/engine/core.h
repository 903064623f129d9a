/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The engine's internal state, shared with the layers that plug into the engine.
 *
 * A row is a slice of a stripe, up to RL_ROW_BLOCKS pages of each slot.  A
 * request is split into pieces, each within one slot of one row.  A lane owns a
 * row and takes a batch of pieces through its phases.
 *
 *	request.c  splits requests; direct.c takes healthy reads, zero.c discards
 *	           and write-zeroes
 *	sync.c     starts pieces that have no request
 *	row.c      gives a piece a new lane, adds it to a batch, or queues it
 *	gather.c   decides when a new lane starts; worker.c resumes parked lanes
 *	memory.c   makes lanes and buffers, as the load needs them
 *	lane.c     the phases: survey.c looks at the members, lib/plan.c plans,
 *	           exec/ carries the plan out, and fault.c handles what failed
 *
 * Submitters wait for lanes, so a lane must not wait for a submitter: it sleeps
 * nowhere but in submit_bio(), and parks when it needs something.  A submitter
 * must not sleep while it holds member I/O that has yet to be issued, so it starts
 * lanes only when it has nothing left to wait for.
 *
 * Once a lane is handed to another context, it may complete the last request, and
 * the engine may be freed.  Code that hands a lane over and then touches the engine,
 * with no request of its own in flight, must do both in one RCU read-side section.
 */
#ifndef RL_CORE_H
#define RL_CORE_H

#include <linux/bio.h>
#include <linux/jiffies.h>
#include <linux/mempool.h>
#include <linux/mutex.h>
#include <linux/percpu.h>
#include <linux/semaphore.h>
#include <linux/wait.h>
#include <linux/workqueue.h>
#include <linux/xarray.h>

#include "device/devices.h"
#include "engine/engine.h"
#include "engine/hooks.h"
#include "engine/lane.h"
#include "engine/worker.h"
#include "lib/limits.h"
#include "lib/stock.h"
#include "lib/table.h"
#include "lib/thread.h"

#define RL_STREAM_BITS	3
#define RL_ZERO_SLOTS	4

/**
 * struct rl_cpu - an engine's per-CPU state
 * @thread: runs @near and @sender
 * @near: the worker for ordinary lanes, whose data this CPU is likely to have cached
 * @detour: a far worker for reads while a member is stalled, since the other workers may be
 *	asleep on that member
 * @sender: submits member bios for tasks that must not sleep
 * @stream_ends: the end sectors of recent writes, hashed; only a hint
 * @shallow_writes: consecutive sequential writes that found their predecessor already done
 * @stats: counters, indexed by enum rl_stat
 * @far: workers for streams and background jobs; they run on any CPU, so that this one can go
 *	on submitting
 */
struct rl_cpu {
	struct rl_thread thread;
	struct rl_worker near;
	struct rl_worker detour;
	struct rl_sender sender;
	sector_t stream_ends[1 << RL_STREAM_BITS];
	unsigned int shallow_writes;
	u64 stats[RL_NR_STATS];
	struct rl_worker far[RL_FAR_WORKERS];
};

/* Pieces that wait for the next batch on the rows that hash here. */
struct rl_row_queue {
	spinlock_t lock;	/* guards @pieces, and the rows' waiters bits */
	struct list_head pieces;
} ____cacheline_aligned_in_smp;

/* Serves submitters that have to wait for a lane in order, so that none starves. */
struct rl_gate {
	atomic_t waiters;	/* tasks that hold @lock or wait for it */
	struct mutex lock;	/* held by the first waiter, while it waits for a lane */
};

/*
 * The rows from @first up to @end are being zeroed; @end is 0 if none are.  Only work
 * on zero_wq changes the range.
 */
struct rl_fence {
	u64 first;
	u64 end;
	spinlock_t lock;	/* guards @parked, and changes to @first and @end */
	struct llist_head parked;
};

/**
 * struct rl_engine - one array's engine
 * @array: the host
 * @dev: the array's device number
 * @layout: the geometry
 * @row_shift: log2 of the positions in a row
 * @tuning: each field is read and written on its own, without a lock
 * @log: the PPL or journal, or NULL.  It changes only with no request in the engine; code
 *	that does not work for a request must read it under RCU.
 * @cpus: per-CPU state
 * @lanes: all lanes, by ->id.  A lane that has no batch can be freed after a grace period.
 * @table: which lane owns which row
 * @queues: pieces that wait for a row, hashed by row
 * @far_wq: runs far workers, flushes and logs
 * @submit_wq: splits deferred writes; that waits for lanes, so it must not share a workqueue
 *	with them
 * @read_wq: splits deferred reads and retries failed ones, which must not queue behind writes
 * @gate_wq: waits at a gate on behalf of submitters that are bound to some CPUs
 * @zero_wq: runs discards and write-zeroes, one at a time
 * @zero_slots: limits the requests on @zero_wq
 * @requests: the mempool of struct rl_request
 * @pieces: the mempool of struct rl_piece
 * @quiesced: the depth of nested quiesces; no lane may be claimed unless it is 0
 * @log_needs_sb: a log is waiting for a superblock write, which a quiescing task must do
 * @skip_sb_wait: the quiescing task cannot write the superblocks, so logs must not wait for
 *	them
 * @fence: the rows that are being zeroed, on which no lane may work
 * @room: woken when a lane is freed, the fence is lowered or a quiesce ends; waits for
 *	flushes and for the log use it too
 * @gate: orders the submitters that wait on @room
 * @detour_gate: a separate gate for submitters that may use @detour_lanes
 * @crew: the CPUs' threads
 * @census: how many CPUs are busy
 * @sync_rows: limits the pieces that have no bio, so that background jobs and a log's own
 *	writes cannot take most of the buffers
 * @devices: the members
 * @cache: the parity cache
 * @free_lanes: the stock of lanes
 * @detour_lanes: a reserve for reads, used when @free_lanes has none while a member is stalled
 * @buffers: the stock of buffers
 * @detour_buffers: a reserve for reads, used when @buffers is short while a member is stalled
 * @intent: the write-intent counters
 * @destruction: runs rl_engine_destroy() for rl_engine_destroy_on()
 */
struct rl_engine {
	struct rl_array *array;
	dev_t dev;
	struct rl_layout layout;
	unsigned int row_shift;
	struct rl_tuning tuning;
	struct rl_log *log;
	struct rl_cpu __percpu *cpus;
	struct xarray lanes;
	struct rl_table table;
	struct rl_row_queue *queues;
	struct workqueue_struct *far_wq;
	struct workqueue_struct *submit_wq;
	struct workqueue_struct *read_wq;
	struct workqueue_struct *gate_wq;
	struct workqueue_struct *zero_wq;
	struct semaphore zero_slots;
	mempool_t requests;
	mempool_t pieces;

	atomic_t quiesced;
	bool log_needs_sb;
	bool skip_sb_wait;
	struct rl_fence fence;
	wait_queue_head_t room;
	struct rl_gate gate;
	struct rl_gate detour_gate;

	struct rl_crew crew;
	struct rl_census census ____cacheline_aligned_in_smp;

	struct semaphore sync_rows ____cacheline_aligned_in_smp;

	struct rl_devices devices;
	struct rl_cache cache ____cacheline_aligned_in_smp;
	struct rl_stock free_lanes;
	struct rl_stock detour_lanes;
	struct rl_stock buffers;
	struct rl_stock detour_buffers;
	struct rl_intent intent;
	struct work_struct destruction;
};

static inline void rl_count(struct rl_engine *engine, enum rl_stat stat, u64 n)
{
	this_cpu_add(engine->cpus->stats[stat], n);
}

/* Whoever brings the engine work calls this first. */
static inline void rl_keep_census(struct rl_engine *engine)
{
	if (unlikely(jiffies - READ_ONCE(engine->census.taken) >= RL_CENSUS_PERIOD))
		rl_workers_take_census(engine);
}

static inline unsigned int rl_row_shift(const struct rl_layout *layout)
{
	return min_t(unsigned int, layout->chunk_shift, ilog2(RL_ROW_BLOCKS * PAGE_SECTORS));
}

static inline unsigned int rl_row_sectors(const struct rl_engine *engine)
{
	return 1U << engine->row_shift;
}

/* Set a piece's row and range from @position.  Returns how many of @sectors fit in the row. */
static inline unsigned int rl_piece_place(struct rl_engine *engine, struct rl_piece *piece,
					  sector_t position, unsigned int sectors)
{
	piece->row = position >> engine->row_shift;
	piece->start = position & (rl_row_sectors(engine) - 1);
	piece->end = min(piece->start + sectors, rl_row_sectors(engine));
	return piece->end - piece->start;
}

static inline sector_t rl_lane_position(const struct rl_lane *lane)
{
	return lane->row << lane->engine->row_shift;
}

static inline bool rl_fence_covers(const struct rl_fence *fence, u64 row)
{
	return row >= READ_ONCE(fence->first) && row < READ_ONCE(fence->end);
}

/*
 * Whether a job may be a detour around a stalled member.  Such a job must not queue
 * behind the writes that wait for that member.
 */
static inline bool rl_may_be_detour(const struct rl_engine *engine, enum rl_job job)
{
	return job == RL_JOB_READ && rl_stall_any(&engine->devices.stall);
}

#endif /* RL_CORE_H */
