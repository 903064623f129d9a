// SPDX-License-Identifier: GPL-2.0
/*
 * Which way each write takes through a fusion area, and when a request may fail for the area's
 * sake.  Only what goes home can tear a column: a request, or a write of the area's own.
 */

#include "fusion/ring.h"
#include "fusion/work.h"
#include "load.h"
#include "oracle/area.h"

/**
 * struct page_facts - one page of home
 * @writing: the area's own writes to it that are in flight
 * @passing: and the requests' that have gone straight to the engine
 * @written_at: when the last of them ended, or 0
 * @unreadable_at: when it was last found lost in the area, or a read of its place failed
 * @newest: the latest place that it has been mapped to
 * @buried_below: the last tombstone that has cancelled it
 */
static struct page_facts {
	unsigned int writing;
	unsigned int passing;
	u64 written_at;
	u64 unreadable_at;
	u64 newest;
	u64 buried_below;
} pages[MAX_PAGES];

/* The area's own writes that ended before this are durable. */
static u64 committed;
static bool any_lost, was_held_up;

#define for_each_page(page, sector, sectors) \
	for (page = (sector) / PAGE_SECTORS; page * PAGE_SECTORS < (sector) + (sectors); page++)

void home_clear(void)
{
	memset(pages, 0, sim.blocks * sim.first.data * sizeof(*pages));
	committed = 0;
	any_lost = false;
	was_held_up = false;
}

void home_power_cut(void)
{
	bool at_risk = sim.caches != CACHES_NONE || md.unrecorded_since;
	unsigned int page;

	for (page = 0; page < sim.blocks * sim.first.data; page++)
		if (pages[page].writing || (at_risk && pages[page].written_at > committed))
			loss_touch(page * PAGE_SECTORS, PAGE_SECTORS);
	home_clear();
}

void WRAPPER(rl_fusion_submit)(struct rl_frontend *frontend, struct bio *bio, unsigned long cookie)
{
	history_set_way(bio->write, false);
	REAL(rl_fusion_submit)(frontend, bio, cookie);
}

/* A request that reaches past home has been refused before it gets to the engine. */
static bool is_in_ring(const struct bio *bio)
{
	return md.array.fusion && bio_sectors(bio) &&
	       bio->bi_iter.bi_sector >= rl_area_home_sectors(&md.area);
}

static void count_passing(const struct bio *bio, int change)
{
	unsigned int page;

	if (sim.fusion && bio->write && bio_op(bio) == REQ_OP_WRITE)
		for_each_page(page, bio->bi_iter.bi_sector, bio_sectors(bio))
			pages[page].passing += change;
}

void WRAPPER(rl_engine_submit)(struct rl_engine *engine, struct bio *bio, unsigned long cookie)
{
	history_set_way(bio->write, true);
	bio->issued = requests_context();
	if (is_in_ring(bio))
		bio->place = ring_place_at(bio->bi_iter.bi_sector);
	bio->passing = true;
	count_passing(bio, 1);
	REAL(rl_engine_submit)(engine, bio, cookie);
}

bool WRAPPER(rl_supersede)(struct rl_fused *request)
{
	history_set_way(request->bio->write, true);
	return REAL(rl_supersede)(request);
}

bool WRAPPER(rl_fusion_commit)(struct rl_engine *engine)
{
	u64 time = stamp();
	bool done = REAL(rl_fusion_commit)(engine);

	if (done)
		committed = max(committed, time);
	return done;
}

static bool is_homebound(const struct rl_fusion *fusion, const struct rl_transfer *transfer)
{
	return transfer >= fusion->home.transfers &&
	       transfer < fusion->home.transfers + RL_HOME_TRANSFERS;
}

/* If the request landed later, reads would change when the page is unmapped. */
void WRAPPER(rl_batch_transfer)(struct rl_batch *batch, struct rl_engine *engine,
				struct rl_transfer *transfer, sector_t sector, blk_opf_t opf)
{
	if (op_is_write(opf) && pages[sector / PAGE_SECTORS].passing) {
		check(was_held_up && !is_homebound(md.array.fusion, transfer),
		      "page %llu goes home while a request is on its way there",
		      sector / PAGE_SECTORS);
		history_doubt(sector, PAGE_SECTORS);
	}
	REAL(rl_batch_transfer)(batch, engine, transfer, sector, opf);
}

unsigned long WRAPPER(rl_host_add_own)(struct rl_array *array, struct bio *bio)
{
	unsigned int page;

	check(md.mddev.active_io.count || md.opening, "the area's own I/O could meet a suspend");
	bio->submitted_size = bio->bi_iter.bi_size;
	bio->own = true;
	if (op_is_write(bio_op(bio))) {
		check(md.mddev.writes_pending.count && !md.mddev.in_sync,
		      "a block goes home while the array may be marked as clean");
		for_each_page(page, bio->bi_iter.bi_sector, bio_sectors(bio))
			pages[page].writing++;
	}
	return REAL(rl_host_add_own)(array, bio);
}

static void own_write_ends(struct bio *bio)
{
	unsigned int page;

	for_each_page(page, bio->bi_iter.bi_sector, bio_sectors(bio)) {
		/* What a write that failed has left is never sure to be whole. */
		pages[page].writing -= bio->bi_status != BLK_STS_IOERR;
		pages[page].written_at = now;
	}
	if (!bio->bi_status)
		loss_written(bio->bi_iter.bi_sector, bio_sectors(bio));
}

static void place_fails(struct bio *bio)
{
	unsigned int page;

	for_each_page(page, bio->bi_iter.bi_sector, bio_sectors(bio)) {
		u64 entry = facts.entries[ring_place_at(page * PAGE_SECTORS) % md.area.places].entry;

		pages[rl_entry_block(entry)].unreadable_at = now;
	}
}

void home_bio_ends(struct bio *bio)
{
	sector_t sector = bio->bi_iter.bi_sector;
	bool writing = op_is_write(bio_op(bio));
	bool in_ring = bio->passing && is_in_ring(bio);

	check(!in_ring || bio->place >= md.array.fusion->map.tail,
	      "place %llu is freed while it is being read", bio->place);
	if (bio->passing)
		count_passing(bio, -1);
	bio->passing = false;
	if (bio->own && writing)
		own_write_ends(bio);
	if (bio->bi_status != BLK_STS_IOERR || (!bio->own && !in_ring))
		return;
	check(loss_excuses_columns(sector, bio_sectors(bio), writing, bio->issued),
	      "the area's op %#x on %llu+%u fails, with redundancy to spare", bio->bi_opf, sector,
	      bio_sectors(bio));
	facts.own_failures += bio->own;
	if (in_ring)
		place_fails(bio);
}

static bool is_lost(unsigned int page)
{
	u64 place = any_lost ? ring_place_of(page) : RL_UNMAPPED;

	return place != RL_UNMAPPED &&
	       rl_entry_kind(rl_map_at(&md.array.fusion->map, place)->entry) == RL_FUSION_LOST;
}

/* A write needs the old contents only of a page that it covers in part. */
bool home_excuses(const struct bio *bio, u64 since)
{
	sector_t start = bio->bi_iter.bi_sector, end = bio_end_sector(bio);
	bool writing = op_is_write(bio_op(bio));
	unsigned int page;

	if (!md.array.fusion)
		return false;
	if (writing && md.array.fusion->flags & RL_FAILED)
		return true;
	for_each_page(page, start, end - start)
		if ((!writing || page * PAGE_SECTORS < start || (page + 1) * PAGE_SECTORS > end) &&
		    (pages[page].unreadable_at >= since || is_lost(page)))
			return true;
	return false;
}

bool WRAPPER(rl_map_insert)(struct rl_map *map, u64 place)
{
	u64 entry = rl_map_at(map, place)->entry;
	struct page_facts *page = &pages[rl_entry_block(entry)];
	bool lost = rl_entry_kind(entry) == RL_FUSION_LOST, was_mapped;

	check(place >= page->buried_below, "place %llu is mapped, but a replay would cancel it", place);
	any_lost |= lost;
	was_mapped = REAL(rl_map_insert)(map, place);
	page->newest = max(page->newest, place);
	if (lost)
		page->unreadable_at = now;
	return was_mapped;
}

/* A replay may find any unit that has been sent, and goes by the order of the places. */
void WRAPPER(rl_ring_finish)(struct rl_unit *unit)
{
	unsigned int i;

	for (i = 0; i < unit->count && unit->kind == RL_UNIT_DATA; i++) {
		unsigned int page = unit->sources[i].bi_sector / PAGE_SECTORS;
		u64 place = ring_place_of(page);

		check(place != RL_UNMAPPED && place >= max(unit->place + i, pages[page].newest),
		      "the map does not have page %u where a replay would", page);
	}
	REAL(rl_ring_finish)(unit);
}

/* Only going home calls this from outside the map. */
bool WRAPPER(rl_map_remove)(struct rl_map *map, u64 block, u64 before)
{
	check(before <= facts.relied_on.tail || facts.ruined,
	      "page %llu is unmapped, but a replay would bring it back", block);
	return REAL(rl_map_remove)(map, block, before);
}

unsigned int WRAPPER(rl_map_bury)(struct rl_map *map, u64 place)
{
	u64 page, entry = rl_map_at(map, place)->entry;

	check(md.opening || !facts.entries[place % map->size].weak ||
	      place < facts.relied_on.sealed, "a tombstone counts with too few copies");
	for (page = rl_entry_block(entry); page < rl_entry_end(entry); page++)
		pages[page].buried_below = place;
	return REAL(rl_map_bury)(map, place);
}

static void check_carry(u64 entry)
{
	unsigned int page = rl_entry_block(entry);

	if (rl_entry_kind(entry) == RL_FUSION_DATA) {
		check(pages[page].writing || md_is_broken(),
		      "page %u is carried over, but could go home", page);
		tally("blocks carried over", 1);
	} else if (entry) {
		check(pages[page].unreadable_at, "page %u is given up, but can be read", page);
		tally("blocks carried as lost", 1);
	}
}

void WRAPPER(rl_unit_describe)(struct rl_unit *unit, unsigned int index, u64 entry)
{
	u64 place = unit->place + index;

	trace("place %llu: kind %u, page %llu%s", place, rl_entry_kind(entry),
	      rl_entry_block(entry), unit->weak ? ", weak" : unit->in_place ? ", in place" : "");
	if (unit->kind == RL_UNIT_CARRY)
		check_carry(entry);
	facts.entries[place % md.area.places].place = place;
	facts.entries[place % md.area.places].entry = entry;
	facts.entries[place % md.area.places].weak = false;
	REAL(rl_unit_describe)(unit, index, entry);
}

bool WRAPPER(rl_ring_written)(struct rl_unit *unit)
{
	tally(unit->kind == RL_UNIT_DATA ? "weak units" : "weak tombstones", unit->weak);
	facts.entries[unit->place % md.area.places].weak = unit->weak;
	if (unit->weak)
		life_cut_soon();
	return REAL(rl_ring_written)(unit);
}

void WRAPPER(rl_read_place)(struct rl_fusion *fusion, struct rl_batch *batch,
			    struct rl_transfer *transfer, u64 place)
{
	tally("partial blocks evicted", !is_homebound(fusion, transfer));
	REAL(rl_read_place)(fusion, batch, transfer, place);
}

/* Its caller waits for the whole batch anyway. */
void WRAPPER(rl_batch_transfer_on)(struct rl_batch *batch, struct block_device *bdev,
				   struct rl_transfer *transfer, sector_t sector, blk_opf_t opf)
{
	running->awaits_all = true;
	REAL(rl_batch_transfer_on)(batch, bdev, transfer, sector, opf);
	running->awaits_all = false;
}

void WRAPPER(rl_fusion_change_locked)(struct rl_fusion *fusion, unsigned int clear,
				      unsigned int set)
{
	if (clear | set)
		trace("the area's flags: %#x - %#x + %#x", fusion->flags, clear, set);
	if (set & RL_EVACUATING) {
		ring_check_evacuation();
		tally("evacuations", 1);
		life_cut_soon();
	}
	REAL(rl_fusion_change_locked)(fusion, clear, set);
}

void WRAPPER(rl_fusion_set_held_up)(struct rl_fusion *fusion, bool held_up)
{
	was_held_up |= held_up;
	REAL(rl_fusion_set_held_up)(fusion, held_up);
}

static bool may_be_stuck(void)
{
	return facts.own_failures || any_lost || md_is_broken();
}

void WRAPPER(rl_fusion_fail)(struct rl_fusion *fusion, const char *why)
{
	check(may_be_stuck(), "the area fails for no reason");
	tally("areas that fail", 1);
	REAL(rl_fusion_fail)(fusion, why);
}

void home_check_pause(int result)
{
	const struct rl_fusion *fusion = md.array.fusion;
	unsigned int page;

	check(result != -EIO || may_be_stuck(), "a pause fails for no reason");
	tally(result ? "pauses given up" : "pauses", 1);
	if (result)
		return;
	check(facts.relied_on.closed && facts.relied_on.tail == fusion->map.head,
	      "a paused area is not empty and closed on disk");
	for (page = 0; page < home_pages(); page++)
		check(ring_place_of(page) == RL_UNMAPPED, "a paused area still has page %u", page);
}

void home_tally(const struct rl_fusion *fusion)
{
	static const char *const names[RL_FUSION_COUNTERS] = {
		[RL_FUSION_REPLICATED]	= "blocks replicated",
		[RL_FUSION_REDIRECTED]	= "blocks redirected",
		[RL_FUSION_ABSORBED]	= "blocks absorbed",
		[RL_FUSION_SENT_HOME]	= "blocks sent home",
		[RL_FUSION_BYPASSED]	= "blocks that bypass the area",
		[RL_FUSION_SUPERSEDED]	= "blocks superseded",
	};
	enum rl_fusion_counter counter;
	unsigned int cpu;

	for_each_possible_cpu(cpu)
		for (counter = 0; counter < RL_FUSION_COUNTERS; counter++)
			tally(names[counter], per_cpu_ptr(fusion->streams, cpu)->counters[counter]);
	tally("rings that have wrapped", fusion->map.head > fusion->map.size);
}

void WRAPPER(rl_fusion_destroy)(struct rl_fusion *fusion)
{
	unsigned int page;

	home_tally(fusion);
	for (page = 0; page < sim.blocks * sim.first.data; page++) {
		pages[page].newest = 0;
		pages[page].buried_below = 0;
	}
	check(list_empty(&fusion->units) && !fusion->deferred.counter, "a unit has leaked");
	REAL(rl_fusion_destroy)(fusion);
}
