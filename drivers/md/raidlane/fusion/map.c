// SPDX-License-Identifier: GPL-2.0
/* The map of the blocks whose newest version is in the ring. */

#include <linux/hash.h>
#include <linux/percpu.h>
#include <linux/sched.h>
#include <linux/slab.h>

#include "fusion/map.h"

/* A full ring has chains of one and a half entries, and takes 15 bytes for each place. */
#define PLACES_PER_GROUP	22

/* Looking a block up costs about as much as reading this many entries in order. */
#define LOOKUP_COST		8

int rl_map_init(struct rl_map *map, unsigned int size)
{
	unsigned int i;

	if (init_srcu_struct(&map->readers))
		return -ENOMEM;
	map->size = size;
	map->nr_groups = DIV_ROUND_UP(size, PLACES_PER_GROUP);
	map->places = kvcalloc(size, sizeof(*map->places), GFP_KERNEL);
	map->groups = kvcalloc(map->nr_groups, sizeof(*map->groups), GFP_KERNEL);
	map->live = alloc_percpu(long);
	if (!map->places || !map->groups || !map->live)
		return -ENOMEM;
	for (i = 0; i < map->nr_groups; i++)
		spin_lock_init(&map->groups[i].lock);
	return 0;
}

void rl_map_exit(struct rl_map *map)
{
	if (!map->size)
		return;
	free_percpu(map->live);
	kvfree(map->groups);
	kvfree(map->places);
	cleanup_srcu_struct(&map->readers);
}

static struct rl_map_group *group_of(const struct rl_map *map, u64 block, u32 *chain)
{
	u64 hash = hash_64(div_u64_rem(block, RL_CHAINS_PER_GROUP, chain), 32);

	return &map->groups[hash * map->nr_groups >> 32];
}

/* Follow a chain from *@link.  Returns the link to @block or 0, and leaves *@link where that is. */
static inline u32 follow(const struct rl_map *map, u32 **link, u64 block)
{
	u32 found;

	/* Pairs with the releases in rl_map_insert() and rl_map_remove(). */
	while ((found = smp_load_acquire(*link)) &&
	       rl_entry_block(map->places[found - 1].entry) != block)
		*link = &map->places[found - 1].next;
	return found;
}

/* A place that is in a chain, or was during this read-side section, is within a lap of the tail. */
static u64 place_of(const struct rl_map *map, u32 link)
{
	u64 tail = READ_ONCE(map->tail);
	unsigned int first = rl_area_remainder(tail, map->size), index = link - 1;

	return tail + (index >= first ? index - first : index + map->size - first);
}

u64 rl_map_find(const struct rl_map *map, u64 block)
{
	u32 chain, found, *link = group_of(map, block, &chain)->chains;

	link += chain;
	found = follow(map, &link, block);
	return found ? place_of(map, found) : RL_UNMAPPED;
}

static u64 block_at(const struct rl_map *map, u64 place)
{
	/* The entry may be old, or half written.  Then the map does not lead back to its place. */
	return rl_entry_block(data_race(rl_map_at(map, place)->entry));
}

bool rl_map_is_live(const struct rl_map *map, u64 place)
{
	return rl_map_find(map, block_at(map, place)) == place;
}

/* A discard can cover a million blocks, of which few are mapped. */
static bool ring_is_shorter(const struct rl_map *map, u64 blocks)
{
	return blocks * LOOKUP_COST > map->size;
}

static bool ring_has_any(const struct rl_map *map, u64 first, u64 end)
{
	u64 place;

	/* A block that is carried over moves to the head, so look at that anew each time. */
	for (place = READ_ONCE(map->tail); place < READ_ONCE(map->head); place++)
		if (block_at(map, place) - first < end - first &&
		    rl_map_find(map, block_at(map, place)) != RL_UNMAPPED)
			return true;
	return false;
}

bool rl_map_has_any(const struct rl_map *map, u64 first, u64 end)
{
	u32 chain, *link;

	if (unlikely(ring_is_shorter(map, end - first)))
		return ring_has_any(map, first, end);

	while (first < end) {
		struct rl_map_group *group = group_of(map, first, &chain);

		for (; chain < RL_CHAINS_PER_GROUP && first < end; chain++, first++) {
			link = &group->chains[chain];
			if (follow(map, &link, first))
				return true;
		}
	}
	return false;
}

bool rl_map_insert(struct rl_map *map, u64 place)
{
	struct rl_map_place *new = rl_map_at(map, place);
	u64 block = rl_entry_block(new->entry);
	struct rl_map_group *group;
	u32 chain, old, *link;
	unsigned long flags;

	group = group_of(map, block, &chain);
	link = &group->chains[chain];
	spin_lock_irqsave(&group->lock, flags);
	old = follow(map, &link, block);
	if (!old || place_of(map, old) < place) {
		new->next = old ? map->places[old - 1].next : 0;
		/* A reader that finds the place must see its entry and its data. */
		smp_store_release(link, new - map->places + 1);
	}
	spin_unlock_irqrestore(&group->lock, flags);
	if (!old)
		this_cpu_inc(*map->live);
	return old;
}

bool rl_map_remove(struct rl_map *map, u64 block, u64 before)
{
	struct rl_map_group *group;
	u32 chain, old, *link;
	unsigned long flags;
	bool removed;

	group = group_of(map, block, &chain);
	link = &group->chains[chain];
	spin_lock_irqsave(&group->lock, flags);
	old = follow(map, &link, block);
	removed = old && place_of(map, old) < before;
	if (removed)
		/* A reader that goes on from here must see the next entry. */
		smp_store_release(link, map->places[old - 1].next);
	spin_unlock_irqrestore(&group->lock, flags);
	if (removed)
		this_cpu_dec(*map->live);
	return removed;
}

unsigned int rl_map_bury(struct rl_map *map, u64 place)
{
	u64 entry = rl_map_at(map, place)->entry, at;
	u64 first = rl_entry_block(entry), end = rl_entry_end(entry);
	bool by_ring = ring_is_shorter(map, end - first);
	unsigned int removed = 0;

	for (at = by_ring ? READ_ONCE(map->tail) : first; at < (by_ring ? place : end); at++) {
		u64 block = by_ring ? block_at(map, at) : at;

		if (block >= first && block < end)
			removed += rl_map_remove(map, block, place);
		if (!(at % 1024))
			cond_resched();
	}
	return removed;
}

u64 rl_map_live(const struct rl_map *map)
{
	long sum = 0;
	int cpu;

	for_each_possible_cpu(cpu)
		sum += READ_ONCE(*per_cpu_ptr(map->live, cpu));
	return max(sum, 0L);
}
