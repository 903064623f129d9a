// SPDX-License-Identifier: GPL-2.0
/*
 * Going home.  The live blocks of the oldest segments are written as any request would be, under
 * the array's bitmap or PPL.  They stay mapped until the record has the new tail, because until
 * then a replay would bring them back.
 *
 * A block that cannot go is carried over to the head: with its data if home cannot be written, and
 * as lost if its place cannot be read.  Either way, home's older data does not come back.
 */

#include <linux/sort.h>

#include "fusion/record.h"
#include "fusion/request.h"
#include "fusion/ring.h"
#include "fusion/work.h"

/* How long small writes have to pause before the ring is made ready for the next burst. */
#define IDLE_JIFFIES		(HZ / 10)

/* The pause after an error that may pass, and how many of them an evacuation waits for. */
#define SETBACK_JIFFIES		HZ
#define EVACUATION_TRIES	10

/* Sleep until @condition holds, and evaluate to true; or to false once the work has to stop. */
#define await(fusion, condition) ({						\
	wait_event((fusion)->wait, rl_home_must_stop(fusion) || (condition));	\
	!rl_home_must_stop(fusion);						\
})

static int compare_blocks(const void *left, const void *right)
{
	const struct rl_homebound *a = left, *b = right;

	return a->block < b->block ? -1 : a->block > b->block;
}

/*
 * Gather the live blocks of the segments from @start on, for as long as they fit.  Returns how
 * many there are, and lowers *@end to where it stopped.  Sorting brings a row's blocks together.
 */
static unsigned int collect(struct rl_fusion *fusion, u64 start, u64 *end)
{
	struct rl_homebound *blocks = fusion->home.blocks;
	unsigned int i, count = 0, segment = fusion->area.segment;

	for (; start < *end && count + segment <= RL_HOME_BLOCKS; start += segment) {
		const struct rl_map_place *places = rl_map_at(&fusion->map, start);

		for (i = 0; i < segment; i++)
			if (rl_map_is_live(&fusion->map, start + i))
				blocks[count++] = (struct rl_homebound){
					rl_entry_block(places[i].entry), start + i
				};
		cond_resched();
	}
	*end = start;
	sort(blocks, count, sizeof(*blocks), compare_blocks, NULL);
	return count;
}

static void publish(struct rl_fusion *fusion, unsigned int count)
{
	spin_lock_irq(&fusion->lock);
	fusion->home.count = count;
	spin_unlock_irq(&fusion->lock);
	if (!count)
		wake_up_all(&fusion->wait);
}

static bool is_current(struct rl_fusion *fusion, const struct rl_homebound *block)
{
	return rl_map_find(&fusion->map, block->block) == block->place;
}

/* Returns false if the unit is weak, and its segment will not be sealed in time. */
static bool write_carried(struct rl_unit *unit, const struct rl_homebound *block, struct page *data)
{
	struct rl_fusion *fusion = unit->fusion;

	if (data)
		copy_page(page_address(rl_open_place(fusion, unit->place)->page),
			  page_address(data));
	rl_unit_describe(unit, 0, rl_entry(data ? RL_FUSION_DATA : RL_FUSION_LOST, block->block));
	rl_unit_send(unit, REQ_SYNC, true);
	wait_event(fusion->wait, rl_ring_is_written(unit));
	if (unit->weak && fusion->home.evacuating)
		return false;
	if (unit->weak)
		fusion->home.carried_end = unit->place + 1;
	rl_map_insert(&fusion->map, unit->place);
	fusion->home.carried++;
	return true;
}

/* @data is NULL for a lost block.  Returns 0, -EAGAIN, or -ENOSPC. */
static int carry(struct rl_fusion *fusion, const struct rl_homebound *block, struct page *data)
{
	struct rl_unit *unit = rl_ring_begin_carry(fusion, data);
	int ret = 0;

	if (IS_ERR(unit))
		return PTR_ERR(unit);
	rl_unit_describe(unit, 0, 0);
	/* An older unit may have a newer version of the block, which this place would override. */
	if (!await(fusion, rl_ring_turn(unit) != -EBUSY) || rl_ring_turn(unit))
		ret = -EAGAIN;
	else if (is_current(fusion, block) && !write_carried(unit, block, data))
		ret = -ENOSPC;
	rl_ring_finish(unit);
	return ret;
}

/* A read error may pass, so a block is given up as lost only when writes cannot go on otherwise. */
static bool may_carry(struct rl_fusion *fusion, bool newly_lost)
{
	struct rl_home *home = &fusion->home;

	if (rl_fusion_is(fusion, RL_LEAVING))
		return false;
	if (home->evacuating)
		return !newly_lost || home->setbacks >= EVACUATION_TRIES;
	/* The ring's reserve is for one segment, and only a batch after a setback is that short. */
	return home->setbacks && (!newly_lost || rl_fusion_is(fusion, RL_ROOM_WANTED));
}

/* A block could not be read, or else not be written.  -EIO has the batch tried again later. */
static int handle_error(struct rl_fusion *fusion, const struct rl_homebound *block,
			struct rl_transfer *transfer, bool was_read)
{
	bool known = rl_entry_kind(rl_map_at(&fusion->map, block->place)->entry) == RL_FUSION_LOST;

	if (!is_current(fusion, block))
		return 0;
	if (!known || rl_fusion_is(fusion, RL_LEAVING))
		rl_host_alert(fusion->array, "the block at sector %llu cannot go home: %s",
			      (unsigned long long)block->block * PAGE_SECTORS,
			      was_read ? "too many members cannot write there" :
					 "too many members cannot read it in the fusion area");
	if (!may_carry(fusion, !was_read && !known))
		return -EIO;
	return carry(fusion, block, was_read ? transfer->page : NULL);
}

/* Send home up to RL_HOME_TRANSFERS of the blocks that are still current. */
static int transfer_blocks(struct rl_fusion *fusion, struct rl_homebound *blocks,
			   unsigned int count)
{
	struct rl_transfer *transfers = fusion->home.transfers;
	struct rl_batch batch;
	unsigned int i;
	int ret = 0;

	rl_batch_begin(&batch);
	for (i = 0; i < count; i++) {
		if (!is_current(fusion, &blocks[i]))
			blocks[i].place = RL_UNMAPPED;
		else
			rl_read_place(fusion, &batch, &transfers[i], blocks[i].place);
	}
	rl_batch_wait(&batch);
	for (i = 0; i < count && !ret; i++) {
		if (blocks[i].place == RL_UNMAPPED || !rl_transfer_failed(&transfers[i]))
			continue;
		ret = handle_error(fusion, &blocks[i], &transfers[i], false);
		blocks[i].place = RL_UNMAPPED;
	}
	if (ret)
		return ret;

	rl_batch_begin(&batch);
	for (i = 0; i < count; i++)
		if (blocks[i].place != RL_UNMAPPED)
			rl_batch_transfer(&batch, fusion->engine, &transfers[i],
					  blocks[i].block * PAGE_SECTORS,
					  REQ_OP_WRITE | REQ_SYNC | REQ_IDLE);
	rl_batch_wait(&batch);
	for (i = 0; i < count && !ret; i++)
		if (blocks[i].place != RL_UNMAPPED && rl_transfer_failed(&transfers[i]))
			ret = handle_error(fusion, &blocks[i], &transfers[i], true);
	return ret;
}

/* The grace period is for writes that set off for home before their blocks were mapped. */
static int send_home(struct rl_fusion *fusion, unsigned int count)
{
	unsigned int done;
	int ret = 0;

	if (count)
		synchronize_srcu_expedited(&fusion->map.readers);
	for (done = 0; done < count && !ret; done += RL_HOME_TRANSFERS)
		ret = rl_home_must_stop(fusion) ? -EAGAIN :
		      transfer_blocks(fusion, fusion->home.blocks + done,
				      min(count - done, RL_HOME_TRANSFERS));
	return ret;
}

/* The flush is for the blocks that went home, and for the newer versions of those that did not. */
static int record_tail(struct rl_fusion *fusion, u64 tail)
{
	bool written;

	if (!rl_fusion_commit(fusion->engine))
		return -EAGAIN;
	mutex_lock(&fusion->record_lock);
	fusion->state.tail = tail;
	fusion->state.sealed = max(fusion->state.sealed, tail);
	written = rl_record_write(fusion);
	mutex_unlock(&fusion->record_lock);
	return written && rl_fusion_await_sb(fusion->engine) ? 0 : -EAGAIN;
}

static void unmap(struct rl_fusion *fusion, unsigned int count, u64 tail)
{
	unsigned int i, gone = 0;

	for (i = 0; i < count; i++)
		gone += rl_map_remove(&fusion->map, fusion->home.blocks[i].block, tail);
	rl_fusion_count(fusion, RL_FUSION_SENT_HOME, gone);
}

/* Let the places below @tail be used again, once nobody can be reading them. */
static void move_tail(struct rl_fusion *fusion, u64 tail)
{
	unsigned int over = RL_ROOM_WANTED;

	synchronize_srcu_expedited(&fusion->map.readers);
	spin_lock_irq(&fusion->lock);
	WRITE_ONCE(fusion->map.tail, tail);
	if (tail > fusion->sealed) {
		rl_scratch_free(fusion, tail - 1);
		WRITE_ONCE(fusion->sealed, tail);
		rl_ring_pad(fusion);
		over |= RL_EVACUATING;
	}
	rl_ring_gauge(fusion);
	rl_fusion_change_locked(fusion, over, 0);
	spin_unlock_irq(&fusion->lock);
}

/* A block that has not gone home may have been replaced by a weak unit, which has to be sealed. */
static bool await_weak(struct rl_fusion *fusion)
{
	if (READ_ONCE(fusion->sealed) >= fusion->home.carried_end)
		return !rl_fusion_is(fusion, RL_NEVER_SEALS);
	rl_ring_seal_all(fusion);
	return await(fusion, READ_ONCE(fusion->sealed) >= fusion->home.carried_end);
}

/* Empty the sealed segments from the tail up to @end, or some of them. */
static int free_segments(struct rl_fusion *fusion, u64 end)
{
	unsigned int count;
	int ret = -EAGAIN;
	u64 head;

	if (!await(fusion, rl_ring_finished_below(fusion, end)))
		return ret;
	count = collect(fusion, fusion->map.tail, &end);

	/* Hold off new tombstones for these blocks, and wait for any that have begun. */
	publish(fusion, count);
	head = count ? READ_ONCE(fusion->map.head) : end;
	if (await(fusion, rl_ring_finished_below(fusion, head)))
		ret = send_home(fusion, count);
	if (!ret)
		ret = await_weak(fusion) ? record_tail(fusion, end) : -EAGAIN;
	if (!ret)
		unmap(fusion, count, end);
	publish(fusion, 0);
	if (!ret)
		move_tail(fusion, end);
	return ret;
}

/* Segments that an evacuation skips would be left without parity. */
static bool is_all_converted(struct rl_fusion *fusion)
{
	bool converted;
	u64 place;

	spin_lock_irq(&fusion->lock);
	converted = fusion->converting == fusion->evacuation_end;
	for (place = fusion->sealed; place < fusion->converting; place += fusion->area.segment)
		converted &= rl_segment_of(fusion, place)->converted;
	spin_unlock_irq(&fusion->lock);
	return converted;
}

/*
 * Empty the whole ring, with the open segments, in one move of the tail.  No request's unit can
 * begin.  Blocks that are carried over have their replicas, and so need no segment to be sealed.
 */
static int evacuate(struct rl_fusion *fusion)
{
	u64 start, end, head = fusion->evacuation_end;
	int ret = 0;

	if (!await(fusion, rl_ring_finished_below(fusion, head)))
		return -EAGAIN;
	for (start = fusion->map.tail; start < head && !ret; start = end) {
		end = head;
		ret = send_home(fusion, collect(fusion, start, &end));
	}
	ret = ret ?: record_tail(fusion, head);
	if (ret)
		return ret;
	for (start = fusion->map.tail; start < head; start = end) {
		end = head;
		unmap(fusion, collect(fusion, start, &end), head);
	}
	move_tail(fusion, head);
	return 0;
}

/* When the area is to be emptied: have the open places sealed, and pause if there are none. */
static void pause_if_empty(struct rl_fusion *fusion)
{
	if (!rl_fusion_is(fusion, RL_LEAVING) || rl_fusion_is(fusion, RL_PAUSED))
		return;
	rl_ring_pad(fusion);
	if (fusion->map.tail == fusion->map.head)
		rl_fusion_change_locked(fusion, 0, RL_PAUSED);
}

static long time_left(unsigned long since, unsigned long period)
{
	return period - min(jiffies - since, period);
}

/* Writes that bypass a crowded ring count too, or a slow array would seem idle under full load. */
static long time_until_idle(struct rl_fusion *fusion)
{
	struct rl_home *home = &fusion->home;
	u64 counters[RL_FUSION_COUNTERS], writes;

	rl_fusion_sum_counters(fusion, counters);
	writes = counters[RL_FUSION_REPLICATED] + counters[RL_FUSION_BYPASSED];
	if (writes != home->seen_writes) {
		home->seen_writes = writes;
		home->seen_at = jiffies;
	}
	return time_left(home->seen_at, IDLE_JIFFIES);
}

/* The jiffies until the oldest segments should go home, or RL_WORK_DONE. */
static long time_until_due(struct rl_fusion *fusion)
{
	u64 used = READ_ONCE(fusion->map.head) - fusion->map.tail;
	struct rl_home *home = &fusion->home;

	if (home->evacuating)
		return is_all_converted(fusion) ? 0 : RL_WORK_DONE;
	if (rl_fusion_is(fusion, RL_UNSETTLED | RL_STRANDED) ||
	    fusion->map.tail == READ_ONCE(fusion->sealed))
		return RL_WORK_DONE;
	/*
	 * One batch after another could hold a suspend off for ever.  And a batch that waited for a
	 * hung device would hold up the writes to its blocks.  So then only a request may ask.
	 */
	if ((rl_host_suspending(fusion->array) || rl_fusion_is(fusion, RL_HELD_UP)) &&
	    !rl_fusion_is(fusion, RL_ROOM_WANTED))
		return RL_FUSION_POLL;
	if (rl_fusion_is(fusion, RL_LEAVING | RL_ROOM_WANTED) ||
	    used > rl_ring_high_mark(&fusion->area))
		return 0;
	/*
	 * A ring that is mostly dead makes room quickly enough when that is needed.  And blocks
	 * that cannot go home would only go round and round.  A degraded array does no write that
	 * can wait, since a crash or a second failure during one can damage other blocks.
	 */
	if (used <= fusion->area.places / 2 || rl_map_live(&fusion->map) <= used / 4 ||
	    home->carried || !rl_host_untroubled(fusion->array))
		return RL_WORK_DONE;
	return time_until_idle(fusion);
}

/* The first setback only makes the batches short.  After later ones, give the members time. */
static long time_until_retry(struct rl_fusion *fusion)
{
	if (fusion->home.setbacks < 2 ||
	    (rl_fusion_is(fusion, RL_ROOM_WANTED | RL_LEAVING) && !fusion->home.evacuating))
		return 0;
	return time_left(fusion->home.setback_at, SETBACK_JIFFIES);
}

static u64 batch_end(struct rl_fusion *fusion)
{
	const struct rl_area *area = &fusion->area;
	unsigned int places = fusion->home.setbacks ? 1 : area->places / 16;

	return min(rl_area_round_up(area, fusion->map.tail + max(places, 1U)),
		   READ_ONCE(fusion->sealed));
}

/* Returns -ENOSPC if the ring has mostly been going round for blocks that cannot go home. */
static int make_room(struct rl_fusion *fusion)
{
	struct rl_home *home = &fusion->home;
	unsigned int carried = home->carried;
	int ret = home->evacuating ? evacuate(fusion) : free_segments(fusion, batch_end(fusion));

	if (ret)
		return ret;
	home->setbacks = 0;
	if (home->carried == carried)
		home->carried = 0;
	else if (home->evacuating)
		home->carried += fusion->area.segment;
	return home->carried > fusion->area.places / 2 ? -ENOSPC : 0;
}

static void note_setback(struct rl_fusion *fusion)
{
	fusion->home.setbacks++;
	fusion->home.setback_at = jiffies;

	spin_lock_irq(&fusion->lock);
	if (rl_fusion_is(fusion, RL_LEAVING))
		rl_fusion_change_locked(fusion, 0, RL_STRANDED);
	spin_unlock_irq(&fusion->lock);
}

long rl_home_work(struct rl_fusion *fusion)
{
	long delay;
	int ret;

	if (rl_fusion_is(fusion, RL_RESTING))
		return RL_WORK_DONE;
	spin_lock_irq(&fusion->lock);
	fusion->home.evacuating = rl_fusion_is(fusion, RL_EVACUATING);
	pause_if_empty(fusion);
	spin_unlock_irq(&fusion->lock);
	delay = time_until_due(fusion) ?: time_until_retry(fusion);
	if (delay)
		return delay;
	ret = rl_host_begin_writes(fusion->array);
	if (ret)
		return ret == -EROFS ? RL_WORK_DONE : RL_FUSION_POLL;
	ret = make_room(fusion);
	rl_host_end_writes(fusion->array);

	if (ret == -EIO)
		note_setback(fusion);
	else if (ret == -ENOSPC)
		rl_fusion_fail(fusion, "too many of its blocks cannot go home");
	return ret == -EAGAIN ? RL_FUSION_POLL : 0;
}
