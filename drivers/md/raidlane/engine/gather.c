// SPDX-License-Identifier: GPL-2.0
/*
 * Deciding when a new lane starts.  The later it starts, the more writes join it and
 * the less it has to read.  No timer is involved: a lane is held back only while its
 * submitter is plugged, or while the preceding write of its stream is in flight.
 */

#include <linux/blkdev.h>
#include <linux/hash.h>

#include "engine/gather.h"

/*
 * A sequential write is shallow if its predecessor is no longer in flight.  DEEP_WRITES
 * consecutive shallow writes still count as a stream.  After that, only two in every
 * PROBE_INTERVAL do, since each costs the wake-up of a worker.
 */
#define DEEP_WRITES	16
#define PROBE_INTERVAL	64

struct rl_plug {
	struct blk_plug_cb cb;
	struct list_head lanes;		/* oldest first */
	unsigned int count;
	bool last;			/* no other callback will run after ours */
};

static u64 rows_per_stripe(const struct rl_engine *engine)
{
	return BIT_ULL(engine->layout.chunk_shift - engine->row_shift);
}

static bool is_full(const struct rl_engine *engine, unsigned int sectors)
{
	return sectors >= engine->layout.data << engine->row_shift;
}

static bool is_in_flight(struct rl_engine *engine, sector_t sector)
{
	struct rl_address address;

	rl_layout_address(&engine->layout, sector, &address);
	return rl_table_owner(&engine->table, address.position >> engine->row_shift) >= 0;
}

/*
 * When the submitter runs a write's lane itself, fast members finish the write before
 * the next one arrives, so every stream would look shallow.  Some shallow writes are
 * therefore treated as a stream, to find out whether it deepens.
 */
enum rl_pattern rl_gather_pattern(struct rl_engine *engine, struct bio *bio)
{
	sector_t start = bio->bi_iter.bi_sector, end = bio_end_sector(bio);
	struct rl_cpu __percpu *cpu = engine->cpus;
	unsigned int shallow;
	sector_t expected;

	if (bio_op(bio) != REQ_OP_WRITE || start == end)
		return RL_PATTERN_RANDOM;
	expected = this_cpu_read(cpu->stream_ends[hash_64(start, RL_STREAM_BITS)]);
	this_cpu_write(cpu->stream_ends[hash_64(end, RL_STREAM_BITS)], end);
	if (!start || start != expected)
		return RL_PATTERN_RANDOM;
	if (!READ_ONCE(engine->tuning.batching))
		return RL_PATTERN_SEQUENTIAL;

	if (is_in_flight(engine, start - 1)) {
		this_cpu_write(cpu->shallow_writes, 0);
		return RL_PATTERN_STREAM;
	}
	shallow = this_cpu_inc_return(cpu->shallow_writes);
	return shallow <= DEEP_WRITES || shallow % PROBE_INTERVAL < 2 ? RL_PATTERN_STREAM :
									RL_PATTERN_SEQUENTIAL;
}

/*
 * Resume @lane if it is lingering.  A late call is harmless: at worst, a later batch of
 * the lane starts sooner than it had to.
 */
static void wake(struct rl_lane *lane)
{
	if (atomic_read(&lane->lingering) && atomic_xchg(&lane->lingering, 0))
		rl_worker_queue(lane);
}

/* A follower may have ended since it was noted, and may even have been freed. */
static void wake_by_id(struct rl_engine *engine, unsigned int id)
{
	struct rl_lane *lane;

	rcu_read_lock();
	lane = xa_load(&engine->lanes, id);
	if (lane)
		wake(lane);
	rcu_read_unlock();
}

void rl_gather_joined(struct rl_lane *lane, unsigned int sectors)
{
	if (is_full(lane->engine, atomic_add_return(sectors, &lane->gathered)))
		wake(lane);
}

/*
 * The caller's release of the row is the barrier against rl_gather_linger(): either we
 * see the new follower, or the follower sees that the row has been released.
 */
void rl_gather_wake_follower(struct rl_lane *lane)
{
	if (atomic_read(&lane->follower))
		wake_by_id(lane->engine, atomic_xchg(&lane->follower, 0));
}

/* The lane that owns @row, or NULL.  It may end at once, so the caller must be inside RCU. */
static struct rl_lane *owner_of(struct rl_engine *engine, u64 row)
{
	int id = rl_table_owner(&engine->table, row);

	/* An id is reused, so find who has it only after finding the id. */
	smp_rmb();
	return id < 0 ? NULL : xa_load(&engine->lanes, id);
}

/* A lane waits only for a lower row, so these waits cannot form a cycle. */
bool rl_gather_linger(struct rl_lane *lane)
{
	struct rl_engine *engine = lane->engine;
	u64 before = lane->row - rows_per_stripe(engine);
	struct rl_lane *leader;

	if (lane->row < rows_per_stripe(engine) ||
	    is_full(engine, atomic_read(&lane->gathered)))
		return false;

	rcu_read_lock();
	leader = owner_of(engine, before);
	if (leader) {
		rl_count(engine, RL_STAT_GATHER_WAITS, 1);
		atomic_set_release(&lane->lingering, 1);
		wake_by_id(engine, atomic_xchg(&leader->follower, lane->id));
		/* The leader may have finished, or the row filled, before we were set to linger. */
		if (owner_of(engine, before) != leader ||
		    is_full(engine, atomic_read(&lane->gathered)))
			wake(lane);
	}
	rcu_read_unlock();
	return leader;
}

static void start_lanes(struct list_head *lanes, bool in_worker)
{
	struct rl_lane *lane, *next;

	list_for_each_entry_safe(lane, next, lanes, link) {
		/* A worker that is about to run sends the lane's reads in one batch with its own. */
		if (in_worker || lane->stream || !llist_empty(&lane->worker->ready))
			rl_worker_queue(lane);
		else
			rl_lane_run(lane);
	}
}

/*
 * Run the lanes here only if ours is the plug's last callback.  A lane may sleep in
 * submit_bio(), and later callbacks would not run meanwhile.  One of them may be a
 * member's, holding I/O that the member must finish before it accepts ours.
 */
static void unplug(struct blk_plug_cb *cb, bool from_schedule)
{
	struct rl_plug *plug = container_of(cb, struct rl_plug, cb);

	start_lanes(&plug->lanes, from_schedule || !plug->last);
	kfree(plug);
}

static struct rl_plug *current_plug(struct rl_engine *engine)
{
	struct blk_plug_cb *cb = blk_check_plugged(unplug, engine, sizeof(struct rl_plug));
	struct rl_plug *plug;

	if (!cb)
		return NULL;
	plug = container_of(cb, struct rl_plug, cb);
	if (!plug->count) {
		INIT_LIST_HEAD(&plug->lanes);
		/* Callbacks run newest first, so ours is last if it was added first. */
		plug->last = list_is_singular(&current->plug->cb_list);
	}
	return plug;
}

void rl_gather_lane(struct rl_lane *lane)
{
	struct rl_engine *engine = lane->engine;
	bool background = rl_job_is_background(lane->plan.job);
	struct rl_plug *plug;

	rl_worker_choose(lane);
	plug = background ? NULL : current_plug(engine);
	if (!plug) {
		rl_worker_queue(lane);
		return;
	}
	list_add_tail(&lane->link, &plug->lanes);
	plug->count++;
}

void rl_gather_submitted(struct rl_engine *engine)
{
	struct rl_plug *plug = current_plug(engine);
	LIST_HEAD(oldest);

	if (!plug)
		return;
	/* Take the lanes off the plug first: running one may sleep, which frees the plug. */
	for (; plug->count > RL_PLUG_LANES + rows_per_stripe(engine); plug->count--)
		list_move_tail(plug->lanes.next, &oldest);
	start_lanes(&oldest, false);
}
