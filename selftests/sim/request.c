// SPDX-License-Identifier: GPL-2.0
/* One request: its bio, in any shape that a submitter might give it, and its verdict. */

#include "load.h"
#include "oracle/oracle.h"

#define MAX_VECS	16

/**
 * struct request - a bio and what is known about it
 * @link: among those in flight, oldest first
 * @start: when it was submitted
 * @context: and when the oldest then in flight was, whose batch it may join
 * @write: its place in the history, if it changes anything
 * @excused: it may fail, for something that a reshape has since left behind
 * @scribble: changes its pages in flight
 * @memory: of @vecs
 * @vecs: of @bio
 * @bio: the bio
 */
struct request {
	struct list_head link;
	u64 start;
	u64 context;
	struct write *write;
	bool excused;
	struct timer scribble;
	struct page *memory;
	struct bio_vec vecs[MAX_VECS];
	struct bio bio;
};

struct traffic traffic;
static LIST_HEAD(requests);
static u64 flat[MAX_MEMBERS * MAX_POSITIONS];

static void free_request(struct request *request)
{
	list_del(&request->link);
	free(request->memory);
	free(request);
}

void requests_reset(void)
{
	struct request *request, *next;

	list_for_each_entry_safe(request, next, &requests, link)
		free_request(request);
	traffic = (struct traffic){};
}

u64 requests_context(void)
{
	return list_empty(&requests) ? now :
	       list_first_entry(&requests, struct request, link)->start;
}

/* The bio may also be the tail of a larger one, with @skip bytes before it. */
static void attach_memory(struct request *request, unsigned int bytes)
{
	unsigned int grain = pick(PAGE_SIZE, PAGE_SIZE, SECTOR_SIZE, 2);
	unsigned int skip = one_in(4) ? below(4) * grain : 0;
	unsigned int left = skip + bytes, at = 0;
	struct bio *bio = &request->bio;
	sector_t sector = bio->bi_iter.bi_sector;

	request->memory = must_calloc(left + MAX_VECS * grain);
	while (left) {
		unsigned int len = min(left, between(1, DIV_ROUND_UP(left, grain)) * grain);

		if (bio->bi_vcnt == MAX_VECS - 1)
			len = left;
		at += below(2) * grain;
		__bio_add_page(bio, request->memory + at / PAGE_SIZE, len, at % PAGE_SIZE);
		at += len;
		left -= len;
	}
	bio_advance_iter(bio, &bio->bi_iter, skip);
	bio->bi_iter.bi_sector = sector;
}

static void fill(struct request *request, u8 noise)
{
	struct bio *bio = &request->bio;
	unsigned int i;

	for (i = 0; i < bio_sectors(bio); i++)
		flat[i] = history_value(request->write, bio->bi_iter.bi_sector + i) ^ noise;
	bio_scatter(bio, flat);
}

static void scribble(struct timer *timer)
{
	fill(container_of(timer, struct request, scribble), below(256));
	if (!one_in(8))
		timer_start(timer, spread(sim.latency_bits + 2), scribble);
}

static void begin_write(struct request *request)
{
	unsigned int width = md.state.side->chunk_sectors * md.state.side->data;
	struct bio *bio = &request->bio;
	sector_t start = bio->bi_iter.bi_sector, end = bio_end_sector(bio);
	bool unstable = sim.unstable_pages && one_in(2);

	/* It zeroes the whole stripes of a layout that is not known yet. */
	if (bio_op(bio) == REQ_OP_DISCARD && sim.reshapes) {
		request->write = history_begin(start, end - start, CONTENT_SOME_ZEROES);
		return;
	}
	if (bio_op(bio) == REQ_OP_DISCARD) {
		width <<= sim.granule_shift;
		start = DIV_ROUND_UP(start, width) * width;
		end = rounddown(end, width);
	}
	if (start >= end)
		return;
	if (bio_op(bio) != REQ_OP_WRITE) {
		request->write = history_begin(start, end - start, CONTENT_ZEROES);
		return;
	}

	request->write = history_begin(start, end - start,
				       unstable ? CONTENT_UNSTABLE : CONTENT_DATA);
	fill(request, 0);
	if (unstable)
		timer_start(&request->scribble, spread(sim.latency_bits + 2), scribble);
}

static void check_data(struct request *request)
{
	struct bio *bio = &request->bio;
	sector_t sector = bio->bi_iter.bi_sector;
	unsigned int i;

	bio_gather(bio, flat);
	for (i = 0; i < bio_sectors(bio); i++) {
		if (bio_op(bio) == REQ_OP_READ)
			audit_value("a read", sector + i, flat[i], request->start);
		else
			check((flat[i] ^ history_value(request->write, sector + i)) <= 0xff,
			      "a write's pages were changed");
	}
	if (bio_op(bio) == REQ_OP_READ)
		ring_page_read(sector, flat[0], request->start);
}

static bool may_fail(struct request *request)
{
	struct bio *bio = &request->bio;

	if (request->excused || home_excuses(bio, request->context))
		return true;
	/* What is wrong with home is nothing to a write that has not gone there. */
	if (request->write && !history_went_home(request->write))
		return md_is_broken() || bio_end_sector(bio) > md_sectors();
	return loss_excuses(bio->bi_iter.bi_sector, bio_sectors(bio), op_is_write(bio_op(bio)),
			    request->context);
}

void requests_keep_excuses(void)
{
	struct request *request;

	list_for_each_entry(request, &requests, link)
		request->excused = may_fail(request);
}

static void check_error(struct request *request)
{
	struct bio *bio = &request->bio;

	if (bio->bi_status == BLK_STS_AGAIN) {
		check(bio->bi_opf & REQ_NOWAIT, "a request that could wait is refused");
		tally("refused requests", 1);
		return;
	}
	check(may_fail(request), "op %#x on %llu+%u fails, with redundancy to spare", bio->bi_opf,
	      bio->bi_iter.bi_sector, bio_sectors(bio));
	tally("failed requests", 1);
}

static void request_ends(struct bio *bio)
{
	struct request *request = container_of(bio, struct request, bio);

	trace("request of %llu ends, status %d", request->start, bio->bi_status);
	if (bio->bi_status)
		check_error(request);
	else if (request->memory)
		check_data(request);
	if (op_is_write(bio_op(bio)) && !bio->bi_status)
		audit_acknowledged(bio);
	if (bio_sectors(bio) && bio_op(bio) <= REQ_OP_WRITE && !bio->bi_status)
		ring_request_served(bio);
	if (request->write)
		history_end(request->write, bio->bi_status, bio->bi_opf & REQ_FUA);
	if (bio->bi_opf & REQ_PREFLUSH && !bio->bi_status) {
		history_flushed(request->start);
		traffic.flushes_ended++;
	}

	if (request->scribble.link.next)
		timer_cancel(&request->scribble);
	free_request(request);
	tally("requests", 1);
	traffic.in_flight--;
	traffic.ended++;
	wake_channel(&traffic);
	sched_progress();
}

void request_submit(blk_opf_t opf, sector_t sector, unsigned int sectors)
{
	struct request *request = must_calloc(sizeof(*request));
	struct bio *bio = &request->bio;

	list_add_tail(&request->link, &requests);
	request->start = stamp();
	request->context = requests_context();
	trace("request: op %#x, %llu+%u", opf, sector, sectors);

	bio_init(bio, &md_bdev, request->vecs, MAX_VECS, opf);
	bio->bi_iter.bi_sector = sector;
	bio->bi_end_io = request_ends;
	if (sectors && bio_op(bio) <= REQ_OP_WRITE)
		attach_memory(request, sectors << SECTOR_SHIFT);
	else
		bio->bi_iter.bi_size = sectors << SECTOR_SHIFT;
	if (op_is_write(bio_op(bio)))
		begin_write(request);
	bio->write = request->write;
	request->excused = home_excuses(bio, request->context);

	if (md.array.reshape &&
	    side_of_sector(sector) != side_of_sector(sector + sectors - !!sectors))
		tally("requests across a boundary", 1);
	traffic.in_flight++;
	submit_bio_noacct(bio);
}
