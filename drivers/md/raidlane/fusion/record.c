// SPDX-License-Identifier: GPL-2.0
/*
 * The record on the members.  Whatever a record says is true before any member gets it, so a start
 * can take the newest that it finds.  No space is reused on the strength of a record until each
 * member has it, or the superblocks show why not, or more members have it than faults can hide.
 */

#include "fusion/record.h"

void rl_fusion_sum_counters(struct rl_fusion *fusion, u64 counters[RL_FUSION_COUNTERS])
{
	unsigned int i;
	int cpu;

	memset(counters, 0, RL_FUSION_COUNTERS * sizeof(*counters));
	for_each_possible_cpu(cpu)
		for (i = 0; i < RL_FUSION_COUNTERS; i++)
			counters[i] += READ_ONCE(per_cpu_ptr(fusion->streams, cpu)->counters[i]);
}

static unsigned int record_targets(struct rl_engine *engine, sector_t positions,
				   unsigned int member, unsigned int copy,
				   struct rl_target *targets)
{
	sector_t sector = rl_area_record_sector(&engine->layout, positions, copy);

	return rl_host_targets(engine->devices.side, member, sector, PAGE_SECTORS, positions,
			       targets);
}

/* Fill ->records with the devices to write to, and return how many there are. */
static unsigned int find_devices(struct rl_fusion *fusion, bool any_speed)
{
	unsigned int copy = fusion->state.sequence % RL_FUSION_RECORD_COPIES;
	struct rl_target targets[RL_MAX_TARGETS];
	unsigned int member, i, count, found = 0;

	for (member = 0; member < fusion->area.layout.members; member++) {
		if (!any_speed && rl_scratch_is_slow(fusion, member))
			continue;
		count = record_targets(fusion->engine, fusion->area.end, member, copy, targets);
		for (i = 0; i < count; i++)
			fusion->records[found++].target = targets[i];
	}
	return found;
}

/* How many members have the record, on a device that a start would read it from. */
static unsigned int count_holders(struct rl_fusion *fusion, unsigned int count)
{
	unsigned int i, holders = 0, last = UINT_MAX;

	for (i = 0; i < count; i++) {
		struct rl_record_write *write = &fusion->records[i];

		if (rl_transfer_failed(&write->transfer) || write->target.stale ||
		    write->target.member == last)
			continue;
		last = write->target.member;
		holders++;
	}
	return holders;
}

/* Returns the number of devices. */
static unsigned int write_devices(struct rl_fusion *fusion, bool any_speed)
{
	unsigned int i, count = find_devices(fusion, any_speed);
	struct rl_batch batch;

	rl_batch_begin(&batch);
	for (i = 0; i < count; i++) {
		struct rl_record_write *write = &fusion->records[i];

		write->transfer.page = fusion->record_page;
		rl_batch_transfer_on(&batch, write->target.bdev, &write->transfer,
				     write->target.sector,
				     REQ_OP_WRITE | REQ_SYNC | REQ_IDLE | REQ_META | REQ_FUA);
	}
	rl_batch_wait(&batch);
	return count;
}

/* A bad block keeps a start from relying on that device.  If no member has the record, all fail. */
static void report_results(struct rl_fusion *fusion, unsigned int count)
{
	struct rl_side *side = fusion->engine->devices.side;
	bool is_held = count_holders(fusion, count);
	unsigned int i;

	for (i = 0; i < count; i++) {
		struct rl_target *target = &fusion->records[i].target;
		bool failed = rl_transfer_failed(&fusion->records[i].transfer);

		if (failed && !is_held)
			rl_host_error(fusion->array, target->rdev);
		else if (failed)
			rl_host_write_failed(side, target->rdev, target->offset, PAGE_SECTORS);
		else if (target->has_bad_blocks)
			rl_host_clear_badblocks(side, target->rdev, target->offset, PAGE_SECTORS);
	}
}

static bool write_record(struct rl_fusion *fusion, bool any_speed)
{
	unsigned int count, parity = fusion->area.layout.parity;

	lockdep_assert_held(&fusion->record_lock);

	fusion->state.sequence++;
	rl_fusion_sum_counters(fusion, fusion->state.counters);
	rl_area_record_encode(page_address(fusion->record_page), &fusion->state);

	any_speed |= !rl_stall_any(&fusion->scratch.stall) &&
		     !rl_stall_any(&fusion->engine->devices.stall);
	count = write_devices(fusion, any_speed);
	/* Stalled members may go without if a copy outlasts any loss and a read error. */
	if (!any_speed && count_holders(fusion, count) < parity + 2)
		count = write_devices(fusion, true);
	report_results(fusion, count);
	return !rl_host_broken(fusion->array);
}

bool rl_record_write(struct rl_fusion *fusion)
{
	return write_record(fusion, false);
}

bool rl_record_write_everywhere(struct rl_fusion *fusion)
{
	bool written = true;
	unsigned int copy;

	mutex_lock(&fusion->record_lock);
	for (copy = 0; copy < RL_FUSION_RECORD_COPIES && written; copy++)
		written = write_record(fusion, true);
	mutex_unlock(&fusion->record_lock);
	return written;
}

/* Even a bad block is read: it may have the only copy, and the checksum shows if it is intact. */
static int read_copy(struct rl_transfer *transfer, const struct rl_target *target,
		     struct rl_area_state *state)
{
	struct rl_batch batch;

	rl_batch_begin(&batch);
	rl_batch_transfer_on(&batch, target->bdev, transfer, target->sector,
			     REQ_OP_READ | REQ_NOMERGE);
	rl_batch_wait(&batch);
	return rl_transfer_failed(transfer) ? -EIO :
	       rl_area_record_decode(page_address(transfer->page), state);
}

/*
 * Returns 0, -ENODATA, -EOPNOTSUPP, or -ENODEV if the member has no device that is in sync.  Sets
 * *@doubtful if a fault may have hidden a newer record, or kept it from the member.
 */
static int find_on_member(struct rl_engine *engine, sector_t positions, unsigned int member,
			  struct rl_transfer *transfer, struct rl_area_state *newest,
			  bool *doubtful)
{
	struct rl_target targets[RL_MAX_TARGETS];
	struct rl_area_state state;
	int ret, found = -ENODEV;
	unsigned int copy, count;

	for (copy = 0; copy < RL_FUSION_RECORD_COPIES; copy++) {
		for (count = record_targets(engine, positions, member, copy, targets); count--;) {
			/* A device that is being rebuilt may have the record of some other area. */
			if (targets[count].stale)
				continue;
			ret = read_copy(transfer, &targets[count], &state);
			if (ret == -EOPNOTSUPP)
				return ret;
			*doubtful |= ret == -EIO || targets[count].has_bad_blocks;
			if (!ret && (found || state.sequence > newest->sequence))
				*newest = state;
			found = ret && found ? -ENODATA : 0;
		}
	}
	return found;
}

static int find_newest(struct rl_engine *engine, sector_t positions, struct rl_transfer *transfer,
		       struct rl_area_state *newest, bool forced)
{
	unsigned int member, present = 0, credible = 0, holders = 0;
	struct rl_area_state state;
	int ret;

	for (member = 0; member < engine->layout.members; member++) {
		bool doubtful = false;

		ret = find_on_member(engine, positions, member, transfer, &state, &doubtful);
		if (ret == -EOPNOTSUPP)
			return ret;
		present += ret != -ENODEV;
		credible += !ret && !doubtful;
		if (!ret && (!holders || state.sequence > newest->sequence)) {
			*newest = state;
			holders = 0;
		}
		holders += !ret && state.sequence == newest->sequence;
	}
	/* A loss could take this record away, so have it spread first, as after any crash. */
	if (holders < present && holders <= engine->layout.parity)
		newest->closed = false;
	if (!holders)
		return -ENODATA;
	return credible || forced ? 0 : -EIO;
}

int rl_fusion_find(struct rl_engine *engine, sector_t positions, struct rl_area_state *state,
		   bool forced)
{
	struct rl_transfer transfer = { .page = alloc_page(GFP_KERNEL) };
	int ret;

	if (!transfer.page)
		return -ENOMEM;
	ret = positions < RL_FUSION_RECORD_COPIES * PAGE_SECTORS ? -ENODATA :
	      find_newest(engine, positions, &transfer, state, forced);
	__free_page(transfer.page);
	return ret;
}
