// SPDX-License-Identifier: GPL-2.0
/*
 * Gathering small writes into units.  No timer is involved.  A lone write is sent at once by its
 * submitter.  Any other waits for its CPU's thread, which takes all that has been queued by the
 * time that it runs.
 */

#include <linux/blkdev.h>
#include <linux/sched/clock.h>

#include "fusion/request.h"
#include "fusion/ring.h"

/*
 * Fast members finish a write that its submitter has sent before the next one arrives, so every
 * write would look like a lone one.  So the thread gets the first DEEP_WRITES of those after the
 * stream was busy, and then one in every PROBE_INTERVAL, to find out whether more are coming.
 */
#define DEEP_WRITES	8
#define PROBE_INTERVAL	64

void rl_stream_kick(struct rl_stream *stream)
{
	rcu_read_lock();
	rl_thread_kick(&stream->thread, false);
	rcu_read_unlock();
}

/* A unit that a later one has overtaken may be on a stalled member, and does not count. */
static unsigned int in_flight(const struct rl_stream *stream)
{
	lockdep_assert_held(&stream->lock);

	return stream->sent - stream->written;
}

/* A few units in flight keep the members busy.  But if none of them ends, they may be stalled. */
static bool is_throttled(const struct rl_stream *stream)
{
	return in_flight(stream) >= RL_STREAM_DEPTH &&
	       stream->blocks < RL_STREAM_DEPTH * RL_AREA_RUN &&
	       local_clock() - stream->last_sent < NSEC_PER_MSEC;
}

static void blocks_left(struct rl_stream *stream, unsigned int blocks)
{
	bool backlogged = rl_stream_is_backlogged(stream);

	WRITE_ONCE(stream->blocks, stream->blocks - blocks);
	if (unlikely(backlogged) && !rl_stream_is_backlogged(stream))
		wake_up_all(&stream->room);
}

static void take_blocks(struct rl_stream *stream, struct rl_unit *unit)
{
	unsigned int i;

	for (i = 0; i < unit->count; i++) {
		struct rl_fused *request = list_first_entry(&stream->queue, struct rl_fused, link);

		unit->requests[i] = request;
		unit->sources[i] = request->left;
		bio_advance_iter(request->bio, &request->left, PAGE_SIZE);
		if (!request->left.bi_size)
			list_del(&request->link);
	}
	unit->stream = stream;
	unit->number = ++stream->sent;
	stream->last_sent = local_clock();
	blocks_left(stream, unit->count);
}

/* Have requests find their way anew: @all, or those that could go home.  None can end here. */
static void drop_requests(struct rl_stream *stream, bool all)
{
	struct rl_fused *request, *next;

	list_for_each_entry_safe(request, next, &stream->queue, link) {
		unsigned int blocks = request->left.bi_size / PAGE_SIZE;

		if (!all && rl_fusion_has_any(stream->fusion, request->bio))
			continue;
		list_del(&request->link);
		blocks_left(stream, blocks);
		WRITE_ONCE(request->again, true);
		rl_fused_put(request, blocks);
	}
}

static struct rl_unit *next_unit(struct rl_stream *stream)
{
	struct rl_unit *unit;

	lockdep_assert_held(&stream->lock);

	if (!stream->blocks || is_throttled(stream))
		return NULL;
	unit = rl_ring_begin_data(stream, stream->blocks);
	if (!IS_ERR_OR_NULL(unit)) {
		take_blocks(stream, unit);
		return unit;
	}
	if (unit || rl_fusion_is(stream->fusion, RL_HELD_UP))
		drop_requests(stream, unit);
	return NULL;
}

/* All copies, and later the parity, come from this one, so the submitter may change its pages. */
static void copy_block(void *data, struct bio *bio, struct bvec_iter iter)
{
	unsigned int at;

	for (at = 0; at < PAGE_SIZE;) {
		struct bio_vec vec = bio_iter_iovec(bio, iter);

		vec.bv_len = min_t(unsigned int, vec.bv_len, PAGE_SIZE - at);
		memcpy_from_bvec(data + at, &vec);
		bio_advance_iter_single(bio, &iter, vec.bv_len);
		at += vec.bv_len;
	}
}

static void fill_and_send(struct rl_unit *unit, bool may_sleep)
{
	struct rl_fusion *fusion = unit->fusion;
	struct rl_open_place *open = rl_open_place(fusion, unit->place);
	blk_opf_t flags = 0;
	unsigned int i;

	for (i = 0; i < unit->count; i++) {
		struct bio *bio = unit->requests[i]->bio;

		copy_block(page_address(open[i].page), bio, unit->sources[i]);
		rl_unit_describe(unit, i, rl_entry(RL_FUSION_DATA,
						   unit->sources[i].bi_sector / PAGE_SECTORS));
		flags |= bio->bi_opf;
	}
	rl_unit_send(unit, flags, may_sleep);
}

static void run_stream(struct rl_thread *thread)
{
	struct rl_stream *stream = container_of(thread, struct rl_stream, thread);
	struct blk_plug plug;
	struct rl_unit *unit;

	blk_start_plug(&plug);
	do {
		spin_lock_irq(&stream->lock);
		unit = next_unit(stream);
		spin_unlock_irq(&stream->lock);
		if (unit)
			fill_and_send(unit, true);
		cond_resched();
	} while (unit);
	blk_finish_plug(&plug);
}

static bool is_lone(struct rl_stream *stream)
{
	if (stream->blocks || in_flight(stream))
		stream->shallow = 0;
	else
		stream->shallow++;
	return stream->shallow > DEEP_WRITES && stream->shallow % PROBE_INTERVAL;
}

void rl_stream_add(struct rl_fused *request, bool may_send)
{
	struct rl_stream *stream = raw_cpu_ptr(request->fusion->streams);
	unsigned int blocks = bio_sectors(request->bio) / PAGE_SECTORS;
	bool lone, may_sleep = !(request->bio->bi_opf & REQ_NOWAIT);
	struct rl_unit *unit = NULL;
	unsigned long flags;

	request->left = request->bio->bi_iter;
	atomic_set(&request->pending, blocks);

	/* Once the lock is dropped the request can end, and only RCU keeps the area alive. */
	rcu_read_lock();
	spin_lock_irqsave(&stream->lock, flags);
	lone = is_lone(stream);
	list_add_tail(&request->link, &stream->queue);
	WRITE_ONCE(stream->blocks, stream->blocks + blocks);
	if (lone && may_send)
		unit = next_unit(stream);
	if (stream->blocks && !is_throttled(stream))
		rl_stream_kick(stream);
	spin_unlock_irqrestore(&stream->lock, flags);
	rcu_read_unlock();

	if (unit)
		fill_and_send(unit, may_sleep);
}

/*
 * Unless the unit @counts, its requests start again.  Its blocks are mapped even so: a replay may
 * find a copy, which would undo any later write that had gone straight home.
 */
static void finish_unit(struct rl_unit *unit, bool counts)
{
	struct rl_fusion *fusion = unit->fusion;
	unsigned int i, count = unit->count, absorbed = 0;
	struct rl_fused *requests[RL_AREA_RUN];

	for (i = 0; i < count; i++) {
		requests[i] = unit->requests[i];
		absorbed += rl_map_insert(&fusion->map, unit->place + i);
		if (unlikely(!counts))
			WRITE_ONCE(requests[i]->again, true);
	}
	if (likely(counts)) {
		rl_fusion_count(fusion, RL_FUSION_REPLICATED, count);
		rl_fusion_count(fusion, RL_FUSION_REDIRECTED, unit->in_place ? 0 : count);
		rl_fusion_count(fusion, RL_FUSION_ABSORBED, absorbed);
	}
	rl_ring_finish(unit);

	/* End the requests last: after the final one, the area may be freed. */
	for (i = 0; i < count; i++)
		rl_fused_put(requests[i], 1);
}

void rl_stream_unit_written(struct rl_unit *unit)
{
	struct rl_stream *stream = unit->stream;
	unsigned long flags;

	spin_lock_irqsave(&stream->lock, flags);
	if (stream->sent - unit->number < in_flight(stream))
		stream->written = unit->number;
	if (stream->blocks)
		rl_stream_kick(stream);
	spin_unlock_irqrestore(&stream->lock, flags);

	if (likely(!unit->weak))
		finish_unit(unit, true);
	else if (!rl_ring_written(unit))
		finish_unit(unit, false);
}

/* Take a weak unit that has its answer.  Clearing ->weak keeps a second caller off it. */
static struct rl_unit *take_weak(struct rl_fusion *fusion, bool *sealed)
{
	struct rl_unit *unit, *found = NULL;

	spin_lock_irq(&fusion->lock);
	list_for_each_entry(unit, &fusion->units, link) {
		*sealed = unit->place < fusion->sealed;
		if (unit->kind == RL_UNIT_DATA && unit->written && unit->weak &&
		    (*sealed || rl_fusion_is(fusion, RL_NEVER_SEALS))) {
			found = unit;
			found->weak = false;
			break;
		}
	}
	spin_unlock_irq(&fusion->lock);
	return found;
}

void rl_streams_finish_weak(struct rl_fusion *fusion)
{
	struct rl_unit *unit;
	bool sealed;

	while ((unit = take_weak(fusion, &sealed)))
		finish_unit(unit, sealed);
}

int rl_streams_init(struct rl_fusion *fusion, unsigned int minor)
{
	struct rl_crew *crew = &fusion->crew;
	int cpu;

	fusion->streams = alloc_percpu(struct rl_stream);
	if (!fusion->streams)
		return -ENOMEM;
	for_each_possible_cpu(cpu) {
		struct rl_stream *stream = per_cpu_ptr(fusion->streams, cpu);

		stream->fusion = fusion;
		stream->shallow = DEEP_WRITES;
		spin_lock_init(&stream->lock);
		INIT_LIST_HEAD(&stream->queue);
		INIT_LIST_HEAD(&stream->starved);
		init_waitqueue_head(&stream->room);
	}
	crew->threads = &fusion->streams->thread;
	crew->run = run_stream;
	crew->wq = fusion->queues[RL_QUEUE_STREAM];
	crew->minor = minor;
	return rl_crew_init(crew);
}

void rl_streams_exit(struct rl_fusion *fusion)
{
	rl_crew_exit(&fusion->crew);
	if (fusion->crew.wq)
		drain_workqueue(fusion->crew.wq);
	free_percpu(fusion->streams);
}
