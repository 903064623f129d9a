// SPDX-License-Identifier: GPL-2.0
/*
 * Opening and replaying the partial parity logs.
 *
 * After a crash, the parity of each column that the logs name is recomputed from all of its
 * data.  Partial parity serves only to recover blocks that are lost and were not being
 * written.  So no log, however wrong, can harm an array whose data can all be read.
 *
 * A pool logs a write on each member that gets its parity, and replaces those logs' units
 * independently.  Each log is replayed by itself.  That is safe because the write begins only
 * when all of them have it, and none gives it up before it is durable.
 */

#include <linux/blkdev.h>
#include <linux/slab.h>

#include "device/targets.h"
#include "log/log.h"
#include "log/ppl.h"
#include "log/replay.h"
#include "parity/parity.h"

/* A log's partial P or partial Q, as it is on one member. */
struct copy {
	struct rl_reader reader;
	struct rl_ppl_unit unit;
	struct rl_ppl_entry entry;
	bool usable;
};

/**
 * struct replay - the working state of rl_log_open_ppl()
 * @engine: the engine
 * @ppl: the logs
 * @outcome: the result, for the host
 * @copies: by parity, the copies of the log that is being read
 * @stripe: the column that is being replayed
 * @places: by slot, where the layout puts that column
 * @blocks: by slot, that column's contents; then buffers for partial P and Q
 * @sources: scratch space for the parity routines
 */
struct replay {
	struct rl_engine *engine;
	struct rl_ppl *ppl;
	struct rl_replay *outcome;
	struct copy copies[2];
	struct rl_stripe stripe;
	struct rl_place *places;
	void **blocks;
	void **sources;
};

/* The exponents of some lost data blocks. */
struct losses {
	unsigned int exponents[2];
	unsigned int count;
};

static bool is_written(const struct rl_ppl_extent *extent, unsigned int slot)
{
	return slot - extent->slot < extent->slots;
}

/* The column's data, with zeroes in place of the slots in @without, which may be NULL. */
static struct rl_column data_column(struct replay *replay, const struct rl_ppl_extent *without)
{
	const struct rl_layout *layout = &replay->engine->layout;
	unsigned int i;

	memset(replay->sources, 0, layout->exponents * sizeof(void *));
	for (i = 0; i < layout->data; i++)
		if (!without || !is_written(without, i))
			replay->sources[replay->places[i].exponent] = replay->blocks[i];
	return (struct rl_column){ .data = replay->sources, .count = layout->exponents };
}

/* @parity has P and Q, or NULL for either.  Returns false if they are too few for @lost. */
static bool recover(struct rl_column column, const struct losses *lost, void *parity[2])
{
	if (lost->count > !!parity[0] + !!parity[1])
		return false;
	column.p = parity[0];
	column.q = lost->count == 2 || !column.p ? parity[1] : NULL;
	rl_parity_begin();
	rl_parity_recover(&column, lost->exponents, lost->count);
	rl_parity_end();
	return true;
}

/* Find the unit in the half of @member's area that is for @parity.  -ENODEV if it is missing. */
static int open_copy(struct replay *replay, unsigned int parity, unsigned int member)
{
	const struct rl_ppl_format *format = &replay->ppl->format;
	struct copy *copy = &replay->copies[parity];
	struct rl_target targets[RL_MAX_TARGETS];
	unsigned int sectors;
	sector_t start;

	if (!rl_host_member(replay->engine->devices.side, member, 0, 1, targets))
		return -ENODEV;
	rl_ppl_area(format->layout, targets->rdev, parity, &start, &sectors);
	rl_reader_open(&copy->reader, targets->bdev, start, sectors);
	return rl_ppl_find(format, &copy->reader.source, parity, &copy->unit);
}

/* Recover lost blocks that were not being written, from the partial parity in the log. */
static bool recover_untouched(struct replay *replay, const struct rl_ppl_extent *extent,
			      const struct losses *lost)
{
	unsigned int i, bytes = extent->sectors << SECTOR_SHIFT;
	void **buffers = replay->blocks + rl_layout_slots(&replay->engine->layout);
	void *partial[2] = {};

	for (i = 0; i < replay->engine->layout.parity; i++) {
		struct copy *copy = &replay->copies[i];
		struct rl_source *source = &copy->reader.source;
		const void *data;

		if (!copy->usable || !copy->entry.has_partial)
			continue;
		/* rl_ppl_step() has already moved the entry past this extent. */
		data = source->read(source, copy->entry.partial - extent->sectors, bytes);
		if (data)
			partial[i] = memcpy(buffers[i], data, bytes);
	}
	return recover(data_column(replay, extent), lost, partial);
}

/*
 * Fill @members with those of a pool that have the column's @parity, and return how many there
 * are.  One that is not rebuilt this far is left out.  Its parity is lost anyway, and its log may
 * have missed a write from before it was a target, which was then not flushed either.
 */
static unsigned int find_holders(struct replay *replay, unsigned int parity, unsigned int sectors,
				 unsigned int members[RL_MAX_TARGETS])
{
	struct rl_engine *engine = replay->engine;
	struct rl_target targets[RL_MAX_TARGETS];
	unsigned int i, count, found = 0;

	count = rl_targets(&engine->devices, &replay->stripe,
			   &replay->places[engine->layout.data + parity], sectors, targets);
	for (i = 0; i < count; i++)
		if (!targets[i].stale)
			members[found++] = targets[i].member;
	return found;
}

/*
 * Whether the unit in ->copies[@parity] was written before @member last came to hold the column's
 * parity.  Other members' logs have had the column's writes in between.
 */
static bool predates_claim(struct replay *replay, unsigned int parity, unsigned int member)
{
	struct rl_engine *engine = replay->engine;

	return replay->copies[parity].unit.generation <
	       rl_pool_held_since(&engine->devices, &replay->stripe,
				  &replay->places[engine->layout.data + parity], member);
}

/* Whether an entry that a pool's @plog has for the column is of the column's latest write. */
static bool speaks_for_column(struct replay *replay, const struct rl_ppl_log *plog,
			      unsigned int sectors)
{
	unsigned int parity = plog->first_copy, members[RL_MAX_TARGETS];
	unsigned int count = find_holders(replay, parity, sectors, members);

	while (count--)
		if (members[count] == plog->members[parity])
			return !predates_claim(replay, parity, members[count]);
	return false;
}

/*
 * Look for the same write in a pool's logs of the other @parity.  Returns 0 with that entry in
 * ->copies[@parity], -ENOENT if an intact log lacks the write, or -EIO if no log can tell.
 */
static int find_twin(struct replay *replay, unsigned int parity, const struct rl_ppl_extent *extent)
{
	unsigned int members[RL_MAX_TARGETS];
	unsigned int count = find_holders(replay, parity, extent->sectors, members);
	struct copy *copy = &replay->copies[parity];

	while (count--) {
		if (open_copy(replay, parity, members[count]))
			continue;
		if (predates_claim(replay, parity, members[count]) ||
		    !rl_ppl_seek(&replay->ppl->format, &copy->reader.source, &copy->unit,
				 members[count], extent, &copy->entry))
			return -ENOENT;
		if (copy->entry.has_partial)
			return 0;
	}
	return -EIO;
}

/*
 * A RAID6 pool's log has only one partial parity, so try again with the other.  Returns 0, -EIO,
 * or -ENOENT if the write had not begun or had finished, so that the column needs no replay.
 */
static int recover_with_twin(struct replay *replay, const struct rl_ppl_log *plog,
			     const struct rl_ppl_extent *extent, const struct losses *lost)
{
	const struct rl_layout *layout = &replay->engine->layout;
	unsigned int other = !plog->first_copy;
	int ret = layout->pool && layout->parity == 2 ? find_twin(replay, other, extent) : -EIO;

	if (ret)
		return ret;
	replay->copies[other].usable = true;
	ret = recover_untouched(replay, extent, lost) ? 0 : -EIO;
	replay->copies[other].usable = false;
	return ret;
}

/*
 * Recover lost blocks that were being written, from the parity on the members.  The result
 * is right only if the column's write had completed, or had not begun.
 */
static bool recover_written(struct replay *replay, const struct rl_ppl_extent *extent,
			    const struct losses *lost)
{
	const struct rl_layout *layout = &replay->engine->layout;
	void *parity[2] = {};
	unsigned int i;

	for (i = layout->data; i < rl_layout_slots(layout); i++)
		if (!rl_replay_read(replay->engine, &replay->stripe, i, extent->sectors,
				    replay->blocks[i]))
			parity[i - layout->data] = replay->blocks[i];
	return recover(data_column(replay, NULL), lost, parity);
}

/* Recompute and write one column's parity.  Returns false if the parity may still be wrong. */
static bool replay_column(struct replay *replay, const struct rl_ppl_log *plog,
			  const struct rl_ppl_extent *extent)
{
	struct rl_engine *engine = replay->engine;
	const struct rl_layout *layout = &engine->layout;
	struct losses untouched = {}, written = {};
	struct rl_stripe *stripe = &replay->stripe;
	struct rl_column column;
	bool parity_ok = true;
	unsigned int i;
	int ret;

	rl_layout_stripe(layout, extent->position, stripe);
	for (i = 0; i < rl_layout_slots(layout); i++)
		rl_layout_place(layout, stripe, i, &replay->places[i]);
	if (layout->pool && !speaks_for_column(replay, plog, extent->sectors))
		return true;

	for (i = 0; i < layout->data; i++) {
		struct losses *lost = is_written(extent, i) ? &written : &untouched;

		ret = rl_replay_read(engine, stripe, i, extent->sectors, replay->blocks[i]);
		if (!ret)
			continue;
		if (lost->count == layout->parity)
			return false;
		lost->exponents[lost->count++] = replay->places[i].exponent;
		/*
		 * A block that was being written, and gives a read error now, may be readable
		 * later with other contents than we recover.  The parity would not match then.
		 */
		parity_ok &= ret != -EIO || lost != &written;
	}
	if (untouched.count && !recover_untouched(replay, extent, &untouched)) {
		ret = recover_with_twin(replay, plog, extent, &untouched);
		if (ret)
			return ret == -ENOENT;
	}
	if (written.count && !recover_written(replay, extent, &written))
		return false;

	column = data_column(replay, NULL);
	column.p = replay->blocks[layout->data];
	column.q = layout->parity == 2 ? replay->blocks[layout->data + 1] : NULL;
	rl_parity_begin();
	rl_parity_generate(&column);
	rl_parity_end();
	for (i = layout->data; i < rl_layout_slots(layout); i++)
		rl_replay_write(engine, stripe, i, extent->sectors, replay->blocks[i]);
	/* The crash may have come between the writes to a slot's two targets. */
	for (i = extent->slot; is_written(extent, i); i++)
		rl_replay_mirror(engine, stripe, i, extent->sectors, replay->blocks[i]);
	return parity_ok;
}

static bool same_entry(const struct rl_ppl_entry *a, const struct rl_ppl_entry *b)
{
	return a->next == b->next && a->end == b->end && a->left == b->left &&
	       a->slots == b->slots;
}

/* Returns false if the entry is invalid, or some parity that it covers may still be wrong. */
static bool replay_entry(struct replay *replay, struct rl_ppl_log *plog, unsigned int index)
{
	const struct rl_ppl_format *format = &replay->ppl->format;
	struct copy *copies = replay->copies;
	struct rl_ppl_extent extent;
	bool more, parity_ok = true;
	unsigned int i;

	for (i = 0; i < format->layout->parity; i++)
		if (copies[i].usable &&
		    !rl_ppl_entry(format, &copies[i].reader.source, &copies[i].unit, index,
				  plog->members[i], &copies[i].entry))
			return false;
	if (copies[0].usable && copies[1].usable && !same_entry(&copies[0].entry, &copies[1].entry))
		return false;

	replay->outcome->records++;
	do {
		more = false;
		for (i = 0; i < format->layout->parity; i++)
			more |= copies[i].usable && rl_ppl_step(format, &copies[i].entry, &extent);
		if (more)
			parity_ok &= replay_column(replay, plog, &extent);
		cond_resched();
	} while (more);
	return parity_ok;
}

static unsigned int nr_entries(const struct copy *copy)
{
	return copy->usable ? le32_to_cpu(copy->unit.header->entries_count) : 0;
}

/*
 * Find the log's newest unit.  Returns its number of entries, -ENODEV if the log's members
 * are missing, -EBADMSG if its copies contradict each other, or an error from rl_ppl_find().
 *
 * Lanes write to the members only when both copies are durable.  So if one copy is of an
 * older generation, its lanes had finished and been flushed, and it is ignored.
 */
static int find_unit(struct replay *replay, struct rl_ppl_log *plog)
{
	struct copy *copies = replay->copies;
	int ret, worst = -ENODEV;
	unsigned int i;

	copies[0].usable = false;
	copies[1].usable = false;
	rl_for_each_copy(i, plog) {
		ret = open_copy(replay, i, plog->members[i]);
		if (ret == -ENODEV)
			continue;
		if (ret == -EOPNOTSUPP)
			return ret;
		copies[i].usable = !ret;
		worst = ret ?: worst;
		plog->generation = max(plog->generation, copies[i].unit.generation);
	}

	if (copies[0].usable && copies[1].usable) {
		copies[0].usable = copies[0].unit.generation >= copies[1].unit.generation;
		copies[1].usable = copies[1].unit.generation >= copies[0].unit.generation;
	}
	if (copies[0].usable && copies[1].usable &&
	    nr_entries(&copies[0]) != nr_entries(&copies[1]))
		return -EBADMSG;
	if (!copies[0].usable && !copies[1].usable)
		return worst;
	return max(nr_entries(&copies[0]), nr_entries(&copies[1]));
}

/* mdadm writes a header only at the start of an area, and so none for a pool's log of Q. */
static bool is_blank(struct replay *replay, const struct rl_ppl_log *plog)
{
	return plog->first_copy && !open_copy(replay, 0, plog->members[1]) &&
	       replay->copies[0].unit.is_mdadms;
}

static void read_log(struct replay *replay, struct rl_ppl_log *plog, bool dirty)
{
	int i, entries = find_unit(replay, plog);

	plog->was_empty = !entries && !replay->copies[plog->first_copy].unit.sector;
	plog->was_blank = entries == -EBADMSG && is_blank(replay, plog);
	if (!dirty || plog->was_blank)
		return;
	if (entries == -EBADMSG)
		replay->outcome->incomplete = true;
	for (i = 0; i < entries; i++)
		if (!replay_entry(replay, plog, i))
			replay->outcome->incomplete = true;
}

/* Write a @header that has been begun as a log's only unit. */
static int write_header(const struct rl_ppl_format *format, const struct rl_target *target,
			struct ppl_header *header, unsigned int parity)
{
	unsigned int sectors;
	sector_t start;

	rl_ppl_area(format->layout, target->rdev, parity, &start, &sectors);
	rl_ppl_seal(header);
	return rl_replay_io(target->bdev, start, header, PPL_HEADER_SIZE, REQ_OP_WRITE | REQ_FUA);
}

static int wipe(const struct rl_ppl_format *format, const struct rl_target *target,
		struct ppl_header *header, bool needs_resync)
{
	unsigned int parity, sectors;
	sector_t start;
	int ret = 0;

	for (parity = 0; parity < format->layout->parity && !ret; parity++) {
		rl_ppl_area(format->layout, target->rdev, parity, &start, &sectors);
		rl_ppl_begin(format, header, parity, 0);
		if (needs_resync)
			rl_ppl_add_resync_entry(header);
		ret = blkdev_issue_zeroout(target->bdev, start, sectors, GFP_NOIO, 0) ?:
		      write_header(format, target, header, parity);
	}
	return ret ?: blkdev_issue_flush(target->bdev);
}

/*
 * A read-only array writes no superblock, so its next start may take the device as in sync.  If
 * the log that is wiped here was never replayed, the other logs must then not cancel the resync.
 */
int rl_log_wipe_ppl(struct rl_engine *engine, const struct rl_target *device)
{
	struct ppl_header *header = kmalloc(PPL_HEADER_SIZE, GFP_NOIO);
	bool read_only = rl_host_read_only(engine->array);
	int ret = header ? wipe(&rl_ppl_of(engine)->format, device, header, read_only) : -ENOMEM;

	kfree(header);
	return ret;
}

/*
 * Replace the log's unit with an empty one.  The array may have been written without a PPL
 * since that unit was, and a later replay would then use stale partial parity.
 */
static void empty_log(struct replay *replay, struct rl_ppl_log *plog)
{
	const struct rl_ppl_format *format = &replay->ppl->format;
	struct rl_array *array = replay->engine->array;
	struct rl_target targets[RL_MAX_TARGETS];
	unsigned int i;

	plog->generation++;
	rl_for_each_copy(i, plog) {
		rl_ppl_begin(format, plog->headers[i], i, plog->generation);
		if (rl_host_member(replay->engine->devices.side, plog->members[i], 0, 1, targets) &&
		    write_header(format, targets, plog->headers[i], i))
			rl_host_error(array, targets->rdev);
	}
}

/* raid456 keeps no log on a replacement, so its area may hold anything, even old units. */
static void wipe_replacements(struct replay *replay)
{
	struct rl_engine *engine = replay->engine;
	struct rl_target targets[RL_MAX_TARGETS];
	unsigned int member;

	for (member = 0; member < engine->layout.members; member++)
		if (rl_host_member(engine->devices.side, member, 0, 1, targets) > 1 &&
		    wipe(&replay->ppl->format, &targets[1], replay->copies[0].unit.header, false))
			rl_host_error(engine->array, targets[1].rdev);
}

static bool all_members_in_sync(struct rl_engine *engine, sector_t positions)
{
	struct rl_target targets[RL_MAX_TARGETS];
	unsigned int member;

	for (member = 0; member < engine->layout.members; member++)
		if (!rl_host_targets(engine->devices.side, member, 0, 1, positions, targets) ||
		    targets->stale)
			return false;
	return !rl_host_sb_pending(engine->array);
}

static int open_logs(struct replay *replay, const struct rl_ppl_setup *setup)
{
	struct rl_ppl *ppl = replay->ppl;
	struct rl_ppl_log *plog;
	bool keep;

	/*
	 * Refuse an unknown format before anything is written.  Only our own formats have a
	 * version, and their units are found with one read, so the extra pass is cheap.
	 */
	if (rl_ppl_has_labels(&ppl->format))
		rl_for_each_ppl_log(plog, ppl)
			if (find_unit(replay, plog) == -EOPNOTSUPP)
				return -EOPNOTSUPP;

	if (setup->dirty && ppl->format.layout->pool)
		rl_host_settle_claims(replay->engine->array);
	rl_for_each_ppl_log(plog, ppl)
		read_log(replay, plog, setup->dirty);
	if (setup->dirty)
		rl_flush_and_wait(&replay->engine->devices);
	else if (setup->read_only)
		return 0;
	wipe_replacements(replay);

	/*
	 * Keep the logs if the next start may need them too: to replay them on members that
	 * are missing now, or to learn that a resync is still due.
	 */
	keep = setup->dirty && (replay->outcome->incomplete ||
				!all_members_in_sync(replay->engine, setup->positions));
	rl_for_each_ppl_log(plog, ppl)
		if (keep ? plog->was_blank : !plog->was_empty)
			empty_log(replay, plog);
	return 0;
}

/* With external metadata, userspace chooses the signature and writes it into the logs. */
static int adopt_signature(struct replay *replay)
{
	struct rl_reader *reader = &replay->copies[0].reader;
	struct rl_engine *engine = replay->engine;
	struct rl_target targets[RL_MAX_TARGETS];
	unsigned int member, sectors, found = 0;
	sector_t start;
	u32 signature;

	for (member = 0; member < engine->layout.members; member++) {
		if (!rl_host_member(engine->devices.side, member, 0, 1, targets))
			continue;
		rl_ppl_area(&engine->layout, targets->rdev, 0, &start, &sectors);
		rl_reader_open(reader, targets->bdev, start, sectors);
		if (!rl_ppl_signature(&reader->source, &signature))
			continue;
		if (found++ && signature != replay->ppl->format.signature)
			return -EBADMSG;
		replay->ppl->format.signature = signature;
	}
	return 0;
}

static unsigned int nr_blocks(const struct rl_layout *layout)
{
	return rl_layout_slots(layout) + layout->parity;
}

static int alloc_replay(struct replay *replay)
{
	const struct rl_layout *layout = &replay->engine->layout;
	unsigned int i;

	replay->places = kcalloc(rl_layout_slots(layout), sizeof(*replay->places), GFP_KERNEL);
	replay->blocks = kcalloc(nr_blocks(layout), sizeof(void *), GFP_KERNEL);
	replay->sources = kcalloc(layout->exponents + RL_PARITY_SPARE_ENTRIES, sizeof(void *),
				  GFP_KERNEL);
	if (!replay->places || !replay->blocks || !replay->sources)
		return -ENOMEM;
	for (i = 0; i < nr_blocks(layout); i++) {
		replay->blocks[i] = kzalloc(PAGE_SIZE, GFP_KERNEL);
		if (!replay->blocks[i])
			return -ENOMEM;
	}
	for (i = 0; i < layout->parity; i++) {
		replay->copies[i].unit.header = kmalloc(PPL_HEADER_SIZE, GFP_KERNEL);
		if (!replay->copies[i].unit.header || rl_reader_init(&replay->copies[i].reader))
			return -ENOMEM;
	}
	return 0;
}

static void free_replay(struct replay *replay)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(replay->copies); i++) {
		rl_reader_exit(&replay->copies[i].reader);
		kfree(replay->copies[i].unit.header);
	}
	for (i = 0; replay->blocks && i < nr_blocks(&replay->engine->layout); i++)
		kfree(replay->blocks[i]);
	kfree(replay->sources);
	kfree(replay->blocks);
	kfree(replay->places);
}

int rl_log_open_ppl(struct rl_engine *engine, const struct rl_ppl_setup *setup,
		    struct rl_replay *outcome)
{
	const struct rl_ppl_format format = {
		.layout = &engine->layout,
		.positions = setup->positions,
		.signature = setup->signature,
		.unit_shift = setup->external ? ilog2(setup->alignment) : 0,
		.alignment = setup->alignment,
	};
	struct replay replay = {
		.engine = engine,
		.ppl = rl_ppl_create(engine, &format),
		.outcome = outcome,
	};
	int ret;

	*outcome = (struct rl_replay){};
	if (!replay.ppl)
		return -ENOMEM;
	ret = alloc_replay(&replay);
	if (!ret && setup->external)
		ret = adopt_signature(&replay);
	ret = ret ?: open_logs(&replay, setup);
	free_replay(&replay);

	if (ret)
		rl_ppl_destroy(replay.ppl);
	else
		/* Pairs with rl_engine_sb_written(), which holds only rcu_read_lock(). */
		smp_store_release(&engine->log, &replay.ppl->log);
	return ret;
}
