// SPDX-License-Identifier: GPL-2.0
/*
 * Conversion in place.  Lanes compute a segment's parity from memory, and write it, the summaries,
 * and whatever else is not in its place yet.  As for any write, they own the rows, mark the bitmap,
 * and deal with devices that fail or are being rebuilt.  They need no log, because the replicas
 * outlast the conversion.
 */

#include "engine/sync.h"
#include "fusion/ring.h"
#include "fusion/work.h"

static u64 place_at(struct rl_lane *lane, struct rl_segment *segment, unsigned int slot,
		    unsigned int block)
{
	const struct rl_area *area = &segment->fusion->area;
	unsigned int column = (rl_lane_position(lane) - area->start) / PAGE_SECTORS + block;

	return segment->first +
	       rl_area_offset_at(area, segment->first, column % area->columns, slot);
}

static void describe_row(struct rl_lane *lane, const struct rl_piece *piece)
{
	struct rl_segment *segment = piece->owner;
	struct rl_fusion *fusion = segment->fusion;
	struct rl_plan *plan = &lane->plan;
	unsigned int i;

	for (i = 0; i < plan->data; i++) {
		plan->slots[i].asked = plan->columns;
		plan->slots[i].whole = plan->columns;
		rl_for_each_block(block, plan->columns)
			if (rl_open_place(fusion, place_at(lane, segment, i, block))->in_place)
				plan->slots[i].in_place |= BIT(block);
	}
}

static void fail_segment(struct rl_lane *lane)
{
	struct rl_segment *segment = rl_lane_only_piece(lane)->owner;

	WRITE_ONCE(segment->failed, true);
}

static struct page *page_of(struct rl_fusion *fusion, u64 place)
{
	unsigned int offset = rl_area_offset(&fusion->area, place);

	if (offset < fusion->area.summary || offset >= rl_area_data_end(&fusion->area) ||
	    rl_entry_kind(rl_map_at(&fusion->map, place)->entry) == RL_FUSION_DATA)
		return rl_open_place(fusion, place)->page;
	return fusion->zeroes;
}

static void lend_pages(struct rl_lane *lane, unsigned int block)
{
	struct rl_segment *segment = rl_lane_only_piece(lane)->owner;
	unsigned int i;

	for (i = 0; i < lane->plan.data; i++) {
		if (lane->plan.slots[i].failed & BIT(block))
			fail_segment(lane);
		else
			lane->strips[i].buffers[block]->lent =
				page_of(segment->fusion, place_at(lane, segment, i, block));
	}
}

static void row_done(struct rl_engine *engine, const struct rl_piece *piece,
		     unsigned int mismatched)
{
	struct rl_segment *segment = piece->owner;
	struct rl_fusion *fusion = segment->fusion;
	unsigned long flags, cookie = segment->cookie;

	if (!atomic_sub_and_test(piece->end - piece->start, &segment->pending))
		return;
	spin_lock_irqsave(&fusion->lock, flags);
	segment->converted = true;
	rl_work_kick(fusion, rl_fusion_is(fusion, RL_EVACUATING) ? RL_QUEUE_HOME : RL_QUEUE_SEAL);
	spin_unlock_irqrestore(&fusion->lock, flags);
	rl_host_end_io(engine->array, cookie);
}

static const struct rl_piece_ops convert_ops = {
	.added = describe_row,
	.column = lend_pages,
	.failed = fail_segment,
	.done = row_done,
};

static void summarize(struct rl_segment *segment)
{
	struct rl_fusion *fusion = segment->fusion;
	const struct rl_area *area = &fusion->area;
	struct rl_open_place *open = rl_open_place(fusion, segment->first);
	struct rl_map_place *places = rl_map_at(&fusion->map, segment->first);
	unsigned int i, part, offset;

	for (offset = 0; offset < area->segment; offset++) {
		if (offset >= area->summary && offset < segment->filled)
			continue;
		places[offset].entry = 0;
		open[offset].in_place = false;
	}

	for (part = 0; part < area->summary; part++) {
		struct rl_fusion_summary *summary = page_address(open[part].page);
		unsigned int count = rl_summary_count(area, part);

		offset = area->summary + part * RL_SUMMARY_ENTRIES;
		for (i = 0; i < count; i++)
			summary->entries[i] = cpu_to_le64(places[offset + i].entry);
		rl_summary_seal(summary, segment->first + offset, count);
		copy_page(page_address(open[rl_area_data_end(area) + part].page), summary);
	}
}

static struct rl_segment *take_segment(struct rl_fusion *fusion)
{
	struct rl_segment *segment = NULL;

	spin_lock_irq(&fusion->lock);
	if (!rl_fusion_is(fusion, RL_UNCLAIMED | RL_ASLEEP | RL_FAILED) &&
	    rl_ring_may_convert(fusion)) {
		segment = rl_segment_of(fusion, fusion->converting);
		segment->first = fusion->converting;
		segment->converted = false;
		segment->failed = false;
		fusion->converting += fusion->area.segment;
	}
	spin_unlock_irq(&fusion->lock);
	return segment;
}

static void convert(struct rl_segment *segment)
{
	const struct rl_piece model = {
		.job = RL_JOB_CONVERT,
		.ops = &convert_ops,
		.owner = segment,
	};
	struct rl_fusion *fusion = segment->fusion;
	unsigned int sectors = fusion->area.columns * PAGE_SECTORS;
	struct rl_address address;

	summarize(segment);
	rl_area_address(&fusion->area, segment->first, &address);
	atomic_set(&segment->pending, sectors);
	segment->cookie = rl_host_start_io(fusion->array);
	rl_submit_rows(fusion->engine, &model, address.position, sectors);
}

long rl_convert_work(struct rl_fusion *fusion)
{
	struct rl_segment *segment;

	if (rl_fusion_is(fusion, RL_UNCLAIMED | RL_CLOSED))
		return RL_WORK_DONE;
	if (rl_host_record_due(fusion->array))
		return RL_FUSION_POLL;
	segment = take_segment(fusion);
	if (!segment)
		return RL_WORK_DONE;
	convert(segment);
	return 0;
}
