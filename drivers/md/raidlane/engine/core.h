/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The engine's own state, for its files and for the layers that plug into it.
 *
 * A row is a slice of a stripe, up to RL_ROW_BLOCKS pages of each slot.  A
 * request is split into pieces, each within one slot of one row.  A lane owns a
 * row and takes a batch of pieces through its phases.
 *
 *	request.c  splits requests, except for what direct.c and zero.c take
 *	sync.c     starts pieces that have no request
 *	row.c      gives a piece a lane, a place in a batch, or one in a queue
 *	gather.c   decides when a new lane starts; worker.c, where it goes on
 *	lane.c     the phases: survey.c looks at the members, lib/plan.c plans,
 *	           exec/ carries the plan out, and fault.c handles what failed
 *
 * Submitters wait for lanes, so a lane must not wait for a submitter: it sleeps
 * nowhere but in submit_bio(), and parks when it needs something.  A submitter
 * that sleeps must not sit on member I/O, so it starts lanes only when it has
 * nothing left to wait for.
 *
 * Whoever lets go of a lane, and then touches the engine without a request of
 * its own to keep it there, does both within an RCU read-side section.
 */
#ifndef RL_CORE_H
#define RL_CORE_H

#include <linux/bio.h>
#include <linux/mempool.h>
#include <linux/mutex.h>
#include <linux/percpu.h>
#include <linux/sbitmap.h>
#include <linux/semaphore.h>
#include <linux/wait.h>
#include <linux/workqueue.h>

#include "device/devices.h"
#include "engine/engine.h"
#include "engine/hooks.h"
#include "engine/lane.h"
#include "engine/worker.h"
#include "lib/limits.h"
#include "lib/table.h"

#define RL_STREAM_BITS	3
#define RL_FAR_WORKERS	4U
#define RL_ZERO_SLOTS	4

/**
 * struct rl_cpu - what each CPU has to itself
 * @near: is woken from this CPU, where a lane's data is likely to be cached
 * @far: run wherever there is room, so that this CPU can go on submitting
 * @detour: a far one for reads while a member is stalled, which may have the others asleep
 * @sender: shares the thread of @near
 * @stream_ends: where recent writes ended, hashed; only a hint
 * @shallow_writes: sequential writes in a row that found the last one done
 * @stats: by enum rl_stat
 */
struct rl_cpu {
	struct rl_worker near;
	struct rl_worker far[RL_FAR_WORKERS];
	struct rl_worker detour;
	struct rl_sender sender;
	sector_t stream_ends[1 << RL_STREAM_BITS];
	unsigned int shallow_writes;
	u64 stats[RL_NR_STATS];
};

/* Pieces that wait for the next batch on the rows that hash here. */
struct rl_row_queue {
	spinlock_t lock;	/* guards @pieces, and the rows' waiters bits */
	struct list_head pieces;
} ____cacheline_aligned_in_smp;

/* Puts submitters that found no room in order. */
struct rl_gate {
	atomic_t waiters;	/* at or inside @lock */
	struct mutex lock;	/* is held by the first of them */
};

/* Rows that are being zeroed; @end is 0 if none are.  Only zero_wq moves it. */
struct rl_fence {
	u64 first;
	u64 end;
	spinlock_t lock;	/* orders changes against lanes that park */
	struct llist_head parked;
};

/**
 * struct rl_engine - one array's engine
 * @array: the host
 * @dev: the array's device number
 * @layout: the geometry
 * @row_shift: log2 of the positions in a row
 * @tuning: each field is read and written on its own, without a lock
 * @log: the log, or NULL; it changes only with no request in the engine, and others use RCU
 * @cpus: per-CPU state
 * @lanes: all lanes
 * @nr_lanes: how many
 * @busy_lanes: which are taken, but for the last few
 * @busy_detour_lanes: and of those, which are kept for reads while a member is stalled
 * @table: who owns which row
 * @queues: the hashed stripe locks
 * @threads: for near workers
 * @nr_threads: how many
 * @far_wq: for far workers, flushes and logs
 * @submit_wq: for work that waits for lanes, and so must not hold up theirs
 * @read_wq: the same for reads, which must not queue behind writes
 * @gate_wq: for work that waits at a gate in a submitter's place
 * @zero_wq: for discards and write-zeroes
 * @zero_slots: bounds those that are queued there
 * @requests: for struct rl_request
 * @pieces: for struct rl_piece
 * @quiesced: how many callers want no lane to start
 * @log_needs_sb: a log has had to wait for the metadata
 * @skip_sb_wait: it must not, since whoever quiesces cannot have that written
 * @fence: where no lane may work
 * @room: where to wait for a lane to end, or the fence or a quiesce to lift
 * @gate: for submitters that found no room
 * @detour_gate: the same for those that may use @busy_detour_lanes
 * @sync_rows: keeps background jobs and a log's own writes from taking most of the buffers
 * @devices: the members
 * @cache: the parity cache
 * @buffers: the buffer pool
 * @detour_buffers: for reads, when that is short while a member is stalled
 * @intent: the write-intent counters
 */
struct rl_engine {
	struct rl_array *array;
	dev_t dev;
	struct rl_layout layout;
	unsigned int row_shift;
	struct rl_tuning tuning;
	struct rl_log *log;
	struct rl_cpu __percpu *cpus;
	struct rl_lane *lanes;
	unsigned int nr_lanes;
	struct sbitmap busy_lanes;
	struct sbitmap busy_detour_lanes;
	struct rl_table table;
	struct rl_row_queue *queues;
	struct kthread_worker **threads;
	unsigned int nr_threads;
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

	struct semaphore sync_rows ____cacheline_aligned_in_smp;

	struct rl_devices devices;
	struct rl_cache cache ____cacheline_aligned_in_smp;
	struct rl_buffer_pool buffers;
	struct rl_buffer_pool detour_buffers;
	struct rl_intent intent;
};

static inline void rl_count(struct rl_engine *engine, enum rl_stat stat, u64 n)
{
	this_cpu_add(engine->cpus->stats[stat], n);
}

static inline unsigned int rl_row_shift(const struct rl_layout *layout)
{
	return min_t(unsigned int, layout->chunk_shift, ilog2(RL_ROW_BLOCKS * PAGE_SECTORS));
}

static inline unsigned int rl_row_sectors(const struct rl_engine *engine)
{
	return 1U << engine->row_shift;
}

/* Place a piece at @position, and return how many of @sectors fit in it. */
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

/* Whether a job may be going round a stalled member, and so must get past those that wait for it. */
static inline bool rl_may_be_detour(const struct rl_engine *engine, enum rl_job job)
{
	return job == RL_JOB_READ && rl_stall_any(&engine->devices.stall);
}

#endif /* RL_CORE_H */
