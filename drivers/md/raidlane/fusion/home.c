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

/* How long the head has to stand still before the ring is made ready for the next burst. */
#define IDLE_JIFFIES		(HZ / 10)

/* The pause after an error that may pass, and how often an evacuation tries. */
#define SETBACK_JIFFIES		HZ
#define EVACUATION_TRIES	10

/* Sleep until @condition holds, and evaluate to true; or to false once one of @stops is set. */
#define await(fusion, stops, condition) ({						\
	wait_event((fusion)->wait, rl_fusion_is(fusion, stops) || (condition));	\
	!rl_fusion_is(fusion, stops);							\
})

#define BATCH_STOPS		(RL_AT_REST | RL_NEVER_SEALS)
#define EVACUATION_STOPS	(RL_AT_REST | RL_FAILED)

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

/* @data is NULL for a lost block.  Returns 0, -EAGAIN, or -ENOSPC. */
static int carry(struct rl_fusion *fusion, const struct rl_homebound *block, struct page *data)
{
	struct rl_unit *unit = rl_ring_begin_carry(fusion);
	u64 entry = 0;
	bool in_turn;

	if (IS_ERR(unit))
		return PTR_ERR(unit);
	/* An older unit may have a newer version of the block, which this place would override. */
	in_turn = await(fusion, BATCH_STOPS, rl_ring_finished_below(fusion, unit->place));
	if (in_turn && is_current(fusion, block))
		entry = rl_entry(data ? RL_FUSION_DATA : RL_FUSION_LOST, block->block);
	if (entry && data)
		copy_page(page_address(rl_open_place(fusion, unit->place)->page), page_address(data));
	rl_unit_describe(unit, 0, entry);
	if (entry) {
		rl_map_insert(&fusion->map, unit->place);
		fusion->home.carried_end = unit->place + 1;
		fusion->home.carried++;
	}
	rl_ring_finish(unit);
	return in_turn ? 0 : -EAGAIN;
}

/*
 * Deal with a block that could not be read, or else not be written.  Returns -EIO to have the batch
 * tried again later.  A read error may pass, so a block is given up only when writes wait for room.
 */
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
	/* The ring's reserve is for one segment, and only a batch after a setback is that short. */
	if (rl_fusion_is(fusion, RL_LEAVING | RL_EVACUATING) || !fusion->home.setbacks ||
	    (!was_read && !known && !rl_fusion_is(fusion, RL_ROOM_WANTED)))
		return -EIO;
	return carry(fusion, block, was_read ? transfer->page : NULL);
}

/* Send home up to RL_HOME_TRANSFERS of the blocks that are still current. */
static int transfer_blocks(struct rl_fusion *fusion, struct rl_homebound *blocks, unsigned int count)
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

/* No write to these blocks may be on its way home, except for those that the grace period covers. */
static int send_home(struct rl_fusion *fusion, unsigned int count)
{
	unsigned int done;
	int ret = 0;

	if (count)
		synchronize_srcu_expedited(&fusion->map.readers);
	for (done = 0; done < count && !ret; done += RL_HOME_TRANSFERS)
		ret = rl_fusion_is(fusion, RL_AT_REST | RL_FAILED) ? -EAGAIN :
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
	return written ? 0 : -EAGAIN;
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
		over |= RL_EVACUATING;
	}
	rl_ring_gauge(fusion);
	rl_fusion_change_locked(fusion, over, 0);
	spin_unlock_irq(&fusion->lock);
}

static bool await_carried(struct rl_fusion *fusion)
{
	if (READ_ONCE(fusion->sealed) >= fusion->home.carried_end)
		return true;
	rl_ring_seal_all(fusion);
	return await(fusion, BATCH_STOPS, READ_ONCE(fusion->sealed) >= fusion->home.carried_end);
}

/* Empty the sealed segments from the tail up to @end, or some of them. */
static int free_segments(struct rl_fusion *fusion, u64 end)
{
	unsigned int count, carried = fusion->home.carried;
	int ret = -EAGAIN;
	u64 head;

	if (!await(fusion, BATCH_STOPS, rl_ring_finished_below(fusion, end)))
		return ret;
	count = collect(fusion, fusion->map.tail, &end);

	/* Hold off new tombstones for these blocks, and wait for any that have begun. */
	publish(fusion, count);
	head = count ? READ_ONCE(fusion->map.head) : end;
	if (await(fusion, BATCH_STOPS, rl_ring_finished_below(fusion, head)))
		ret = send_home(fusion, count);
	if (!ret)
		ret = await_carried(fusion) ? record_tail(fusion, end) : -EAGAIN;
	if (!ret)
		unmap(fusion, count, end);
	publish(fusion, 0);
	if (ret)
		return ret;

	move_tail(fusion, end);
	if (fusion->home.carried == carried)
		fusion->home.carried = 0;
	return fusion->home.carried > fusion->area.places / 2 ? -ENOSPC : 0;
}

/* Segments that an evacuation skips would be left without parity. */
static bool is_all_converted(struct rl_fusion *fusion)
{
	bool converted;
	u64 place;

	spin_lock_irq(&fusion->lock);
	converted = fusion->converting == fusion->map.head;
	for (place = fusion->sealed; place < fusion->converting; place += fusion->area.segment)
		converted &= rl_segment_of(fusion, place)->converted;
	spin_unlock_irq(&fusion->lock);
	return converted;
}

/* Empty the whole ring, with the open segments, in one move of the tail.  No unit can begin. */
static int evacuate(struct rl_fusion *fusion)
{
	u64 start, end, head = READ_ONCE(fusion->map.head);
	int ret = 0;

	if (!await(fusion, EVACUATION_STOPS, rl_ring_finished_below(fusion, head)))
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
static void leave(struct rl_fusion *fusion)
{
	spin_lock_irq(&fusion->lock);
	if (rl_fusion_is(fusion, RL_LEAVING) && !rl_fusion_is(fusion, RL_PAUSED)) {
		rl_ring_pad(fusion);
		if (fusion->map.tail == fusion->map.head)
			rl_fusion_change_locked(fusion, 0, RL_PAUSED);
	}
	spin_unlock_irq(&fusion->lock);
}

static long time_left(unsigned long since, unsigned long period)
{
	return period - min(jiffies - since, period);
}

/* The jiffies until the oldest segments should go home, or RL_WORK_DONE. */
static long time_until_due(struct rl_fusion *fusion)
{
	u64 head = READ_ONCE(fusion->map.head), used = head - fusion->map.tail;
	struct rl_home *home = &fusion->home;

	if (rl_fusion_is(fusion, RL_EVACUATING))
		return is_all_converted(fusion) ? 0 : RL_WORK_DONE;
	if (rl_fusion_is(fusion, RL_UNSETTLED | RL_STRANDED) ||
	    fusion->map.tail == READ_ONCE(fusion->sealed))
		return RL_WORK_DONE;
	if (rl_fusion_is(fusion, RL_LEAVING | RL_ROOM_WANTED) || used > rl_ring_high_mark(&fusion->area))
		return 0;
	/* Blocks that cannot go home would only go round and round. */
	if (used <= fusion->area.places / 2 || home->carried)
		return RL_WORK_DONE;
	if (head != home->seen_head) {
		home->seen_head = head;
		home->seen_at = jiffies;
	}
	return time_left(home->seen_at, IDLE_JIFFIES);
}

/* The first setback only makes the batches short.  After later ones, give the members time. */
static long time_until_retry(struct rl_fusion *fusion)
{
	if (fusion->home.setbacks < 2 || (rl_fusion_is(fusion, RL_ROOM_WANTED | RL_LEAVING) &&
					  !rl_fusion_is(fusion, RL_EVACUATING)))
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

static void note_setback(struct rl_fusion *fusion, bool evacuating)
{
	fusion->home.setbacks++;
	fusion->home.setback_at = jiffies;
	if (evacuating && fusion->home.setbacks >= EVACUATION_TRIES)
		rl_fusion_fail(fusion, "it can neither keep its blocks nor send them home");

	spin_lock_irq(&fusion->lock);
	if (rl_fusion_is(fusion, RL_LEAVING))
		rl_fusion_change_locked(fusion, 0, RL_STRANDED);
	spin_unlock_irq(&fusion->lock);
}

long rl_home_work(struct rl_fusion *fusion)
{
	bool evacuating = rl_fusion_is(fusion, RL_EVACUATING);
	long delay;
	int ret;

	if (rl_fusion_is(fusion, RL_RESTING))
		return RL_WORK_DONE;
	leave(fusion);
	delay = time_until_due(fusion) ?: time_until_retry(fusion);
	if (delay)
		return delay;
	/* An evacuation that has only just begun was not checked for being due. */
	if (evacuating != rl_fusion_is(fusion, RL_EVACUATING))
		return 0;
	ret = rl_host_begin_writes(fusion->array);
	if (ret)
		return ret == -EROFS ? RL_WORK_DONE : RL_FUSION_POLL;
	ret = evacuating ? evacuate(fusion) : free_segments(fusion, batch_end(fusion));
	rl_host_end_writes(fusion->array);

	if (!ret)
		fusion->home.setbacks = 0;
	else if (ret == -EIO)
		note_setback(fusion, evacuating);
	else if (ret == -ENOSPC)
		rl_fusion_fail(fusion, "too many of its blocks cannot go home");
	return ret == -EAGAIN ? RL_FUSION_POLL : 0;
}
