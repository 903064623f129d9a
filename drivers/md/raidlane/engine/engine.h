/* SPDX-License-Identifier: GPL-2.0 */
/* The engine, as the personality sees it.  host.h is the other direction. */
#ifndef RL_ENGINE_H
#define RL_ENGINE_H

#include <linux/blk_types.h>
#include <linux/types.h>

#include "engine/plan.h"
#include "layout/layout.h"

struct rl_array;
struct rl_engine;
struct seq_file;

enum rl_stat {
	RL_STAT_FULL_WRITES,
	RL_STAT_RMW_WRITES,
	RL_STAT_RCW_WRITES,
	RL_STAT_JOINS,
	RL_STAT_ROW_WAITS,
	RL_STAT_GATHER_WAITS,
	RL_STAT_TABLE_DISPLACEMENTS,
	RL_STAT_TABLE_WAITS,
	RL_STAT_LANE_WAITS,
	RL_STAT_BUFFER_WAITS,
	RL_STAT_INTENT_WAITS,
	RL_STAT_DEGRADED_READS,
	RL_STAT_PARITY_READ_BYTES,
	RL_STAT_CACHE_HITS,
	RL_STAT_CACHE_MISSES,
	RL_NR_STATS
};

/**
 * struct rl_tuning - what an administrator may change under live I/O
 * @cache_mib: the parity cache's limit
 * @rmw: an enum rl_rmw
 * @batching: writes to one row share a batch
 * @intent_counters: our counters stand in front of md's bitmap
 * @skip_copy: submitters promise not to change a write's pages in flight
 * @repair_data: a repair may change data that P and Q both find wrong
 */
struct rl_tuning {
	unsigned int cache_mib;
	unsigned int rmw;
	unsigned int batching;
	unsigned int intent_counters;
	unsigned int skip_copy;
	unsigned int repair_data;
};

/* @dev names the array in traces.  Returns NULL if memory is short. */
struct rl_engine *rl_engine_create(struct rl_array *array, dev_t dev,
				   const struct rl_layout *layout,
				   sector_t positions,
				   const struct rl_tuning *tuning);

/* All work must have been completed, and the bitmap unpinned. */
void rl_engine_destroy(struct rl_engine *engine);

/* The most positions that an array of this layout can have. */
sector_t rl_engine_max_positions(const struct rl_layout *layout);

/*
 * Start a read, write, flush, discard or write-zeroes, which ends in
 * rl_host_complete() with @cookie.  Sleeps while resources are short, unless
 * the bio has REQ_NOWAIT.
 */
void rl_engine_submit(struct rl_engine *engine, struct bio *bio,
		      unsigned long cookie);

/* Start one of the sync jobs on a range of positions.  Sleeps. */
void rl_engine_sync(struct rl_engine *engine, enum rl_job job,
		    sector_t position, unsigned int sectors);

/*
 * Wait for all lanes to finish, hold back new ones, and drop all that is
 * cached.  Reads of healthy members go on.  Calls nest.
 */
void rl_engine_quiesce(struct rl_engine *engine);
void rl_engine_resume(struct rl_engine *engine);

/* Tell the bitmap of a write to these positions, without making one.  Sleeps. */
void rl_engine_mark(struct rl_engine *engine, sector_t start, sector_t len);

/* The engine must be quiesced. */
void rl_engine_resize(struct rl_engine *engine, sector_t positions);

/* Sleeps.  One caller at a time. */
void rl_engine_tune(struct rl_engine *engine, const struct rl_tuning *tuning);

u64 rl_engine_stat(struct rl_engine *engine, enum rl_stat stat);
unsigned int rl_engine_busy_lanes(struct rl_engine *engine);
unsigned long rl_engine_cached_blocks(struct rl_engine *engine);
void rl_engine_show(struct rl_engine *engine, struct seq_file *seq);

#endif /* RL_ENGINE_H */
