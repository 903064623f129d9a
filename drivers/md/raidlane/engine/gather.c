// SPDX-License-Identifier: GPL-2.0
/*
 * When a new lane starts.  The later that is, the more writes join it and the
 * less it has to read.  No timer is involved: a lane is held back only while
 * its submitter is plugged, or while the write before it is in flight.
 */

#include <linux/blkdev.h>
#include <linux/hash.h>

#include "engine/gather.h"

/*
 * A stream still counts as deep for this many writes that find nothing in
 * flight.  After that, two in every PROBE_INTERVAL pay for a wake-up.
 */
#define DEEP_WRITES	16
#define PROBE_INTERVAL	64

/* How many rows in a run go to one far worker, whose plug merges their I/O. */
#define FAR_RUN_ROWS	8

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
 * If the submitter does a write's work itself, fast members finish it
 * before the next arrives and every stream looks shallow.  So now and then a
 * shallow one gets the benefit of the doubt.
 */
bool rl_gather_is_stream(struct rl_engine *engine, struct bio *bio)
{
	sector_t start = bio->bi_iter.bi_sector, end = bio_end_sector(bio);
	struct rl_cpu __percpu *cpu = engine->cpus;
	unsigned int shallow;
	sector_t expected;

	if (bio_op(bio) != REQ_OP_WRITE || start == end)
		return false;
	expected = this_cpu_read(cpu->stream_ends[hash_64(start, RL_STREAM_BITS)]);
	this_cpu_write(cpu->stream_ends[hash_64(end, RL_STREAM_BITS)], end);
	if (!start || start != expected || !READ_ONCE(engine->tuning.batching))
		return false;

	if (is_in_flight(engine, start - 1)) {
		this_cpu_write(cpu->shallow_writes, 0);
		return true;
	}
	shallow = this_cpu_inc_return(cpu->shallow_writes);
	return shallow <= DEEP_WRITES || shallow % PROBE_INTERVAL < 2;
}

/* Harmless if the lane has moved on: at worst it starts sooner than it might. */
static void wake(struct rl_lane *lane)
{
	if (lane && atomic_read(&lane->lingering) && atomic_xchg(&lane->lingering, 0))
		rl_worker_queue(lane);
}

void rl_gather_joined(struct rl_lane *lane, unsigned int sectors)
{
	if (is_full(lane->engine, atomic_add_return(sectors, &lane->gathered)))
		wake(lane);
}

/* Follows the release of the row, which orders it against a new follower. */
void rl_gather_wake_follower(struct rl_lane *lane)
{
	if (READ_ONCE(lane->follower))
		wake(xchg(&lane->follower, NULL));
}

/* A lane waits only for a lower row, so these waits cannot form a cycle. */
bool rl_gather_linger(struct rl_lane *lane)
{
	struct rl_engine *engine = lane->engine;
	u64 before = lane->row - rows_per_stripe(engine);
	int leader;

	if (lane->row < rows_per_stripe(engine) ||
	    is_full(engine, atomic_read(&lane->gathered)))
		return false;
	leader = rl_table_owner(&engine->table, before);
	if (leader < 0)
		return false;

	rl_count(engine, RL_STAT_GATHER_WAITS, 1);
	rcu_read_lock();
	atomic_set_release(&lane->lingering, 1);
	wake(xchg(&engine->lanes[leader].follower, lane));
	/* Either event may have come too early to see that we wait for it. */
	if (rl_table_owner(&engine->table, before) != leader ||
	    is_full(engine, atomic_read(&lane->gathered)))
		wake(lane);
	rcu_read_unlock();
	return true;
}

static void start_lanes(struct list_head *lanes, bool in_worker)
{
	struct rl_lane *lane, *next;

	list_for_each_entry_safe(lane, next, lanes, link) {
		if (in_worker || lane->stream)
			rl_worker_queue(lane);
		else
			rl_lane_run(lane);
	}
}

/*
 * The callbacks that follow ours do not run if we sleep here.  One of them may
 * be a member's, with I/O that the member must finish before it takes ours.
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
		/* The newest runs first. */
		plug->last = list_is_singular(&current->plug->cb_list);
	}
	return plug;
}

void rl_gather_lane(struct rl_lane *lane)
{
	struct rl_engine *engine = lane->engine;
	struct rl_cpu *cpu = raw_cpu_ptr(engine->cpus);
	bool background = rl_job_is_background(lane->plan.job);
	struct rl_plug *plug;

	/* One thread feeds these, and could not do the work of many. */
	if (background || lane->stream)
		lane->worker = &cpu->far[(u32)(lane->row / FAR_RUN_ROWS) %
					 min(RL_FAR_WORKERS, num_online_cpus())];
	else if (unlikely(rl_may_be_detour(engine, lane->plan.job)))
		lane->worker = &cpu->detour;
	else
		lane->worker = &cpu->near;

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
	/* Off the plug first, since running a lane may sleep and so free it. */
	for (; plug->count > RL_PLUG_LANES + rows_per_stripe(engine); plug->count--)
		list_move_tail(plug->lanes.next, &oldest);
	start_lanes(&oldest, false);
}
