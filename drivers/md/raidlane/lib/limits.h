/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The sizes of an engine's resources.  The simulator replaces this file with far
 * smaller ones.
 */
#ifndef RL_LIMITS_H
#define RL_LIMITS_H

#include <linux/sizes.h>

/*
 * Lanes and buffers are kept in stocks; struct rl_stock_sizes says what "least", "usual" and
 * "most" mean.  A lane has a strip for each slot, so wide arrays usually have fewer lanes:
 * RL_USUAL_STRIPS divided by the slots, from RL_MIN_LANES to RL_USUAL_LANES.
 */
#define RL_LEAST_LANES		256U
#define RL_MIN_LANES		64U
#define RL_USUAL_LANES		1024U
#define RL_USUAL_STRIPS		16384U
#define RL_LANES_PER_CPU	256U
#define RL_LANE_GROWTH		16U	/* the most lanes, as a multiple of the usual */
#define RL_MAX_LANES		16000U

#define RL_LEAST_BUFFERS_PER_MEMBER	(SZ_512K / PAGE_SIZE)
#define RL_USUAL_BUFFERS_PER_MEMBER	((SZ_4M - SZ_512K) / PAGE_SIZE)
#define RL_USUAL_BUFFERS		(SZ_128M / PAGE_SIZE)
#define RL_BUFFERS_PER_CPU		(SZ_32M / PAGE_SIZE)

/* An array's buffers grow beyond their usual number only up to the memory divided by this. */
#define RL_SHARE_OF_MEMORY	8

/* A lane or a buffer is freed once it has not been needed for this many jiffies. */
#define RL_STOCK_PERIOD		HZ

/*
 * The stripe state table is at most a quarter full, well below the load at which cuckoo
 * hashing with two choices begins to fail.
 */
#define RL_TABLE_SHIFT(lanes)	(order_base_2(lanes) + 1)

/* log2 of the hashed queues in which pieces wait for a row. */
#define RL_QUEUE_BITS		8

/* The share of the usual lanes and buffers that is kept for reads while a member is stalled. */
#define RL_FOR_DETOURS(count)	((count) / 16)

/* The size of the mempools for requests and for pieces. */
#define RL_RESERVED_REQUESTS	64

/* The lanes that a plug may hold back, in addition to those that one stripe needs. */
#define RL_PLUG_LANES		16

/* The most far workers of one CPU, and the consecutive rows that go to each, to be merged. */
#define RL_FAR_WORKERS		32U
#define RL_FAR_RUN_ROWS		8U

/* A worker sends the member bios that it has collected once they amount to this. */
#define RL_OUTBOX_SECTORS	(SZ_1M >> SECTOR_SHIFT)

/* The far workers that a sync has even when all CPUs are busy. */
#define RL_LEAST_SYNC_WORKERS	4U

/* In jiffies: how often the busy CPUs are counted, and how often bound threads are watched. */
#define RL_CENSUS_PERIOD	(HZ / 50)
#define RL_WATCH_PERIOD		(HZ / 100)

/* A CPU whose sender has had this many bios since the last census counts as busy. */
#define RL_BUSY_SENDER		16

/* The threads stay bound for this long after the CPUs were last found to be crowded. */
#define RL_CROWDED_PERIOD	(HZ / 10)

/* A thread ends after this long without work, and stays unbound this long after it has starved. */
#define RL_THREAD_PERIOD	(5 * HZ)

/* The data in each of a reshape's two moves, unless one stripe has more. */
#define RL_MOVE_SECTORS		(SZ_4M >> SECTOR_SHIFT)

#define RL_CACHE_SHARD_BITS	6
#define RL_CACHE_BUCKET_BITS	8
#define RL_CACHE_GHOST_BITS	14
#define RL_CACHE_PAGES(mib)	((mib) * (SZ_1M / PAGE_SIZE))

/* The write-intent counters: the number of segments, and of counters in each. */
#define RL_INTENT_SEGMENTS	min(nr_cpu_ids, 256U)
#define RL_INTENT_COLUMNS	1024

/* Enough for one region for each 64 MiB bitmap chunk of a 64 TiB member. */
#define RL_INTENT_REGIONS_SHIFT	20

/* The most blocks in one unit of a log, including its header. */
#define RL_LOG_VECS		BIO_MAX_VECS

/*
 * The most that is zeroed at once under a PPL.  The stripes are for each log, and leave room in a
 * header for a row's entries and the resync entry.  The sectors are positions, and keep a replay
 * short, since it has to read them all.
 */
#define RL_PPL_ZEROED_STRIPES	128U
#define RL_PPL_ZEROED_SECTORS	(SZ_64M >> SECTOR_SHIFT)

/*
 * The journal's tail is moved once that would free this much, so that a replay has
 * little more to read.
 */
#define RL_CHECKPOINT_BLOCKS	(SZ_256M / PAGE_SIZE)

/* The write-back journal's staged blocks: the most there may be, and their hash table. */
#define RL_MAX_STAGED_BLOCKS	(SZ_64M / PAGE_SIZE)
#define RL_STAGE_BUCKET_BITS	14

/* A fusion area takes writes up to this size, unless they follow this much of a sequence. */
#define RL_SMALL_SECTORS	(SZ_128K >> SECTOR_SHIFT)
#define RL_SEQUENCE_SECTORS	(SZ_64K >> SECTOR_SHIFT)

/* The units of all its streams, the units that one has in flight, and the blocks in its queue. */
#define RL_STREAM_UNITS(window)	clamp((window) / 24, 8U, 256U)
#define RL_STREAM_DEPTH		2U
#define RL_STREAM_BACKLOG	1024U

/* The writes that supersede blocks of the area: how many at a time, and how many may queue. */
#define RL_DEFERRED_WORKERS	8
#define RL_DEFERRED_BACKLOG	64

/* The blocks that go home in one batch, which is at least a segment, and in flight. */
#define RL_HOME_BLOCKS		2048U
#define RL_HOME_TRANSFERS	128U

/* After this many read errors, a start stops searching a device's scratch space. */
#define RL_SCAN_ERRORS		16U

#endif /* RL_LIMITS_H */
