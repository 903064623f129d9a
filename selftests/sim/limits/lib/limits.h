/* SPDX-License-Identifier: GPL-2.0 */
/* Takes the place of the driver's own: so little that everything runs out. */
#ifndef RL_LIMITS_H
#define RL_LIMITS_H

#define RL_LEAST_LANES		(sim.least_lanes)
#define RL_MIN_LANES		1U
#define RL_USUAL_LANES		64U
#define RL_USUAL_STRIPS		(sim.lanes * (sim.first.data + sim.parity))
#define RL_LANES_PER_CPU	(sim.lanes_per_cpu)
#define RL_LANE_GROWTH		16U
#define RL_MAX_LANES		64U

#define RL_LEAST_BUFFERS_PER_MEMBER	(sim.least_buffers)
#define RL_USUAL_BUFFERS_PER_MEMBER	(sim.buffers)
#define RL_USUAL_BUFFERS	1024U
#define RL_BUFFERS_PER_CPU	(sim.buffers_per_cpu)
#define RL_SHARE_OF_MEMORY	1
#define RL_STOCK_PERIOD		(sim.stock_period)

#define RL_TABLE_SHIFT(...)	(sim.table_shift)
#define RL_QUEUE_BITS		(sim.queue_bits)

#define RL_FOR_DETOURS(count)	((count) / 4)
#define RL_RESERVED_REQUESTS	(sim.reserved)
#define RL_PLUG_LANES		(sim.plug_lanes)
#define RL_FAR_WORKERS		3U
#define RL_FAR_RUN_ROWS		2U
#define RL_LEAST_SYNC_WORKERS	2U
#define RL_CENSUS_PERIOD	1
#define RL_WATCH_PERIOD		1
#define RL_BUSY_SENDER		1
#define RL_CROWDED_PERIOD	3
#define RL_OUTBOX_SECTORS	64
#define RL_THREAD_PERIOD	(sim.stock_period)
#define RL_MOVE_SECTORS		(sim.move_sectors)

#define RL_CACHE_SHARD_BITS	1
#define RL_CACHE_BUCKET_BITS	1
#define RL_CACHE_GHOST_BITS	6
#define RL_CACHE_PAGES(mib)	(mib)

#define RL_INTENT_SEGMENTS	(sim.segments)
#define RL_INTENT_COLUMNS	(sim.columns)
#define RL_INTENT_REGIONS_SHIFT	(sim.regions_shift)

#define RL_LOG_VECS		(sim.log_vecs)
#define RL_PPL_ZEROED_STRIPES	(sim.zeroed_stripes)
#define RL_PPL_ZEROED_SECTORS	(sim.zeroed_sectors)
#define RL_CHECKPOINT_BLOCKS	(sim.checkpoint_blocks)
#define RL_MAX_STAGED_BLOCKS	(sim.staged_blocks)
#define RL_STAGE_BUCKET_BITS	2

#define RL_SMALL_SECTORS	(sim.area.small_blocks * PAGE_SECTORS)
#define RL_SEQUENCE_SECTORS	(sim.area.sequence_blocks * PAGE_SECTORS)
#define RL_STREAM_UNITS(...)	(sim.area.units)
#define RL_STREAM_DEPTH		(sim.area.depth)
#define RL_STREAM_BACKLOG	(sim.area.backlog)
#define RL_DEFERRED_WORKERS	(sim.area.workers)
#define RL_DEFERRED_BACKLOG	((int)sim.area.backlog)
#define RL_HOME_BLOCKS		(sim.area.batch * RL_AREA_SEGMENT)
#define RL_HOME_TRANSFERS	(sim.area.transfers)
#define RL_SCAN_ERRORS		2U

#endif /* RL_LIMITS_H */
