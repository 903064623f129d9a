/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The state of a fusion area.  format/area.h has its geometry.
 *
 * The ring is a log.  Each small write takes the next places, and a later place overrides an
 * earlier one, in memory as in a replay.
 *
 *	tail ......... sealed ......... converting ......... head
 *	   with parity      being given it      being filled
 *
 * The places from sealed on are open.  Their data is in memory, and has replicas on disk.
 *
 *	request.c    chooses a request's way; read.c serves reads of mapped blocks
 *	stream.c     gathers each CPU's small writes into units
 *	ring.c       gives a unit its places, and keeps the units in order
 *	scratch.c    chooses the members for its copies; unit.c writes them
 *	supersede.c  writes home over mapped blocks, and cancels them with a tombstone
 *	convert.c    has lanes give full segments their parity
 *	seal.c       records that they have it, and opens and closes the area
 *	home.c       sends the oldest segments home, and moves the tail
 *	record.c     reads and writes the record; load.c reads the rest at a start
 *	control.c    rests and pauses the area; work.c runs its background work
 *
 * A unit that cannot get all its copies is weak.  It has no effect until its segment is sealed,
 * which it asks for at once.  So conversion is the one answer to every fault of the scratch space.
 */
#ifndef RL_FUSION_INTERNAL_H
#define RL_FUSION_INTERNAL_H

#include "device/targets.h"
#include "engine/core.h"
#include "fusion/fusion.h"
#include "fusion/io.h"
#include "fusion/map.h"
#include "fusion/scratch.h"
#include "fusion/stream.h"
#include "fusion/unit.h"

/* How often work looks again for something of the host's that it has to wait for, in jiffies. */
#define RL_FUSION_POLL		max(HZ / 100, 1)

/* Tasks are hashed to this many bits, and those that collide share their sequences. */
#define RL_WRITER_BITS		6

enum rl_fusion_flag {
	/* After a crash.  All writes wait until a second crash could not change the map. */
	RL_UNSETTLED	= BIT(0),
	RL_UNCLAIMED	= BIT(1),	/* and some members may not have the newest record yet */
	RL_HOLD_READS	= BIT(2),	/* and reads wait too, unless the array is read-only */

	RL_CLOSED	= BIT(3),	/* the record does not allow for units */
	RL_OPEN_WANTED	= BIT(4),	/* a unit waits for that to change */
	RL_RESTING	= BIT(5),	/* md quiesces the array */
	RL_ASLEEP	= BIT(6),	/* background work may not start */
	RL_SYNCING	= BIT(7),	/* a sync is here, so only lanes may write to the ring */
	RL_LEAVING	= BIT(8),	/* everything is going home, and no data may enter */
	RL_PAUSED	= BIT(9),	/* and it has gone */
	RL_STRANDED	= BIT(10),	/* or some block cannot go */

	RL_CROWDED	= BIT(11),	/* most of the ring is live, so few new blocks may enter */
	RL_FULL		= BIT(12),	/* the ring is nearly used up, so none may */
	RL_ROOM_WANTED	= BIT(13),	/* a unit waits for the tail to move */
	RL_HELD_UP	= BIT(14),	/* a failed device may hold a segment up for good */

	RL_EVACUATING	= BIT(15),	/* a conversion has failed, so everything goes home */
	RL_FAILED	= BIT(16),	/* that has failed too, or the array has: all writes fail */

	RL_AT_REST	= RL_RESTING | RL_ASLEEP,
	RL_NO_NEW_BLOCKS = RL_FULL | RL_HELD_UP | RL_EVACUATING,
	RL_NEVER_SEALS	= RL_EVACUATING | RL_FAILED,
};

/* Work of one kind may wait for work of another, so each has its own workqueue. */
enum rl_fusion_queue {
	RL_QUEUE_CONVERT,
	RL_QUEUE_SEAL,
	RL_QUEUE_HOME,
	RL_NR_WORKS,
	RL_QUEUE_DEFERRED = RL_NR_WORKS,
	RL_QUEUE_READ,
	RL_QUEUE_STREAM,
	RL_QUEUE_GRACE,
	RL_NR_QUEUES
};

/* One kind of background work.  @run returns the jiffies until its next run, or -1. */
struct rl_fusion_work {
	struct rl_fusion *fusion;
	long (*run)(struct rl_fusion *fusion);
	struct delayed_work work;
};

/* Numbered grace periods of the map's readers, for waiters that may have to give up. */
struct rl_grace {
	struct work_struct work;
	atomic_t begun;
	atomic_t ended;
};

/* Recent writes that together covered the sectors from @start up to @end. */
struct rl_sequence {
	sector_t start;
	sector_t end;
};

/* An open place.  It belongs to its unit until that is written, and then to the conversion. */
struct rl_open_place {
	struct page *page;
	bool in_place;		/* the member has the data already */
};

/**
 * struct rl_segment - an open segment
 * @fusion: the area
 * @first: its first place, from the start of its conversion
 * @filled: the offset after the last place that a unit has, once the head has left the segment
 * @pending: the positions that lanes have yet to convert
 * @cookie: for rl_host_end_io(), when they have
 * @converted: they have; guarded by the area's lock
 * @failed: some column has lost more blocks than there is parity
 */
struct rl_segment {
	struct rl_fusion *fusion;
	u64 first;
	unsigned int filled;
	atomic_t pending;
	unsigned long cookie;
	bool converted;
	bool failed;
};

/* A block on its way home.  @place is RL_UNMAPPED once the block no longer has to go. */
struct rl_homebound {
	u64 block;
	u64 place;
};

/**
 * struct rl_home - the state of going home, which its work owns
 * @blocks: the current batch, sorted by block
 * @count: how many it has.  While this is not 0, a write may not supersede any of them.  Changed
 *	under the area's lock.
 * @evacuating: the current run of the work is an evacuation
 * @setbacks: how many times in a row a batch has been given up for errors
 * @setback_at: when that last happened, in jiffies
 * @carried: the blocks that have been carried over since a batch last needed none
 * @carried_end: the tail may move only once the places below this are sealed
 * @seen_writes: the blocks of small writes so far, when the work last found no need to run
 * @seen_at: when it first found that many, in jiffies
 * @transfers: RL_HOME_TRANSFERS of them, each with a page.  A start borrows them.
 */
struct rl_home {
	struct rl_homebound *blocks;
	unsigned int count;
	bool evacuating;
	unsigned int setbacks;
	unsigned long setback_at;
	unsigned int carried;
	u64 carried_end;
	u64 seen_writes;
	unsigned long seen_at;
	struct rl_transfer *transfers;
};

/**
 * struct rl_fusion - a fusion area
 * @frontend: takes the array's requests
 * @array: the host
 * @engine: the engine.  It stays while a request, a sync or a reference on active_io does.
 * @area: the geometry
 * @flags: enum rl_fusion_flag; may be read without @lock
 * @salt: for the units; changes only while the area is closed
 * @streams: one for each CPU
 * @open: the open places, by place modulo the window
 * @segments: the open segments, likewise
 * @zeroes: a page of zeroes
 * @queues: by enum rl_fusion_queue
 * @requests: the mempool of struct rl_fused
 * @parts: the mempool of the bios for a read's second and later parts
 * @map: the map, and the ring's head and tail, which change under @lock
 * @lock: guards @flags, @scratch and the fields from @sealed to @running.  Taken in interrupts.
 * @sealed: the first open place; may be read without @lock
 * @converting: the first place whose conversion has not begun
 * @evacuation_end: with RL_EVACUATING, the head when that began
 * @units: the units that have places and have not finished, oldest first
 * @free_units: the others
 * @stream_units: how many more of them the streams may take
 * @starved: the streams that wait for places, for scratch space or for a unit
 * @rests: the depth of nested rests
 * @running: how many of @works are running
 * @scratch: the scratch space
 * @wait: woken whenever a unit is written or finishes, and when any of the above changes
 * @deferred: the requests on RL_QUEUE_DEFERRED
 * @all_units: the memory of the units
 * @nr_units: how many there are
 * @crew: the streams' threads
 * @works: the background work
 * @home: see there
 * @grace: likewise
 * @record_lock: guards @state and @records, and is held while the record is written
 * @state: what the record says, or is about to
 * @records: for writing it, RL_MAX_TARGETS for each member; all use @record_page
 * @record_page: the record's block
 * @sequences: by a hash of their task, and then of their end; only a hint, so no lock guards them
 */
struct rl_fusion {
	struct rl_frontend frontend;
	struct rl_array *array;
	struct rl_engine *engine;
	struct rl_area area;
	unsigned int flags;
	u64 salt;
	struct rl_stream __percpu *streams;
	struct rl_open_place *open;
	struct rl_segment *segments;
	struct page *zeroes;
	struct workqueue_struct *queues[RL_NR_QUEUES];
	mempool_t requests;
	mempool_t parts;
	struct rl_map map;

	spinlock_t lock ____cacheline_aligned_in_smp;	/* see @lock */
	u64 sealed;
	u64 converting;
	u64 evacuation_end;
	struct list_head units;
	struct list_head free_units;
	unsigned int stream_units;
	struct list_head starved;
	unsigned int rests;
	unsigned int running;
	struct rl_scratch scratch;

	wait_queue_head_t wait ____cacheline_aligned_in_smp;
	atomic_t deferred;
	struct rl_unit *all_units;
	unsigned int nr_units;
	struct rl_crew crew;
	struct rl_fusion_work works[RL_NR_WORKS];
	struct rl_home home;
	struct rl_grace grace;

	struct mutex record_lock;	/* see @record_lock */
	struct rl_area_state state;
	struct rl_record_write *records;
	struct page *record_page;

	struct rl_sequence sequences[1 << RL_WRITER_BITS][1 << RL_STREAM_BITS]
		____cacheline_aligned_in_smp;
};

static inline bool rl_fusion_is(const struct rl_fusion *fusion, unsigned int flags)
{
	return READ_ONCE(fusion->flags) & flags;
}

/* For the work that sends blocks home. */
static inline bool rl_home_must_stop(const struct rl_fusion *fusion)
{
	return rl_fusion_is(fusion, RL_AT_REST | RL_FAILED) ||
	       (rl_fusion_is(fusion, RL_EVACUATING) && !fusion->home.evacuating);
}

static inline void rl_fusion_count(struct rl_fusion *fusion, enum rl_fusion_counter counter, u64 n)
{
	this_cpu_add(fusion->streams->counters[counter], n);
}

static inline struct rl_open_place *rl_open_place(const struct rl_fusion *fusion, u64 place)
{
	return &fusion->open[rl_area_remainder(place, fusion->area.window)];
}

static inline struct rl_segment *rl_segment_of(const struct rl_fusion *fusion, u64 place)
{
	return &fusion->segments[rl_area_remainder(place, fusion->area.window) /
				 fusion->area.segment];
}

/* The sector that a place would have if the array's capacity included the area. */
static inline sector_t rl_place_sector(const struct rl_fusion *fusion, u64 place)
{
	struct rl_address address;

	rl_area_address(&fusion->area, place, &address);
	return rl_layout_sector(&fusion->area.layout, address.position, address.slot);
}

/* rl_targets() for @count places of one run. */
static inline unsigned int rl_place_targets(struct rl_fusion *fusion, u64 place, unsigned int count,
					    struct rl_target *targets)
{
	struct rl_address address;
	struct rl_stripe stripe;
	struct rl_place where;

	rl_area_address(&fusion->area, place, &address);
	rl_layout_stripe(&fusion->area.layout, address.position, &stripe);
	rl_layout_place(&fusion->area.layout, &stripe, address.slot, &where);
	return rl_targets(&fusion->engine->devices, &stripe, &where, count * PAGE_SECTORS, targets);
}

#endif /* RL_FUSION_INTERNAL_H */
