// SPDX-License-Identifier: GPL-2.0
/* Writing the copies of a unit, all in one round trip. */

#include <linux/slab.h>

#include "fusion/ring.h"

int rl_units_init(struct rl_fusion *fusion)
{
	struct rl_unit *unit;
	unsigned int count;

	/* Each tombstone's work item can always have a unit, and so can going home. */
	fusion->stream_units = RL_STREAM_UNITS(fusion->area.window);
	count = fusion->stream_units + RL_DEFERRED_WORKERS + 1;
	fusion->all_units = kvcalloc(count, sizeof(*unit), GFP_KERNEL);
	if (!fusion->all_units)
		return -ENOMEM;
	fusion->nr_units = count;

	for (unit = fusion->all_units; unit < fusion->all_units + fusion->nr_units; unit++) {
		unit->fusion = fusion;
		unit->header = kzalloc(PAGE_SIZE, GFP_KERNEL);
		unit->writes = kcalloc(RL_UNIT_MAX_WRITES, sizeof(*unit->writes), GFP_KERNEL);
		if (!unit->header || !unit->writes)
			return -ENOMEM;
		bvec_set_virt(unit->vecs, unit->header, PAGE_SIZE);
		list_add(&unit->link, &fusion->free_units);
	}
	return 0;
}

void rl_units_exit(struct rl_fusion *fusion)
{
	unsigned int i;

	for (i = 0; i < fusion->nr_units; i++) {
		kfree(fusion->all_units[i].header);
		kfree(fusion->all_units[i].writes);
	}
	kvfree(fusion->all_units);
}

void rl_unit_describe(struct rl_unit *unit, unsigned int index, u64 entry)
{
	struct rl_fusion *fusion = unit->fusion;
	struct rl_open_place *open = rl_open_place(fusion, unit->place + index);
	bool has_data = rl_entry_kind(entry) == RL_FUSION_DATA;
	u64 checksum = has_data ? rl_unit_checksum(page_address(open->page), fusion->salt) : 0;

	open->in_place = unit->in_place;
	rl_map_at(&fusion->map, unit->place + index)->entry = entry;
	unit->header->blocks[index].entry = cpu_to_le64(entry);
	unit->header->blocks[index].checksum = cpu_to_le64(checksum);
	bvec_set_page(&unit->vecs[1 + index], has_data ? open->page : fusion->zeroes, PAGE_SIZE, 0);
}

static void put_unit(struct rl_unit *unit)
{
	unsigned int i;

	if (!atomic_dec_and_test(&unit->pending))
		return;
	/* The write that failed may have been the one in place, so the conversion repeats that. */
	for (i = 0; unlikely(unit->weak) && i < unit->count; i++)
		rl_open_place(unit->fusion, unit->place + i)->in_place = false;
	if (likely(unit->kind == RL_UNIT_DATA))
		rl_stream_unit_written(unit);
	else
		rl_ring_written(unit);
}

static void write_done(struct bio *bio);

static void pack_write(struct rl_unit *unit, struct rl_unit_write *write, blk_opf_t flags)
{
	struct bio *bio = &write->mbio.bio;

	rl_member_bio_init(&write->mbio, &write->target, RL_TRAFFIC_URGENT);
	rl_bio_init(bio, write->target.bdev, unit->vecs + write->first, write->count,
		    REQ_OP_WRITE | (flags & RL_INHERITED_FLAGS));
	bio->bi_vcnt = write->count;
	bio->bi_iter.bi_size = write->count * PAGE_SIZE;
	bio->bi_iter.bi_sector = write->target.sector;
	bio->bi_end_io = write_done;
	bio->bi_private = unit;
}

static void write_done(struct bio *bio)
{
	struct rl_unit_write *write = container_of(bio, struct rl_unit_write, mbio.bio);
	struct rl_unit *unit = bio->bi_private;
	struct rl_devices *devices = &unit->fusion->engine->devices;

	bio_uninit(bio);
	if (unlikely(rl_was_refused(bio))) {
		pack_write(unit, write, bio->bi_opf);
		rl_send_via_backlog(devices, &write->mbio);
		return;
	}
	if (unlikely(bio->bi_status)) {
		WRITE_ONCE(unit->weak, true);
		rl_host_write_failed(devices->side, write->target.rdev, write->target.offset,
				     write->count * PAGE_SECTORS);
	}
	rl_stall_end(&unit->fusion->scratch.stall, write->target.member, write->ticket);
	put_unit(unit);
}

void rl_unit_send(struct rl_unit *unit, blk_opf_t flags, bool may_sleep)
{
	struct rl_fusion *fusion = unit->fusion;
	struct rl_unit_write *write;

	rl_header_seal(unit->header, fusion->salt, unit->place, unit->count, unit->in_place);
	rl_scratch_probe(fusion);
	atomic_set(&unit->pending, unit->nr_writes + 1);
	for (write = unit->writes; write < unit->writes + unit->nr_writes; write++) {
		pack_write(unit, write, flags);
		write->ticket = rl_stall_begin(&fusion->scratch.stall, write->target.member);
		rl_send(&fusion->engine->devices, &write->mbio, may_sleep);
	}
	put_unit(unit);
}
