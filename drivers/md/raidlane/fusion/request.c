// SPDX-License-Identifier: GPL-2.0
/* Choosing a request's way: to the engine, into the area, or home over mapped blocks. */

#include <linux/hash.h>

#include "fusion/request.h"
#include "fusion/work.h"

/* While the ring is crowded, one new block in this many still enters, in case the load changes. */
#define TRICKLE		64

enum way {
	WAY_HOME,
	WAY_AREA,
	WAY_SUPERSEDE,
};

void rl_fusion_extent(struct rl_fusion *fusion, struct bio *bio, sector_t *start, sector_t *end)
{
	*start = bio->bi_iter.bi_sector;
	*end = bio_end_sector(bio);
	if (unlikely(bio_op(bio) == REQ_OP_DISCARD))
		rl_engine_discard_extent(fusion->engine, start, end);
}

/* For the map's readers. */
static bool touches_mapped(struct rl_fusion *fusion, struct bio *bio)
{
	sector_t start, end;

	rl_fusion_extent(fusion, bio, &start, &end);
	return start < end && rl_map_has_any(&fusion->map, start / PAGE_SECTORS,
					     DIV_ROUND_UP(end, PAGE_SECTORS));
}

/*
 * Whether a write continues a long sequence, which lanes will gather into full stripes.  A file
 * system's log is sequential too, but waits for each commit, so a commit begins a new sequence.
 * Sequences belong to tasks, because a writer that moves to another CPU would break its stripe.
 */
static bool continues_sequence(struct rl_fusion *fusion, struct bio *bio)
{
	struct rl_sequence *sequences = fusion->sequences[hash_64(current->pid, RL_WRITER_BITS)];
	sector_t start = bio->bi_iter.bi_sector, end = bio_end_sector(bio);
	struct rl_sequence *sequence = &sequences[hash_64(start, RL_STREAM_BITS)];
	sector_t began = start;

	if (READ_ONCE(sequence->end) == start && !op_is_flush(bio->bi_opf))
		began = READ_ONCE(sequence->start);
	sequence = &sequences[hash_64(end, RL_STREAM_BITS)];
	WRITE_ONCE(sequence->start, began);
	WRITE_ONCE(sequence->end, end);
	return start - began >= RL_SEQUENCE_SECTORS;
}

/* From half a stripe on, a write home costs no more than its replicas would. */
static bool is_small(const struct rl_fusion *fusion, struct bio *bio)
{
	const struct rl_layout *layout = &fusion->area.layout;
	u64 stripe = (u64)layout->data << layout->chunk_shift;
	unsigned int sectors = bio_sectors(bio);

	if (bio_op(bio) != REQ_OP_WRITE || (bio->bi_iter.bi_sector | sectors) % PAGE_SECTORS)
		return false;
	return sectors == PAGE_SECTORS || (sectors <= RL_SMALL_SECTORS && sectors < stripe / 2);
}

static bool takes_new_blocks(struct rl_fusion *fusion)
{
	if (likely(!rl_fusion_is(fusion, RL_CROWDED | RL_NO_NEW_BLOCKS)))
		return true;
	/* Only a write that wants a place rouses the area, and so has room made. */
	if (rl_fusion_is(fusion, RL_ASLEEP) && !rl_fusion_is(fusion, RL_HELD_UP))
		return true;
	return !rl_fusion_is(fusion, RL_NO_NEW_BLOCKS) &&
	       !(this_cpu_inc_return(fusion->streams->refused) % TRICKLE);
}

/*
 * For the map's readers.  A small write to a mapped block always enters the area, which costs less
 * than a tombstone.  Swapped pages are written once, and in large numbers.
 */
static enum way choose_way(struct rl_fusion *fusion, struct bio *bio)
{
	bool sequence = bio_op(bio) == REQ_OP_WRITE && continues_sequence(fusion, bio);
	bool small = is_small(fusion, bio) && !rl_fusion_is(fusion, RL_LEAVING);
	bool wanted = small && !sequence && !(bio->bi_opf & REQ_SWAP);

	if (wanted && takes_new_blocks(fusion))
		return WAY_AREA;
	if (touches_mapped(fusion, bio))
		return small ? WAY_AREA : WAY_SUPERSEDE;
	if (wanted)
		rl_fusion_count(fusion, RL_FUSION_BYPASSED, bio_sectors(bio) / PAGE_SECTORS);
	return WAY_HOME;
}

/*
 * With WAY_HOME, the write stays one of the map's readers until it has ended.  A concurrent small
 * write may map one of its blocks, which must not go home before then.
 */
static enum way begin_write(struct rl_fusion *fusion, struct bio *bio, unsigned long *cookie)
{
	int reader = rl_map_begin_reading(&fusion->map);
	enum way way = choose_way(fusion, bio);

	if (way == WAY_HOME)
		*cookie = rl_cookie_watch(*cookie, reader);
	else
		rl_map_end_reading(&fusion->map, reader);
	return way;
}

void rl_fusion_watched_ended(struct rl_frontend *frontend, bool tag)
{
	rl_map_end_reading(&container_of(frontend, struct rl_fusion, frontend)->map, tag);
}

bool rl_fusion_has_any(struct rl_fusion *fusion, struct bio *bio)
{
	int reader = rl_map_begin_reading(&fusion->map);
	bool mapped = touches_mapped(fusion, bio);

	rl_map_end_reading(&fusion->map, reader);
	return mapped;
}

static void end_bio(struct rl_fusion *fusion, struct bio *bio, unsigned long cookie,
		    blk_status_t status)
{
	if (status)
		bio->bi_status = status;
	rl_host_complete(fusion->array, bio, cookie);
}

void rl_fused_end(struct rl_fused *request)
{
	const struct rl_fused copy = *request;

	mempool_free(request, &copy.fusion->requests);
	end_bio(copy.fusion, copy.bio, copy.cookie, copy.status);
}

static void small_write_flushed(struct rl_flush_waiter *waiter)
{
	rl_stream_add(container_of(waiter, struct rl_fused, flushing), false);
}

static void start_small_write(struct rl_fused *request)
{
	struct bio *bio = request->bio;

	request->flushing.done = small_write_flushed;
	if (likely(!(bio->bi_opf & REQ_PREFLUSH)) ||
	    !rl_flush(&request->fusion->engine->devices, &request->flushing,
		      !(bio->bi_opf & REQ_NOWAIT)))
		rl_stream_add(request, true);
}

static bool must_wait(struct rl_fusion *fusion, struct bio *bio)
{
	return rl_fusion_is(fusion, bio_op(bio) == REQ_OP_READ ? RL_HOLD_READS : RL_UNSETTLED) &&
	       !rl_fusion_is(fusion, RL_FAILED);
}

static bool must_wait_and_rouse(struct rl_fusion *fusion, struct bio *bio)
{
	spin_lock_irq(&fusion->lock);
	if (must_wait(fusion, bio))
		rl_fusion_rouse(fusion);
	spin_unlock_irq(&fusion->lock);
	return must_wait(fusion, bio);
}

/* Supersede for as long as that is the write's way.  Returns any other way, or that one if done. */
static enum way supersede_while_mapped(struct rl_fused *request)
{
	enum way way;

	do {
		if (rl_fusion_is(request->fusion, RL_FAILED)) {
			request->status = BLK_STS_IOERR;
			return WAY_SUPERSEDE;
		}
		way = begin_write(request->fusion, request->bio, &request->cookie);
	} while (way == WAY_SUPERSEDE && !rl_supersede(request));
	return way;
}

static void pass_on(struct rl_fused *request)
{
	const struct rl_fused copy = *request;

	mempool_free(request, &copy.fusion->requests);
	rl_engine_submit(copy.fusion->engine, copy.bio, copy.cookie);
}

static void serve_deferred(struct work_struct *work)
{
	struct rl_fused *request = container_of(work, struct rl_fused, work);
	struct rl_fusion *fusion = request->fusion;
	bool reading = bio_op(request->bio) == REQ_OP_READ;
	enum way way = WAY_HOME;
	struct blk_plug plug;

	request->bio->bi_opf &= ~REQ_NOWAIT;
	request->again = false;
	wait_event(fusion->wait, !must_wait_and_rouse(fusion, request->bio));
	if (!reading)
		way = supersede_while_mapped(request);
	atomic_dec(&fusion->deferred);
	wake_up_all(&fusion->wait);

	blk_start_plug(&plug);
	if (reading)
		rl_read_mapped(request, false);
	else if (way == WAY_AREA)
		start_small_write(request);
	else if (way == WAY_HOME)
		pass_on(request);
	else
		rl_fused_end(request);
	blk_finish_plug(&plug);
}

static void defer(struct rl_fused *request)
{
	struct rl_fusion *fusion = request->fusion;

	atomic_inc(&fusion->deferred);
	INIT_WORK(&request->work, serve_deferred);
	queue_work(fusion->queues[RL_QUEUE_DEFERRED], &request->work);
}

void rl_fused_put(struct rl_fused *request, unsigned int blocks)
{
	if (!atomic_sub_and_test(blocks, &request->pending))
		return;
	if (unlikely(request->again))
		defer(request);
	else
		rl_fused_end(request);
}

/* Nothing else holds back a submitter that does not wait for its writes. */
static bool is_backlogged(struct rl_fusion *fusion, enum way way)
{
	return way == WAY_AREA ? rl_stream_is_backlogged(raw_cpu_ptr(fusion->streams)) :
				 atomic_read(&fusion->deferred) >= RL_DEFERRED_BACKLOG;
}

static void await_room(struct rl_fusion *fusion, enum way way)
{
	struct rl_stream *stream = raw_cpu_ptr(fusion->streams);

	if (way == WAY_AREA)
		wait_event(stream->room, !rl_stream_is_backlogged(stream));
	else
		wait_event(fusion->wait, !is_backlogged(fusion, way));
}

/* Returns NULL, having ended the bio, if it has REQ_NOWAIT and would have to wait. */
static struct rl_fused *new_request(struct rl_fusion *fusion, struct bio *bio,
				    unsigned long cookie, enum way way)
{
	bool backlogged = bio_op(bio) != REQ_OP_READ && is_backlogged(fusion, way);
	bool may_sleep = !(bio->bi_opf & REQ_NOWAIT);
	struct rl_fused *request = NULL;

	if (unlikely(backlogged) && may_sleep)
		await_room(fusion, way);
	if (!backlogged || may_sleep)
		request = mempool_alloc(&fusion->requests, may_sleep ? GFP_NOIO : GFP_NOWAIT);
	if (unlikely(!request)) {
		end_bio(fusion, bio, cookie, BLK_STS_AGAIN);
		return NULL;
	}
	request->fusion = fusion;
	request->bio = bio;
	request->cookie = cookie;
	request->status = BLK_STS_OK;
	request->again = false;
	return request;
}

static void submit_read(struct rl_fusion *fusion, struct bio *bio, unsigned long cookie)
{
	bool held = rl_fusion_is(fusion, RL_HOLD_READS);
	struct rl_fused *request;

	if (likely(!held) && !rl_fusion_has_any(fusion, bio)) {
		rl_engine_submit(fusion->engine, bio, cookie);
		return;
	}
	request = new_request(fusion, bio, cookie, WAY_AREA);
	if (request && held)
		defer(request);
	else if (request)
		rl_read_mapped(request, true);
}

static void submit_write(struct rl_fusion *fusion, struct bio *bio, unsigned long cookie)
{
	enum way way = WAY_SUPERSEDE;
	struct rl_fused *request;

	if (likely(!rl_fusion_is(fusion, RL_UNSETTLED | RL_FAILED)))
		way = begin_write(fusion, bio, &cookie);
	if (way == WAY_HOME) {
		rl_engine_submit(fusion->engine, bio, cookie);
		return;
	}
	request = new_request(fusion, bio, cookie, way);
	if (request && way == WAY_AREA)
		start_small_write(request);
	else if (request)
		defer(request);
}

void rl_fusion_submit(struct rl_frontend *frontend, struct bio *bio, unsigned long cookie)
{
	struct rl_fusion *fusion = container_of(frontend, struct rl_fusion, frontend);

	if (unlikely(!bio_sectors(bio)))
		rl_engine_submit(fusion->engine, bio, cookie);
	/* The block layer may have checked the request's end before the array was made smaller. */
	else if (unlikely(bio_end_sector(bio) > rl_area_home_sectors(&fusion->area)))
		end_bio(fusion, bio, cookie, BLK_STS_IOERR);
	else if (bio_op(bio) == REQ_OP_READ)
		submit_read(fusion, bio, cookie);
	else
		submit_write(fusion, bio, cookie);
}
