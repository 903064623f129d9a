// SPDX-License-Identifier: GPL-2.0
/* A lane's member I/O: one bio for each run of blocks. */

#include <linux/blkdev.h>

#include "engine/internal.h"

static void transfer_done(struct bio *bio)
{
	struct rl_buffer *buffer = container_of(bio, struct rl_buffer, bio);
	struct rl_lane *lane = bio->bi_private;

	if (unlikely(bio->bi_status))
		llist_add(&buffer->failed, &lane->io_failed);
	bio_uninit(bio);
	if (atomic_dec_and_test(&lane->io_pending))
		rl_lane_io_done(lane);
}

/* Returns the bytes in the run. */
static unsigned int submit_run(struct rl_lane *lane, unsigned int slot, u16 run,
			       blk_opf_t opf)
{
	struct rl_strip *strip = &lane->strips[slot];
	struct rl_buffer *first = strip->buffers[__ffs(run)];
	struct bio *bio = &first->bio;
	unsigned int bytes;

	first->slot = slot;
	first->blocks = run;

	/* A row is shared, so no one cgroup may have its I/O throttled. */
	bio_init(bio, NULL, first->vecs, RL_ROW_BLOCKS, opf);
	bio->bi_bdev = strip->target.bdev;
	bio_associate_blkg_from_css(bio, NULL);

	bio->bi_iter.bi_sector = strip->target.sector + __ffs(run) * PAGE_SECTORS;
	bio->bi_end_io = transfer_done;
	bio->bi_private = lane;
	rl_for_each_block(block, run)
		__bio_add_page(bio, rl_buffer_page(strip->buffers[block]), PAGE_SIZE, 0);
	bytes = bio->bi_iter.bi_size;

	if (rl_job_is_sync(lane->plan.job))
		rl_host_account_sync(bio);
	atomic_inc(&lane->io_pending);
	submit_bio_noacct(bio);
	return bytes;
}

/* The lowest run of set bits, where each of @alone makes a run of its own. */
static u16 first_run(u16 blocks, u16 alone)
{
	u16 lowest = blocks & -blocks;

	if (lowest & alone)
		return lowest;
	blocks &= ~alone;
	return blocks & ~(blocks + lowest);
}

/*
 * Submit the plan's reads or its writes.  Returns true if they are over
 * already; otherwise the lane has parked until rl_lane_io_done().  Reads count
 * as done from here on, unless they turn up in ->io_failed.
 */
bool rl_transfer(struct rl_lane *lane, enum req_op op)
{
	struct rl_plan *plan = &lane->plan;
	blk_opf_t opf = op;
	unsigned int i, bytes = 0;

	if (op == REQ_OP_WRITE)
		opf |= lane->write_flags;

	atomic_set(&lane->io_pending, 1);
	for (i = 0; i < plan->data + plan->parity; i++) {
		struct rl_plan_slot *slot = &plan->slots[i];
		u16 blocks = slot->write, alone = 0;

		if (op == REQ_OP_READ) {
			blocks = slot->read;
			alone = lane->strips[i].suspect;
			slot->have |= blocks;
		}
		while (blocks) {
			u16 run = first_run(blocks, alone);

			bytes += submit_run(lane, i, run, opf);
			blocks &= ~run;
		}
	}

	if (op == REQ_OP_READ && plan->job == RL_JOB_WRITE)
		rl_count(lane->engine, RL_STAT_PARITY_READ_BYTES, bytes);
	return atomic_dec_and_test(&lane->io_pending);
}
