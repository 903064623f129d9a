// SPDX-License-Identifier: GPL-2.0
/* A lane's member I/O: one bio for each run of blocks. */

#include <linux/blkdev.h>

#include "device/outbox.h"
#include "engine/exec/exec.h"

static void transfer_done(struct bio *bio);

/* Drop a count on ->io_pending.  Returns true for the last one: the caller must run the lane. */
static bool put_io(struct rl_lane *lane)
{
	return atomic_dec_and_test(&lane->io_pending);
}

/* Build the bio for the run of blocks in @first->result.  @first is the run's first buffer. */
static __always_inline void pack_run(struct rl_lane *lane, struct rl_buffer *first, enum req_op op)
{
	struct rl_strip *strip = &lane->strips[first->result.slot];
	struct rl_target *target = &strip->targets[first->result.target];
	u16 blocks = first->result.blocks;
	struct bio *bio = &first->mbio.bio;
	blk_opf_t opf = op;

	if (op == REQ_OP_WRITE)
		opf |= lane->write_flags;
	else if (blocks & strip->retry_singly)
		opf |= REQ_NOMERGE;

	rl_member_bio_init(&first->mbio, target,
			   lane->plan.job == RL_JOB_READ ? RL_TRAFFIC_URGENT : RL_TRAFFIC_BULK);
	rl_bio_init(bio, target->bdev, first->vecs, RL_ROW_BLOCKS, opf);
	if (unlikely(lane->payer) && op == REQ_OP_READ)
		bio_clone_blkg_association(bio, lane->payer);
	bio->bi_iter.bi_sector = target->sector + __ffs(blocks) * PAGE_SECTORS;
	bio->bi_end_io = transfer_done;
	bio->bi_private = lane;
	rl_for_each_block(block, blocks)
		bvec_set_page(&first->vecs[bio->bi_vcnt++], rl_buffer_page(strip->buffers[block]),
			      PAGE_SIZE, 0);
	bio->bi_iter.bi_size = bio->bi_vcnt * PAGE_SIZE;
}

static void set_in_flight(struct rl_lane *lane, const struct rl_io_result *run, bool in_flight)
{
	WRITE_ONCE(lane->strips[run->slot].in_flight[__ffs(run->blocks)], in_flight);
}

/* The run keeps its ticket, because the wait in the backlog is the member's doing. */
static noinline void resend_run(struct rl_lane *lane, struct rl_buffer *first)
{
	u32 ticket = first->mbio.ticket;

	pack_run(lane, first, bio_op(&first->mbio.bio));
	first->mbio.ticket = ticket;
	rl_send_via_backlog(&lane->engine->devices, &first->mbio);
}

static void transfer_done(struct bio *bio)
{
	struct rl_buffer *buffer = container_of(bio, struct rl_buffer, mbio.bio);
	struct rl_lane *lane = bio->bi_private;

	bio_uninit(bio);
	if (unlikely(bio->bi_status)) {
		if (rl_was_refused(bio)) {
			resend_run(lane, buffer);
			return;
		}
		llist_add(&buffer->result.link, &lane->io_failed);
	}
	rl_stall_end(&lane->engine->devices.stall, buffer->mbio.member, buffer->mbio.ticket);
	set_in_flight(lane, &buffer->result, false);
	if (put_io(lane))
		rl_lane_io_done(lane);
}

static __always_inline void submit_run(struct rl_lane *lane, struct rl_buffer *first,
				       enum req_op op)
{
	pack_run(lane, first, op);
	if (rl_job_is_background(lane->plan.job) && lane->plan.job != RL_JOB_CONVERT)
		rl_host_account_sync(&first->mbio.bio);
	else if (op == REQ_OP_READ)
		first->mbio.ticket = RL_TO_BE_TIMED;
	set_in_flight(lane, &first->result, true);
	atomic_inc(&lane->io_pending);
	if (lane->outbox)
		rl_outbox_add(lane->outbox, &first->mbio);
	else
		rl_send(&lane->engine->devices, &first->mbio, !lane->nowait);
}

/*
 * Submit one bio for each run in @blocks, except that each block in @alone gets its own.
 * Always inlined, so that each caller's constants remove most of the tests above.
 */
static __always_inline void submit_blocks(struct rl_lane *lane, unsigned int slot,
					  unsigned int target, u16 blocks, u16 alone,
					  enum req_op op)
{
	while (blocks) {
		u16 run = blocks & -blocks;
		struct rl_buffer *first = lane->strips[slot].buffers[__ffs(run)];

		if (!(run & alone))
			run = rl_first_run(blocks & ~alone);
		first->result.slot = slot;
		first->result.target = target;
		first->result.blocks = run;
		submit_run(lane, first, op);
		blocks &= ~run;
	}
}

bool rl_exec_read(struct rl_lane *lane)
{
	struct rl_plan *plan = &lane->plan;

	atomic_set(&lane->io_pending, 1);
	rl_for_each_slot(i, plan) {
		struct rl_plan_slot *slot = &plan->slots[i];
		struct rl_strip *strip = &lane->strips[i];

		if (!slot->read)
			continue;
		if (plan->job == RL_JOB_WRITE)
			rl_count(lane->engine, RL_STAT_PARITY_READ_BYTES,
				 hweight16(slot->read) * PAGE_SIZE);
		slot->have |= slot->read;
		submit_blocks(lane, i, 0, slot->read & ~strip->from_second,
			      strip->retry_singly, REQ_OP_READ);
		if (unlikely(strip->from_second))
			submit_blocks(lane, i, 1, slot->read & strip->from_second,
				      strip->retry_singly, REQ_OP_READ);
	}
	return put_io(lane);
}

bool rl_exec_write(struct rl_lane *lane, unsigned int target)
{
	atomic_set(&lane->io_pending, 1);
	rl_for_each_slot(i, &lane->plan) {
		u16 blocks = rl_strip_writes(lane, i, target);

		if (blocks)
			submit_blocks(lane, i, target, blocks, 0, REQ_OP_WRITE);
	}
	return put_io(lane);
}

bool rl_exec_reread(struct rl_lane *lane)
{
	unsigned int i;

	atomic_set(&lane->io_pending, 1);
	for (i = 0; i < lane->plan.data + lane->plan.parity; i++) {
		struct rl_strip *strip = &lane->strips[i];
		u16 blocks = rl_strip_written(lane, i, 0) & strip->unreadable;

		/* Read into the buffer's own page, never into one that a submitter lent. */
		rl_for_each_block(block, blocks)
			strip->buffers[block]->lent = NULL;
		submit_blocks(lane, i, 0, blocks, blocks, REQ_OP_READ);
	}
	return put_io(lane);
}
