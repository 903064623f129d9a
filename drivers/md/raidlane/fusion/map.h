/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The map: which place of the ring has a block's newest version.  It is a hash table whose chains
 * run through the ring's own entries, so it never allocates.
 *
 * Readers take no lock, but are inside ->readers.  An entry that leaves its chain stays as it is
 * until its place is used again, and ->tail passes that place only after a grace period.  Whoever
 * moves ->tail needs no such protection.
 */
#ifndef RL_FUSION_MAP_H
#define RL_FUSION_MAP_H

#include <linux/spinlock.h>
#include <linux/srcu.h>

#include "format/fusion.h"

#define RL_UNMAPPED		(~0ULL)

/* With their lock, these fill a cache line. */
#define RL_CHAINS_PER_GROUP	15

/* A link is 1 plus an index into the ring, or 0 at the end of a chain. */
struct rl_map_place {
	u64 entry;
	u32 next;
} __packed __aligned(4);

/* The chains of neighbouring blocks, so that a large request looks at few cache lines. */
struct rl_map_group {
	spinlock_t lock;	/* guards the links of these chains */
	u32 chains[RL_CHAINS_PER_GROUP];
};

/**
 * struct rl_map - the ring's entries, and the table of those that are live
 * @places: by place modulo @size; an entry belongs to its place's unit until it is inserted
 * @groups: the hash table
 * @size: the places in the ring
 * @nr_groups: the size of @groups
 * @live: the mapped blocks; only the sum over the CPUs means anything
 * @readers: holds off the reuse of places
 * @tail: the oldest place that may not be used again; the owner changes it
 * @head: the next place to be used; likewise
 */
struct rl_map {
	struct rl_map_place *places;
	struct rl_map_group *groups;
	unsigned int size;
	unsigned int nr_groups;
	long __percpu *live;
	struct srcu_struct readers;
	u64 tail ____cacheline_aligned_in_smp;
	u64 head ____cacheline_aligned_in_smp;
};

/* Both sleep.  rl_map_exit() is safe on a zeroed map, and after a failed init. */
int rl_map_init(struct rl_map *map, unsigned int size);
void rl_map_exit(struct rl_map *map);

static inline struct rl_map_place *rl_map_at(const struct rl_map *map, u64 place)
{
	return &map->places[rl_area_remainder(place, map->size)];
}

/* The rest work in any context, unless noted. */

/*
 * Become a reader, until the result is given to rl_map_end_reading().  A reader often ends with its
 * bio, in another function, so sparse is told not to look for the pair.
 */
static inline int rl_map_begin_reading(struct rl_map *map)
{
	int reader = srcu_down_read(&map->readers);

	__release(&map->readers);
	return reader;
}

static inline void rl_map_end_reading(struct rl_map *map, int reader)
{
	__acquire(&map->readers);
	srcu_up_read(&map->readers, reader);
}

/* The place of a block, or RL_UNMAPPED.  For readers. */
u64 rl_map_find(const struct rl_map *map, u64 block);

/* Whether @place has the newest version of some block.  For readers. */
bool rl_map_is_live(const struct rl_map *map, u64 place);

/* Whether any block from @first up to @end is mapped.  For readers. */
bool rl_map_has_any(const struct rl_map *map, u64 first, u64 end);

/*
 * Map the block of @place's entry, unless a later place has that block already.  Returns whether
 * the block was mapped before.
 */
bool rl_map_insert(struct rl_map *map, u64 place);

/* Unmap a block if its place is below @before.  Returns whether it did. */
bool rl_map_remove(struct rl_map *map, u64 block, u64 before);

/* Unmap the blocks that the tombstone at @place cancels, and return how many.  Sleeps. */
unsigned int rl_map_bury(struct rl_map *map, u64 place);

/* How many blocks are mapped. */
u64 rl_map_live(const struct rl_map *map);

#endif /* RL_FUSION_MAP_H */
