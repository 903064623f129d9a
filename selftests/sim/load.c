// SPDX-License-Identifier: GPL-2.0
/* The submitters: streams, hot spots and scattered requests, in bursts. */

#include "load.h"
#include "oracle/oracle.h"

struct submitter {
	enum { STREAM, HOT_SPOT, SCATTERED } pattern;
	unsigned int grain;
	sector_t next;
};

static unsigned int requests_left;
static sector_t hot_spot;

static unsigned int stripe_sectors(void)
{
	return md.state.side->chunk_sectors * md.state.side->data;
}

static blk_opf_t choose_op(void)
{
	blk_opf_t opf = REQ_OP_WRITE;

	if (md.read_only || one_in(sim.read_odds))
		return REQ_OP_READ | (one_in(8) ? REQ_RAHEAD : 0);
	if (one_in(sim.zero_odds)) {
		if (sim.log != LOG_JOURNAL && one_in(2))
			return REQ_OP_DISCARD;
		opf = REQ_OP_WRITE_ZEROES;
	} else if (one_in(4)) {
		opf |= REQ_SWAP;
	}
	if (one_in(sim.fua_odds))
		opf |= REQ_FUA;
	if (one_in(sim.flush_odds * 2))
		opf |= REQ_PREFLUSH;
	return opf;
}

/* Just before it or just after, which is where the window opens. */
static sector_t near_boundary(void)
{
	s64 sector = boundary_at(md.done) - stripe_sectors() + below(2 * stripe_sectors());

	return clamp(sector, 0, md_sectors() - 1);
}

static sector_t choose_sector(struct submitter *submitter)
{
	if (md.array.reshape && one_in(2))
		return near_boundary();
	if (submitter->pattern == STREAM && !one_in(30))
		return submitter->next % md_sectors();
	if (submitter->pattern == HOT_SPOT)
		return rounddown((hot_spot + below(stripe_sectors())) % md_sectors(),
				 submitter->grain);
	return below(DIV_ROUND_UP(md_sectors(), submitter->grain)) * submitter->grain;
}

/* What a fusion area is for: whole blocks, of a set that is spread over the array. */
static void submit_small(blk_opf_t opf)
{
	unsigned int pages = md_sectors() / PAGE_SECTORS;
	unsigned int page = (hot_spot / PAGE_SECTORS + below(sim.area.hot_blocks) * 7 / 3) % pages;

	if (!one_in(4))
		opf &= ~REQ_SWAP;
	request_submit(opf, page * PAGE_SECTORS,
		       min(pick(1, 1, 1, 1, 2, 3), pages - page) * PAGE_SECTORS);
}

static void submit_one(struct submitter *submitter, blk_opf_t flags)
{
	blk_opf_t opf = choose_op();
	sector_t sector = choose_sector(submitter);
	unsigned int sectors = (opf & REQ_OP_MASK) > REQ_OP_WRITE ?
		pick(stripe_sectors(), 3 * stripe_sectors(),
		     sim.every_cut ? 4 * stripe_sectors() : md_sectors()) :
		pick(PAGE_SECTORS, PAGE_SECTORS, 3 * PAGE_SECTORS, 3 * PAGE_SECTORS,
		     md.state.side->chunk_sectors, stripe_sectors(), 2 * stripe_sectors());

	if (!md.read_only && one_in(sim.flush_odds)) {
		request_submit(REQ_OP_WRITE | REQ_PREFLUSH | flags, 0, 0);
		return;
	}
	if (sim.fusion && (opf & REQ_OP_MASK) <= REQ_OP_WRITE && !one_in(sim.area.cold_odds)) {
		submit_small(opf | flags);
		return;
	}
	sectors = between(1, DIV_ROUND_UP(sectors, submitter->grain)) * submitter->grain;
	sectors = min(sectors, md_sectors() - sector);
	if (op_is_write(opf))
		submitter->next = sector + sectors;
	request_submit(opf | flags, sector, sectors);
}

static void submit_burst(struct submitter *submitter)
{
	unsigned int count = between(1, min(sim.depth, 8));
	bool nowait = one_in(sim.nowait_odds), plugged = one_in(2);
	struct blk_plug plug;

	if (nowait)
		running->no_sleep = "for REQ_NOWAIT";
	if (plugged)
		blk_start_plug(&plug);
	for (; count && requests_left; count--) {
		requests_left--;
		submit_one(submitter, nowait ? REQ_NOWAIT : 0);
	}
	if (plugged)
		blk_finish_plug(&plug);
	running->no_sleep = NULL;

	/* Or else the whole load could be refused while the array is suspended. */
	sleep_until(&md.mddev.active_io, !nowait || !md.mddev.active_io.dying);
}

static void submitter_thread(void *unused)
{
	struct submitter submitter = { .pattern = pick(STREAM, HOT_SPOT, SCATTERED) };

	submitter.grain = pick(1, 1, 1, PAGE_SECTORS, PAGE_SECTORS, PAGE_SECTORS,
			       md.state.side->chunk_sectors);
	while (requests_left) {
		submit_burst(&submitter);
		sleep_until(&traffic, traffic.in_flight < sim.depth);
		/* Long enough for the write intent to lapse. */
		if (one_in(40))
			sleep_ticks(below(3 * HZ * sim.jiffy_ticks));
		if (one_in(30))
			hot_spot = below(md_sectors());
	}
	traffic.submitters--;
	wake_channel(&traffic);
}

void load_start(unsigned int requests)
{
	requests_left = requests;
	hot_spot = below(md_sectors());
	for (; traffic.submitters < sim.submitters; traffic.submitters++)
		sched_spawn("submitter", ANY_CPU, submitter_thread, NULL);
}

bool load_is_over(void)
{
	return !traffic.submitters && !traffic.in_flight;
}

bool load_wait(unsigned int requests)
{
	unsigned int until = traffic.ended + below(2 * requests + 1);

	sleep_until(&traffic, traffic.ended >= until || load_is_over());
	if (!load_is_over())
		sleep_ticks(spread(sim.latency_bits + 1));
	return !load_is_over();
}

void load_read_everything(void)
{
	sector_t sector;

	for (sector = 0; sector < md_sectors(); sector += stripe_sectors())
		request_submit(REQ_OP_READ, sector, min(stripe_sectors(), md_sectors() - sector));
	sleep_until(&traffic, load_is_over());
}
