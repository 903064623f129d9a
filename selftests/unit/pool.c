// SPDX-License-Identifier: GPL-2.0
/* The pool layouts, for every number of members: the paper's five properties, and our own. */

#include <linux/minmax.h>
#include <stdlib.h>
#include <string.h>

#include "harness.h"
#include "layout/pool.h"

#define N		RL_POOL_MAX_MEMBERS
#define CHUNK		16U

#define for_each_stripe(stripe)								\
	for (unsigned int number = 0; number < members * (members - 1) &&		\
	     (rl_layout_stripe(&layout, number * CHUNK, &stripe), true); number++)

/* From the paper. */
static const unsigned int sizes[] = {
	4, 5, 7, 8, 9, 11, 13, 16, 17, 19, 23, 25, 27, 29, 31, 32, 37, 41, 43, 47, 49, 53, 59, 61,
	64, 67, 71, 73, 79, 81, 83, 89, 97, 101, 103, 107, 109, 113, 121, 125, 127, 128,
};

static struct rl_pool pool;
static struct rl_layout layout;
static unsigned int members, width, spares, counts[N][N];
static bool write_order;

static void describe(void)
{
	note("%u members, width %u, %u spares, %s order", members, width, spares,
	     write_order ? "write" : "read");
}

static const char *make(int level, unsigned int chunk_sectors)
{
	memset(counts, 0, sizeof(counts));
	describe_case = describe;
	return rl_pool_init(&layout, &pool, level, RL_POOL_LAYOUT | spares << 8 | width |
			    (write_order ? RL_POOL_WRITE_ORDER : 0), members, chunk_sectors);
}

/* The narrowest, two that are likely, and the widest; in a long run, all. */
static void try_shapes(void (*test)(void))
{
	for (unsigned int i = 0; i < ARRAY_SIZE(sizes); i++) {
		members = sizes[i];
		for (width = 2; width < members - 1; width++) {
			if (!long_run && width != 2 && width != 5 && width != 8 &&
			    (width != members - 2 || (members > 32 && members != 81)))
				continue;
			spares = min(members - 1 - width, 1 + (members + width) % 4);
			write_order = (members ^ width) & 2;
			check(!make(width >= 4 && width % 2 ? 6 : 5, CHUNK));
			test();
		}
	}
}

static struct rl_place place_of(const struct rl_stripe *stripe, unsigned int slot)
{
	struct rl_place place;

	rl_layout_place(&layout, stripe, slot, &place);
	check(place.member < members);
	return place;
}

static unsigned int spare_member(const struct rl_stripe *stripe, unsigned int slot,
				 unsigned int spare)
{
	struct rl_place place;

	rl_pool_displace(&layout, stripe, slot, spare, &place);
	check(place.member < members);
	return place.member;
}

static void check_others_have(unsigned int count)
{
	for (unsigned int a = 0; a < members; a++)
		for (unsigned int b = 0; b < members; b++)
			check(counts[a][b] == (a == b ? 0 : count));
}

static void separate_members(void)
{
	struct rl_stripe stripe;

	for_each_stripe(stripe) {
		u8 used[N] = {};

		for (unsigned int slot = 0; slot < width; slot++)
			check(!used[place_of(&stripe, slot).member]++);
	}
}

static void equal_shares(void)
{
	struct rl_stripe stripe;

	for_each_stripe(stripe)
		for (unsigned int slot = 0; slot < width; slot++)
			counts[place_of(&stripe, slot).member][slot]++;
	for (unsigned int member = 0; member < members; member++)
		for (unsigned int slot = 0; slot < width; slot++)
			check(counts[member][slot] == members - 1);
}

static void even_reads(void)
{
	struct rl_stripe stripe;
	unsigned int on[N];

	for_each_stripe(stripe) {
		for (unsigned int slot = 0; slot < width; slot++) {
			on[slot] = place_of(&stripe, slot).member;
			for (unsigned int other = 0; other < slot; other++) {
				counts[on[slot]][on[other]]++;
				counts[on[other]][on[slot]]++;
			}
		}
	}
	check_others_have(width * (width - 1));
}

/* Whichever members fail, and whichever squares they take. */
static void separate_after_failures(void)
{
	struct rl_stripe stripe;

	for_each_stripe(stripe) {
		u8 used[N] = {};

		for (unsigned int slot = 0; slot < width; slot++)
			used[place_of(&stripe, slot).member] = true;
		for (unsigned int spare = 0; spare < spares; spare++)
			check(!used[spare_member(&stripe, 0, spare)]++);
	}
}

static void even_writes(void)
{
	struct rl_stripe stripe;

	for_each_stripe(stripe)
		for (unsigned int slot = 0; slot < width; slot++)
			counts[place_of(&stripe, slot).member][spare_member(&stripe, slot, spares - 1)]++;
	check_others_have(width);
}

static void take_chunk(u8 *taken, const struct rl_place *place, sector_t size)
{
	check(place->sector >= RL_POOL_HEAD_SECTORS && place->sector + CHUNK <= size);
	check(place->sector % CHUNK == 0 && !taken[place->sector / CHUNK * members + place->member]++);
}

/* With every square in use, on members that end within the second template. */
static void no_overlap(void)
{
	sector_t size = (pool.head + pool.template_chunks + random_below(pool.template_chunks)) * CHUNK;
	u8 *taken = calloc(size / CHUNK, members);
	unsigned int owner = random_below(members);
	struct rl_stripe stripe;
	struct rl_place place;

	for (sector_t position = 0; position < rl_pool_positions(&layout, size); position += CHUNK) {
		rl_layout_stripe(&layout, position, &stripe);
		for (unsigned int square = 0; square < width + spares; square++) {
			unsigned int spare = (rl_pool_member(&layout, &stripe, square) + owner) % members;

			if (square < width) {
				place = place_of(&stripe, square);
				take_chunk(taken, &place, size);
			}
			if (spare < spares && width + spare != square) {
				rl_pool_displace(&layout, &stripe, square, spare, &place);
				take_chunk(taken, &place, size);
			}
		}
	}
	free(taken);
	/* And no whole band is left unused. */
	check(rl_pool_positions(&layout, size + (pool.spare_chunks + width) * CHUNK) >
	      rl_pool_positions(&layout, size));
}

static void papers_orders(void)
{
	struct rl_stripe stripe, next;

	for (int i = 0; i < 2 && rl_pool_prime(members) == members; i++) {
		write_order = i;
		check(!make(5, CHUNK));
		for_each_stripe(stripe) {
			unsigned int tail = place_of(&stripe, width - 1).member;

			rl_layout_stripe(&layout, stripe.position + CHUNK, &next);
			if (next.turn)
				check(place_of(&next, 0).member ==
				      (tail + (write_order ? stripe.band + 1 : 0)) % members);
		}
	}
}

static void scaling(void)
{
	for (unsigned int i = 0; i < 8; i++) {
		sector_t size = random_u64() >> (17 + random_below(30)), sector = random_u64() % (size + 1);
		sector_t positions, position;

		check(!make(5, 8U << random_below(12)));
		positions = rl_pool_positions(&layout, size);
		check(!positions || rl_pool_scale_down(&layout, positions - 1) < size);
		check(rl_pool_scale_up(&layout, size) >= positions);

		position = rl_pool_scale_up(&layout, sector);
		check(position % rl_pool_grain(&layout) == 0);
		check(rl_pool_scale_down(&layout, position) >= sector);
		check(!position || rl_pool_scale_down(&layout, position - 1) < sector);
	}
}

static void refusals(void)
{
	unsigned int valid = 0;

	width = 2;
	spares = 1;
	for (members = 0; members < 300; members++) {
		bool listed = valid < ARRAY_SIZE(sizes) && sizes[valid] == members;

		check(!make(5, CHUNK) == listed);
		valid += listed;
	}
	members = 23;
	for (width = 0; width < 256; width++)
		for (spares = 0; spares < 256; spares += 1 + spares / 18 * 50)
			check(!make(6, CHUNK) == (width >= 4 && spares <= 16 && width + spares < 23));
	width = 4;
	spares = 2;
	check(make(5, 24));
}

static u64 fingerprint;

static void add_to_fingerprint(void)
{
	struct rl_stripe stripe;
	struct rl_place place;

	for (int i = 0; i < 2 && (width == 2 || width == 5 || width == 8); i++) {
		write_order = i;
		check(!make(layout.parity + 4, CHUNK));
		for (sector_t position = 0; position < 3 * N * N * CHUNK; position += 37 * CHUNK + 1) {
			rl_layout_stripe(&layout, position, &stripe);
			place = place_of(&stripe, position % width);
			fingerprint = fingerprint * 1000003 + place.sector * N + place.member;
			rl_pool_displace(&layout, &stripe, position % width, position % spares, &place);
			fingerprint = fingerprint * 1000003 + place.sector * N + place.member;
			fingerprint = fingerprint * 1000003 + rl_pool_scale_down(&layout, position);
		}
	}
}

/* Existing pools depend on it.  A placement that changes it needs a new layout number. */
static void same_as_ever(void)
{
	try_shapes(add_to_fingerprint);
	note("the fingerprint is %#llx", fingerprint);
	check(fingerprint == 0xc187a5dd90a50cbb);
}

static void (*property)(void);

static void holds_for_all(void)
{
	try_shapes(property);
}

static void test_shapes(void (*test)(void), const char *name)
{
	property = test;
	run_test(holds_for_all, "%s", name);
}

int main(void)
{
	begin_tests("pool", 10);
	test_shapes(separate_members, "1, a stripe's chunks are on separate members");
	test_shapes(equal_shares, "2, members have equal shares of data and of parity");
	test_shapes(even_reads, "3, a rebuild reads equally from all others");
	test_shapes(separate_after_failures, "4, the chunks stay on separate members");
	test_shapes(even_writes, "5, a rebuild writes equally to all others");
	test_shapes(no_overlap, "no two chunks share a place, and none is past the end");
	test_shapes(papers_orders, "for primes, stripes follow each other as in the paper");
	test_shapes(scaling, "each position has one of md's sectors");
	run_test(refusals, "impossible shapes are refused");
	run_test(same_as_ever, "the placement has not changed");
	return end_tests();
}
