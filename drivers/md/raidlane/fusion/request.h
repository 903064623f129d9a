/* SPDX-License-Identifier: GPL-2.0 */
/* Requests that a fusion area does not simply pass on to the engine. */
#ifndef RL_FUSION_REQUEST_H
#define RL_FUSION_REQUEST_H

#include "fusion/internal.h"

/**
 * struct rl_fused - a request that the area serves
 * @fusion: the area
 * @bio: the request
 * @cookie: for rl_host_complete()
 * @pending: a small write's blocks, or a read's parts, that have not ended
 * @status: an error
 * @again: the area has dropped some of the write, so all of it has to find its way anew
 * @reader: a read's index in the map's ->readers
 * @link: in a stream's queue
 * @left: the part of a small write that is in no unit yet
 * @flushing: waits for the flush of REQ_PREFLUSH, before a small write is queued
 * @work: serves the request in a context that may sleep
 */
struct rl_fused {
	struct rl_fusion *fusion;
	struct bio *bio;
	unsigned long cookie;
	atomic_t pending;
	blk_status_t status;
	bool again;
	u8 reader;
	union {
		struct {
			struct list_head link;
			struct bvec_iter left;
		};
		struct rl_flush_waiter flushing;
		struct work_struct work;
	};
};

/* For struct rl_frontend. */
void rl_fusion_submit(struct rl_frontend *frontend, struct bio *bio, unsigned long cookie);
void rl_fusion_watched_ended(struct rl_frontend *frontend, bool tag);

/* Complete a request with its ->status.  Any context.  The area may be gone on return. */
void rl_fused_end(struct rl_fused *request);

/* @blocks of a small write have ended.  Likewise. */
void rl_fused_put(struct rl_fused *request, unsigned int blocks);

/* Whether a block that @bio would change or read is mapped.  Any context. */
bool rl_fusion_has_any(struct rl_fusion *fusion, struct bio *bio);

/* Serve a read of which some block may be mapped.  Needs task context. */
void rl_read_mapped(struct rl_fused *request, bool in_submitter);

/*
 * Have @transfer's page get the data at a place that stays in use until @batch has ended.  Sleeps.
 * The transfer fails if the block is lost.
 */
void rl_read_place(struct rl_fusion *fusion, struct rl_batch *batch, struct rl_transfer *transfer,
		   u64 place);

/*
 * Carry out a write, write-zeroes or discard at home, and cancel the mapped blocks in its range.
 * Returns true, with ->status set, or false if the request has to find its way anew.  Sleeps.
 */
bool rl_supersede(struct rl_fused *request);

/* The work of struct rl_grace. */
void rl_grace_work(struct work_struct *work);

/*
 * Set the array sectors that @bio would change or read.  A discard changes less than it covers,
 * and maybe nothing.  Any context.
 */
void rl_fusion_extent(struct rl_fusion *fusion, struct bio *bio, sector_t *start, sector_t *end);

#endif /* RL_FUSION_REQUEST_H */
