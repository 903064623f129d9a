// SPDX-License-Identifier: GPL-2.0
/*
 * Writing the partial parity log.
 *
 * A unit always goes to the start of its area.  The format also lets units follow one
 * another, as raid456 writes them.  But when such a chain starts over, a torn write can
 * leave an old unit looking like the newest.
 *
 * Partial parity is logged on the members that get the parity itself, so that a member's loss
 * takes a log only together with the parity that it protects.  In a pool those members change
 * with the claims, and there are two for a chunk that is being copied back.
 */

#include <linux/slab.h>

#include "device/targets.h"
#include "engine/exec/compute.h"
#include "log/log.h"
#include "log/ppl.h"

/* RAID6 splits a member's area: partial P in the first half, and partial Q in the second. */
void rl_ppl_area(const struct rl_layout *layout, struct md_rdev *rdev, unsigned int parity,
		 sector_t *start, unsigned int *sectors)
{
	rl_host_ppl_area(rdev, start, sectors);
	*sectors = *sectors / layout->parity & ~(PAGE_SECTORS - 1);
	*start += parity * *sectors;
}

unsigned int rl_log_ppl_row_limit(const struct rl_layout *layout, unsigned int area_sectors)
{
	unsigned int sectors = area_sectors / layout->parity;

	if (sectors < RL_PPL_HEADER_SECTORS + PAGE_SECTORS)
		return 0;
	return 1U << ilog2(sectors - RL_PPL_HEADER_SECTORS);
}

/* An entry can only name neighbouring slots, so the blocks written in a column must be adjacent. */
static bool can_join(const struct rl_lane *lane, const struct rl_piece *piece)
{
	const struct rl_plan_slot *slots = lane->plan.slots;
	u16 near = slots[piece->slot].asked;

	if (piece->slot > 0)
		near |= slots[piece->slot - 1].asked;
	if (piece->slot + 1 < lane->plan.data)
		near |= slots[piece->slot + 1].asked;
	return !(rl_piece_blocks(piece) & lane->plan.columns & ~near);
}

/* The columns that need partial parity, because the batch leaves some of their blocks alone. */
static u16 partial_columns(const struct rl_plan *plan)
{
	u16 full = plan->columns;
	unsigned int i;

	if (plan->narrow)
		return plan->columns;
	for (i = 0; i < plan->data; i++)
		full &= plan->slots[i].asked;
	return plan->columns & ~full;
}

/*
 * The buffers that a lane needs beside those of its strips.  The top one on the borrower's
 * stack is scratch space.  Below it come partial P and Q for each partial column in turn.
 */
static unsigned int scratch_buffers(const struct rl_plan *plan)
{
	return 1 + plan->parity * hweight16(partial_columns(plan));
}

/*
 * Return the first run of consecutive @columns in which the same slots change, and describe
 * it in @extent.  Each run becomes one entry.
 */
static u16 next_run(const struct rl_lane *lane, u16 columns, struct rl_ppl_extent *extent)
{
	u16 first = columns & -columns;

	extent->slots = 0;
	rl_for_each_data_slot(i, &lane->plan) {
		u16 changes = rl_lane_changes(lane, i);

		columns &= changes & first ? changes : ~changes;
		if (changes & first && !extent->slots++)
			extent->slot = i;
	}
	columns = rl_first_run(columns);
	extent->position = rl_lane_position(lane) + __ffs(first) * PAGE_SECTORS;
	extent->sectors = hweight16(columns) * PAGE_SECTORS;
	return columns;
}

/* Partial parity is the new parity XOR the parity of the new data alone. */
static void compute_partial(struct rl_lane *lane, const struct rl_ppl_extent *extent,
			    unsigned int block, unsigned int parity, void *partial)
{
	struct rl_column column = { .data = lane->sources };
	void *scratch = rl_buffer_data(rl_buffer_top(&lane->borrower.stack));
	const struct rl_strip *strip, *first = &lane->strips[extent->slot];

	if (parity) {
		column.count = lane->engine->layout.exponents;
		memset(column.data, 0, column.count * sizeof(void *));
		for (strip = first; strip < first + extent->slots; strip++)
			column.data[strip->place.exponent] = rl_buffer_data(strip->buffers[block]);
		column.q = scratch;
		rl_parity_generate(&column);
		column = (struct rl_column){ .data = lane->sources };
		column.data[column.count++] = scratch;
	} else {
		for (strip = first; strip < first + extent->slots; strip++)
			column.data[column.count++] = rl_buffer_data(strip->buffers[block]);
	}
	column.data[column.count++] = rl_parity_block(lane, parity, block);
	column.p = partial;
	rl_parity_generate(&column);
}

/*
 * Compute a run's partial parity into the buffers from @buffer on, and return the next
 * unused one.  Each buffer gets the checksum of the run up to and including itself.
 *
 * No parity was computed for an absent member.  A spare may take its place before the unit
 * is sent, so give that copy zeroes with a wrong checksum, which a replay will not use.
 */
static struct rl_buffer *compute_run(struct rl_lane *lane, const struct rl_ppl_extent *extent,
				     u16 run, struct rl_buffer *buffer)
{
	u32 checksums[2] = { RL_PPL_CHECKSUM_SEED, RL_PPL_CHECKSUM_SEED };
	unsigned int i;

	rl_for_each_block(block, run) {
		for (i = 0; i < lane->plan.parity; i++, buffer = rl_buffer_below(buffer)) {
			void *partial = rl_buffer_data(buffer);
			bool absent = lane->plan.slots[lane->plan.data + i].absent;

			if (absent) {
				memset(partial, 0, PAGE_SIZE);
			} else {
				rl_parity_begin();
				compute_partial(lane, extent, block, i, partial);
				rl_parity_end();
			}
			checksums[i] = rl_ppl_checksum(checksums[i], partial, PAGE_SIZE);
			buffer->checksum = absent ? ~checksums[i] : checksums[i];
		}
	}
	return buffer;
}

/* The first log from @from on that a pool's lane needs, or NULL. */
static struct rl_ppl_log *next_pool_log(struct rl_lane *lane, const struct rl_ppl_log *from)
{
	struct rl_ppl *ppl = rl_ppl_of(lane->engine);
	struct rl_ppl_log *plog, *next = NULL;
	unsigned int parity, i;

	for (parity = 0; parity < lane->plan.parity; parity++) {
		const struct rl_strip *strip = &lane->strips[lane->plan.data + parity];

		for (i = 0; i < strip->nr_targets; i++) {
			plog = rl_ppl_log_on(ppl, parity, strip->targets[i].member);
			if (plog >= from && (!next || plog < next))
				next = plog;
		}
	}
	return next;
}

/*
 * A lane whose parity has no device still goes through a writer, which holds it back until the
 * superblocks have the failure.
 */
static struct rl_ppl_log *first_log(struct rl_lane *lane)
{
	struct rl_ppl *ppl = rl_ppl_of(lane->engine);
	struct rl_ppl_log *plog = lane->engine->layout.pool ? next_pool_log(lane, ppl->logs) : NULL;

	return plog ?: rl_ppl_log_on(ppl, 0, lane->strips[lane->plan.data].place.member);
}

/* Note that @lane is about to be given to @plog's writer, and return that. */
static struct rl_writer *enlist(struct rl_lane *lane, struct rl_ppl_log *plog)
{
	lane->log.writers[lane->log.nr_writers++] = &plog->writer;
	return &plog->writer;
}

static void append(struct rl_lane *lane)
{
	struct rl_buffer *buffer = rl_buffer_below(rl_buffer_top(&lane->borrower.stack));
	struct rl_ppl_extent extent;
	u16 left, run;

	for (left = lane->log.unlogged; left; left &= ~run) {
		run = next_run(lane, left, &extent);
		if (extent.slots < lane->plan.data)
			buffer = compute_run(lane, &extent, run, buffer);
	}
	atomic_set(&lane->log.units_left, 1);
	rl_writer_add(enlist(lane, first_log(lane)), lane);
}

/* A writer must not overwrite a unit until all the unit's lanes have written to the members. */
static void finish(struct rl_lane *lane)
{
	while (lane->log.nr_writers)
		rl_writer_lane_done(lane->log.writers[--lane->log.nr_writers], lane);
}

/* Add a lane's entries and partial parity to each copy of the unit.  Returns the new @nr_vecs. */
static unsigned int add_lane(struct rl_ppl_log *plog, struct rl_lane *lane, unsigned int nr_vecs)
{
	const struct rl_ppl_format *format = &rl_ppl_of(lane->engine)->format;
	struct rl_buffer *buffer = rl_buffer_below(rl_buffer_top(&lane->borrower.stack));
	struct rl_ppl_extent extent;
	unsigned int i, blocks;
	u16 left, run;

	for (left = lane->log.unlogged; left; left &= ~run) {
		u32 checksums[2] = { RL_PPL_CHECKSUM_SEED, RL_PPL_CHECKSUM_SEED };

		run = next_run(lane, left, &extent);
		blocks = extent.slots < lane->plan.data ? hweight16(run) : 0;
		for (; blocks; blocks--) {
			for (i = 0; i < lane->plan.parity; i++, buffer = rl_buffer_below(buffer)) {
				if (!plog->vecs[i])
					continue;
				bvec_set_page(&plog->vecs[i][nr_vecs], buffer->page, PAGE_SIZE, 0);
				checksums[i] = buffer->checksum;
			}
			nr_vecs++;
		}
		rl_for_each_copy(i, plog)
			rl_ppl_add(format, plog->headers[i], &extent, plog->members[i],
				   checksums[i]);
	}
	return nr_vecs;
}

/*
 * Add a write, as yet of no length, for each device that holds a copy of the log.  Returns
 * how many vectors fit in the smallest of their areas.
 */
static unsigned int find_devices(struct rl_ppl_log *plog)
{
	struct rl_engine *engine = plog->writer.engine;
	unsigned int parity, i, count, sectors, room = RL_LOG_VECS;
	struct rl_target targets[RL_MAX_TARGETS];
	sector_t start;

	rl_for_each_copy(parity, plog) {
		count = rl_host_member(engine->devices.side, plog->members[parity], 0, 1, targets);
		for (i = 0; i < count; i++) {
			rl_ppl_area(&engine->layout, targets[i].rdev, parity, &start, &sectors);
			rl_writer_add_write(&plog->writer, &targets[i], start,
					    plog->vecs[parity], 0);
			room = min_t(unsigned int, room,
				     1 + (sectors - RL_PPL_HEADER_SECTORS) / PAGE_SECTORS);
		}
	}
	return room;
}

static bool fits(struct rl_ppl_log *plog, struct rl_lane *lane, unsigned int vecs_left)
{
	unsigned int entries = le32_to_cpu(plog->headers[plog->first_copy]->entries_count);

	return entries + hweight16(lane->log.unlogged) <= PPL_HDR_MAX_ENTRIES &&
	       hweight16(partial_columns(&lane->plan)) <= vecs_left;
}

/* A lane is in the unit.  Pass it on if it needs another log too. */
static void cover(struct rl_ppl_log *plog, struct rl_lane *lane)
{
	struct rl_ppl_log *next = lane->engine->layout.pool ? next_pool_log(lane, plog + 1) : NULL;

	if (next)
		rl_writer_pass_on(&plog->writer, lane, enlist(lane, next));
	else
		list_move_tail(&lane->link, &plog->writer.covered);
}

static void compose(struct rl_writer *writer)
{
	struct rl_ppl_log *plog = container_of(writer, struct rl_ppl_log, writer);
	const struct rl_ppl_format *format = &rl_ppl_of(writer->engine)->format;
	struct rl_array *array = writer->engine->array;
	bool needs_resync = !rl_host_parity_trusted(array, 0, format->positions);
	unsigned int i, room, nr_vecs = 1;
	struct rl_lane *lane, *next;

	rl_ppl_take_request(plog);
	/* Leave the log on disk alone: a replay needs it if the failed members come back. */
	if (unlikely(rl_host_broken(array))) {
		list_splice_init(&writer->waiting, &writer->covered);
		return;
	}

	room = find_devices(plog);
	if (format->layout->pool)
		plog->generation = rl_pool_sequence(&writer->engine->devices);
	else
		plog->generation++;
	rl_for_each_copy(i, plog) {
		rl_ppl_begin_next(format, plog->headers[i], plog->generation);
		if (needs_resync)
			rl_ppl_add_resync_entry(plog->headers[i]);
	}
	rl_ppl_add_zeroed(plog);
	list_for_each_entry_safe(lane, next, &writer->waiting, link) {
		if (!fits(plog, lane, room - nr_vecs))
			break;
		nr_vecs = add_lane(plog, lane, nr_vecs);
		cover(plog, lane);
	}
	rl_for_each_copy(i, plog)
		rl_ppl_seal_from(plog->headers[i], plog->seeds[i]);
	for (i = 0; i < writer->nr_writes; i++)
		writer->writes[i].nr_vecs = nr_vecs;
}

static const struct rl_writer_ops writer_ops = {
	.compose = compose,
	.durable = rl_ppl_unit_durable,
	.lockstep = true,
};

static void sb_written(struct rl_log *log)
{
	struct rl_ppl *ppl = container_of(log, struct rl_ppl, log);
	struct rl_ppl_log *plog;

	rl_for_each_ppl_log(plog, ppl)
		rl_writer_wake(&plog->writer);
}

static void destroy(struct rl_log *log)
{
	rl_ppl_destroy(container_of(log, struct rl_ppl, log));
}

static const struct rl_log_ops ppl_ops = {
	.can_join = can_join,
	.scratch_buffers = scratch_buffers,
	.append = append,
	.finish = finish,
	.begin_zeroing = rl_ppl_begin_zeroing,
	.end_zeroing = rl_ppl_end_zeroing,
	.sb_written = sb_written,
	.destroy = destroy,
};

/* Give a log a copy, for the parity after that of its last copy. */
static int add_copy(struct rl_ppl *ppl, struct rl_ppl_log *plog, unsigned int parity,
		    unsigned int member)
{
	void *header = kmalloc(PPL_HEADER_SIZE, GFP_KERNEL);

	plog->end_copy = parity + 1;
	plog->members[parity] = member;
	plog->headers[parity] = header;
	plog->vecs[parity] = kcalloc(RL_LOG_VECS, sizeof(struct bio_vec), GFP_KERNEL);
	if (!header || !plog->vecs[parity])
		return -ENOMEM;
	rl_ppl_begin(&ppl->format, header, parity, 0);
	plog->seeds[parity] = rl_ppl_header_seed(header);
	bvec_set_virt(plog->vecs[parity], header, PPL_HEADER_SIZE);
	return 0;
}

/* Find the members that ever have P.  Every layout repeats after a stripe for each member. */
static int set_up_standard_logs(struct rl_ppl *ppl)
{
	const struct rl_layout *layout = ppl->format.layout;
	struct rl_ppl_log *plog;
	struct rl_stripe stripe;
	sector_t number;

	for (number = 0; number < layout->members; number++) {
		rl_layout_stripe(layout, number << layout->chunk_shift, &stripe);
		plog = rl_ppl_log_on(ppl, 0, stripe.p);
		if (plog->end_copy)
			continue;
		if (add_copy(ppl, plog, 0, stripe.p) ||
		    (layout->parity == 2 && add_copy(ppl, plog, 1, stripe.q)))
			return -ENOMEM;
	}
	return 0;
}

static int set_up_pool_logs(struct rl_ppl *ppl)
{
	unsigned int i, members = ppl->format.layout->members;

	for (i = 0; i < ppl->nr_logs; i++) {
		struct rl_ppl_log *plog = &ppl->logs[i];

		plog->first_copy = i / members;
		/* Each lane of a unit has at least one entry. */
		plog->writer.passed = kcalloc(PPL_HDR_MAX_ENTRIES, sizeof(struct rl_lane *),
					      GFP_KERNEL);
		if (!plog->writer.passed || add_copy(ppl, plog, plog->first_copy, i % members))
			return -ENOMEM;
	}
	return 0;
}

struct rl_ppl *rl_ppl_create(struct rl_engine *engine, const struct rl_ppl_format *format)
{
	const struct rl_layout *layout = &engine->layout;
	unsigned int nr_logs = layout->members * (layout->pool ? layout->parity : 1);
	struct rl_ppl_log *plog;
	struct rl_ppl *ppl;
	int ret = 0;

	ppl = kvzalloc(struct_size(ppl, logs, nr_logs), GFP_KERNEL);
	if (!ppl)
		return NULL;
	ppl->log.ops = &ppl_ops;
	ppl->engine = engine;
	ppl->format = *format;
	spin_lock_init(&ppl->lock);
	ppl->nr_logs = nr_logs;
	rl_for_each_ppl_log(plog, ppl) {
		plog->zeroed.offsets = kcalloc(RL_PPL_ZEROED_STRIPES, sizeof(u32), GFP_KERNEL);
		if (rl_writer_init(&plog->writer, engine, &writer_ops) || !plog->zeroed.offsets)
			ret = -ENOMEM;
	}
	if (ret || (layout->pool ? set_up_pool_logs(ppl) : set_up_standard_logs(ppl))) {
		rl_ppl_destroy(ppl);
		return NULL;
	}
	return ppl;
}

void rl_ppl_destroy(struct rl_ppl *ppl)
{
	struct rl_ppl_log *plog;
	unsigned int i;

	rl_for_each_ppl_log(plog, ppl) {
		rl_writer_exit(&plog->writer);
		kfree(plog->writer.passed);
		kfree(plog->zeroed.offsets);
		for (i = 0; i < ARRAY_SIZE(plog->headers); i++) {
			kfree(plog->vecs[i]);
			kfree(plog->headers[i]);
		}
	}
	kvfree(ppl);
}
