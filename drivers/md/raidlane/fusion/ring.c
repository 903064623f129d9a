// SPDX-License-Identifier: GPL-2.0
/*
 * The head of the ring.  All CPUs take their places here, once for each unit, because one order of
 * places is what keeps replay simple: a tombstone, or a newer version, always outlives what it
 * cancels.
 */

#include "fusion/ring.h"
#include "fusion/work.h"

static void set_flags(struct rl_fusion *fusion, unsigned int mask, bool set)
{
	lockdep_assert_held(&fusion->lock);

	if (rl_fusion_is(fusion, mask) != set)
		WRITE_ONCE(fusion->flags, fusion->flags ^ mask);
}

/*
 * A block that is never overwritten in the area costs more than a write straight home.  Once five
 * eighths of a full ring are live, so many blocks are of that kind that the area gains nothing.
 * The ring then stays crowded until more than one batch of going home has been freed.
 */
static bool is_crowded(struct rl_fusion *fusion, unsigned int used)
{
	unsigned int full = rl_ring_high_mark(&fusion->area);

	if (rl_fusion_is(fusion, RL_CROWDED))
		full -= fusion->area.places / 8;
	return used > full && rl_map_live(&fusion->map) > used / 8 * 5;
}

void rl_ring_gauge(struct rl_fusion *fusion)
{
	const struct rl_area *area = &fusion->area;
	unsigned int used = fusion->map.head - fusion->map.tail;

	set_flags(fusion, RL_CROWDED, is_crowded(fusion, used));
	set_flags(fusion, RL_FULL, used + rl_ring_reserve(area) + area->segment >= area->places);
}

static void move_head(struct rl_fusion *fusion, u64 head)
{
	lockdep_assert_held(&fusion->lock);

	WRITE_ONCE(fusion->map.head, head);
}

bool rl_ring_may_convert(struct rl_fusion *fusion)
{
	u64 end = fusion->converting + fusion->area.segment;
	struct rl_unit *unit;

	lockdep_assert_held(&fusion->lock);

	if (fusion->map.head < end ||
	    (rl_fusion_is(fusion, RL_EVACUATING) && end > fusion->evacuation_end))
		return false;
	list_for_each_entry(unit, &fusion->units, link)
		if (unit->place >= end || !unit->written)
			return unit->place >= end;
	return true;
}

static void convert_if_ready(struct rl_fusion *fusion)
{
	if (rl_ring_may_convert(fusion))
		rl_work_kick(fusion, RL_QUEUE_CONVERT);
}

void rl_ring_pad(struct rl_fusion *fusion)
{
	u64 head = fusion->map.head;
	unsigned int offset = rl_area_offset(&fusion->area, head);

	if (!offset)
		return;
	rl_segment_of(fusion, head)->filled = offset;
	rl_scratch_mark(fusion, head);
	move_head(fusion, head - offset + fusion->area.segment);
	rl_ring_gauge(fusion);
	convert_if_ready(fusion);
}

u64 rl_ring_seal_all(struct rl_fusion *fusion)
{
	unsigned long flags;
	u64 head;

	spin_lock_irqsave(&fusion->lock, flags);
	rl_ring_pad(fusion);
	head = fusion->map.head;
	spin_unlock_irqrestore(&fusion->lock, flags);
	return head;
}

/* Whether the flags allow for a unit.  If not, ask for whatever it takes. */
static bool is_open(struct rl_fusion *fusion)
{
	if (likely(!rl_fusion_is(fusion, RL_UNSETTLED | RL_CLOSED | RL_RESTING | RL_ASLEEP |
					 RL_EVACUATING)))
		return true;
	if (rl_fusion_is(fusion, RL_CLOSED) && !rl_fusion_is(fusion, RL_OPEN_WANTED))
		rl_fusion_change_locked(fusion, 0, RL_OPEN_WANTED);
	rl_fusion_rouse(fusion);
	return !rl_fusion_is(fusion, RL_UNSETTLED | RL_CLOSED | RL_RESTING | RL_EVACUATING);
}

static bool ring_has_room(struct rl_fusion *fusion, unsigned int reserve)
{
	return fusion->map.head + reserve < fusion->map.tail + fusion->area.places;
}

static bool window_has_room(struct rl_fusion *fusion)
{
	return fusion->map.head < fusion->sealed + fusion->area.window;
}

/* Whether a request can have a unit now. */
static bool has_room(struct rl_fusion *fusion)
{
	if (!is_open(fusion))
		return false;
	if (ring_has_room(fusion, rl_ring_reserve(&fusion->area)))
		return window_has_room(fusion);
	if (!rl_fusion_is(fusion, RL_ROOM_WANTED))
		rl_fusion_change_locked(fusion, 0, RL_ROOM_WANTED);
	return false;
}

/* Returns NULL if the caller has to wait for scratch space. */
static struct rl_unit *begin_unit(struct rl_fusion *fusion, enum rl_unit_kind kind,
				  unsigned int blocks)
{
	struct rl_unit *unit = list_first_entry(&fusion->free_units, struct rl_unit, link);
	const struct rl_area *area = &fusion->area;
	unsigned int offset = rl_area_offset(area, fusion->map.head);
	u64 first = fusion->map.head - offset;

	lockdep_assert_held(&fusion->lock);

	offset = max(offset, area->summary);
	unit->kind = kind;
	unit->place = first + offset;
	unit->count = min3(blocks, area->run - offset % area->run, rl_area_data_end(area) - offset);
	unit->in_place = 0;
	unit->nr_writes = 0;
	unit->written = false;
	unit->weak = !rl_scratch_take(unit);
	/* Sealing an earlier segment will free scratch space. */
	if (unit->weak && fusion->sealed < first && !rl_fusion_is(fusion, RL_EVACUATING))
		return NULL;

	list_move_tail(&unit->link, &fusion->units);
	move_head(fusion, unit->place + unit->count);
	if (offset + unit->count == rl_area_data_end(area))
		rl_ring_pad(fusion);
	return unit;
}

struct rl_unit *rl_ring_begin_data(struct rl_stream *stream, unsigned int blocks)
{
	struct rl_fusion *fusion = stream->fusion;
	struct rl_unit *unit = NULL;

	spin_lock(&fusion->lock);
	if (unlikely(rl_fusion_is(fusion, RL_LEAVING | RL_FAILED)))
		unit = ERR_PTR(-EAGAIN);
	else if (fusion->stream_units && has_room(fusion))
		unit = begin_unit(fusion, RL_UNIT_DATA, blocks);

	if (!unit && list_empty(&stream->starved))
		list_add_tail(&stream->starved, &fusion->starved);
	else if (!IS_ERR_OR_NULL(unit))
		fusion->stream_units--;
	spin_unlock(&fusion->lock);
	return unit;
}

void rl_ring_feed_starved(struct rl_fusion *fusion)
{
	struct rl_stream *stream, *next;

	lockdep_assert_held(&fusion->lock);

	list_for_each_entry_safe(stream, next, &fusion->starved, starved) {
		list_del_init(&stream->starved);
		rl_stream_kick(stream);
	}
}

static bool is_going_home(const struct rl_home *home, u64 first, u64 end)
{
	unsigned int low = 0, high = home->count;

	while (low < high) {
		unsigned int middle = low + (high - low) / 2;

		if (home->blocks[middle].block < first)
			low = middle + 1;
		else
			high = middle;
	}
	return low < home->count && home->blocks[low].block < end;
}

static bool is_being_superseded(struct rl_fusion *fusion, u64 first, u64 end)
{
	struct rl_unit *unit;

	list_for_each_entry(unit, &fusion->units, link)
		if (unit->kind == RL_UNIT_TOMBSTONE && unit->first_block < end &&
		    first < unit->end_block)
			return true;
	return false;
}

static struct rl_unit *try_tombstone(struct rl_fusion *fusion, u64 first, u64 end)
{
	struct rl_unit *unit = NULL;

	spin_lock_irq(&fusion->lock);
	if (rl_fusion_is(fusion, RL_PAUSED | RL_FAILED))
		unit = ERR_PTR(-EAGAIN);
	else if (!is_going_home(&fusion->home, first, end) &&
		 !is_being_superseded(fusion, first, end) && has_room(fusion))
		unit = begin_unit(fusion, RL_UNIT_TOMBSTONE, 1);
	if (!IS_ERR_OR_NULL(unit)) {
		unit->first_block = first;
		unit->end_block = end;
	}
	spin_unlock_irq(&fusion->lock);
	return unit;
}

struct rl_unit *rl_ring_begin_tombstone(struct rl_fusion *fusion, u64 first, u64 end)
{
	struct rl_unit *unit;

	wait_event(fusion->wait, (unit = try_tombstone(fusion, first, end)));
	return unit;
}

/*
 * An evacuation cannot wait for the window to move.  A lost block needs no page, and so may go
 * beyond it, for as far as the window will reach afterwards.
 */
static bool evacuation_has_room(struct rl_fusion *fusion, bool has_data)
{
	const struct rl_area *area = &fusion->area;

	return (!has_data || window_has_room(fusion)) &&
	       fusion->map.head + area->segment < fusion->evacuation_end + area->window;
}

static struct rl_unit *try_carry(struct rl_fusion *fusion, bool has_data)
{
	bool evacuating = fusion->home.evacuating;
	struct rl_unit *unit = NULL;

	spin_lock_irq(&fusion->lock);
	if (rl_home_must_stop(fusion))
		unit = ERR_PTR(-EAGAIN);
	else if (!ring_has_room(fusion, 0) ||
		 (evacuating && !evacuation_has_room(fusion, has_data)))
		unit = ERR_PTR(-ENOSPC);
	else if (evacuating || (is_open(fusion) && window_has_room(fusion)))
		unit = begin_unit(fusion, RL_UNIT_CARRY, 1);
	spin_unlock_irq(&fusion->lock);
	return unit;
}

struct rl_unit *rl_ring_begin_carry(struct rl_fusion *fusion, bool has_data)
{
	struct rl_unit *unit;

	wait_event(fusion->wait, (unit = try_carry(fusion, has_data)));
	return unit;
}

static void units_changed(struct rl_fusion *fusion)
{
	lockdep_assert_held(&fusion->lock);

	convert_if_ready(fusion);
	/* A sleeper reads the units' state under the area's lock, after it has queued itself. */
	if (waitqueue_active(&fusion->wait))
		wake_up_all(&fusion->wait);
}

bool rl_ring_written(struct rl_unit *unit)
{
	struct rl_fusion *fusion = unit->fusion;
	unsigned long flags;
	bool taken;

	/* Once the lock is dropped the unit can finish, and only RCU keeps the area alive. */
	rcu_read_lock();
	spin_lock_irqsave(&fusion->lock, flags);
	taken = unit->kind != RL_UNIT_DATA || !rl_fusion_is(fusion, RL_NEVER_SEALS);
	unit->written = taken;
	if (unit->weak && fusion->map.head < rl_area_round_up(&fusion->area, unit->place))
		rl_ring_pad(fusion);
	units_changed(fusion);
	spin_unlock_irqrestore(&fusion->lock, flags);
	rcu_read_unlock();
	return taken;
}

void rl_ring_finish(struct rl_unit *unit)
{
	struct rl_fusion *fusion = unit->fusion;
	unsigned long flags;

	spin_lock_irqsave(&fusion->lock, flags);
	list_move(&unit->link, &fusion->free_units);
	if (unit->kind == RL_UNIT_DATA && !fusion->stream_units++)
		rl_ring_feed_starved(fusion);
	units_changed(fusion);
	spin_unlock_irqrestore(&fusion->lock, flags);
}

bool rl_ring_finished_below(struct rl_fusion *fusion, u64 place)
{
	unsigned long flags;
	bool finished;

	spin_lock_irqsave(&fusion->lock, flags);
	finished = list_empty(&fusion->units) ||
		   list_first_entry(&fusion->units, struct rl_unit, link)->place >= place;
	spin_unlock_irqrestore(&fusion->lock, flags);
	return finished;
}

int rl_ring_turn(struct rl_unit *unit)
{
	struct rl_fusion *fusion = unit->fusion;
	u64 first = unit->place - rl_area_offset(&fusion->area, unit->place);
	struct rl_unit *older;
	unsigned long flags;
	int ret = 0;

	spin_lock_irqsave(&fusion->lock, flags);
	list_for_each_entry(older, &fusion->units, link) {
		if (older == unit || ret == -EDEADLK)
			break;
		ret = older->place >= first && older->written && older->weak ? -EDEADLK : -EBUSY;
	}
	spin_unlock_irqrestore(&fusion->lock, flags);
	return ret;
}

bool rl_ring_is_written(struct rl_unit *unit)
{
	unsigned long flags;
	bool written;

	spin_lock_irqsave(&unit->fusion->lock, flags);
	written = unit->written;
	spin_unlock_irqrestore(&unit->fusion->lock, flags);
	return written;
}
