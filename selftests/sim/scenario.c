// SPDX-License-Identifier: GPL-2.0
/*
 * A seed's scenario.  Each seed leaves many things out altogether, since a mix
 * of everything would seldom keep any one of them going for long.
 */

#include <raidlane/pool.h>

#include "sim.h"

/* Keeps the larger geometries affordable. */
#define MAX_DATA_BLOCKS	400

struct scenario sim;
static u64 state;

/* SplitMix64. */
u64 random64(void)
{
	u64 x = state += 0x9e3779b97f4a7c15;

	x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9;
	x = (x ^ x >> 27) * 0x94d049bb133111eb;
	return x ^ x >> 31;
}

unsigned int scenario_algorithm(void)
{
	return sim.level == 6 ? pick(0, 1, 2, 3, 4, 5, 8, 9, 10, 16, 17, 18, 19, 20) : below(6);
}

static void set_size(unsigned int chunk_blocks, unsigned int chunks, unsigned int spare_blocks)
{
	sim.first.chunk_sectors = chunk_blocks * PAGE_SECTORS;
	sim.first.offset = spare_blocks ? below(spare_blocks + 1) * PAGE_SECTORS : 0;
	sim.positions = chunks * sim.first.chunk_sectors;
	sim.blocks = min(chunks * chunk_blocks + spare_blocks, MAX_BLOCKS);
	sim.span = sim.blocks * PAGE_SECTORS;
	sim.first.offset = min(sim.first.offset, sim.span - sim.positions);
}

static void choose_array(unsigned int level)
{
	unsigned int data, chunk_blocks, most, chunks;

	sim.level = level;
	sim.first.algorithm = scenario_algorithm();
	sim.parity = sim.level == 6 ? 2 : 1;
	data = one_in(30) ? between(7, MAX_MEMBERS - 2) : between(sim.parity, 5);
	if (sim.every_cut)
		data = between(3, 5) - (sim.parity == 2);
	sim.first.data = data;
	sim.first.members = data + sim.parity;

	chunk_blocks = data > 5 ? pick(1, 2, 4) : pick(1, 1, 2, 2, 4, 4, 8, 16, 32);
	most = clamp(MAX_DATA_BLOCKS / data / chunk_blocks, 2, MAX_BLOCKS / chunk_blocks);
	chunks = between(2, min(most, 24));
	set_size(chunk_blocks, chunks, sim.reshapes ? pick(0, 1, 4, 8, 16) * chunk_blocks : 0);

	sim.list_size = pick(0, 4, MAX_BLOCKS, MAX_BLOCKS);
	sim.caches = pick(CACHES_NONE, CACHES_SOME, CACHES_ALL, CACHES_ALL);
}

/* Makes one of the array that was chosen.  Most have room for more than one template. */
static void choose_pool(unsigned int members, unsigned int least_spares, unsigned int most_blocks,
			enum log log)
{
	unsigned int width = 2 * sim.parity, chunk_blocks = pick(1, 1, 2, 4), bands;

	/* With three data chunks, two that a write leaves alone can be lost. */
	width += log && sim.parity == 2 && members > 5;
	sim.pool = true;
	sim.write_order = one_in(2);
	sim.spares = min(max(pick(0, 1, 2, 2, 3, 4), least_spares), members - 1 - width);
	width += min(spread(2), members - 1 - width - sim.spares);
	sim.first.members = members;
	sim.first.data = width - sim.parity;
	sim.first.algorithm = RL_POOL_LAYOUT | (sim.write_order ? RL_POOL_WRITE_ORDER : 0) |
			      sim.spares << RL_POOL_SPARES_SHIFT | width;
	bands = max(most_blocks / members / chunk_blocks, 1);
	set_size(chunk_blocks, between(bands / 2 + 1, bands) * members, 0);
}

/* The blocks on each member that an area needs for a ring of @segments, by format/area.c. */
static unsigned int area_blocks(unsigned int segments)
{
	unsigned int members = sim.first.members, chunk = sim.first.chunk_sectors / PAGE_SECTORS;
	unsigned int window = sim.area.window * sim.area.columns * sim.first.data;
	unsigned int scratch = max(window * 2 * (sim.parity + 1) / members, chunk > 1 ? 12 : 8) + 3;

	if (sim.pool)
		scratch = DIV_ROUND_UP(scratch, (sim.first.data + sim.parity) * chunk) * members;
	else
		scratch = DIV_ROUND_UP(scratch, chunk);
	return scratch * chunk + round_up(segments * sim.area.columns, chunk);
}

/* Gives the array that was chosen a new size: a small home, and room for a tiny area. */
static void choose_area(unsigned int home_pages)
{
	struct area_scenario *area = &sim.area;
	unsigned int data = sim.first.data, chunk = sim.first.chunk_sectors / PAGE_SECTORS;
	unsigned int unit = sim.pool ? sim.first.members * chunk : chunk, segments, blocks;

	sim.fusion = true;
	area->window = sim.every_cut ? 2 : pick(2, 2, 3, 4);
	area->columns = data == 1 || (area->window == 4 && data < 5 && one_in(2)) ? 4 : 2;
	segments = 2 * area->window + 6;
	area->least = area_blocks(segments) * PAGE_SECTORS;
	area->most = area_blocks(segments + (sim.every_cut ? 0 : pick(0, 2, 8))) * PAGE_SECTORS;
	blocks = area->most / PAGE_SECTORS + max(home_pages / data, 2 * chunk);
	set_size(chunk, DIV_ROUND_UP(blocks, unit) * unit / chunk, 0);
	check(sim.positions == sim.span, "the members are too small for an area");

	area->batch = pick(1, 2, 100);
	area->small_blocks = pick(1, 3, 8);
	area->sequence_blocks = pick(2, 8, 1000);
	area->units = pick(1, 2, 8);
	area->depth = pick(1, 2);
	area->backlog = pick(1, 4, 64);
	area->workers = pick(1, 2, 8);
	area->transfers = pick(1, 2, 16);
	area->hot_blocks = pick(2, 6, 20, 1000);
	area->cold_odds = pick(2, 4, 4, 16);
	area->change_odds = pick(0, 3, 10);
}

/* With wide chunks or many members, an area would take a long load to go round even once. */
static void choose_array_for_area(unsigned int level, bool pool, unsigned int data, enum log log)
{
	choose_array(level);
	sim.first.data = data;
	sim.first.members = data + sim.parity;
	sim.first.chunk_sectors = pick(1, 2, 2, 4, 8) * PAGE_SECTORS;
	if (pool && sim.every_cut)
		choose_pool(level == 6 ? 5 : 4, 0, 0, log);
	else if (pool)
		choose_pool(level == 6 ? pick(5, 7, 8) : pick(4, 5, 7), 0, 0, log);
	if (pool || sim.every_cut)
		sim.first.chunk_sectors = pick(1, 2) * PAGE_SECTORS;
}

unsigned int scenario_area_positions(void)
{
	return rounddown(between(sim.area.least, sim.area.most), sim.first.chunk_sectors);
}

/* From the least that the engine accepts. */
static void choose_log(enum log log)
{
	unsigned int row_blocks = min(sim.first.chunk_sectors / PAGE_SECTORS, 16);

	sim.log = log;
	if (log == LOG_PPL) {
		if (!sim.pool)
			sim.first.algorithm %= 16;
		sim.log_sectors = sim.parity * (4096 / SECTOR_SIZE +
						row_blocks * pick(1, 2, 4) * PAGE_SECTORS);
		sim.granule_shift = sim.pool || sim.every_cut ? 0 : pick(0, 0, 1, 2);
		sim.zeroed_stripes = max(pick(1, 3, 128), 1U << sim.granule_shift);
		sim.zeroed_sectors = pick(1, 3, 1000) * sim.first.chunk_sectors;
	} else if (log == LOG_JOURNAL) {
		sim.log_sectors = (row_blocks * pick(40, 40, 60, 120) + below(16)) * PAGE_SECTORS;
	}
	sim.log_vecs = pick(8 + MAX_MEMBERS, 64);
	sim.checkpoint_blocks = pick(1, 1000);
	sim.staged_blocks = pick(2, 1000, 1000);
	sim.write_back_odds = pick(0, 1, 1, 2);
}

static void choose_limits(void)
{
	sim.lanes = pick(1, 2, 3, 4, 8, 16, 32);
	sim.least_lanes = pick(1, 1, 4);
	sim.lanes_per_cpu = pick(0, 0, 2, 8);
	sim.table_shift = pick(1, 1, 2, 3, 6);
	sim.queue_bits = pick(1, 3);
	sim.buffers = pick(1, 1, 8, 64);
	sim.least_buffers = pick(0, 0, 8);
	sim.buffers_per_cpu = pick(0, 0, 32, 512);
	sim.stock_period = pick(1, 1, 8);
	sim.reserved = pick(1, 2, 8);
	sim.plug_lanes = pick(0, 1, 16);
	sim.segments = pick(1, 2, 4);
	sim.columns = pick(1, 2, 16);
	sim.regions_shift = pick(1, 3, 8);
	if (sim.reshapes)
		sim.move_sectors = pick(1, 1, 16, 64) * PAGE_SECTORS;
}

static void choose_machine(void)
{
	sim.cpus = between(1, MAX_CPUS);
	sim.nodes = between(1, 2);
	sim.time_slice = pick(3, 10, 30, 100);
	sim.stall_odds = pick(0, 8, 30, 200);
	sim.race_odds = pick(0, 0, 3, 10);
	sim.jiffy_ticks = pick(200, 1000, 5000);
	sim.latency_bits = pick(5, 9, 12);
	sim.inline_odds = pick(0, 0, 1, 1, 2);
	sim.synchronous_odds = pick(1, 1, 2);
	sim.busy_odds = pick(0, 4, 30);
	sim.slow_disk_odds = pick(0, 0, 4);
	sim.rescuers_only = one_in(4);
}

static void choose_load(void)
{
	sim.requests = between(30, 200);
	sim.submitters = between(1, 4);
	sim.depth = pick(1, 4, 8, 32);
	sim.read_odds = pick(2, 3, 8);
	sim.fua_odds = pick(0, 1, 4);
	sim.flush_odds = pick(0, 4, 16);
	sim.nowait_odds = pick(0, 0, 1, 3);
	sim.zero_odds = pick(0, 0, 6, 30);
	sim.unstable_pages = one_in(3);
}

static void choose_faults(void)
{
	sim.alloc_odds = pick(0, 0, 1, 2, 10);
	sim.read_error_odds = pick(0, 0, 0, 15, 100, 500);
	sim.write_error_odds = pick(0, 0, 0, 40, 200, 1000);
	sim.mishap_requests = pick(4, 15, 40);
	sim.admin_requests = pick(3, 10, 40);
	sim.replace_odds = pick(0, 0, 2);
	sim.losses = one_in(2);
	sim.flaws = one_in(2);
}

static void choose_rest(enum log log)
{
	choose_log(log);
	choose_limits();
	choose_machine();
	choose_load();
	trace("RAID%u, layout %u, %u members of %u sectors, chunks of %u; log %d; %u lanes, %u CPUs",
	      sim.level, sim.first.algorithm, sim.first.members, sim.positions,
	      sim.first.chunk_sectors, sim.log, sim.lanes, sim.cpus);
}

static void reset(u64 seed)
{
	state = seed;
	state = random64();
	sim = (struct scenario){};
}

static void choose_for_area(void)
{
	unsigned int level = pick(5, 6), data = pick(level - 4, 2, 2, 3, 3, 4, 5);
	enum log log = pick(LOG_NONE, LOG_NONE, LOG_PPL);
	bool pool = one_in(4);

	choose_array_for_area(level, pool, data, log);
	choose_area(pick(8, 30, 100));
	choose_rest(log);
	choose_faults();
	sim.requests *= 2;
}

void scenario_choose(u64 seed, enum kind kind)
{
	enum log log = LOG_NONE;

	reset(seed);
	if (kind == KIND_FUSION) {
		choose_for_area();
		return;
	}
	sim.reshapes = kind == KIND_RESHAPES;
	choose_array(pick(kind == KIND_POOL ? 5 : 4, 5, 5, 5, 6, 6, 6, 6));
	if (kind != KIND_RESHAPES)
		log = kind == KIND_POOL ? pick(LOG_NONE, LOG_PPL) :
					  pick(LOG_NONE, LOG_NONE, LOG_PPL, LOG_JOURNAL);
	if (kind == KIND_POOL)
		choose_pool(sim.level == 6 ? pick(5, 7, 8, 9, 11) : pick(4, 5, 7, 8, 9), 0, 100,
			    log);
	choose_rest(log);
	choose_faults();
	sim.losses |= sim.pool;
}

/* A short load, mostly of writes, with no other fault. */
void scenario_for_cuts(u64 seed, unsigned int level, enum log log, bool write_back)
{
	reset(seed);
	sim.every_cut = true;
	choose_array(level);
	choose_rest(log);
	sim.caches = seed % 4 ? CACHES_ALL : CACHES_NONE;
	sim.write_back_odds = write_back;
	sim.requests = 10;
	sim.read_odds = 8;
	sim.zero_odds = log == LOG_PPL ? 3 : 0;
	sim.nowait_odds = pick(0, 3);
}

/* Small, since every block is written.  Odd seeds leave room for a gap. */
void scenario_for_reshape_cuts(u64 seed, unsigned int level)
{
	reset(seed);
	sim.every_cut = true;
	sim.reshapes = true;
	choose_array(level);
	sim.first.data = between(2, 3) + (level == 5);
	sim.first.members = sim.first.data + sim.parity;
	if (one_in(2))
		set_size(1, 8, seed % 2 * 4);
	else
		set_size(2, 4, seed % 2 * 4);
	choose_rest(LOG_NONE);
	sim.caches = seed % 4 ? CACHES_ALL : CACHES_NONE;
	sim.requests = 6;
	sim.read_odds = 4;
	sim.zero_odds = 0;
}

void scenario_for_pool_cuts(u64 seed, unsigned int level, enum log log)
{
	reset(seed);
	sim.every_cut = true;
	choose_array(level);
	choose_pool(level == 6 ? 8 + !!log : 5, sim.parity + 1, 24, log);
	choose_rest(log);
	sim.caches = seed % 4 ? CACHES_ALL : CACHES_NONE;
	sim.requests = log ? 4 : 6;
	sim.read_odds = 4;
	sim.zero_odds = log ? 4 : 0;
}

/* As narrow as can be on seed 1, since every set of members is lost in turn. */
void scenario_for_area_cuts(u64 seed, unsigned int level, enum log log, bool pool)
{
	reset(seed);
	sim.every_cut = true;
	choose_array_for_area(level, pool, 3 - seed % 2, log);
	choose_area(8);
	choose_rest(log);
	sim.area.hot_blocks = 6;
	sim.area.cold_odds = 0;
	sim.area.sequence_blocks = 1000;
	sim.caches = seed % 4 ? CACHES_ALL : CACHES_NONE;
	sim.requests = 4;
	sim.read_odds = 0;
	sim.flush_odds = pick(0, 4);
	sim.zero_odds = 0;
}
