// SPDX-License-Identifier: GPL-2.0
/*
 * Writing the journal.  A batch logs its new data and its parity; a batch that is only
 * being staged logs no parity.  A batch may be split between units, but a column never is.
 */

#include <linux/seq_file.h>
#include <linux/slab.h>

#include "log/journal-cache.h"
#include "log/journal-space.h"
#include "log/journal.h"
#include "log/log.h"

static struct rl_journal *journal_of(struct rl_writer *writer)
{
	return container_of(writer, struct rl_journal, writer);
}

/* Staged blocks that the batch writes out unchanged are in the journal already. */
static bool needs_logging(const struct rl_lane *lane, unsigned int slot, unsigned int block)
{
	if (slot >= lane->plan.data)
		return !lane->plan.stage_only;
	return lane->plan.slots[slot].asked & ~lane->strips[slot].overlay_only & BIT(block);
}

static void append(struct rl_lane *lane)
{
	struct rl_journal *journal = rl_to_journal(lane->engine->log);
	unsigned int i;

	rl_for_each_block(block, lane->log.unlogged) {
		for (i = 0; i < lane->plan.data + lane->plan.parity; i++) {
			struct rl_buffer *buffer = lane->strips[i].buffers[block];

			if (needs_logging(lane, i, block))
				buffer->checksum = rl_journal_checksum(&journal->format,
								       rl_buffer_data(buffer));
		}
	}
	rl_writer_add(&journal->writer, lane);
}

bool rl_log_can_journal(const struct rl_layout *layout)
{
	return sizeof(struct r5l_meta_block) + RL_JOURNAL_DATA_BYTES(layout->data) +
	       RL_JOURNAL_PARITY_BYTES(layout->parity) <= RL_JOURNAL_HEADER_BYTES;
}

/* Returns false, and adds nothing, if the column does not fit in the unit. */
static bool add_column(struct rl_journal *journal, struct rl_lane *lane, unsigned int block,
		       unsigned int *nr_vecs)
{
	sector_t position = rl_lane_position(lane) + block * PAGE_SECTORS;
	const struct rl_plan *plan = &lane->plan;
	unsigned int i, data = 0;
	u32 checksums[2];

	for (i = 0; i < plan->data; i++)
		data += needs_logging(lane, i, block);
	if (*nr_vecs + data + plan->parity > RL_LOG_VECS ||
	    RL_JOURNAL_DATA_BYTES(data) + RL_JOURNAL_PARITY_BYTES(plan->parity) >
	    rl_journal_room(journal->header))
		return false;

	for (i = 0; i < plan->data + plan->parity; i++) {
		const struct rl_buffer *buffer = lane->strips[i].buffers[block];

		if (!needs_logging(lane, i, block))
			continue;
		bvec_set_page(&journal->vecs[(*nr_vecs)++], rl_buffer_page(buffer), PAGE_SIZE, 0);
		if (i < plan->data)
			rl_journal_add_data(&journal->format, journal->header, position, i,
					    buffer->checksum);
		else
			checksums[i - plan->data] = buffer->checksum;
	}
	if (!plan->stage_only)
		rl_journal_add_parity(&journal->format, journal->header, position, checksums);
	return true;
}

/* Add as many of the lane's columns to the unit as fit.  Returns whether all did. */
static bool add_lane(struct rl_journal *journal, struct rl_lane *lane, unsigned int *nr_vecs)
{
	rl_for_each_block(block, lane->log.unlogged) {
		if (!add_column(journal, lane, block, nr_vecs))
			return false;
		lane->log.unlogged &= ~BIT(block);
	}
	return true;
}

/*
 * Keep the tail from passing the unit at the head until the lane's data is on the members.
 * A lane on a staged row uses the row's reference, which lasts until the row is written out.
 */
static void hold_tail(struct rl_journal *journal, struct rl_lane *lane)
{
	struct rl_staged_row *staged = rl_lane_staged_row(lane);
	struct rl_tail_ref *ref = staged ? &staged->tail_ref : &lane->log.tail_ref;

	lockdep_assert_held(&journal->lock);

	if (list_empty(&ref->link)) {
		ref->place = journal->head;
		list_add_tail(&ref->link, &journal->tail_refs);
	}
}

static void finish(struct rl_lane *lane)
{
	struct rl_journal *journal = rl_to_journal(lane->engine->log);
	unsigned long flags;

	rl_jcache_finish(lane);
	spin_lock_irqsave(&journal->lock, flags);
	list_del_init(&lane->log.tail_ref.link);
	spin_unlock_irqrestore(&journal->lock, flags);
}

/* A unit that wraps round the end of the ring takes two bios. */
static void add_writes(struct rl_journal *journal, sector_t sector, unsigned int nr_vecs)
{
	unsigned int first = min_t(u64, nr_vecs, journal->size - sector / PAGE_SECTORS);
	const struct rl_target *device = &journal->device;

	rl_writer_add_write(&journal->writer, device, device->sector + sector, journal->vecs,
			    first);
	if (first < nr_vecs)
		rl_writer_add_write(&journal->writer, device, device->sector, journal->vecs + first,
				    nr_vecs - first);
}

static void compose(struct rl_writer *writer)
{
	struct rl_journal *journal = journal_of(writer);
	sector_t sector = rl_journal_sector(journal, journal->head);
	unsigned int nr_vecs = RL_JOURNAL_HEADER_BLOCKS;
	struct rl_lane *lane, *next, *unfinished = NULL;

	journal->for_checkpoint = READ_ONCE(writer->wants_unit);
	if (journal->for_checkpoint)
		WRITE_ONCE(writer->wants_unit, false);
	if (unlikely(rl_journal_has_failed(journal) || journal->bypassed ||
		     rl_host_broken(writer->engine->array))) {
		list_splice_init(&writer->waiting, &writer->covered);
		return;
	}

	/* A replay must not take units left over from before the open for successors of ours. */
	if (journal->for_checkpoint && !READ_ONCE(journal->tail_renewed))
		journal->sequence += RL_JOURNAL_SEQUENCE_GAP;
	rl_journal_begin(journal->header, journal->sequence++, sector);
	list_for_each_entry_safe(lane, next, &writer->waiting, link) {
		if (!add_lane(journal, lane, &nr_vecs)) {
			unfinished = lane;
			break;
		}
		list_move_tail(&lane->link, &writer->covered);
	}
	rl_journal_seal(&journal->format, journal->header);
	add_writes(journal, sector, nr_vecs);

	spin_lock_irq(&journal->lock);
	list_for_each_entry(lane, &writer->covered, link)
		hold_tail(journal, lane);
	if (unfinished)
		hold_tail(journal, unfinished);
	journal->unit_start = journal->head;
	journal->head += nr_vecs;
	journal->free_blocks -= nr_vecs;
	/*
	 * Reservations keep the head from overwriting the tail.  The first checkpoint's unit
	 * is exempt: a replay may find the ring full, and has flushed its contents by then.
	 */
	WARN_ON_ONCE(journal->head - journal->sb_tail > journal->size && journal->tail_renewed);
	spin_unlock_irq(&journal->lock);
}

/*
 * The lane's batch could not be logged.  If it writes out staged blocks, let it, since
 * those were acknowledged; it needs FUA, as the journal no longer keeps them durable.
 * Fail any other batch.
 */
static void go_on_unlogged(struct rl_lane *lane)
{
	if (lane->log.overlay && !lane->plan.stage_only)
		lane->write_flags |= REQ_FUA;
	else
		rl_lane_abandon(lane);
}

static void written(struct rl_writer *writer)
{
	struct rl_journal *journal = journal_of(writer);
	struct rl_lane *lane;

	if (unlikely(rl_journal_has_failed(journal) || !writer->nr_writes)) {
		list_for_each_entry(lane, &writer->covered, link)
			go_on_unlogged(lane);
	} else {
		spin_lock_irq(&journal->lock);
		WARN_ON_ONCE(journal->unit_start <= journal->last_durable);
		journal->last_durable = journal->unit_start;
		journal->last_is_empty =
			journal->head == journal->unit_start + RL_JOURNAL_HEADER_BLOCKS;
		spin_unlock_irq(&journal->lock);
	}
	if (journal->for_checkpoint)
		complete(&journal->checkpoint_unit);
}

static const struct rl_writer_ops writer_ops = {
	.compose = compose,
	.written = written,
};

static void sb_written(struct rl_log *log)
{
	struct rl_journal *journal = rl_to_journal(log);

	rl_writer_wake(&journal->writer);
	wake_up_all(&journal->space_wait);
}

static void show(struct rl_log *log, struct seq_file *seq)
{
	struct rl_journal *journal = rl_to_journal(log);

	seq_printf(seq, "journal blocks free: %lld\nsubmitters waiting for those: %u\n",
		   (long long)READ_ONCE(journal->free_blocks), READ_ONCE(journal->waiters));
}

static void destroy(struct rl_log *log)
{
	rl_journal_destroy(rl_to_journal(log));
}

const struct rl_log_ops rl_journal_ops = {
	.all_parity = true,
	/* A page that changed after its checksum would invalidate its whole unit. */
	.needs_copy = true,
	.has_own_writes = true,
	.reserve = rl_journal_reserve,
	.release = rl_journal_release,
	.holds_range = rl_jcache_holds,
	.begin = rl_jcache_begin,
	.frozen = rl_jcache_decide,
	.append = append,
	.finish = finish,
	.drain = rl_journal_drain,
	.checkpoint = rl_journal_checkpoint,
	.resume = rl_journal_resume,
	.sb_written = sb_written,
	.show = show,
	.stop = rl_journal_stop_reclaim,
	.destroy = destroy,
};

struct rl_journal *rl_journal_create(struct rl_engine *engine, const struct rl_target *device,
				     sector_t sectors, const struct rl_journal_format *format)
{
	struct rl_journal *journal = kzalloc(sizeof(*journal), GFP_KERNEL);
	unsigned int i;

	if (!journal)
		return NULL;
	journal->log.ops = &rl_journal_ops;
	journal->format = *format;
	journal->device = *device;
	journal->size = sectors / PAGE_SECTORS;
	spin_lock_init(&journal->lock);
	INIT_LIST_HEAD(&journal->tail_refs);
	INIT_LIST_HEAD(&journal->rows);
	rl_journal_space_init(journal);

	journal->header = kmalloc(RL_JOURNAL_HEADER_BYTES, GFP_KERNEL);
	journal->vecs = kcalloc(RL_LOG_VECS, sizeof(*journal->vecs), GFP_KERNEL);
	journal->buckets = kvcalloc(BIT(RL_STAGE_BUCKET_BITS), sizeof(*journal->buckets),
				    GFP_KERNEL);
	journal->wq = alloc_ordered_workqueue("raidlane%u-reclaim", WQ_MEM_RECLAIM,
					      MINOR(engine->dev));
	if (rl_writer_init(&journal->writer, engine, &writer_ops) ||
	    !journal->header || !journal->vecs || !journal->buckets || !journal->wq) {
		rl_journal_destroy(journal);
		return NULL;
	}
	for (i = 0; i < RL_JOURNAL_HEADER_BLOCKS; i++)
		bvec_set_virt(&journal->vecs[i], (void *)journal->header + i * PAGE_SIZE,
			      PAGE_SIZE);
	return journal;
}

void rl_journal_destroy(struct rl_journal *journal)
{
	rl_writer_exit(&journal->writer);
	if (journal->wq)
		destroy_workqueue(journal->wq);
	if (journal->buckets)
		rl_jcache_drop_all(journal);
	kvfree(journal->buckets);
	kfree(journal->vecs);
	kfree(journal->header);
	kfree(journal);
}
