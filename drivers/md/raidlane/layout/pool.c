// SPDX-License-Identifier: GPL-2.0
/* Pool layouts.  All of this is part of the on-disk format: see Documentation/formats.md. */

#include <linux/math.h>
#include <linux/math64.h>
#include <linux/minmax.h>

#include "layout/pool.h"

/*
 * GF(@size), where @size is a power of @prime.  An element is a polynomial, whose
 * coefficients are the digits of the element's number in base @prime.
 */
struct field {
	unsigned int size;
	unsigned int prime;
};

/* @a + @times * @b */
static unsigned int add(const struct field *field, unsigned int a, unsigned int b,
			unsigned int times)
{
	unsigned int digit, sum = 0;

	for (digit = 1; digit < field->size; digit *= field->prime)
		sum += (a / digit + b / digit * times) % field->prime * digit;
	return sum;
}

static unsigned int subtract(const struct field *field, unsigned int a, unsigned int b)
{
	return add(field, a, b, field->prime - 1);
}

/*
 * Fill ->log and ->exp with the powers of x, modulo the monic polynomial whose lower
 * coefficients are @modulus.  Returns false if that polynomial is not primitive.
 */
static bool tabulate_powers(struct rl_pool *pool, const struct field *field, unsigned int modulus)
{
	unsigned int i, power = 1, top = field->size / field->prime;

	for (i = 0; i < field->size - 1; i++) {
		if (i && power == 1)
			return false;
		pool->log[power] = i;
		pool->exp[i] = power;
		pool->exp[i + field->size - 1] = power;
		power = add(field, power % top * field->prime, modulus, field->prime - power / top);
	}
	return power == 1;
}

/* The sum of @load over the members that stripe @u has in its first @slots slots. */
static unsigned int load_on(const struct field *field, const u8 *load, unsigned int u,
			    unsigned int slots)
{
	unsigned int slot, sum = 0;

	for (slot = 0; slot < slots; slot++)
		sum += load[add(field, slot + 1, u, 1)];
	return sum;
}

/*
 * Fill ->points and ->ranks, which fix the order of the stripes in a band.
 *
 * In the paper's read order, a stripe begins on the member that has the previous
 * stripe's P.  In its write order, a stripe begins on the member after the previous
 * stripe's last.  Unless N is prime, those rules return to the first stripe before all
 * have been used.  So take the unused stripe whose members have had the fewest chunks
 * in the band, and prefer the paper's choice in a tie.  If N is prime, that is always
 * the paper's choice.
 */
static void order_stripes(struct rl_pool *pool, const struct rl_layout *layout,
			  const struct field *field)
{
	bool writes = layout->algorithm & RL_POOL_WRITE_ORDER;
	unsigned int width = rl_layout_slots(layout), busy = writes ? width : layout->data;
	u8 load[RL_POOL_MAX_MEMBERS] = {}, chunks[RL_POOL_MAX_MEMBERS] = {};
	bool used[RL_POOL_MAX_MEMBERS] = {};
	unsigned int turn, i, u = 0;

	for (turn = 0; turn < field->size; turn++) {
		u8 *points = pool->points[turn];

		for (i = 0; i < field->size; i++)
			if (!used[i] && (used[u] || load_on(field, load, i, busy) <
						    load_on(field, load, u, busy)))
				u = i;
		used[u] = true;

		for (i = 0; i < width + pool->spares; i++)
			points[i] = add(field, i + 1, u, 1);
		for (i = 0; i < width; i++)
			pool->ranks[turn][i] = chunks[points[i]]++;
		for (i = 0; i < busy; i++)
			load[points[i]]++;
		u = writes ? points[width - 1] : subtract(field, points[layout->data], 1);
	}
}

const char *rl_pool_init(struct rl_layout *layout, struct rl_pool *pool, int level, int algorithm,
			 int members, int chunk_sectors)
{
	struct field field = { members, rl_pool_prime(members) };
	unsigned int modulus = 1;
	const char *why;

	why = rl_pool_impossible(algorithm, members, level == 6 ? 2 : 1) ?:
	      rl_layout_init(layout, level, RL_PARITY_LAST, rl_pool_width(algorithm),
			     chunk_sectors);
	if (why)
		return why;
	layout->members = members;
	layout->algorithm = algorithm;
	layout->pool = pool;

	pool->head = max(RL_POOL_HEAD_SECTORS >> layout->chunk_shift, 1);
	pool->spares = rl_pool_spares(algorithm);
	pool->spare_chunks = rl_pool_spare_chunks(algorithm);
	pool->template_chunks = pool->spare_chunks + (members - 1) * rl_layout_slots(layout);
	while (!tabulate_powers(pool, &field, modulus))
		modulus++;
	order_stripes(pool, layout, &field);
	return NULL;
}

static unsigned int template_stripes(const struct rl_layout *layout)
{
	return layout->members * (layout->members - 1);
}

sector_t rl_pool_positions(const struct rl_layout *layout, sector_t member_sectors)
{
	const struct rl_pool *pool = layout->pool;
	u64 chunks = member_sectors >> layout->chunk_shift, stripes;
	unsigned int rest;

	if (chunks < pool->head)
		return 0;
	stripes = div_u64_rem(chunks - pool->head, pool->template_chunks, &rest) *
		  template_stripes(layout);
	if (rest > pool->spare_chunks)
		stripes += (rest - pool->spare_chunks) / rl_layout_slots(layout) * layout->members;
	return stripes << layout->chunk_shift;
}

void rl_pool_stripe(const struct rl_layout *layout, sector_t position, struct rl_stripe *stripe)
{
	const struct rl_pool *pool = layout->pool;
	unsigned int number, shift = layout->chunk_shift;
	u64 template = div_u64_rem(position >> shift, template_stripes(layout), &number);

	stripe->position = position;
	stripe->base = (pool->head + template * pool->template_chunks) << shift |
		       (position & ((1U << shift) - 1));
	stripe->band = number / layout->members;
	stripe->turn = number % layout->members;
}

static sector_t in_band(const struct rl_layout *layout, const struct rl_stripe *stripe,
			unsigned int rank)
{
	sector_t chunk = layout->pool->spare_chunks + stripe->band * rl_layout_slots(layout) + rank;

	return stripe->base + (chunk << layout->chunk_shift);
}

void rl_pool_place(const struct rl_layout *layout, const struct rl_stripe *stripe,
		   unsigned int slot, struct rl_place *place)
{
	place->member = rl_pool_member(layout, stripe, slot);
	place->sector = in_band(layout, stripe, layout->pool->ranks[stripe->turn][slot]);
	place->exponent = slot;
}

/*
 * Two squares and the members that they give determine a stripe of the template.  So a
 * member gets at most one chunk for each @spare, @from and failed member, and a spare
 * square serves one failed member at a time.  @spare and @from are therefore enough to
 * number the chunk.
 */
void rl_pool_displace(const struct rl_layout *layout, const struct rl_stripe *stripe,
		      unsigned int from, unsigned int spare, struct rl_place *place)
{
	unsigned int square = rl_layout_slots(layout) + spare;
	unsigned int others = rl_layout_slots(layout) + layout->pool->spares - 1;
	sector_t chunk = spare * others + from - (from > square);

	place->member = rl_pool_member(layout, stripe, square);
	place->sector = stripe->base + (chunk << layout->chunk_shift);
}

sector_t rl_pool_whole_bands(const struct rl_layout *layout, const struct rl_stripe *stripe,
			     sector_t positions, sector_t *sector)
{
	unsigned int stripes = min_t(u64, positions >> layout->chunk_shift,
				     template_stripes(layout) - stripe->band * layout->members);

	*sector = in_band(layout, stripe, 0);
	if (stripe->turn)
		return 0;
	return (sector_t)(stripes - stripes % layout->members) << layout->chunk_shift;
}

/* The scale does not depend on the members' size, so the bitmap outlasts a resize. */
sector_t rl_pool_scale_down(const struct rl_layout *layout, sector_t position)
{
	unsigned int rest, chunks = layout->pool->template_chunks;
	u64 whole = div_u64_rem(round_down(position, rl_pool_grain(layout)),
				template_stripes(layout), &rest);

	return whole * chunks + rest * chunks / template_stripes(layout);
}

sector_t rl_pool_scale_up(const struct rl_layout *layout, sector_t sector)
{
	unsigned int rest, chunks = layout->pool->template_chunks;
	u64 position = div_u64_rem(sector, chunks, &rest) * template_stripes(layout);

	position += DIV_ROUND_UP(rest * template_stripes(layout), chunks);
	return round_up(position, rl_pool_grain(layout));
}
