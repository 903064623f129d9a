// SPDX-License-Identifier: GPL-2.0
/* Group commit for the PPL and the journal. */

#include <linux/blkdev.h>
#include <linux/hash.h>
#include <linux/slab.h>

#include "engine/quiesce.h"
#include "log/writer.h"

static void run(struct rl_writer *writer, bool nowait);
static void write_done(struct bio *bio);
static void release_lanes(struct rl_writer *writer, bool here);

/* The work may finish the last request at once, so RCU keeps the engine until we return. */
static void hand_to_work(struct rl_writer *writer)
{
	rcu_read_lock();
	queue_work(writer->engine->far_wq, &writer->work);
	rcu_read_unlock();
}

void rl_writer_wake(struct rl_writer *writer)
{
	if (!atomic_xchg(&writer->busy, true))
		hand_to_work(writer);
}

#define for_each_inbox(inbox, writer)						\
	for (inbox = (writer)->inboxes; inbox < (writer)->inboxes + (writer)->nr_inboxes; inbox++)

static unsigned int inbox_index(const struct rl_writer *writer, const struct rl_lane *lane)
{
	return hash_64(lane->row, 16) % writer->nr_inboxes;
}

static bool has_new_work(struct rl_writer *writer)
{
	struct rl_writer_inbox *inbox;

	for_each_inbox(inbox, writer)
		if (!llist_empty(&inbox->arrivals))
			return true;
	return READ_ONCE(writer->wants_unit);
}

static bool unit_is_due(struct rl_writer *writer)
{
	return !list_empty(&writer->waiting) || has_new_work(writer);
}

/*
 * While the superblocks lack a failure, a crash would bring the failed device back, and
 * only the log could tell which writes it had missed.  So until they are written, a PPL
 * must not overwrite its unit, and a failed journal must not let lanes write unlogged.
 */
static bool must_wait_for_sb(struct rl_writer *writer)
{
	bool matters = writer->ops->lockstep ||
		       (READ_ONCE(writer->failed) && !list_empty(&writer->covered));

	return matters && rl_must_wait_for_sb(writer->engine);
}

/*
 * Give up ownership.  A lane or a superblock write that came while ->busy was set could
 * not wake the writer, so look for those after clearing it.
 */
static void release_writer(struct rl_writer *writer)
{
	bool needs_sb = writer->state != RL_WRITER_IDLE;

	if (!needs_sb && unit_is_due(writer)) {
		hand_to_work(writer);
		return;
	}
	rcu_read_lock();
	atomic_xchg(&writer->busy, false);
	if (needs_sb ? !rl_must_wait_for_sb(writer->engine) : has_new_work(writer))
		rl_writer_wake(writer);
	rcu_read_unlock();
}

/* A lane has its devices at hand, whereas rl_flush() would have to look up every member. */
static bool wrote_to_cache(const struct rl_lane *lane)
{
	unsigned int i;

	rl_for_each_slot(slot, &lane->plan)
		for (i = 0; rl_strip_writes(lane, slot, i); i++)
			if (bdev_write_cache(lane->strips[slot].targets[i].bdev))
				return true;
	return false;
}

void rl_writer_lane_done(struct rl_writer *writer, const struct rl_lane *lane)
{
	if (wrote_to_cache(lane) && !READ_ONCE(writer->unflushed))
		WRITE_ONCE(writer->unflushed, true);
	if (atomic_dec_and_test(&writer->inboxes[inbox_index(writer, lane)].unfinished) &&
	    atomic_dec_and_test(&writer->pending))
		release_writer(writer);
}

static void members_flushed(struct rl_flush_waiter *waiter)
{
	struct rl_writer *writer = container_of(waiter, struct rl_writer, flush);

	if (atomic_dec_and_test(&writer->pending))
		hand_to_work(writer);
}

static void build_bio(struct rl_writer *writer, struct rl_log_write *write)
{
	struct bio *bio = &write->mbio.bio;
	unsigned int i;

	/* The block layer only reads the vectors, so a member and its replacement share them. */
	rl_bio_init(bio, write->bdev, write->vecs, write->nr_vecs,
		    REQ_OP_WRITE | REQ_FUA | REQ_SYNC);
	bio->bi_vcnt = write->nr_vecs;
	for (i = 0; i < write->nr_vecs; i++)
		bio->bi_iter.bi_size += write->vecs[i].bv_len;
	bio->bi_iter.bi_sector = write->sector;
	bio->bi_end_io = write_done;
	bio->bi_private = writer;
}

static void write_done(struct bio *bio)
{
	struct rl_log_write *write = container_of(bio, struct rl_log_write, mbio.bio);
	struct rl_writer *writer = bio->bi_private;

	bio_uninit(bio);
	if (unlikely(rl_was_refused(bio))) {
		build_bio(writer, write);
		rl_send_via_backlog(&writer->engine->devices, &write->mbio);
		return;
	}
	if (unlikely(bio->bi_status)) {
		rl_host_error(writer->engine->array, write->mbio.rdev);
		/* A PPL outlives the failure: the member's successor brings its own log area. */
		if (!writer->ops->lockstep)
			WRITE_ONCE(writer->failed, true);
	}
	if (!atomic_dec_and_test(&writer->pending))
		return;
	/*
	 * The caller may be a backlog's work item, which rl_writer_exit() does not wait for.
	 * So go on here only if the unit has lanes to keep the log from being freed.
	 */
	if (list_empty(&writer->covered) && !writer->nr_passed)
		hand_to_work(writer);
	else if (rl_in_submit_bio(writer->engine))
		run(writer, writer->nowait);
	else if (!writer->ops->written && !must_wait_for_sb(writer))
		release_lanes(writer, false);
	else
		hand_to_work(writer);
}

void rl_writer_add_write(struct rl_writer *writer, const struct rl_target *target,
			 sector_t sector, struct bio_vec *vecs, unsigned int nr_vecs)
{
	struct rl_log_write *write = &writer->writes[writer->nr_writes++];

	rl_member_bio_init(&write->mbio, target, RL_TRAFFIC_URGENT);
	/* The journal device is not a member, and uses the backlogs after the last member's. */
	if (!writer->ops->lockstep)
		write->mbio.member = writer->engine->layout.members;
	write->bdev = target->bdev;
	write->sector = sector;
	write->vecs = vecs;
	write->nr_vecs = nr_vecs;
}

void rl_writer_pass_on(struct rl_writer *writer, struct rl_lane *lane, struct rl_writer *next)
{
	list_del(&lane->link);
	writer->passed[writer->nr_passed++] = lane;
	atomic_inc(&lane->log.units_left);
	llist_add(&lane->ready, &next->inboxes[inbox_index(next, lane)].arrivals);
	rl_writer_wake(next);
}

static void send(struct rl_writer *writer)
{
	struct rl_log_write *write;

	for (write = writer->writes; write < writer->writes + writer->nr_writes; write++) {
		build_bio(writer, write);
		atomic_inc(&writer->pending);
		rl_send(&writer->engine->devices, &write->mbio, !writer->nowait);
	}
}

static void take_arrivals(struct rl_writer *writer)
{
	struct rl_writer_inbox *inbox;
	struct llist_node *arrivals;
	struct rl_lane *lane, *next;

	for_each_inbox(inbox, writer) {
		if (llist_empty(&inbox->arrivals))
			continue;
		arrivals = llist_reverse_order(llist_del_all(&inbox->arrivals));
		llist_for_each_entry_safe(lane, next, arrivals, ready)
			list_add_tail(&lane->link, &writer->waiting);
	}
}

static void flush_members(struct rl_writer *writer)
{
	writer->unflushed = false;
	atomic_inc(&writer->pending);
	if (!rl_flush(&writer->engine->devices, &writer->flush, !writer->nowait))
		atomic_dec(&writer->pending);
}

static void compose(struct rl_writer *writer)
{
	take_arrivals(writer);
	writer->nr_writes = 0;
	writer->nr_passed = 0;
	writer->ops->compose(writer);
	if (writer->nr_writes)
		rl_count(writer->engine, RL_STAT_LOG_WRITES, 1);
}

/* Have the last of the unit's lanes to call rl_writer_lane_done() take over the writer. */
static void await_lanes(struct rl_writer *writer, struct list_head *lanes)
{
	unsigned int counts[RL_WRITER_MAX_INBOXES] = {};
	unsigned int i, awaited = 0;
	struct rl_lane *lane;

	list_for_each_entry(lane, lanes, link)
		counts[inbox_index(writer, lane)]++;
	for (i = 0; i < writer->nr_passed; i++)
		counts[inbox_index(writer, writer->passed[i])]++;
	for (i = 0; i < writer->nr_inboxes; i++) {
		if (!counts[i])
			continue;
		atomic_set(&writer->inboxes[i].unfinished, counts[i]);
		awaited++;
	}
	atomic_set(&writer->pending, awaited);
}

/* Resume a lane, unless it still waits for another writer's unit. */
static void resume_lane(struct rl_lane *lane, bool here, bool nowait)
{
	if (lane->log.nr_writers > 1 && !atomic_dec_and_test(&lane->log.units_left))
		return;
	if (unlikely(rl_host_broken(lane->engine->array)))
		rl_lane_abandon(lane);
	if (here && (lane->nowait || !nowait))
		rl_lane_run(lane);
	else
		rl_worker_queue(lane);
}

/*
 * Resume the unit's lanes, in this context if @here allows it, and otherwise each in its own
 * worker.  They are what keeps the writer from being freed, so finish with the writer before
 * any of them runs.
 */
static void release_lanes(struct rl_writer *writer, bool here)
{
	struct rl_lane *lane, *next, **passed = writer->passed;
	unsigned int i, nr_passed = writer->nr_passed;
	bool nowait = writer->nowait;
	LIST_HEAD(lanes);

	if (writer->ops->written)
		writer->ops->written(writer);
	if (writer->ops->durable)
		writer->ops->durable(writer);
	list_splice_init(&writer->covered, &lanes);

	writer->state = RL_WRITER_IDLE;
	if (writer->ops->lockstep && (nr_passed || !list_empty(&lanes))) {
		await_lanes(writer, &lanes);
	} else {
		/* If another unit is due, leave the lanes to workers so as not to delay it. */
		here = here && !unit_is_due(writer);
		release_writer(writer);
	}

	list_for_each_entry_safe(lane, next, &lanes, link)
		resume_lane(lane, here, nowait);
	for (i = 0; i < nr_passed; i++)
		resume_lane(passed[i], here, nowait);
}

/* Advance by one state.  Returns false if the caller no longer owns the writer. */
static bool step(struct rl_writer *writer)
{
	switch (writer->state) {
	case RL_WRITER_IDLE:
		if (!unit_is_due(writer))
			break;
		writer->state = RL_WRITER_READY;
		if (writer->unflushed)
			flush_members(writer);
		return true;
	case RL_WRITER_READY:
		if (must_wait_for_sb(writer))
			break;
		writer->state = RL_WRITER_SENT;
		compose(writer);
		send(writer);
		return true;
	case RL_WRITER_SENT:
		if (must_wait_for_sb(writer))
			break;
		release_lanes(writer, true);
		return false;
	}
	release_writer(writer);
	return false;
}

/* The caller must own the writer, and be in a context that may submit bios. */
static void run(struct rl_writer *writer, bool nowait)
{
	writer->nowait = nowait;
	do {
		atomic_set(&writer->pending, 1);
	} while (step(writer) && atomic_dec_and_test(&writer->pending));
}

static void run_work(struct work_struct *work)
{
	struct blk_plug plug;

	blk_start_plug(&plug);
	run(container_of(work, struct rl_writer, work), false);
	blk_finish_plug(&plug);
}

void rl_writer_add(struct rl_writer *writer, struct rl_lane *lane)
{
	struct llist_head *arrivals = &writer->inboxes[inbox_index(writer, lane)].arrivals;
	bool nowait = lane->nowait, mine;

	rcu_read_lock();
	/* This is a full barrier, and pairs with the one that clears ->busy in release_writer(). */
	llist_add(&lane->ready, arrivals);
	mine = !atomic_read(&writer->busy) && !atomic_xchg(&writer->busy, true);
	/*
	 * The previous owner may have finished our lane.  Then no request keeps the writer
	 * alive, so release it inside RCU.
	 */
	if (mine && llist_empty(arrivals)) {
		release_writer(writer);
		mine = false;
	}
	rcu_read_unlock();
	if (mine)
		run(writer, nowait);
}

int rl_writer_init(struct rl_writer *writer, struct rl_engine *engine,
		   const struct rl_writer_ops *ops)
{
	writer->engine = engine;
	writer->ops = ops;
	writer->nr_inboxes = min(DIV_ROUND_UP(num_online_cpus(), 2U), RL_WRITER_MAX_INBOXES);
	writer->flush.done = members_flushed;
	INIT_LIST_HEAD(&writer->waiting);
	INIT_LIST_HEAD(&writer->covered);
	INIT_WORK(&writer->work, run_work);
	writer->writes = kcalloc(RL_WRITER_MAX_WRITES, sizeof(*writer->writes), GFP_KERNEL);
	return writer->writes ? 0 : -ENOMEM;
}

void rl_writer_exit(struct rl_writer *writer)
{
	cancel_work_sync(&writer->work);
	kfree(writer->writes);
}
