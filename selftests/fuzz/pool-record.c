// SPDX-License-Identifier: GPL-2.0
/* Whatever two records hold, a pool that accepts them finds each chunk within its members. */

#include <asm/byteorder.h>
#include <string.h>

#include "image.h"
#include "format/pool-record.h"

#define CHUNK	16

static struct rl_pool pool;
static struct rl_layout layout;

/* Each three bytes of the input change one byte of a record that was valid. */
static int load(struct rl_claims *claims, const u8 *input, size_t size)
{
	static struct rl_pool_record record;
	struct rl_claims valid = { .sequence = 1 };
	unsigned int member;

	for (member = 0; member < 3; member++)
		rl_claims_take(&valid, &layout, member);
	rl_record_encode(&record, &layout, &valid);
	for (; size >= 3; input += 3, size -= 3)
		((u8 *)&record)[(input[0] | input[1] << 8) % offsetof(typeof(record), padding[8])] =
			input[2];
	return rl_record_decode(&record, &layout, claims);
}

static void check_stripe(const struct rl_claims *claims, sector_t position, unsigned int uncovered)
{
	unsigned int slot, width = rl_layout_slots(&layout);
	u8 used[RL_POOL_MAX_MEMBERS] = {};
	bool unspread = false;
	const struct rl_claim *claim;
	struct rl_stripe stripe;
	struct rl_place place;

	rl_layout_stripe(&layout, position, &stripe);
	rl_claims_urgent(claims, &layout, &stripe);
	for (slot = 0; slot < width; slot++) {
		unsigned int square = slot, hops = 0;

		rl_layout_place(&layout, &stripe, slot, &place);
		while ((claim = rl_claim_of(claims, place.member))) {
			check(++hops <= pool.spares && claim - claims->squares < pool.spares);
			unspread |= claim->done != RL_POOL_ALL && !claim->partners &&
				    !rl_claims_rebuilt(claims, &layout, claim, &stripe, position + CHUNK);
			rl_pool_displace(&layout, &stripe, square, claim - claims->squares, &place);
			square = width + (claim - claims->squares);
		}
		check(place.member < layout.members && !used[place.member]++);
		check(place.sector / CHUNK - pool.head < pool.template_chunks);
	}
	check(uncovered || !unspread);
}

static void check_claims(const struct rl_claims *claims)
{
	static struct rl_pool_record record;
	unsigned int member, uncovered = 0;
	sector_t position, cursor = rl_claims_cursor(claims);
	struct rl_claims again;

	check(cursor == RL_POOL_ALL || cursor % CHUNK == 0);
	for (member = 0; member < RL_POOL_MAX_MEMBERS; member++) {
		if (!rl_claim_of(claims, member))
			continue;
		check(member < layout.members && rl_claim_of(claims, member)->member == member);
		uncovered += !rl_claims_cover(claims, member);
	}
	for (position = 0; position < 2 * layout.members * CHUNK; position += CHUNK)
		check_stripe(claims, position, uncovered);

	/* What the kernel stores next, it must read back, unless the count has run out. */
	if (claims->sequence >> 62)
		return;
	rl_record_encode(&record, &layout, claims);
	check(!rl_record_decode(&record, &layout, &again) && again.taken == claims->taken);
}

int LLVMFuzzerTestOneInput(const u8 *input, size_t size)
{
	struct rl_claims claims, own;
	unsigned int member;

	if (size < 2)
		return -1;
	if (!layout.pool)
		check(!rl_pool_init(&layout, &pool, 6, RL_POOL_LAYOUT | 4 << 8 | 4, 9, CHUNK));
	member = input[0] % layout.members;
	if (load(&claims, input + 1, size / 2))
		return 0;
	if (!load(&own, input + 1 + size / 2, size - 1 - size / 2))
		rl_claims_limit(&claims, &own);
	check_claims(&claims);

	if (rl_claim_of(&claims, member))
		rl_claims_drop(&claims, member);
	else
		rl_claims_take(&claims, &layout, member);
	check_claims(&claims);
	return 0;
}
