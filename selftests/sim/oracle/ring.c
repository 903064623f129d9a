// SPDX-License-Identifier: GPL-2.0
/*
 * What a fusion area holds, and what a start makes of it.
 *
 * The write hole is no excuse here.  A start may miss something only if the members that are
 * lacking, and those on which it could not read the area, are more than there is parity.
 */

#include "fusion/record.h"
#include "fusion/ring.h"
#include "oracle/area.h"

struct area_facts facts;

/* What an audit has found of each page: where it is, and its contents if they are within reach. */
static struct finding {
	u64 place;
	bool known;
	bool has_two_versions;
	u64 values[PAGE_SECTORS];
} findings[MAX_PAGES];

static u64 start_time;

/* The link after @link, going on to the next of the map's chains when one ends; or 0. */
static unsigned int next_link(const struct rl_map *map, unsigned int *chain, unsigned int link)
{
	link = link ? map->places[link - 1].next : 0;
	for (; !link && *chain < map->nr_groups * RL_CHAINS_PER_GROUP; ++*chain)
		link = map->groups[*chain / RL_CHAINS_PER_GROUP]
			.chains[*chain % RL_CHAINS_PER_GROUP];
	return link;
}

static u64 place_with_index(const struct rl_map *map, unsigned int index)
{
	return map->tail + (index + map->size - map->tail % map->size) % map->size;
}

u64 ring_place_of(unsigned int page)
{
	const struct rl_map *map = &md.array.fusion->map;
	unsigned int chain = 0, link = 0;

	while ((link = next_link(map, &chain, link)))
		if (rl_entry_block(map->places[link - 1].entry) == page)
			return place_with_index(map, link - 1);
	return RL_UNMAPPED;
}

static unsigned int column_in_ring(unsigned int block)
{
	return block - md.area.start / PAGE_SECTORS;
}

/* The index of the first place in a column's segment; past the ring if it is in none. */
static unsigned int segment_index(unsigned int block)
{
	return column_in_ring(block) / md.area.columns * md.area.segment;
}

static unsigned int index_at(sector_t sector)
{
	unsigned int slot, block = position_of_sector(sector, &slot) / PAGE_SECTORS;

	return segment_index(block) + rl_area_offset_at(&md.area, segment_index(block),
							column_in_ring(block) % md.area.columns,
							slot);
}

u64 ring_place_at(sector_t sector)
{
	return place_with_index(&md.array.fusion->map, index_at(sector));
}

/* The first place of a column's segment, or RL_UNMAPPED if the ring does not have the column. */
static u64 segment_at(unsigned int block)
{
	if (!md.array.fusion || block * PAGE_SECTORS < md.area.start ||
	    segment_index(block) >= md.area.places)
		return RL_UNMAPPED;
	return place_with_index(&md.array.fusion->map, segment_index(block));
}

bool ring_is_scratch(unsigned int block)
{
	return md.state.has_area && block * PAGE_SECTORS >= md.area.scratch;
}

bool ring_stops_sync(unsigned int block)
{
	return ring_is_scratch(block) ||
	       (ring_may_lack_parity(block) && ring_is_open() && md.array.fusion->flags & RL_FAILED);
}

bool ring_lacks_parity(unsigned int block)
{
	const struct rl_fusion *fusion = md.array.fusion;
	u64 first = segment_at(block);

	return ring_is_scratch(block) ||
	       (facts.switching && block * PAGE_SECTORS >= md.area.scratch && md_is_broken()) ||
	       (first != RL_UNMAPPED && first >= fusion->sealed && first < fusion->map.head);
}

bool ring_may_lack_parity(unsigned int block)
{
	return md.state.has_area && block * PAGE_SECTORS >= md.area.start;
}

bool ring_is_direct(unsigned int member, unsigned int block)
{
	const struct column *column;
	unsigned int slot;

	if (!ring_lacks_parity(block) || ring_is_scratch(block))
		return ring_is_scratch(block);
	column = column_at(block);
	for (slot = 0; slot < column->data; slot++)
		if (column->member[slot] == home_of(member, block))
			return true;
	return false;
}

bool ring_is_open(void)
{
	const struct rl_fusion *fusion = md.array.fusion;

	return fusion && (fusion->sealed < fusion->map.head || ring_is_unsettled());
}

bool ring_is_unsettled(void)
{
	return md.array.fusion && md.array.fusion->flags & RL_UNSETTLED;
}

bool ring_is_switching(void)
{
	return facts.switching;
}

void ring_show(void)
{
	const struct rl_fusion *fusion = md.array.fusion;

	printf("#   the area has flags %#x, tail %llu, sealed %llu, converting %llu, head %llu\n",
	       fusion->flags, fusion->map.tail, fusion->sealed, fusion->converting,
	       fusion->map.head);
}

void ring_check_evacuation(void)
{
	unsigned int block;

	for (block = 0; block < sim.blocks; block++)
		if (segment_at(block) == md.array.fusion->sealed &&
		    loss_exceeds_parity(block, start_time))
			return;
	fail("the area is evacuated, but its oldest open segment could be converted");
}

void ring_audit_begin(void)
{
	const struct rl_map *map = &md.array.fusion->map;
	unsigned int page, block, chain = 0, link = 0;

	for (page = 0; page < home_pages(); page++)
		findings[page] = (struct finding){ RL_UNMAPPED };
	while ((link = next_link(map, &chain, link))) {
		page = rl_entry_block(map->places[link - 1].entry);
		check(findings[page].place == RL_UNMAPPED, "page %u is mapped twice", page);
		findings[page].place = place_with_index(map, link - 1);
		check(findings[page].place < map->head, "page %u is mapped to a free place", page);
	}
	/* Whatever a column was before the area, a conversion has written all of it. */
	for (block = 0; block < sim.blocks && !facts.ruined; block++)
		if (segment_at(block) < md.array.fusion->sealed)
			loss_mend(block);
}

static void note_value(unsigned int page, sector_t sector, u64 value)
{
	findings[page].known = true;
	findings[page].values[sector % PAGE_SECTORS] = value;
}

bool ring_audit_takes(sector_t sector, u64 value)
{
	const struct rl_map *map = &md.array.fusion->map;
	unsigned int index, page = sector / PAGE_SECTORS;

	if (page < home_pages()) {
		if (findings[page].place != RL_UNMAPPED)
			return true;
		note_value(page, sector, value);
		return false;
	}
	index = index_at(sector);
	if (index >= map->size || rl_entry_kind(map->places[index].entry) != RL_FUSION_DATA)
		return true;
	page = rl_entry_block(map->places[index].entry);
	if (findings[page].place == place_with_index(map, index))
		note_value(page, sector, value);
	return true;
}

bool ring_audit_two_versions(sector_t sector)
{
	unsigned int page = sector / PAGE_SECTORS;

	if (page >= home_pages() || findings[page].place != RL_UNMAPPED)
		return false;
	findings[page].has_two_versions = true;
	return true;
}

static void audit_page(unsigned int page)
{
	struct rl_fusion *fusion = md.array.fusion;
	struct finding *finding = &findings[page];
	bool mapped = finding->place != RL_UNMAPPED;
	sector_t sector = page * PAGE_SECTORS;
	unsigned int i;

	if (mapped && finding->place >= fusion->sealed &&
	    rl_entry_kind(rl_map_at(&fusion->map, finding->place)->entry) == RL_FUSION_DATA) {
		finding->known = true;
		memcpy(finding->values, rl_open_place(fusion, finding->place)->page, PAGE_SIZE);
	}
	if (!finding->known)
		return;
	for (i = 0; i < PAGE_SECTORS && mapped; i++) {
		if (history_allows_in_area(sector + i, finding->values[i]))
			continue;
		history_show(sector + i, finding->values[i]);
		fail("place %llu has the wrong data for page %u", finding->place, page);
	}
	check(!history_is_torn(sector, finding->values, mapped), "page %u is torn", page);
}

void ring_audit_end(void)
{
	unsigned int page;

	for (page = 0; page < home_pages() && !facts.ruined; page++)
		audit_page(page);
}

void ring_pin_findings(void)
{
	unsigned int page, slot;

	history_begin_pins();
	if (!md.array.fusion || md.read_only || facts.ruined)
		return;
	for (page = 0; page < home_pages(); page++) {
		unsigned int block = position_of_sector(page * PAGE_SECTORS, &slot) / PAGE_SECTORS;

		if (findings[page].known && !findings[page].has_two_versions &&
		    (findings[page].place != RL_UNMAPPED || !loss_is_torn(block)))
			history_pin(page * PAGE_SECTORS, findings[page].values);
	}
}

void WRAPPER(rl_fusion_rest)(struct rl_fusion *fusion)
{
	facts.rested = true;
	REAL(rl_fusion_rest)(fusion);
}

/* Reads wait for an area to settle, unless it has failed or md may be about to stop the array. */
void ring_request_served(const struct bio *bio)
{
	if (!ring_is_unsettled())
		history_keep_pins();
	else
		check(bio_op(bio) == REQ_OP_READ &&
		      (md.read_only || facts.rested || md.array.fusion->flags & RL_FAILED),
		      "a request is served while a second cut could still change the map");
}

/* Of two writes that overlapped in time, the one that has been read must stay the later. */
void ring_page_read(sector_t sector, u64 value, u64 since)
{
	if (md.array.fusion && !(md.array.fusion->flags & (RL_UNSETTLED | RL_FAILED)) &&
	    !facts.ruined && ring_place_of(sector / PAGE_SECTORS) != RL_UNMAPPED)
		history_was_read(sector, value, since);
}

static void rely_on(const struct rl_area_state *state)
{
	trace("record %llx: tail %llu, sealed %llu%s", state->sequence, state->tail, state->sealed,
	      state->closed ? ", closed" : "");
	if (state->sequence > facts.relied_on.sequence) {
		facts.relied_on = *state;
		facts.relied_at = now;
	}
}

bool WRAPPER(rl_record_write)(struct rl_fusion *fusion)
{
	bool written;

	if (fusion->state.closed && one_in(4))
		life_cut_soon();
	written = REAL(rl_record_write)(fusion);
	if (written)
		rely_on(&fusion->state);
	return written;
}

bool WRAPPER(rl_record_write_everywhere)(struct rl_fusion *fusion)
{
	struct rl_area_state state = fusion->state;
	bool written = REAL(rl_record_write_everywhere)(fusion);

	if (written)
		rely_on(&state);
	return written;
}

static void take_scratch(const struct rl_unit *unit, const struct rl_unit_write *write)
{
	const struct rl_claims *claims = md.array.engine->devices.claims;
	struct md_rdev *rdev = write->target.rdev;
	unsigned int block;

	/* The engine gets new claims just after the record does, and md.claims only later. */
	check(!claims || !is_working(rdev) || !rl_claims_cover(claims, write->target.member),
	      "a unit counts on disk %u, which a crash would make a spare", rdev->disk.id);
	for_each_block_on(block, rdev, write->target.offset, write->count * PAGE_SECTORS) {
		u64 *end = &rdev->disk.replica_ends[block];

		check(*end <= facts.relied_on.sealed || facts.ruined,
		      "a unit is written over a copy of place %llu, which is open", *end - 1);
		*end = unit->place + unit->count;
	}
}

void WRAPPER(rl_unit_send)(struct rl_unit *unit, blk_opf_t flags, bool may_sleep)
{
	unsigned int i;

	for (i = 0; i < unit->nr_writes; i++)
		if (!unit->writes[i].first)
			take_scratch(unit, &unit->writes[i]);
	REAL(rl_unit_send)(unit, flags, may_sleep);
}

/* Valid until the next call. */
static const void *contents_of(const struct disk *disk, unsigned int block)
{
	static u64 contents[2 * PAGE_SECTORS];
	unsigned int i;

	for (i = 0; i < PAGE_SECTORS; i++)
		contents[i] = disk->sectors[block * PAGE_SECTORS + i].value;
	return contents;
}

static bool has_open_header(const struct disk *disk, unsigned int block)
{
	return rl_header_is_valid(contents_of(disk, block), &md.area, &md.array.fusion->state);
}

static unsigned int record_block(const struct md_rdev *rdev, unsigned int copy)
{
	return block_at(rdev, rl_area_record_sector(&md.area.layout, sim.positions, copy));
}

static bool has_record(const struct md_rdev *rdev, u64 sequence)
{
	struct rl_area_state state;
	unsigned int copy;

	for (copy = 0; copy < RL_FUSION_RECORD_COPIES; copy++)
		if (!rl_area_record_decode(contents_of(&rdev->disk, record_block(rdev, copy)),
					   &state) && state.sequence >= sequence)
			return true;
	return false;
}

/* At a start, only the copies that have outlasted the cut are of any use.  A new area has none. */
static void forget_replicas(void)
{
	struct md_rdev *rdev;
	unsigned int block;

	for_each_device(rdev)
		for (block = 0; block < sim.blocks; block++)
			if (rdev->disk.replica_ends[block] &&
			    !(md.array.fusion && rdev->state.in_sync &&
			      has_open_header(&rdev->disk, block)))
				rdev->disk.replica_ends[block] = 0;
}

bool WRAPPER(rl_fusion_begin_sync)(struct rl_fusion *fusion)
{
	bool again = fusion->flags & RL_SYNCING;
	u64 sequence = facts.relied_on.sequence;
	struct md_rdev *rdev;

	if (!REAL(rl_fusion_begin_sync)(fusion))
		return false;
	for_each_device(rdev)
		check(again || !is_working(rdev) || rdev->disk.has_failed || md.failing ||
		      facts.ruined || has_record(rdev, sequence),
		      "a sync leaves disk %u without the area's record", rdev->disk.id);
	return true;
}

void ring_begin_start(void)
{
	start_time = stamp();
	facts.own_failures = 0;
	facts.summaries_lost = false;
	facts.rested = false;
}

static bool lists_record(const struct md_rdev *rdev)
{
	unsigned int copy;

	for (copy = 0; copy < RL_FUSION_RECORD_COPIES; copy++)
		if (rdev->state.listed[record_block(rdev, copy)])
			return true;
	return false;
}

static bool has_met_too_much(bool for_record)
{
	unsigned int faults = md_degraded();
	struct md_rdev *rdev;

	for_each_device(rdev)
		faults += rdev->state.in_sync &&
			  (rdev->disk.area_failed_at > start_time ||
			   (for_record && lists_record(rdev)));
	return faults > sim.parity;
}

static void ruin(void)
{
	trace("the area is ruined");
	facts.ruined = true;
	loss_ruin_all();
}

/* A closed area is used as it is, and its record is not written again. */
static void rely_on_closed(const struct rl_area_state *state)
{
	unsigned int holders = 0, others = 0;
	struct md_rdev *rdev;

	for_each_device(rdev)
		if (rdev->state.in_sync)
			++*(has_record(rdev, state->sequence) ? &holders : &others);
	check(holders > sim.parity || !others, "a start relies on a record that a loss could take");
	rely_on(state);
}

void ring_check_record(const struct rl_area_state *state)
{
	const struct rl_area_state *newest = &facts.relied_on;
	bool same_places = state && state->tail == newest->tail && state->sealed == newest->sealed;

	/* No write is acknowledged while a failure is unrecorded, so the salt had no use yet. */
	if (same_places && facts.record_was_early)
		facts.relied_on = *state;
	facts.record_was_early &= !state;
	if (state && (state->sequence >= newest->sequence ||
		      (same_places && state->salt == newest->salt &&
		       state->closed == newest->closed))) {
		check(state->sectors == rl_area_sectors(&md.area) &&
		      rl_area_state_fits(state, &md.area), "the record is of some other area");
		if (state->closed)
			rely_on_closed(state);
		return;
	}
	check(facts.ruined || has_met_too_much(true), "a start misses the area's newest record");
	if (!state)
		return;
	ruin();
	facts.relied_on = *state;
}

/* A start by force says only in the log that it has lost something. */
void WRAPPER(rl_host_alert)(struct rl_array *array, const char *format, ...)
{
	char message[200];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(message, sizeof(message), format, arguments);
	va_end(arguments);
	facts.summaries_lost |= !!strstr(message, "summaries");
	REAL(rl_host_alert)(array, "%s", message);
}

/* Each summary has two copies.  A failure to read one has had its excuse checked. */
static bool may_have_lost_summary(void)
{
	return facts.ruined || facts.own_failures >= 2;
}

static void doubt_open_places(void)
{
	unsigned int index;

	tally("starts with too many faults", 1);
	for (index = 0; index < md.area.places; index++) {
		u64 entry = facts.entries[index].entry, first = rl_entry_block(entry);

		if (entry && facts.entries[index].place >= md.array.fusion->sealed)
			history_doubt(first * PAGE_SECTORS,
				      (rl_entry_end(entry) - first) * PAGE_SECTORS);
	}
}

static void check_open_places(bool unsure)
{
	const struct rl_fusion *fusion = md.array.fusion;
	u64 place;

	for (place = fusion->sealed; place < fusion->map.head; place++) {
		u64 entry = rl_map_at(&fusion->map, place)->entry;
		typeof(*facts.entries) *told = &facts.entries[place % md.area.places];
		bool lost = rl_entry_kind(entry) == RL_FUSION_LOST && entry != told->entry;

		check(!lost || unsure || facts.ruined,
		      "a start gives up place %llu, with redundancy to spare", place);
		tally("open places lost", lost);
		tally(entry ? "open places found" : "open places dropped",
		      entry || (told->entry && told->place == place));
	}
}

/* A start leaves the reserve unused unless it finds a unit there, and a weak one has no copy. */
static void excuse_reserve(void)
{
	const struct rl_map *map = &md.array.fusion->map;
	u64 reserve = max(map->head, map->tail + map->size - rl_ring_reserve(&md.area));
	unsigned int block;
	u64 first, place;

	for (block = 0; block < sim.blocks; block++) {
		first = segment_at(block);
		if (first == RL_UNMAPPED || first < reserve)
			continue;
		for (place = first; place < first + md.area.segment; place++)
			if (facts.entries[place % map->size].place == place)
				loss_ruin(block);
	}
}

void ring_check_load(bool loaded)
{
	bool unsure = ring_is_unsettled() && has_met_too_much(false);

	if (!loaded || facts.summaries_lost) {
		check(may_have_lost_summary() || (unsure && !loaded),
		      "a start gives up, with redundancy to spare");
		tally(unsure ? "starts refused for their headers" : "summaries lost", 1);
		if (loaded)
			ruin();
	}
	if (!loaded)
		return;
	/* Only a start by force may bring back older contents. */
	if (unsure && sim.calm)
		doubt_open_places();
	check_open_places(unsure);
	if (ring_is_unsettled())
		excuse_reserve();
	forget_replicas();
}

void ring_begin_switch(void)
{
	facts.switching = true;
	history_forget(rl_area_home_sectors(&md.area), rl_area_sectors(&md.area));
	if (!md.array.fusion) {
		memset(facts.entries, 0, md.area.places * sizeof(*facts.entries));
		forget_replicas();
		facts.ruined = false;
		start_time = stamp();
	}
}

void ring_end_switch(void)
{
	unsigned int block;

	if (md_is_broken())
		return;
	facts.switching = false;
	facts.switched_at = now;
	for (block = md.area.scratch / PAGE_SECTORS; block < sim.blocks; block++)
		loss_mend(block);
}

void ring_power_cut(void)
{
	/* A switch may have met bad blocks, and is not over before they are recorded. */
	bool unfinished = facts.switching ||
			  (md.unrecorded_since && md.unrecorded_since <= facts.switched_at);
	unsigned int block;

	for (block = md.area.scratch / PAGE_SECTORS; block < sim.blocks; block++)
		if (unfinished && !md.recorded.has_area)
			loss_tear(block);
	facts.switching = false;
	facts.record_was_early |= md.unrecorded_since && md.unrecorded_since <= facts.relied_at;
	home_power_cut();
}

void ring_clear(void)
{
	facts.relied_on = (struct rl_area_state){};
	facts.record_was_early = false;
	facts.own_failures = 0;
	facts.ruined = false;
	facts.switching = false;
	facts.switched_at = 0;
	home_clear();
}
