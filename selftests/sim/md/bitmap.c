// SPDX-License-Identifier: GPL-2.0
/* md's write-intent bitmap. */

#include "md/md.h"
#include "oracle/oracle.h"

#define for_each_chunk(chunk, start, len)					\
	for (chunk = &chunks[(start) >> shift];					\
	     chunk <= &chunks[(min((start) + (len), sim.positions) - 1) >> shift]; chunk++)

/**
 * struct chunk - what one bit covers
 * @references: that the engine holds
 * @needed: a member lacks something here, so the bit stays
 * @idle: it has had no reference since before the members were flushed
 * @committing: the bit is on its way to the disk
 * @on_disk: and has got there
 */
struct chunk {
	unsigned int references;
	bool needed;
	bool idle;
	bool committing;
	bool on_disk;
};

static struct chunk chunks[MAX_BLOCKS];
static unsigned int shift;
static unsigned int committers, markers;
static struct mutex commit_lock;
static bool some_idle;

/* With a new one, or none.  Small chunks cover up the fewest mistakes. */
void bitmap_replace(void)
{
	memset(chunks, 0, sizeof(chunks));
	shift = sim.log || (sim.every_cut && !sim.fusion) || one_in(5) ? 0 :
		ilog2(PAGE_SECTORS) + spread(3);
	md.mddev.bitmap = shift ? chunks : NULL;
	trace("the bitmap's shift is %u", shift);
}

void bitmap_need(sector_t start, sector_t len)
{
	struct chunk *chunk;

	if (!shift)
		return;
	for_each_chunk(chunk, start, len) {
		chunk->needed = true;
		chunk->on_disk = true;
	}
}

void bitmap_load(bool all_needed)
{
	struct chunk *chunk;

	for (chunk = chunks; chunk < chunks + MAX_BLOCKS; chunk++)
		*chunk = (struct chunk){
			.needed = chunk->on_disk && all_needed,
			.on_disk = chunk->on_disk,
		};
	md.mddev.bitmap = shift ? chunks : NULL;
	committers = 0;
	markers = 0;
	mutex_init(&commit_lock);
	some_idle = true;
}

unsigned int rl_host_bitmap_shift(struct rl_array *array)
{
	return shift;
}

unsigned long rl_host_bitmap_period(struct rl_array *array)
{
	return HZ;
}

/* The answer may be stale, so nothing but speed can depend on it. */
bool rl_host_clean(struct rl_array *array)
{
	return one_in(64);
}

/* A mark is no request, so its caller has to keep the bitmap in place by a mutex. */
void WRAPPER(rl_engine_dirty_bitmap)(struct rl_engine *engine, sector_t start, sector_t len)
{
	lockdep_assert(lockdep_is_held(&md.mddev.bitmap_info.mutex) ||
		       lockdep_is_held(&md.mddev.reconfig_mutex));
	markers++;
	REAL(rl_engine_dirty_bitmap)(engine, start, len);
	markers--;
}

void WRAPPER(rl_engine_begin_direct)(struct rl_engine *engine, sector_t start, sector_t len)
{
	lockdep_assert_held(&md.mddev.reconfig_mutex);
	markers++;
	REAL(rl_engine_begin_direct)(engine, start, len);
}

void WRAPPER(rl_engine_end_direct)(struct rl_engine *engine, sector_t start, sector_t len)
{
	REAL(rl_engine_end_direct)(engine, start, len);
	markers--;
}

static bool is_held_in_place(void)
{
	return shift && (md.mddev.active_io.count || markers);
}

void rl_host_bitmap_get(struct rl_array *array, sector_t start, sector_t len)
{
	struct chunk *chunk;

	cond_resched();
	check(is_held_in_place(), "a reference is taken on a bitmap that may go");
	trace("bitmap: get %llu+%llu", start, len);
	for_each_chunk(chunk, start, len) {
		chunk->references++;
		chunk->idle = false;
	}
}

/* A device that failed now would take its cache with it, and a re-add would skip the chunk. */
static void check_flushed(struct chunk *chunk)
{
	const struct side *side;
	struct md_rdev *rdev;
	unsigned int block;

	for (block = 0; block < sim.blocks; block++) {
		side = side_at(block);
		if (!side || (block * PAGE_SECTORS - side->offset) >> shift != chunk - chunks)
			continue;
		for_each_device(rdev)
			check(!is_working(rdev) || !disk_caches_request(&rdev->disk, block),
			      "block %u loses its last bitmap reference while disk %u caches it",
			      block, rdev->disk.id);
	}
}

void rl_host_bitmap_put(struct rl_array *array, sector_t start, sector_t len)
{
	struct chunk *chunk;

	sched_point();
	check(is_held_in_place(), "a reference is dropped on a bitmap that may be gone");
	trace("bitmap: put %llu+%llu", start, len);
	for_each_chunk(chunk, start, len) {
		check(chunk->references--, "a bitmap reference is dropped twice");
		chunk->needed |= md.mddev.degraded > 0;
		if (!chunk->references && !chunk->needed)
			check_flushed(chunk);
	}
	some_idle = true;
	__md_wakeup_thread(md.mddev.thread);
	sched_point();
}

void rl_host_bitmap_age(struct rl_array *array)
{
	sched_point();
}

void rl_host_bitmap_commit(struct rl_array *array)
{
	struct chunk *chunk;

	/* md's thread may still be using the old engine of a reshape that has ended. */
	check(committers++ <= (md.array.reshape || md.array.retired),
	      "an engine commits the bitmap twice at once");
	check(!running->bio_list, "the bitmap is committed from within submit_bio");
	mutex_lock(&commit_lock);
	for_each_chunk(chunk, 0, sim.positions)
		chunk->committing = chunk->references;
	sleep_ticks(spread(sim.latency_bits));
	for_each_chunk(chunk, 0, sim.positions)
		chunk->on_disk |= chunk->committing;
	mutex_unlock(&commit_lock);
	committers--;
}

void bitmap_check_write(sector_t position)
{
	if (!shift)
		return;
	check(chunks[position >> shift].on_disk,
	      "position %llu is written before its bit is on disk", position);
	check(chunks[position >> shift].references,
	      "position %llu is written with no reference on its bit", position);
}

void bitmap_check_unused(void)
{
	struct chunk *chunk;

	if (shift && !markers)
		for_each_chunk(chunk, 0, sim.positions)
			check(!chunk->references, "a bitmap reference is still held");
}

bool bitmap_can_age(void)
{
	return shift && some_idle && !md.mddev.degraded;
}

/* As in md, a bit is cleared only behind a flush that began after its last write. */
void bitmap_age(void)
{
	struct chunk *chunk;

	some_idle = false;
	for_each_chunk(chunk, 0, sim.positions)
		chunk->idle = !chunk->references;
	md_update_sb(&md.mddev, 0);
	for_each_chunk(chunk, 0, sim.positions)
		if (chunk->idle && !chunk->needed && !md.mddev.degraded)
			chunk->on_disk = false;
}

/* Cuts @sectors short at the end of the chunk. */
bool bitmap_is_needed(sector_t position, unsigned int *sectors)
{
	if (!shift)
		return true;
	*sectors = min(*sectors, BIT(shift) - position % BIT(shift));
	return chunks[position >> shift].needed;
}

void bitmap_all_synced(void)
{
	struct chunk *chunk;

	for (chunk = chunks; chunk < chunks + MAX_BLOCKS; chunk++)
		chunk->needed = false;
	some_idle = true;
}
