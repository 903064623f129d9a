// SPDX-License-Identifier: GPL-2.0
/*
 * A reshape's arithmetic against a second statement of it, which deals out the
 * array chunk by chunk and marks the member blocks that are still needed.
 */

#include <linux/string.h>

#include "harness.h"
#include "layout/restripe.h"

#define BLOCK		8	/* sectors */
#define MAX_DATA	7
#define MAX_CHUNK	(8 * BLOCK)
#define MAX_UNITS	12
#define MAX_BLOCKS	(MAX_UNITS * MAX_CHUNK / BLOCK)

static struct rl_restripe restripe;
static int level;
static sector_t done;

static void describe(void)
{
	note("RAID%d, %u x %u sectors to %u x %u, %llu positions, gap %llu, %s, %llu done", level,
	     restripe.from.data, 1U << restripe.from.chunk_shift, restripe.to.data,
	     1U << restripe.to.chunk_shift, restripe.positions, restripe.gap,
	     restripe.backwards ? "backwards" : "forwards", done);
}

static void set_layout(struct rl_layout *layout, unsigned int data, unsigned int chunk)
{
	check(!rl_layout_init(layout, level, random_below(6), data + level - 4, chunk));
}

static sector_t unit(void)
{
	return max(1U << restripe.from.chunk_shift, 1U << restripe.to.chunk_shift);
}

/* Run @test at each stop of each small reshape that is allowed. */
static void try_shapes(void (*test)(void))
{
	static const unsigned int gaps[] = { 0, 1, BLOCK, 3 * BLOCK, MAX_CHUNK, 5 * MAX_CHUNK };

	for (unsigned int i = 0; i < 2 * ARRAY_SIZE(gaps); i++) {
		restripe.backwards = i % 2;
		restripe.gap = gaps[i / 2];
		restripe.positions = unit() * (1 + random_below(MAX_UNITS));
		if (restripe.backwards ? restripe.to.data > restripe.from.data :
					 restripe.to.data < restripe.from.data)
			continue;
		check(!rl_restripe_check(&restripe));
		check(rl_restripe_unit(&restripe) == unit());
		for (done = 0; done <= restripe.positions; done += unit())
			test();
	}
}

static void try_chunks(unsigned int from_data, unsigned int to_data, void (*test)(void))
{
	for (unsigned int from = BLOCK; from <= MAX_CHUNK; from *= 2) {
		for (unsigned int to = BLOCK; to <= MAX_CHUNK; to *= 2) {
			set_layout(&restripe.from, from_data, from);
			set_layout(&restripe.to, to_data, to);
			try_shapes(test);
		}
	}
}

static void try_all(void (*test)(void))
{
	describe_case = describe;
	for (level = 5; level <= 6; level++)
		for (unsigned int from = level - 4; from <= MAX_DATA; from++)
			for (unsigned int to = level - 4; to <= MAX_DATA; to++)
				try_chunks(from, to, test);
}

/* The row, in blocks down the members, of each block of the array. */
static unsigned int deal(const struct rl_layout *layout, unsigned int *rows)
{
	unsigned int chunk = (1U << layout->chunk_shift) / BLOCK, count = 0;

	for (unsigned int top = 0; top < restripe.positions / BLOCK; top += chunk)
		for (unsigned int slot = 0; slot < layout->data; slot++)
			for (unsigned int i = 0; i < chunk; i++)
				rows[count++] = top + i;
	return count;
}

static bool is_done(unsigned int new_row, sector_t progress)
{
	return restripe.backwards ? new_row * BLOCK >= restripe.positions - progress :
				    new_row * BLOCK < progress;
}

/* All of an old row is needed for as long as parity may have to stand in for any of it. */
static void mark_needed(bool *needed, sector_t progress)
{
	unsigned int old_rows[MAX_DATA * MAX_BLOCKS], new_rows[MAX_DATA * MAX_BLOCKS];
	unsigned int old_size = deal(&restripe.from, old_rows);
	unsigned int new_size = deal(&restripe.to, new_rows);

	check(rl_restripe_sectors(&restripe) == min(old_size, new_size) * BLOCK);
	memset(needed, 0, MAX_BLOCKS);
	for (unsigned int block = 0; block < min(old_size, new_size); block++)
		if (!is_done(new_rows[block], progress))
			needed[old_rows[block]] = true;
}

/* The positions that can be written, from @done on, before one lands on a needed row. */
static sector_t count_room(const bool *needed)
{
	sector_t room;

	for (room = 0; done + room < restripe.positions; room++) {
		s64 at = done + room - restripe.gap;

		if (restripe.backwards)
			at = restripe.positions - 1 - at;
		if (at >= 0 && at < (s64)restripe.positions && needed[at / BLOCK])
			break;
	}
	return room;
}

static void check_room(void)
{
	s64 room = rl_restripe_room(&restripe, done);
	bool needed[MAX_BLOCKS];
	sector_t counted;

	mark_needed(needed, done);
	counted = count_room(needed);
	check(room >= 0);
	check(min((sector_t)room, restripe.positions - done) == counted);
	check(rl_restripe_in_place(&restripe, done) ==
	      (done < restripe.positions && counted < unit()));
}

static void room_is_exact(void)
{
	try_all(check_room);
}

/* Or a step would lose data that it has not read, even with no crash. */
static void check_in_place(void)
{
	bool needed[MAX_BLOCKS];

	if (done == restripe.positions)
		return;
	mark_needed(needed, done + unit());
	check(count_room(needed) >= unit());
}

static void unit_spares_later_sources(void)
{
	try_all(check_in_place);
}

static void check_edge(void)
{
	sector_t edge = rl_restripe_old_edge(&restripe, done);
	bool needed[MAX_BLOCKS];

	mark_needed(needed, done);
	for (unsigned int row = 0; row < restripe.positions / BLOCK; row++)
		check(needed[row] == (restripe.backwards ? row * BLOCK < edge :
							   row * BLOCK >= edge));
}

static void edge_bounds_what_is_needed(void)
{
	try_all(check_edge);
}

static void check_boundary(void)
{
	sector_t back, boundary = rl_restripe_boundary(&restripe, done);
	unsigned int rows[MAX_DATA * MAX_BLOCKS], size = deal(&restripe.to, rows);
	unsigned int stride = unit() * restripe.to.data;

	for (unsigned int block = 0; block < size; block++)
		check(is_done(rows[block], done) ==
		      (restripe.backwards == (block * BLOCK >= boundary)));
	check(rl_restripe_done(&restripe, boundary, &back) && back == done);

	for (unsigned int past = 1; past < stride; past++)
		check(!rl_restripe_done(&restripe, boundary + past, &back));
	check(!rl_restripe_done(&restripe, size * BLOCK + stride, &back));
}

static void boundary_goes_both_ways(void)
{
	try_all(check_boundary);
}

/* Too large to deal out, so the figures are by hand: 5 x 1 MiB to 3 x 512 KiB, and back. */
static void counts_past_32_bits(void)
{
	const sector_t half = 15ULL << 36;
	sector_t back;

	level = 6;
	restripe = (struct rl_restripe){ .positions = 2 * half, .gap = 4096, .backwards = true };
	set_layout(&restripe.from, 5, 2048);
	set_layout(&restripe.to, 3, 1024);
	check(rl_restripe_boundary(&restripe, half) == 45ULL << 36);
	check(rl_restripe_done(&restripe, 45ULL << 36, &back) && back == half);
	check(rl_restripe_room(&restripe, half) == (6LL << 36) + 4096);

	restripe.backwards = false;
	set_layout(&restripe.from, 3, 1024);
	set_layout(&restripe.to, 5, 2048);
	check(rl_restripe_boundary(&restripe, half) == 75ULL << 36);
	check(rl_restripe_room(&restripe, half) == (10LL << 36) + 4096);
	check(rl_restripe_sectors(&restripe) == 90ULL << 36);
}

static const char *verdict(unsigned int from_data, unsigned int from_chunk, unsigned int to_data,
			   unsigned int to_chunk, sector_t positions, bool backwards)
{
	restripe = (struct rl_restripe){ .positions = positions, .backwards = backwards };
	set_layout(&restripe.from, from_data, from_chunk);
	set_layout(&restripe.to, to_data, to_chunk);
	return rl_restripe_check(&restripe) ?: "allowed";
}

static void refuses_the_rest(void)
{
	describe_case = describe;
	done = 0;
	for (level = 5; level <= 6; level++) {
		check(strstr(verdict(3, 64, 4, 64, 1024, true), "added backwards"));
		check(strstr(verdict(4, 64, 3, 64, 1024, false), "removed forwards"));
		check(strstr(verdict(3, 64, 3, 128, 1024 + 64, false), "multiple"));
		check(strstr(verdict(3, 128, 3, 64, 1024 + 64, true), "multiple"));
		check(strstr(verdict(3, 64, 3, 1 << 17, 1 << 20, false), "32 MiB"));
		check(strstr(verdict(3, 1 << 17, 3, 64, 1 << 20, false), "32 MiB"));
		check(strstr(verdict(3, 64, 3, 1 << 16, 1 << 20, false), "allowed"));
	}
}

int main(void)
{
	begin_tests("restripe", 6);
	run_test(room_is_exact, "the room reaches up to the first block that is still needed");
	run_test(unit_spares_later_sources, "a unit overwrites no source but its own");
	run_test(edge_bounds_what_is_needed, "the old layout's edge bounds its needed rows");
	run_test(boundary_goes_both_ways, "a boundary gives its progress back, or is refused");
	run_test(counts_past_32_bits, "positions go past 32 bits");
	run_test(refuses_the_rest, "impossible reshapes are refused, with the reason");
	return end_tests();
}
