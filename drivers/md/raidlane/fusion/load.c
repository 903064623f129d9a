// SPDX-License-Identifier: GPL-2.0
/*
 * Reading an area at a start.  Sealed places come from their summaries.  If the area was not
 * closed, the open places come from the headers in the scratch space, and their data from any copy
 * that matches its checksum.  A block without such a copy was not durable, and is left out.
 *
 * Nothing is written here.  The open places are put back into memory, to be converted as usual.
 */

#include <linux/slab.h>

#include "device/targets.h"
#include "fusion/request.h"
#include "fusion/ring.h"

static void apply(struct rl_fusion *fusion, u64 place, u64 entry)
{
	rl_map_at(&fusion->map, place)->entry = entry;
	if (rl_entry_kind(entry) >= RL_FUSION_TOMBSTONE)
		rl_map_bury(&fusion->map, place);
	else if (entry)
		rl_map_insert(&fusion->map, place);
}

/* A block of a summary: number @part of the segment that begins at @first. */
struct summary_part {
	u64 first;
	unsigned int part;
};

static void next_part(const struct rl_area *area, struct summary_part *at)
{
	if (++at->part < area->summary)
		return;
	at->part = 0;
	at->first += area->segment;
}

static bool apply_summary(struct rl_fusion *fusion, const struct summary_part *at,
			  const struct rl_transfer *transfer)
{
	const struct rl_fusion_summary *summary = page_address(transfer->page);
	const struct rl_area *area = &fusion->area;
	u64 place = at->first + area->summary + at->part * RL_SUMMARY_ENTRIES;
	unsigned int i, count = rl_summary_count(area, at->part);

	if (rl_transfer_failed(transfer) || !rl_summary_is_valid(summary, area, place, count))
		return false;
	for (i = 0; i < count; i++)
		apply(fusion, place + i, le64_to_cpu(summary->entries[i]));
	return true;
}

static bool apply_either_copy(struct rl_fusion *fusion, const struct summary_part *at,
			      struct rl_transfer *transfer)
{
	u64 second = at->first + rl_area_data_end(&fusion->area) + at->part;
	struct rl_batch batch;

	if (apply_summary(fusion, at, transfer))
		return true;
	rl_batch_begin(&batch);
	rl_batch_transfer(&batch, fusion->engine, transfer, rl_place_sector(fusion, second),
			  REQ_OP_READ);
	rl_batch_wait(&batch);
	return apply_summary(fusion, at, transfer);
}

/* Returns how many blocks of summaries are lost. */
static unsigned int load_sealed(struct rl_fusion *fusion)
{
	struct summary_part read = { fusion->map.tail }, applied = read;
	struct rl_transfer *transfers = fusion->home.transfers;
	unsigned int i, count, lost = 0;
	struct rl_batch batch;

	while (read.first < fusion->sealed) {
		rl_batch_begin(&batch);
		for (count = 0; count < RL_HOME_TRANSFERS && read.first < fusion->sealed; count++) {
			rl_batch_transfer(&batch, fusion->engine, &transfers[count],
					  rl_place_sector(fusion, read.first + read.part),
					  REQ_OP_READ);
			next_part(&fusion->area, &read);
		}
		rl_batch_wait(&batch);
		for (i = 0; i < count; i++) {
			lost += !apply_either_copy(fusion, &applied, &transfers[i]);
			next_part(&fusion->area, &applied);
			cond_resched();
		}
	}
	return lost;
}

/**
 * struct finding - what the scratch space says of one open place
 * @entry: its entry, or 0 if no header has it
 * @checksum: of its data
 * @sent_in_place: the data was sent to the place itself
 * @found: the open place has the data
 * @torn: some copy was read and is wrong, so the write had not been made durable
 * @unreadable: some copy could not be read
 */
struct finding {
	u64 entry;
	u64 checksum;
	bool sent_in_place;
	bool found;
	bool torn;
	bool unreadable;
};

/**
 * struct scan - the search for the open places
 * @fusion: the area
 * @forced: the start goes ahead even if it may have missed a unit
 * @findings: by place, from the area's ->sealed on
 * @next: the place whose data the next block of the current device should be
 * @left: how many such blocks are still to come
 * @unused: how many of its blocks in a row, up to the current one, are of no open unit
 * @errors: the blocks that could not be read, and may have been headers
 * @silent: by member: it is lacking or has failed a read, and so may have a copy that was not seen
 */
struct scan {
	struct rl_fusion *fusion;
	bool forced;
	struct finding *findings;
	u64 next;
	unsigned int left;
	unsigned int unused;
	unsigned int errors;
	bool silent[RL_FUSION_MAX_MEMBERS];
};

static struct finding *finding_of(struct scan *scan, u64 place)
{
	return &scan->findings[place - scan->fusion->sealed];
}

static void take_header(struct scan *scan, const struct rl_fusion_header *header,
			unsigned int member)
{
	bool has_data = rl_entry_kind(le64_to_cpu(header->blocks[0].entry)) == RL_FUSION_DATA;
	unsigned int i, count = le32_to_cpu(header->count);

	scan->next = le64_to_cpu(header->place);
	for (i = 0; i < count; i++) {
		struct finding *finding = finding_of(scan, scan->next + i);

		finding->entry = le64_to_cpu(header->blocks[i].entry);
		finding->checksum = le64_to_cpu(header->blocks[i].checksum);
		finding->sent_in_place = header->in_place;
	}
	scan->left = has_data && le32_to_cpu(header->in_place) != member + 1 ? count : 0;
}

static void take_data(struct scan *scan, u64 place, const struct rl_transfer *transfer)
{
	struct finding *finding = finding_of(scan, place);
	struct rl_fusion *fusion = scan->fusion;
	void *data = page_address(transfer->page);

	if (finding->found)
		return;
	if (rl_transfer_failed(transfer)) {
		finding->unreadable = true;
	} else if (rl_unit_checksum(data, fusion->salt) != finding->checksum) {
		finding->torn = true;
	} else {
		copy_page(page_address(rl_open_place(fusion, place)->page), data);
		finding->found = true;
	}
}

/* Returns whether the block may belong to an open unit. */
static bool take_block(struct scan *scan, const struct rl_transfer *transfer, unsigned int member)
{
	struct rl_fusion *fusion = scan->fusion;
	const void *block = page_address(transfer->page);

	if (!rl_transfer_failed(transfer) &&
	    rl_header_is_valid(block, &fusion->area, &fusion->state)) {
		take_header(scan, block, member);
	} else if (scan->left) {
		take_data(scan, scan->next++, transfer);
		scan->left--;
	} else {
		scan->errors += rl_transfer_failed(transfer);
		return rl_transfer_failed(transfer);
	}
	return true;
}

static void read_alone(struct block_device *bdev, struct rl_transfer *transfer, sector_t sector)
{
	struct rl_batch batch;

	rl_batch_begin(&batch);
	rl_batch_transfer_on(&batch, bdev, transfer, sector, REQ_OP_READ | REQ_NOMERGE);
	rl_batch_wait(&batch);
}

/* The checksums decide, so even a device that is being rebuilt may be read, and a bad block too. */
static void scan_device(struct scan *scan, const struct rl_target *device)
{
	struct rl_transfer *transfers = scan->fusion->home.transfers;
	const struct rl_area *area = &scan->fusion->area;
	unsigned int block, i, count, most = 0, errors = scan->errors;
	struct rl_batch batch;

	scan->left = 0;
	scan->unused = 0;
	rl_scratch_restore(scan->fusion, device->member, 0, 0);
	for (block = 0; block < area->scratch_blocks; block += count) {
		sector_t sector = device->sector + rl_area_scratch_sector(area, block);

		count = min(rl_area_scratch_span(area, block), RL_HOME_TRANSFERS);
		rl_batch_begin(&batch);
		for (i = 0; i < count; i++)
			rl_batch_transfer_on(&batch, device->bdev, &transfers[i],
					     sector + i * PAGE_SECTORS, REQ_OP_READ);
		rl_batch_wait(&batch);

		for (i = 0; i < count; i++) {
			/* A dying disk can take seconds over each error. */
			if (scan->errors - errors >= RL_SCAN_ERRORS && !scan->forced)
				return;
			/* One bad sector fails all the bios that were merged with it. */
			if (rl_transfer_failed(&transfers[i]))
				read_alone(device->bdev, &transfers[i], sector + i * PAGE_SECTORS);
			scan->silent[device->member] |= !device->stale &&
							rl_transfer_failed(&transfers[i]);
			if (take_block(scan, &transfers[i], device->member)) {
				scan->unused = 0;
			} else if (++scan->unused > most) {
				most = scan->unused;
				rl_scratch_restore(scan->fusion, device->member,
						   block + i + 1 - most, most);
			}
		}
	}
}

static void scan_member(struct scan *scan, unsigned int member)
{
	struct rl_devices *devices = &scan->fusion->engine->devices;
	struct rl_target targets[RL_MAX_TARGETS];
	unsigned int count;

	count = rl_host_targets(devices->side, member, 0, 1, scan->fusion->area.end, targets);
	/* A member that a pool has spread was given no copy since the area was last sealed. */
	scan->silent[member] = (!count || targets->stale) &&
			       !rl_scratch_is_spread(scan->fusion, member);
	while (count--)
		scan_device(scan, &targets[count]);
}

static void try_place_itself(struct scan *scan, u64 place)
{
	struct rl_fusion *fusion = scan->fusion;
	struct rl_transfer *transfer = fusion->home.transfers;
	struct rl_target targets[RL_MAX_TARGETS];
	unsigned int i, count = rl_place_targets(fusion, place, 1, targets);

	/* A second device may have come after the write, so its contents prove nothing. */
	for (i = 0; i < count && !finding_of(scan, place)->found; i++) {
		bool torn = finding_of(scan, place)->torn;

		read_alone(targets[i].bdev, transfer, targets[i].sector);
		take_data(scan, place, transfer);
		scan->silent[targets[i].member] |= rl_transfer_failed(transfer);
		if (count > 1 || targets[i].stale)
			finding_of(scan, place)->torn = torn;
	}
	/* This may be the only copy, so do not have the conversion write over it. */
	rl_open_place(fusion, place)->in_place = finding_of(scan, place)->found && count == 1 &&
						 rl_best_copy(targets, count);
}

/* A durable unit has one more copy than there are parities. */
static bool has_too_many_silent(const struct scan *scan)
{
	const struct rl_layout *layout = &scan->fusion->area.layout;
	unsigned int member, silent = 0;

	for (member = 0; member < layout->members; member++)
		silent += scan->silent[member];
	return silent > layout->parity;
}

static u64 final_entry(struct scan *scan, u64 place)
{
	struct finding *finding = finding_of(scan, place);

	if (rl_entry_kind(finding->entry) != RL_FUSION_DATA)
		return finding->entry;
	if (!finding->found && finding->sent_in_place)
		try_place_itself(scan, place);
	if (finding->found)
		return finding->entry;
	/* Older data must not pass for a write that has been promised, which has no torn copy. */
	if (finding->unreadable && !finding->torn && has_too_many_silent(scan))
		return rl_entry(RL_FUSION_LOST, rl_entry_block(finding->entry));
	return 0;
}

/*
 * A write in place may have reached the disk without any header, and spoilt its column's parity.
 * So all places that data can have been sent to are converted, described or not.
 */
static u64 open_head(struct scan *scan)
{
	struct rl_fusion *fusion = scan->fusion;
	const struct rl_area *area = &fusion->area;
	u64 head = rl_area_open_end(area, &fusion->state);
	u64 for_data = max(fusion->map.tail + area->places - rl_ring_reserve(area), fusion->sealed);

	while (head > for_data && !finding_of(scan, head - 1)->entry)
		head--;
	return rl_area_round_up(area, head);
}

static int load_open(struct rl_fusion *fusion, bool forced)
{
	struct scan scan = { .fusion = fusion, .forced = forced };
	unsigned int member;
	bool unsure;
	u64 place;

	scan.findings = kvcalloc(fusion->area.window, sizeof(*scan.findings), GFP_KERNEL);
	if (!scan.findings)
		return -ENOMEM;
	for (member = 0; member < fusion->area.layout.members; member++)
		scan_member(&scan, member);

	fusion->map.head = open_head(&scan);
	for (place = fusion->sealed; place < fusion->map.head; place++) {
		rl_segment_of(fusion, place)->filled = rl_area_data_end(&fusion->area);
		apply(fusion, place, final_entry(&scan, place));
	}
	kvfree(scan.findings);
	if (!scan.errors)
		return 0;

	/* Without any of a unit's headers, nothing says which blocks have newer contents. */
	unsure = has_too_many_silent(&scan);
	rl_host_alert(fusion->array, "%u blocks of the fusion area's scratch space cannot be read%s",
		      scan.errors, unsure ? ", so the last writes may be lost" : "");
	return unsure && !forced ? -EIO : 0;
}

int rl_fusion_load(struct rl_fusion *fusion, const struct rl_area_state *state, bool forced)
{
	unsigned int i, lost;
	int ret = 0;

	fusion->state = *state;
	fusion->salt = state->salt;
	fusion->map.tail = state->tail;
	fusion->map.head = state->sealed;
	fusion->sealed = state->sealed;
	fusion->converting = state->sealed;
	for (i = 0; i < RL_FUSION_COUNTERS; i++)
		rl_fusion_count(fusion, i, state->counters[i]);

	lost = load_sealed(fusion);
	if (lost)
		rl_host_alert(fusion->array, "%u summaries of the fusion area are lost%s", lost,
			      forced ? ": their blocks have older contents" : "");
	if (lost && !forced)
		return -EIO;
	if (!state->closed) {
		ret = load_open(fusion, forced);
		fusion->flags = RL_UNSETTLED | RL_UNCLAIMED | RL_HOLD_READS | RL_ASLEEP;
	}
	spin_lock_irq(&fusion->lock);
	if (fusion->map.head > fusion->sealed)
		rl_scratch_mark(fusion, fusion->map.head - 1);
	rl_ring_gauge(fusion);
	spin_unlock_irq(&fusion->lock);
	return ret;
}
