/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the engine's files share.
 *
 * A row is a slice of a stripe, up to RL_ROW_BLOCKS pages of each slot.  A
 * request is split into pieces, each within one slot of one row.  A lane owns a
 * row and takes a batch of pieces through its phases.
 *
 *	request.c  splits requests, but for what direct.c, flush.c and zero.c take
 *	row.c      gives a piece a lane, a place in a batch, or one in a queue
 *	gather.c   decides when a new lane starts; worker.c, where it goes on
 *	lane.c     the phases, whose work is done by strip.c, plan.c, transfer.c,
 *	           compute.c, scrub.c and fault.c, and by the files in log.h
 *	           and reshape.h
 *	outlet.c   sends bios, and waits for a member that has no room for them
 *	pool.c     finds the chunks that a pool has moved to its spare space
 *
 * Submitters wait for lanes, so a lane must not wait for a submitter: it sleeps
 * nowhere but in submit_bio(), and parks when it needs something.  A submitter
 * that sleeps must not sit on member I/O, so it starts lanes only when it has
 * nothing left to wait for.
 *
 * Whoever lets go of a lane, and then touches the engine without a request of
 * its own to keep it there, does both within an RCU read-side section.
 */
#ifndef RL_INTERNAL_H
#define RL_INTERNAL_H

#include <linux/bio.h>
#include <linux/kthread.h>
#include <linux/mempool.h>
#include <linux/mutex.h>
#include <linux/percpu.h>
#include <linux/sbitmap.h>
#include <linux/semaphore.h>
#include <linux/wait.h>
#include <linux/workqueue.h>

#include "engine/buffer.h"
#include "engine/cache.h"
#include "engine/engine.h"
#include "engine/limits.h"
#include "engine/outlet.h"
#include "engine/stall.h"
#include "engine/table.h"
#include "host.h"
#include "intent/intent.h"
#include "parity/parity.h"

struct rl_journal;
struct rl_move;
struct rl_ppl;
struct rl_staged_row;
struct rl_writer;

#define RL_STREAM_BITS	3
#define RL_FAR_WORKERS	4U
#define RL_ZERO_SLOTS	4

/* Visits the set bits of a block mask, which is evaluated once. */
#define rl_for_each_block(block, mask)					\
	for (unsigned int block, __left = (mask);			\
	     __left && (block = __ffs(__left), true); __left &= __left - 1)

/**
 * struct rl_piece - the part of a request or a sync that lies in one row
 * @link: in a row's queue, or in a strip's list
 * @joined: in a lane's list of newcomers
 * @request: what it is part of; NULL in the background, or to write out a staged row
 * @iter: its data in the request's bio
 * @move: or in a reshape's memory
 * @row: the row's number: its first position, in rows
 * @start: the first sector, from the start of the row
 * @end: and the one after the last
 * @slot: the data slot; a background job covers all slots, and has 0 here
 * @job: an enum rl_job
 * @stream: part of a sequential stream that has several writes in flight
 * @pinned: it has no request, but a pin on the array
 * @failed: the outcome
 */
struct rl_piece {
	union {
		struct list_head link;
		struct llist_node joined;
	};
	struct rl_request *request;
	union {
		struct bvec_iter iter;
		struct rl_move *move;
	};
	u64 row;
	u16 start;
	u16 end;
	u16 slot;
	u8 job;
	bool stream;
	bool pinned;
	bool failed;
};

/* Someone who waits for the members' caches to be flushed. */
struct rl_flush_waiter {
	struct list_head link;
	void (*done)(struct rl_flush_waiter *waiter);
};

/* Keeps the journal's tail from passing a unit, while it is in the journal's list. */
struct rl_pin {
	struct list_head link;
	u64 place;
};

/**
 * struct rl_direct - the part of a read that goes straight to one member
 * @iter: its data in the request's bio
 * @ticket: from the watch for stalls
 * @parcel: the member's bio, whose bi_private is the request
 * @retry: once that has failed
 * @request: from then on, what it is part of
 * @refused: whether the failure was for the sake of REQ_NOWAIT
 *
 * With Debian's struct bio, this just lets struct rl_request fit 256 bytes.  Any more
 * would double what each request allocates and clears.
 */
struct rl_direct {
	struct bvec_iter iter;
	u32 ticket;
	union {
		struct rl_parcel parcel;
		struct {
			struct work_struct retry;
			struct rl_request *request;
			bool refused;
		};
	};
};

/**
 * struct rl_request - a bio in the engine
 * @engine: the engine
 * @bio: the bio
 * @cookie: for the host
 * @pending: pieces and member bios in flight, and one for whoever splits it
 * @status: the first error
 * @stream: as in its pieces
 * @left: what is yet to be split, which belongs to whoever splits
 * @work: goes on with that in a context that may sleep
 * @flushing: before that, for REQ_PREFLUSH
 * @first: spares most requests a second allocation
 * @first_direct: the same, if the start of a read needs no lane
 */
struct rl_request {
	struct rl_engine *engine;
	struct bio *bio;
	unsigned long cookie;
	atomic_t pending;
	blk_status_t status;
	bool stream;
	struct bvec_iter left;
	union {
		struct work_struct work;
		struct rl_flush_waiter flushing;
	};
	union {
		struct rl_piece first;
		struct rl_direct first_direct;
	};
};

/* What a lane does when it next runs. */
enum rl_phase {
	RL_PHASE_BEGIN,		/* look at the members, announce a write */
	RL_PHASE_PREREAD,	/* read for the pieces so far; others may join */
	RL_PHASE_FREEZE,	/* close the batch */
	RL_PHASE_READ,		/* read what the whole batch still needs */
	RL_PHASE_WRITE,		/* compute and write */
	RL_PHASE_MIRROR,	/* write to replacements */
	RL_PHASE_REREAD,	/* see that what was unreadable no longer is */
	RL_PHASE_FINISH,	/* give up the row, complete the pieces */
	/* Only with a log. */
	RL_PHASE_STAGE,		/* after the freeze: cache the batch, or write the row out */
	RL_PHASE_COMMIT,	/* write what has been computed and logged */
};

/**
 * struct rl_strip - one slot of a lane's row; its rl_plan_slot has the rest
 * @pieces: those of the batch, oldest first
 * @place: where the layout puts it, which in a pool may not be where it is
 * @nr_targets: the member's working devices
 * @held: blocks that have a buffer
 * @suspect: blocks of a read that failed, to be read again one by one
 * @unreadable: blocks that failed on their own
 * @damaged: blocks that a scrub found to be wrong
 * @restaged: staged blocks that the batch writes out unchanged
 * @shunned: blocks that count as lost only because the member is stalled
 * @from_second: blocks that the first device lacks, to be read from the second
 * @listed: for each device, blocks in its bad-block list
 * @spoiled: and blocks whose write failed
 * @nr_copies: how many of @targets are valid, since a read leaves the second out of
 *	@nr_targets; or 0 if all is well with the member
 * @targets: the devices
 * @buffers: by column
 */
struct rl_strip {
	struct list_head pieces;
	struct rl_place place;
	unsigned int nr_targets;

	struct_group(masks,
		u16 held;
		u16 suspect;
		u16 unreadable;
		u16 damaged;
		u16 restaged;
		u16 shunned;
		u16 from_second;
		u16 listed[RL_MAX_TARGETS];
		u16 spoiled[RL_MAX_TARGETS];
		u8 nr_copies;
	);
	struct rl_target targets[RL_MAX_TARGETS];
	struct rl_buffer *buffers[RL_ROW_BLOCKS];
};

/**
 * struct rl_lane - the context that owns a row
 * @engine: the engine
 * @id: its index, and its name in the table
 * @strips: by slot
 * @sources: scratch space for the parity routines
 * @row: the row that it owns
 * @phase: what it does next
 * @since: when its batch began, in jiffies
 * @worker: where it goes on after it has parked
 * @ready: in that worker's list, or the fence's
 * @listed: in a submitter's plug before it starts, or in a log writer's list
 * @stream: claimed for a piece of a stream
 * @replan: something was learnt since the plan was made
 * @nowait: run by a submitter that must not sleep
 * @admitted: past the fence, and so free to use the members
 * @troubled: the batch is more than writes to members that work
 * @full: the batch replaces all the data in its columns
 * @mismatched: columns whose parity a sync found wrong
 * @unexplained: those of them where P and Q accuse no single member
 * @write_flags: what the batch's bios ask of the members
 * @plan: the plan
 * @pool: where the batch gets its buffers
 * @borrower: buffers that no strip holds
 * @payer: the bio whose cgroup pays for the batch's reads, or NULL for the root
 * @ticket: the write intent
 * @cached: the row's cached parity, while it is out of the cache
 * @staging: the batch may be staged, so it is closed before it is planned
 * @destaging: it has a piece that asks for the staged blocks to be written out
 * @unlogged: columns that have yet to go into a log's unit
 * @put_off: pieces that a PPL cannot describe together with the batch
 * @writer: the PPL that waits for the batch's writes
 * @staged: what the row has staged
 * @pin: on the batch's first unit in the journal; under the journal's lock
 * @io_pending: member bios in flight, and one for whoever submits them
 * @io_failed: buffers whose bio failed
 * @joined: pieces that have joined and are not yet in a strip
 * @arriving: joins that the freeze counted, less those that reached @joined
 * @gathered: sectors that the batch's pieces add up to
 * @lingering: parked until the row fills up; whoever clears this resumes it
 * @follower: a lane that lingers while this one is in flight
 *
 * One context at a time runs a lane, and owns all above @io_pending.  The rest
 * is atomic.
 */
struct rl_lane {
	struct rl_engine *engine;
	unsigned int id;
	struct rl_strip *strips;
	void **sources;

	u64 row;
	enum rl_phase phase;
	unsigned long since;
	struct rl_worker *worker;
	union {
		struct llist_node ready;
		struct list_head listed;
	};
	bool stream;
	bool replan;
	bool nowait;
	bool admitted;
	bool troubled;
	bool full;
	u16 mismatched;
	u16 unexplained;
	blk_opf_t write_flags;
	struct rl_plan plan;
	struct rl_buffer_pool *pool;
	struct rl_borrower borrower;
	struct bio *payer;
	struct rl_intent_ticket ticket;
	struct rl_cache_entry *cached;

	bool staging;
	bool destaging;
	u16 unlogged;
	struct list_head put_off;
	struct rl_writer *writer;
	struct rl_staged_row *staged;
	struct rl_pin pin;

	atomic_t io_pending;
	struct llist_head io_failed;
	struct llist_head joined;
	atomic_t arriving;
	atomic_t gathered;
	atomic_t lingering;
	struct rl_lane *follower;
} ____cacheline_aligned_in_smp;

/* Runs lanes that are ready, in the order that they became so.  A far one has no @thread. */
struct rl_worker {
	struct llist_head ready;
	struct kthread_worker *thread;
	union {
		struct kthread_work near;
		struct work_struct far;
	};
	int cpu;
};

/* Sends the parcels of tasks that must not sleep, to devices that cannot promise that. */
struct rl_courier {
	struct rl_engine *engine;
	spinlock_t lock;	/* guards @bios */
	struct bio_list bios;
	struct kthread_work work;
};

/**
 * struct rl_cpu - what each CPU has to itself
 * @near: is woken from this CPU, where a lane's data is likely to be cached
 * @far: run wherever there is room, so that this CPU can go on submitting
 * @detour: a far one for reads while a member is stalled, which may have the others asleep
 * @courier: shares the thread of @near
 * @stream_ends: where recent writes ended, hashed; only a hint
 * @shallow_writes: sequential writes in a row that found the last one done
 * @stats: by enum rl_stat
 */
struct rl_cpu {
	struct rl_worker near;
	struct rl_worker far[RL_FAR_WORKERS];
	struct rl_worker detour;
	struct rl_courier courier;
	sector_t stream_ends[1 << RL_STREAM_BITS];
	unsigned int shallow_writes;
	u64 stats[RL_NR_STATS];
};

/* Pieces that wait for the next batch on the rows that hash here. */
struct rl_row_queue {
	spinlock_t lock;	/* guards @pieces, and the rows' waiters bits */
	struct list_head pieces;
} ____cacheline_aligned_in_smp;

/**
 * struct rl_flusher - rounds of member flushes
 * @engine: the engine
 * @lock: guards the next three, and the state of each of @bios
 * @busy: a round is under way or queued; that round owns the rest
 * @waiting: waiters for the next round
 * @covered: waiters for this one
 * @pending: the bios that it waits for, and one for whoever submits them
 * @bios: by member, one for each device that it can have
 * @work: begins a round
 */
struct rl_flusher {
	struct rl_engine *engine;
	spinlock_t lock;	/* see above */
	bool busy;
	struct list_head waiting;
	struct list_head covered;
	atomic_t pending;
	struct rl_flush_bio *bios;
	struct work_struct work;
};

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
 * @side: its name for where this engine's data lies on the members
 * @dev: the array's device number
 * @layout: the geometry
 * @row_shift: log2 of the positions in a row
 * @tuning: each field is read and written on its own, without a lock
 * @ppl: the partial parity logs, or NULL
 * @journal: the journal, or NULL; those without a request use RCU for these two
 * @claims: a pool's, or NULL if there are none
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
 * @outlets: for members that have no room
 * @zero_wq: for discards and write-zeroes
 * @zero_slots: bounds those that are queued there
 * @requests: for struct rl_request
 * @pieces: for struct rl_piece
 * @quiesced: how many callers want no lane to start
 * @log_stalled: a log has had to wait for the metadata
 * @impatient: it must not, since whoever quiesces cannot have that written
 * @fence: where no lane may work
 * @room: where to wait for a lane to end, or the fence or a quiesce to lift
 * @gate: for submitters that found no room
 * @detour_gate: the same for those that may use @busy_detour_lanes
 * @sync_rows: keeps background jobs and the journal's reclaim from taking most of the buffers
 * @stall: the watch for stalled members
 * @flusher: the flushes
 * @cache: the parity cache
 * @buffers: the buffer pool
 * @detour_buffers: for reads, when that is short while a member is stalled
 * @intent: the write-intent counters
 * @claim_sets: take turns as @claims
 * @last_claims: whose turn it was last
 */
struct rl_engine {
	struct rl_array *array;
	struct rl_side *side;
	dev_t dev;
	struct rl_layout layout;
	unsigned int row_shift;
	struct rl_tuning tuning;
	struct rl_ppl *ppl;
	struct rl_journal *journal;
	const struct rl_claims __rcu *claims;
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
	struct rl_outlets outlets;
	struct workqueue_struct *zero_wq;
	struct semaphore zero_slots;
	mempool_t requests;
	mempool_t pieces;

	atomic_t quiesced;
	bool log_stalled;
	bool impatient;
	struct rl_fence fence;
	wait_queue_head_t room;
	struct rl_gate gate;
	struct rl_gate detour_gate;

	struct semaphore sync_rows ____cacheline_aligned_in_smp;

	struct rl_stall stall ____cacheline_aligned_in_smp;
	struct rl_flusher flusher ____cacheline_aligned_in_smp;
	struct rl_cache cache ____cacheline_aligned_in_smp;
	struct rl_buffer_pool buffers;
	struct rl_buffer_pool detour_buffers;
	struct rl_intent intent;
	struct rl_claims claim_sets[2];
	unsigned int last_claims;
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

static inline sector_t rl_lane_position(const struct rl_lane *lane)
{
	return lane->row << lane->engine->row_shift;
}

/* The blocks of P (0) or Q (1) that the lane has from the cache. */
static inline u16 rl_lane_cached(const struct rl_lane *lane, unsigned int parity)
{
	return lane->cached ? lane->cached->blocks >> parity * RL_ROW_BLOCKS : 0;
}

/* Whether a job is md's sync thread's, and has whole rows for pieces. */
static inline bool rl_job_is_background(enum rl_job job)
{
	return job >= RL_JOB_RESYNC;
}

static inline bool rl_job_is_sync(enum rl_job job)
{
	return job >= RL_JOB_RESYNC && job <= RL_JOB_REPAIR;
}

static inline bool rl_job_is_move(enum rl_job job)
{
	return job >= RL_JOB_FETCH;
}

/* Blocks from @first up to, but not including, @end. */
static inline u16 rl_blocks(unsigned int first, unsigned int end)
{
	return ((1U << end) - 1) & ~((1U << first) - 1);
}

/* The blocks that a piece touches. */
static inline u16 rl_piece_blocks(const struct rl_piece *piece)
{
	return rl_blocks(piece->start / PAGE_SECTORS,
			 DIV_ROUND_UP(piece->end, PAGE_SECTORS));
}

/* The lowest run of set bits. */
static inline u16 rl_first_run(u16 blocks)
{
	return blocks & ~(blocks + (blocks & -blocks));
}

/*
 * What a slot's device is sent.  A sync copies all it can to a replacement.  A crash can leave
 * the two copies different, so a resync that has used the second overwrites the first.
 */
static inline u16 rl_strip_writes(const struct rl_lane *lane, unsigned int slot,
				  unsigned int target)
{
	const struct rl_plan_slot *planned = &lane->plan.slots[slot];
	const struct rl_strip *strip = &lane->strips[slot];

	if (target >= strip->nr_targets)
		return 0;
	if (target && rl_job_is_sync(lane->plan.job))
		return lane->plan.columns & ~planned->failed;
	if (lane->plan.job == RL_JOB_RESYNC)
		return planned->write | (strip->from_second & strip->unreadable & ~planned->failed);
	return planned->write;
}

/* And what of that it took. */
static inline u16 rl_strip_written(const struct rl_lane *lane, unsigned int slot,
				   unsigned int target)
{
	return rl_strip_writes(lane, slot, target) & ~lane->strips[slot].spoiled[target];
}

/* A device that has all of its range, or NULL.  Spares one that is being replaced. */
static inline struct rl_target *rl_best_copy(struct rl_target *targets, unsigned int count)
{
	while (count--)
		if (!targets[count].stale && !targets[count].bad_blocks)
			return &targets[count];
	return NULL;
}

static inline bool rl_fence_covers(const struct rl_fence *fence, u64 row)
{
	return row >= READ_ONCE(fence->first) && row < READ_ONCE(fence->end);
}

/* For I/O that serves many submitters, so that no one's cgroup throttles it. */
static inline void rl_bio_init(struct bio *bio, struct block_device *bdev,
			       struct bio_vec *vecs, unsigned int nr_vecs, blk_opf_t opf)
{
	bio_init(bio, NULL, vecs, nr_vecs, opf);
	bio->bi_bdev = bdev;
	bio_associate_blkg_from_css(bio, NULL);
}

/* Whether a job may be going round a stalled member, and so must get past those that wait for it. */
static inline bool rl_may_be_detour(const struct rl_engine *engine, enum rl_job job)
{
	return job == RL_JOB_READ && rl_stall_any(&engine->stall);
}

/* request.c */
void rl_request_put(struct rl_request *request);
void rl_request_defer(struct rl_request *request);
void rl_request_use_lanes(struct rl_request *request, struct bvec_iter *iter);
void rl_piece_complete(struct rl_engine *engine, struct rl_piece *piece,
		       unsigned int mismatched);
void rl_submit_rows(struct rl_engine *engine, const struct rl_piece *model,
		    sector_t position, unsigned int sectors);

/* direct.c */
bool rl_direct_read(struct rl_request *request, struct bvec_iter *iter,
		    bool may_sleep);

/* flush.c */
int rl_flusher_init(struct rl_engine *engine);
void rl_flusher_exit(struct rl_engine *engine);
bool rl_flush(struct rl_engine *engine, struct rl_flush_waiter *waiter, bool may_sleep);
void rl_flush_and_wait(struct rl_engine *engine);
void rl_flusher_settle(struct rl_engine *engine);

/* Is shown a range of a device. */
typedef void rl_visit_fn(void *context, struct rl_target *target, sector_t sectors);

/* pool.c */
unsigned int rl_pool_targets(struct rl_engine *engine, const struct rl_stripe *stripe,
			     const struct rl_place *place, unsigned int sectors,
			     struct rl_target *targets);
void rl_pool_visit(struct rl_engine *engine, sector_t start, sector_t end, rl_visit_fn *visit,
		   void *context);

/* The devices that hold @sectors of a slot, from the stripe's position on. */
static inline unsigned int rl_targets(struct rl_engine *engine, const struct rl_stripe *stripe,
				      const struct rl_place *place, unsigned int sectors,
				      struct rl_target *targets)
{
	if (engine->layout.pool)
		return rl_pool_targets(engine, stripe, place, sectors, targets);
	return rl_host_member(engine->side, place->member, place->sector, sectors, targets);
}

/* zero.c */
void rl_visit_members(struct rl_engine *engine, sector_t sector, sector_t sectors,
		      rl_visit_fn *visit, void *context);
void rl_zero(struct rl_request *request, bool may_sleep);
bool rl_zero_admit(struct rl_lane *lane);

/* row.c */
bool rl_row_enter(struct rl_engine *engine, struct rl_piece *piece, bool may_sleep);
bool rl_row_freeze(struct rl_lane *lane);
void rl_row_leave(struct rl_lane *lane);

/* gather.c */
bool rl_gather_is_stream(struct rl_engine *engine, struct bio *bio);
void rl_gather_lane(struct rl_lane *lane);
void rl_gather_submitted(struct rl_engine *engine);
void rl_gather_joined(struct rl_lane *lane, unsigned int sectors);
bool rl_gather_linger(struct rl_lane *lane);
void rl_gather_wake_follower(struct rl_lane *lane);

/* worker.c */
int rl_workers_init(struct rl_engine *engine);
void rl_workers_exit(struct rl_engine *engine);
void rl_worker_queue(struct rl_lane *lane);
void rl_worker_send(struct rl_engine *engine, struct rl_parcel *parcel);

/* probe.c */
void rl_probe(struct rl_engine *engine, const struct rl_target *target);

/* lane.c */
void rl_lane_reset(struct rl_lane *lane, enum rl_job job);
void rl_lane_add(struct rl_lane *lane, struct rl_piece *piece);
void rl_lane_abandon(struct rl_lane *lane);
void rl_lane_run(struct rl_lane *lane);
bool rl_in_submit_bio(struct rl_engine *engine);
void rl_lane_io_done(struct rl_lane *lane);

/* strip.c */
u16 rl_strip_listed(struct rl_engine *engine, const struct rl_target *target);
void rl_strips_survey(struct rl_lane *lane);
void rl_strips_shun_none(struct rl_lane *lane);
void rl_strips_note_rebuilt(struct rl_lane *lane);
bool rl_strips_fill(struct rl_lane *lane);
void rl_strips_empty(struct rl_lane *lane);

/* transfer.c */
bool rl_transfer_read(struct rl_lane *lane);
bool rl_transfer_write(struct rl_lane *lane, unsigned int target);
bool rl_transfer_reread(struct rl_lane *lane);

/* compute.c */
void *rl_parity_block(struct rl_lane *lane, unsigned int parity, unsigned int block);
struct rl_column rl_data_column(struct rl_lane *lane, unsigned int block);
void rl_compute(struct rl_lane *lane);

/* scrub.c */
void rl_scrub_column(struct rl_lane *lane, unsigned int block);

/* move.c */
void rl_move_describe(struct rl_lane *lane);
void rl_move_column(struct rl_lane *lane, unsigned int block);
void rl_move_fail(struct rl_lane *lane);
void rl_move_row_done(struct rl_move *move);

/* fault.c */
void rl_fault_reads(struct rl_lane *lane);
bool rl_fault_fall_back(struct rl_lane *lane);
void rl_fault_writes(struct rl_lane *lane);
void rl_fault_condemn(struct rl_lane *lane, unsigned int slot, u16 blocks);
void rl_fault_settle(struct rl_lane *lane);

#endif /* RL_INTERNAL_H */
