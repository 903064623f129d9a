// SPDX-License-Identifier: GPL-2.0
/*
 * Choosing where a unit's copies go.  There is one more than there are parities, each on another
 * member.  The first goes to the unit's places if their member is well, and only its header to
 * that member's scratch space.  Otherwise the unit is redirected: all its copies go to the scratch
 * space, and the conversion fills the places.
 */

#include <linux/rcupdate.h>
#include <linux/slab.h>

#include "fusion/internal.h"

/* @busy makes its setter the owner of the rest, until the write has ended. */
struct rl_write_probe {
	struct rl_fusion *fusion;
	atomic_t busy;
	unsigned long cookie;
	u32 ticket;
	struct bio_vec vec;
	struct rl_member_bio mbio;
};

/**
 * struct choice - the copies that have been found for a unit so far
 * @unit: the unit
 * @count: how many
 * @members: their members
 * @after: the state of each member's scratch space once it has its copy
 * @crowded_out: some member that could have had a copy has no room for it
 */
struct choice {
	struct rl_unit *unit;
	unsigned int count;
	unsigned int members[3];
	struct rl_scratch_member after[3];
	bool crowded_out;
};

int rl_scratch_init(struct rl_fusion *fusion)
{
	struct rl_scratch *scratch = &fusion->scratch;
	const struct rl_area *area = &fusion->area;
	unsigned int members = area->layout.members;

	scratch->members = kcalloc(members, sizeof(*scratch->members), GFP_KERNEL);
	scratch->marks = kvcalloc(area->window / area->segment * members, sizeof(*scratch->marks),
				  GFP_KERNEL);
	scratch->probes = kvcalloc(members, sizeof(*scratch->probes), GFP_KERNEL);
	if (!scratch->members || !scratch->marks || !scratch->probes)
		return -ENOMEM;
	return rl_stall_init(&scratch->stall, members);
}

void rl_scratch_exit(struct rl_fusion *fusion)
{
	rl_stall_exit(&fusion->scratch.stall);
	kvfree(fusion->scratch.probes);
	kvfree(fusion->scratch.marks);
	kfree(fusion->scratch.members);
}

bool rl_scratch_is_slow(struct rl_fusion *fusion, unsigned int member)
{
	return rl_stall_is_stalled(&fusion->scratch.stall, member) ||
	       rl_stall_is_stalled(&fusion->engine->devices.stall, member);
}

bool rl_scratch_is_spread(struct rl_fusion *fusion, unsigned int member)
{
	const struct rl_claims *claims;
	bool spread;

	rcu_read_lock();
	claims = rcu_dereference(fusion->engine->devices.claims);
	spread = claims && rl_claims_cover(claims, member);
	rcu_read_unlock();
	return spread;
}

/* The block has no meaning, so an error is left for a real write to find. */
static void probe_done(struct bio *bio)
{
	struct rl_write_probe *probe = container_of(bio, struct rl_write_probe, mbio.bio);
	struct rl_fusion *fusion = probe->fusion;
	unsigned long cookie = probe->cookie;

	bio_uninit(bio);
	if (bio->bi_status)
		rl_stall_cancel(&fusion->scratch.stall, probe->mbio.member, probe->ticket);
	else
		rl_stall_end(&fusion->scratch.stall, probe->mbio.member, probe->ticket);
	atomic_set_release(&probe->busy, false);
	rl_host_end_io(fusion->array, cookie);
}

static void probe_member(struct rl_fusion *fusion, unsigned int member)
{
	struct rl_write_probe *probe = &fusion->scratch.probes[member];
	struct rl_devices *devices = &fusion->engine->devices;
	sector_t sector = rl_area_scratch_sector(&fusion->area, fusion->area.scratch_blocks);
	struct rl_target targets[RL_MAX_TARGETS];
	struct bio *bio = &probe->mbio.bio;

	if (!rl_host_member(devices->side, member, sector, PAGE_SECTORS, targets) ||
	    atomic_xchg(&probe->busy, true))
		return;
	probe->fusion = fusion;
	probe->cookie = rl_host_start_io(fusion->array);
	probe->ticket = rl_stall_begin(&fusion->scratch.stall, member);
	rl_member_bio_init(&probe->mbio, targets, RL_TRAFFIC_URGENT);
	rl_bio_init(bio, targets->bdev, &probe->vec, 1, REQ_OP_WRITE | REQ_SYNC | REQ_IDLE);
	bio->bi_iter.bi_sector = targets->sector;
	bio->bi_end_io = probe_done;
	__bio_add_page(bio, fusion->zeroes, PAGE_SIZE, 0);
	/* A stalled device may put its submitter to sleep. */
	rl_send_via_backlog(devices, &probe->mbio);
}

void rl_scratch_probe(struct rl_fusion *fusion)
{
	struct rl_stall *stall = &fusion->scratch.stall;
	unsigned int member;

	if (likely(!rl_stall_any(stall)))
		return;
	for (member = 0; member < stall->count; member++)
		if (rl_stall_is_stalled(stall, member) && rl_stall_take_probe(stall, member))
			probe_member(fusion, member);
}

void rl_scratch_restore(struct rl_fusion *fusion, unsigned int member, unsigned int first,
			unsigned int count)
{
	fusion->scratch.members[member] = (struct rl_scratch_member){
		.next = first,
		.taken = fusion->area.scratch_blocks - count,
	};
}

static void advance(const struct rl_area *area, struct rl_scratch_member *state,
		    unsigned int blocks)
{
	state->next = (state->next + blocks) % area->scratch_blocks;
	state->taken += blocks;
}

static void add_write(struct rl_unit *unit, const struct rl_target *target, unsigned int first,
		      unsigned int count)
{
	struct rl_unit_write *write = &unit->writes[unit->nr_writes++];

	write->target = *target;
	write->first = first;
	write->count = count;
}

/* Try to put the first @blocks of the unit's header and data into a member's scratch space. */
static bool add_copy(struct choice *choice, unsigned int member, unsigned int blocks)
{
	struct rl_fusion *fusion = choice->unit->fusion;
	struct rl_scratch_member state = fusion->scratch.members[member];
	const struct rl_area *area = &fusion->area;
	struct rl_target targets[RL_MAX_TARGETS];
	unsigned int i, count, span;
	bool has_room;

	while ((span = rl_area_scratch_span(area, state.next)) < blocks)
		advance(area, &state, span);
	count = rl_host_targets(fusion->engine->devices.side, member,
				rl_area_scratch_sector(area, state.next), blocks * PAGE_SECTORS,
				area->end, targets);
	/*
	 * A pool may lose a device that it is still filling, and yet count as fully redundant.  And
	 * until the pool's record has dropped the claim, a crash makes even a full one a spare.
	 */
	if (!count ||
	    (area->layout.pool && (targets->stale || rl_scratch_is_spread(fusion, member))))
		return false;

	advance(area, &state, blocks);
	has_room = state.taken - state.freed <= area->scratch_blocks;
	if (unlikely(!has_room || targets[0].has_bad_blocks || targets[count - 1].has_bad_blocks)) {
		/* Step over bad blocks, for the next unit's sake. */
		if (has_room)
			fusion->scratch.members[member] = state;
		choice->crowded_out = true;
		return false;
	}

	for (i = 0; i < count; i++)
		add_write(choice->unit, &targets[i], 0, blocks);
	choice->members[choice->count] = member;
	choice->after[choice->count++] = state;
	return true;
}

/*
 * This write does not own its row.  So it may go only to a device that needs no sync there, and
 * only while no sync can be under way.
 */
static void try_in_place(struct choice *choice)
{
	struct rl_unit *unit = choice->unit;
	struct rl_fusion *fusion = unit->fusion;
	struct rl_target targets[RL_MAX_TARGETS];

	if (unit->kind != RL_UNIT_DATA || rl_fusion_is(fusion, RL_SYNCING) ||
	    rl_place_targets(fusion, unit->place, unit->count, targets) != 1 ||
	    !rl_best_copy(targets, 1) || rl_scratch_is_slow(fusion, targets->member) ||
	    !add_copy(choice, targets->member, 1))
		return;
	add_write(unit, targets, 1, unit->count);
	unit->in_place = targets->member + 1;
}

static bool is_complete(const struct choice *choice)
{
	return choice->count > choice->unit->fusion->area.layout.parity;
}

static bool is_chosen(const struct choice *choice, unsigned int member)
{
	unsigned int i;

	for (i = 0; i < choice->count; i++)
		if (choice->members[i] == member)
			return true;
	return false;
}

/* Give copies to the members in turn: to the quick ones, or with @any_speed to all. */
static void add_copies(struct choice *choice, bool any_speed)
{
	struct rl_unit *unit = choice->unit;
	struct rl_fusion *fusion = unit->fusion;
	unsigned int blocks = unit->kind == RL_UNIT_TOMBSTONE ? 1 : 1 + unit->count;
	unsigned int tried, members = fusion->area.layout.members;

	for (tried = 0; tried < members && !is_complete(choice); tried++) {
		unsigned int member = fusion->scratch.turn;

		fusion->scratch.turn = member + 1 < members ? member + 1 : 0;
		if (!is_chosen(choice, member) &&
		    (any_speed || !rl_scratch_is_slow(fusion, member)))
			add_copy(choice, member, blocks);
	}
}

bool rl_scratch_take(struct rl_unit *unit)
{
	struct rl_fusion *fusion = unit->fusion;
	struct choice choice = { .unit = unit };
	unsigned int i;

	lockdep_assert_held(&fusion->lock);

	rl_stall_refresh(&fusion->scratch.stall);
	try_in_place(&choice);
	add_copies(&choice, false);
	/* A quick member that has no room will have it again soon. */
	if (!choice.crowded_out)
		add_copies(&choice, true);

	/* A copy on every member that is left is all that a degraded array can have. */
	if (!is_complete(&choice) && (choice.crowded_out || !choice.count)) {
		unit->nr_writes = 0;
		unit->in_place = 0;
		return false;
	}
	for (i = 0; i < choice.count; i++)
		fusion->scratch.members[choice.members[i]] = choice.after[i];
	return true;
}

static unsigned int *marks_of(struct rl_fusion *fusion, u64 place)
{
	lockdep_assert_held(&fusion->lock);

	return &fusion->scratch.marks[(rl_segment_of(fusion, place) - fusion->segments) *
				      fusion->area.layout.members];
}

void rl_scratch_mark(struct rl_fusion *fusion, u64 place)
{
	unsigned int member, *marks = marks_of(fusion, place);

	for (member = 0; member < fusion->area.layout.members; member++)
		marks[member] = fusion->scratch.members[member].taken;
}

void rl_scratch_free(struct rl_fusion *fusion, u64 place)
{
	unsigned int member, *marks = marks_of(fusion, place);

	for (member = 0; member < fusion->area.layout.members; member++)
		fusion->scratch.members[member].freed = marks[member];
}
