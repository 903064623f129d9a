// SPDX-License-Identifier: GPL-2.0
/*
 * The layouts against a second statement of them, which draws a whole stripe and
 * counts along it where the module calculates.
 */

#include <limits.h>
#include <linux/string.h>

#include "harness.h"
#include "layout/layout.h"

#define MAX_MEMBERS	1920

static const struct {
	int level, algorithm;
} pairs[] = {
	{ 4, 5 },
	{ 5, 0 }, { 5, 1 }, { 5, 2 }, { 5, 3 }, { 5, 4 }, { 5, 5 },
	{ 6, 0 }, { 6, 1 }, { 6, 2 }, { 6, 3 }, { 6, 4 }, { 6, 5 },
	{ 6, 8 }, { 6, 9 }, { 6, 10 },
	{ 6, 16 }, { 6, 17 }, { 6, 18 }, { 6, 19 }, { 6, 20 },
};

/* One stripe.  @q is -1 without a Q. */
struct drawing {
	int p, q;
	int member[MAX_MEMBERS];	/* by data slot */
	int exponent[MAX_MEMBERS];	/* by member */
};

static int level, algorithm, members, chunk;
static u64 at_stripe;
static struct rl_layout layout;

static void describe(void)
{
	note("RAID%d, layout %d, %d members, %d sectors a chunk, stripe %llu",
	     level, algorithm, members, chunk, at_stripe);
}

static int data_slots(void)
{
	return members - (level == 6 ? 2 : 1);
}

static bool is_ddf(void)
{
	return algorithm >= 8 && algorithm <= 10;
}

/* Deal out the data slots to the first @n members, from @start and around. */
static void deal(struct drawing *drawing, int n, int start)
{
	for (int i = 0, slot = 0; i < n; i++)
		if ((start + i) % n != drawing->p && (start + i) % n != drawing->q)
			drawing->member[slot++] = (start + i) % n;
}

static void draw_raid5(struct drawing *drawing, int kind, int n, u64 stripe)
{
	int right = stripe % n, left = n - 1 - right;
	int p[] = { left, right, left, right, 0, n - 1 };

	drawing->p = p[kind];
	drawing->q = -1;
	deal(drawing, n, kind == 2 || kind == 3 ? drawing->p : 0);
}

static void draw_raid6(struct drawing *drawing, int kind, int n, u64 stripe)
{
	int right = stripe % n, left = n - 1 - right;
	int p[] = { left, right, left, right, 0, n - 2, [10] = left };

	drawing->p = p[kind];
	drawing->q = (drawing->p + (kind == 10 ? n - 1 : 1)) % n;
	deal(drawing, n, kind == 2 || kind == 3 || kind == 10 ? drawing->p : 0);
}

static void draw(struct drawing *drawing, u64 stripe)
{
	if (level < 6) {
		draw_raid5(drawing, algorithm, members, stripe);
		return;
	}

	if (algorithm >= 16) {
		draw_raid5(drawing, algorithm - 16, members - 1, stripe);
		drawing->q = members - 1;
	} else if (algorithm == 8) {
		draw_raid6(drawing, 1, members, stripe);
	} else if (algorithm == 9) {
		draw_raid6(drawing, 0, members, stripe + 1);
	} else {
		draw_raid6(drawing, algorithm, members, stripe);
	}

	for (int i = 1, count = 0; i < members; i++) {
		int member = (drawing->q + i) % members;

		if (member != drawing->p)
			drawing->exponent[member] = is_ddf() ? member : count++;
	}
}

static void use_geometry(int nr_members, int chunk_sectors)
{
	members = nr_members;
	chunk = chunk_sectors;
	describe_case = describe;
	check(!rl_layout_init(&layout, level, algorithm, members, chunk));
	check(layout.members == members && layout.data == data_slots());
	check(rl_layout_slots(&layout) == members);
}

static void check_stripe(u64 number, unsigned int offset)
{
	sector_t position = number * chunk + offset;
	bool taken[MAX_MEMBERS] = {};
	struct rl_address address;
	struct rl_stripe stripe;
	struct drawing drawing;
	struct rl_place place;

	at_stripe = number;
	draw(&drawing, number);
	rl_layout_stripe(&layout, position, &stripe);
	for (int slot = 0; slot < members; slot++) {
		rl_layout_place(&layout, &stripe, slot, &place);
		check(place.sector == position);
		check(place.member < members && !taken[place.member]);
		taken[place.member] = true;
		if (slot >= data_slots()) {
			check(place.member == (slot == data_slots() ? drawing.p : drawing.q));
			continue;
		}

		check(place.member == drawing.member[slot]);
		check(place.exponent < layout.exponents);
		check(place.exponent == (level == 6 ? drawing.exponent[place.member] : slot));
		rl_layout_address(&layout, (number * data_slots() + slot) * chunk + offset,
				  &address);
		check(address.position == position && address.slot == slot);
	}
}

static void check_only_parity(void)
{
	bool has_data[MAX_MEMBERS] = {};
	struct drawing drawing;

	for (int number = 0; number < 2 * members; number++) {
		draw(&drawing, number);
		for (int slot = 0; slot < data_slots(); slot++)
			has_data[drawing.member[slot]] = true;
	}
	for (int member = 0; member < members; member++)
		check(rl_layout_only_parity(&layout, member) == !has_data[member]);
}

static int fewest_members(void)
{
	return level == 6 ? 4 : 2;
}

static int most_members(void)
{
	return level < 6 ? MAX_MEMBERS : is_ddf() ? 253 : 255;
}

/* Every sector of more than two whole rotations. */
static void small_geometries(void)
{
	for (int n = fewest_members(); n <= (long_run ? 64 : 17); n++) {
		for (int sectors = 8; sectors <= 16; sectors *= 2) {
			use_geometry(n, sectors);
			for (int position = 0; position < (2 * n + 1) * sectors; position++)
				check_stripe(position / sectors, position % sectors);
		}
		check_only_parity();
	}
}

/* Where a 32-bit stripe, chunk or sector number would wrap, and at the very end. */
static void large_geometries(void)
{
	for (int i = 0; i < (long_run ? 2000 : 40); i++) {
		int spread = most_members() - fewest_members() + 1;
		u64 stripes, edges[4];

		use_geometry(i < 2 ? most_members() : fewest_members() + random_below(spread),
			     i < 2 ? 8 << 18 * i : 8 << random_below(19));
		stripes = ULLONG_MAX / chunk / data_slots();
		edges[0] = 1ULL << 32;
		edges[1] = edges[0] / data_slots();
		edges[2] = edges[0] / chunk;
		edges[3] = stripes - 1;
		for (unsigned int e = 0; e < ARRAY_SIZE(edges); e++) {
			check_stripe(edges[e] - 1, chunk - 1);
			check_stripe(edges[e], 0);
		}
		check_stripe(random_u64() % stripes, random_below(chunk));
	}
}

static void follows_the_drawing(void)
{
	small_geometries();
	large_geometries();
	check(rl_layout_init(&layout, level, algorithm, fewest_members() - 1, 8));
	check(rl_layout_init(&layout, level, algorithm, most_members() + 1, 8));
}

static void raid4_has_one_layout(void)
{
	level = 4;
	algorithm = 5;
	use_geometry(5, 8);
	for (int ignored = -1; ignored < 32; ignored++) {
		check(!rl_layout_init(&layout, 4, ignored, members, chunk));
		for (int number = 0; number < members; number++)
			check_stripe(number, 0);
	}
}

static bool refused_for(const char *word)
{
	const char *why = rl_layout_init(&layout, level, algorithm, members, chunk);

	return why && strstr(why, word);
}

static bool is_listed(void)
{
	for (unsigned int i = 0; i < ARRAY_SIZE(pairs); i++)
		if (pairs[i].level == level && pairs[i].algorithm == algorithm)
			return true;
	return false;
}

static void refuses_the_rest(void)
{
	static const int chunks[] = { INT_MIN, -8, 0, 1, 4, 9, 24, 1 << 22, INT_MAX };
	static const int widths[] = { INT_MIN, -1, 0, 1, INT_MAX };

	describe_case = describe;
	members = 6;
	chunk = 128;
	for (level = -1; level <= 106; level++)
		for (algorithm = -300; algorithm <= 300; algorithm++)
			if (level < 4 || level > 6)
				check(refused_for("level"));
			else if (level > 4)
				check(refused_for("layout") == !is_listed());

	algorithm = 2;
	for (level = 4; level <= 6; level++) {
		members = 6;
		for (unsigned int i = 0; i < ARRAY_SIZE(chunks); i++) {
			chunk = chunks[i];
			check(refused_for("chunk"));
		}
		chunk = 128;
		for (unsigned int i = 0; i < ARRAY_SIZE(widths); i++) {
			members = widths[i];
			check(refused_for("members"));
		}
	}
}

int main(void)
{
	begin_tests("layout", ARRAY_SIZE(pairs) + 2);
	for (unsigned int i = 0; i < ARRAY_SIZE(pairs); i++) {
		level = pairs[i].level;
		algorithm = pairs[i].algorithm;
		run_test(follows_the_drawing, "RAID%d layout %d", level, algorithm);
	}
	run_test(raid4_has_one_layout, "RAID4 ignores the layout number");
	run_test(refuses_the_rest, "impossible geometries are refused, with the reason");
	return end_tests();
}
