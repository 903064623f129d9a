/* SPDX-License-Identifier: GPL-2.0 */
/* How much of everything an engine has.  The simulator uses far less. */
#ifndef RL_LIMITS_H
#define RL_LIMITS_H

#include <linux/sizes.h>

/* Wide arrays get fewer lanes, each of which is larger. */
#define RL_MAX_LANES		1024U
#define RL_MIN_LANES		64U
#define RL_MAX_STRIPS		16384U

/* At most a quarter full, well below where two choices stop sufficing. */
#define RL_TABLE_SHIFT(lanes)	(order_base_2(lanes) + 1)
#define RL_QUEUE_BITS		8

#define RL_BUFFERS_PER_MEMBER	((SZ_4M - SZ_512K) / PAGE_SIZE)
#define RL_MAX_BUFFERS		(SZ_128M / PAGE_SIZE)

/* The share of the lanes and of the buffers that is kept for reads while a member is stalled. */
#define RL_FOR_DETOURS(count)	((count) / 16)

/* Requests and pieces that remain to be had when memory has run out. */
#define RL_RESERVED_REQUESTS	64

/* Lanes that a plug holds back, beside those that one stripe needs. */
#define RL_PLUG_LANES		16

/* The data in each of a reshape's two moves, unless one stripe has more. */
#define RL_MOVE_SECTORS		(SZ_4M >> SECTOR_SHIFT)

#define RL_CACHE_SHARD_BITS	6
#define RL_CACHE_BUCKET_BITS	8
#define RL_CACHE_PAGES(mib)	((mib) * (SZ_1M / PAGE_SIZE))

#define RL_INTENT_SEGMENTS	32
#define RL_INTENT_COLUMNS	1024

/* Enough for one region for each 64 MiB bitmap chunk of a 64 TiB member. */
#define RL_INTENT_REGIONS_SHIFT	20

/* The blocks in one unit of a log, with its header. */
#define RL_LOG_VECS		BIO_MAX_VECS

/* A replay reads little more of the journal than this. */
#define RL_CHECKPOINT_BLOCKS	(SZ_256M / PAGE_SIZE)

#define RL_MAX_STAGED_BLOCKS	(SZ_64M / PAGE_SIZE)
#define RL_STAGE_BUCKET_BITS	14

#endif /* RL_LIMITS_H */
