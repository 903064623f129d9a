// SPDX-License-Identifier: GPL-2.0
/*
 * A pool, by dealing its stripes out to the members one after another.
 *
 * No member is in two of a stripe's squares, so a disk has at most one block of each
 * column.  Disks therefore keep their contents by position, as in the other layouts,
 * and a member's own sectors are translated on the way in.  Elsewhere in the oracle,
 * a slot's member is the one that has it while nothing has failed.
 */

#include "oracle/oracle.h"

#define HEAD_SECTORS	256
#define NOWHERE		MAX_MEMBERS

static struct {
	u8 member[MAX_MEMBERS];			/* by square */
	unsigned int chunk[MAX_MEMBERS];	/* on that member, by slot */
	unsigned int spare_chunk;		/* where its template's spare space begins */
} stripes[MAX_BLOCKS];

/* Who has each spare square, or had it last. */
static unsigned int owners[MAX_MEMBERS];
static unsigned int width, nr_stripes;

static unsigned int prime(void)
{
	return sim.first.members % 2 ? sim.first.members == 9 ? 3 : sim.first.members : 2;
}

static unsigned int plus(unsigned int a, unsigned int b)
{
	return a || b ? (a + b) % prime() + prime() * plus(a / prime(), b / prime()) : 0;
}

/* By x, where x^2 is x + 1 in GF(4) and 2x + 1 in GF(9), and x^3 is x + 1 in GF(8). */
static unsigned int shifted(unsigned int a)
{
	unsigned int n = sim.first.members, carry = a * prime() / n, product = a * prime() % n;

	while (carry--)
		product = plus(product, n == 9 ? 7 : 3);
	return product;
}

static unsigned int times(unsigned int a, unsigned int b)
{
	unsigned int i, product = b >= prime() ? shifted(times(a, b / prime())) : 0;

	for (i = 0; i < b % prime(); i++)
		product = plus(product, a);
	return product;
}

/* The u of each stripe in a band: the least loaded, and the paper's or the lowest among equals. */
static void choose_order(unsigned int *order)
{
	unsigned int n = sim.first.members, busy = sim.write_order ? width : sim.first.data;
	unsigned int turn, u, slot, load[MAX_MEMBERS] = {}, used = 0, head = 1;

	for (turn = 0; turn < n; turn++) {
		unsigned int best = UINT_MAX;

		for (u = 0; u < n; u++) {
			unsigned int cost = plus(1, u) != head;

			for (slot = 0; slot < busy; slot++)
				cost += 2 * load[plus(slot + 1, u)];
			if (!(used & BIT(u)) && cost < best) {
				best = cost;
				order[turn] = u;
			}
		}
		u = order[turn];
		used |= BIT(u);
		for (slot = 0; slot < busy; slot++)
			load[plus(slot + 1, u)]++;
		head = sim.write_order ? plus(plus(width, u), 1) : plus(sim.first.data + 1, u);
	}
}

void pool_deal(struct column *columns)
{
	unsigned int n = sim.first.members, order[MAX_MEMBERS], next[MAX_MEMBERS];
	unsigned int number, square, member, spare_chunk = 0;

	width = sim.first.data + sim.parity;
	nr_stripes = sim.positions / sim.first.chunk_sectors;
	choose_order(order);
	for (member = 0; member < n; member++) {
		next[member] = DIV_ROUND_UP(HEAD_SECTORS, sim.first.chunk_sectors);
		owners[member] = NOWHERE;
	}

	for (number = 0; number < nr_stripes; number++) {
		struct column *column = &columns[number];

		if (number % (n * (n - 1)) == 0) {
			spare_chunk = next[0];
			for (member = 0; member < n; member++)
				next[member] += sim.spares * (width + sim.spares - 1);
		}
		stripes[number].spare_chunk = spare_chunk;
		for (square = 0; square < width + sim.spares; square++)
			stripes[number].member[square] = times(plus(square + 1, order[number % n]),
							       number / n % (n - 1) + 1);

		column->members = width;
		column->data = sim.first.data;
		for (square = 0; square < width; square++) {
			column->member[square] = stripes[number].member[square];
			column->factor[square] = square ? gf_scale(column->factor[square - 1], 2) : 1;
			stripes[number].chunk[square] = next[column->member[square]]++;
		}
	}
}

static unsigned int stripe_of(unsigned int block)
{
	return block * PAGE_SECTORS / sim.first.chunk_sectors;
}

static unsigned int square_of(unsigned int stripe, unsigned int member)
{
	unsigned int square;

	for (square = 0; square < width + sim.spares; square++)
		if (stripes[stripe].member[square] == member)
			return square;
	return NOWHERE;
}

/* Which of its chunks a member has for a stripe, or 0. */
static unsigned int chunk_for(unsigned int stripe, unsigned int member)
{
	unsigned int square = square_of(stripe, member), from;

	if (square == NOWHERE)
		return 0;
	if (square < width)
		return stripes[stripe].chunk[square];
	from = square_of(stripe, owners[square - width]);
	if (from == NOWHERE || from == square)
		return 0;
	return stripes[stripe].spare_chunk + (square - width) * (width + sim.spares - 1) +
	       (from < square ? from : from - 1);
}

/* The search begins where it last ended for this chunk, which is nearly always right. */
sector_t position_at(unsigned int member, sector_t sector)
{
	static unsigned int guesses[MAX_MEMBERS][MAX_BLOCKS];
	unsigned int i, *stripe, chunk = sim.first.chunk_sectors;

	if (!sim.pool)
		return sector;
	stripe = &guesses[member][sector / chunk % MAX_BLOCKS];
	for (i = 0; i < nr_stripes && sector >= chunk; i++, ++*stripe) {
		*stripe %= nr_stripes;
		if (chunk_for(*stripe, member) == sector / chunk)
			return *stripe * chunk + sector % chunk;
	}
	fail("sector %llu of member %u belongs to no stripe", sector, member);
}

unsigned int home_of(unsigned int member, unsigned int block)
{
	unsigned int hops, square;

	for (hops = 0; sim.pool && hops < sim.spares; hops++) {
		square = square_of(stripe_of(block), member);
		if (square < width || square == NOWHERE || owners[square - width] == NOWHERE)
			break;
		member = owners[square - width];
	}
	return member;
}

/* The square holds nothing of use to its new owner. */
void pool_note_claim(unsigned int square, unsigned int member)
{
	struct md_rdev *rdev;
	sector_t position;

	owners[square] = member;
	for_each_device(rdev)
		for (position = 0; position < sim.positions; position++)
			if (stripes[position / sim.first.chunk_sectors].member[width + square] ==
			    rdev->disk.member)
				disk_set(&rdev->disk, position, random64());
}

static bool within_reach(unsigned int stripe, const struct rl_claim *claim, unsigned int member)
{
	unsigned int square = square_of(stripe, member);

	return square < width || (square != NOWHERE && claim->reach & BIT(square - width));
}

static bool is_pair(unsigned int stripe, const struct rl_claim *claim)
{
	unsigned int i;

	for (i = 0; i < sim.spares && within_reach(stripe, claim, claim->member); i++)
		if (claim->partners & BIT(i) &&
		    within_reach(stripe, claim, md.claims.squares[i].member))
			return true;
	return false;
}

static bool is_spread(unsigned int stripe, unsigned int square)
{
	sector_t end = (stripe + 1) * sim.first.chunk_sectors;
	unsigned int i;

	for (i = 0; i < sim.spares; i++) {
		const struct rl_claim *claim = &md.claims.squares[i];

		if ((i == square || claim->partners & BIT(square)) && end <= claim->paired &&
		    is_pair(stripe, claim))
			return true;
	}
	return end <= md.claims.squares[square].done;
}

struct md_rdev *pool_holder(unsigned int member, unsigned int block)
{
	unsigned int stripe = stripe_of(block), square = md.claims.square_of[member];
	const struct role *role = &md.state.roles[member];
	struct md_rdev *further = NULL;

	if (!square)
		return md_has(role, md.state.side, (stripe + 1) * sim.first.chunk_sectors) ?
		       role->rdev : NULL;
	if (is_spread(stripe, square - 1))
		further = pool_holder(stripes[stripe].member[width + square - 1], block);
	/* It has been copied back, and the claim is about to go. */
	return further ?: role->rdev->state.in_sync ? role->rdev : NULL;
}

struct md_rdev *pool_copy(unsigned int member, unsigned int block)
{
	unsigned int square;

	while ((square = md.claims.square_of[member])) {
		if (is_working(md.state.roles[member].rdev))
			return md.state.roles[member].rdev;
		member = stripes[stripe_of(block)].member[width + square - 1];
	}
	return md.state.roles[member].replacement;
}
