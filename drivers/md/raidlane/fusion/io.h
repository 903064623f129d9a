/* SPDX-License-Identifier: GPL-2.0 */
/* I/O that a fusion area's background work starts in batches, and then sleeps for. */
#ifndef RL_FUSION_IO_H
#define RL_FUSION_IO_H

#include <linux/bio.h>
#include <linux/blkdev.h>
#include <linux/completion.h>

struct rl_engine;

/* Bios that are waited for together, on the stack of the task that starts them. */
struct rl_batch {
	atomic_t pending;
	struct completion done;
	struct blk_plug plug;
};

/* The I/O of one block.  The owner sets @page. */
struct rl_transfer {
	struct page *page;
	struct bio_vec vec;
	struct bio bio;
};

/* All of these sleep. */

void rl_batch_begin(struct rl_batch *batch);
void rl_batch_wait(struct rl_batch *batch);

/*
 * Have the engine serve @bio.  The caller must keep the array from being suspended, and for a write
 * also from being marked as clean.  A write is safe only after rl_fusion_commit().
 */
void rl_batch_add(struct rl_batch *batch, struct rl_engine *engine, struct bio *bio);

/* The same for a transfer of the block at an array sector. */
void rl_batch_transfer(struct rl_batch *batch, struct rl_engine *engine,
		       struct rl_transfer *transfer, sector_t sector, blk_opf_t opf);

/* Transfer a block straight to or from a device. */
void rl_batch_transfer_on(struct rl_batch *batch, struct block_device *bdev,
			  struct rl_transfer *transfer, sector_t sector, blk_opf_t opf);

/* Only after the batch has ended. */
static inline bool rl_transfer_failed(const struct rl_transfer *transfer)
{
	return transfer->bio.bi_status;
}

/*
 * Wait until the superblocks have every failure and bad block so far.  Returns false if the array
 * is broken, or a quiesce cannot wait for that.
 */
bool rl_fusion_await_sb(struct rl_engine *engine);

/* Flush the members, and then do the same. */
bool rl_fusion_commit(struct rl_engine *engine);

#endif /* RL_FUSION_IO_H */
