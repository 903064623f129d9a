// SPDX-License-Identifier: GPL-2.0
/* Encoding and decoding a pool's record.  <raidlane/pool.h> declares the format. */

#include <asm/byteorder.h>
#include <linux/bits.h>
#include <linux/crc32c.h>
#include <linux/errno.h>
#include <linux/string.h>

#include "format/pool-record.h"

/* A higher sequence number is refused, so that incrementing one can never overflow. */
#define MAX_SEQUENCE	BIT_ULL(62)

static u32 checksum(const struct rl_pool_record *record)
{
	return ~crc32c(~0, (const u8 *)record + RL_POOL_UNCHECKED,
		       sizeof(*record) - RL_POOL_UNCHECKED);
}

void rl_record_encode(struct rl_pool_record *record, const struct rl_layout *layout,
		      const struct rl_claims *claims)
{
	unsigned int i;

	memset(record, 0, sizeof(*record));
	record->magic = cpu_to_le32(RL_POOL_MAGIC);
	record->version = cpu_to_le32(RL_POOL_VERSION);
	record->sequence = cpu_to_le64(claims->sequence);
	record->layout = cpu_to_le32(layout->algorithm);
	record->members = cpu_to_le32(layout->members);
	record->chunk_sectors = cpu_to_le32(1U << layout->chunk_shift);
	for (i = 0; i < RL_POOL_MAX_SPARES; i++) {
		const struct rl_claim *claim = &claims->squares[i];

		record->squares[i] = (struct rl_pool_square){
			.born = cpu_to_le64(claim->born),
			.done = cpu_to_le64(claim->done),
			.paired = cpu_to_le64(claim->paired),
			.member = cpu_to_le16(claim->member),
			.partners = cpu_to_le16(claim->partners),
			.reach = cpu_to_le16(claim->reach),
		};
	}
	record->checksum = cpu_to_le32(checksum(record));
}

/* Whether a rebuild could have stopped at @cursor.  A pass stops only between grains. */
static bool is_cursor(const struct rl_layout *layout, sector_t cursor)
{
	return cursor == RL_POOL_ALL || !(cursor & (rl_pool_grain(layout) - 1));
}

static bool decode_square(const struct rl_pool_square *square, const struct rl_layout *layout,
			  struct rl_claims *claims, unsigned int number)
{
	struct rl_claim claim = {
		.born = le64_to_cpu(square->born),
		.done = le64_to_cpu(square->done),
		.paired = le64_to_cpu(square->paired),
		.member = le16_to_cpu(square->member),
		.partners = le16_to_cpu(square->partners),
		.reach = le16_to_cpu(square->reach),
	};

	if (!claim.born)
		return true;
	if (number >= layout->pool->spares || claim.born > claims->sequence ||
	    claim.member >= layout->members || claims->square_of[claim.member] ||
	    !is_cursor(layout, claim.done) || !is_cursor(layout, claim.paired))
		return false;
	claims->squares[number] = claim;
	claims->taken |= BIT(number);
	claims->square_of[claim.member] = number + 1;
	return true;
}

/*
 * Partners must exist and be older than @claim.  Otherwise two claims could each count
 * on the other in rl_claims_cover(), and neither member would count as missing.
 */
static bool partners_are_older(const struct rl_claims *claims, const struct rl_claim *claim)
{
	unsigned int i;

	for (i = 0; i < RL_POOL_MAX_SPARES; i++)
		if (claim->partners & BIT(i) &&
		    (!claims->squares[i].born || claims->squares[i].born >= claim->born))
			return false;
	return true;
}

int rl_record_decode(const struct rl_pool_record *record, const struct rl_layout *layout,
		     struct rl_claims *claims)
{
	unsigned int i;

	if (le32_to_cpu(record->magic) != RL_POOL_MAGIC ||
	    le32_to_cpu(record->checksum) != checksum(record))
		return -EBADMSG;
	if (le32_to_cpu(record->version) != RL_POOL_VERSION ||
	    le32_to_cpu(record->flags) & ~RL_POOL_FORCED)
		return -EOPNOTSUPP;

	memset(claims, 0, sizeof(*claims));
	claims->sequence = le64_to_cpu(record->sequence);
	if (le32_to_cpu(record->layout) != layout->algorithm ||
	    le32_to_cpu(record->members) != layout->members ||
	    le32_to_cpu(record->chunk_sectors) != 1U << layout->chunk_shift ||
	    claims->sequence > MAX_SEQUENCE)
		return -EBADMSG;
	for (i = 0; i < RL_POOL_MAX_SPARES; i++)
		if (!decode_square(&record->squares[i], layout, claims, i))
			return -EBADMSG;
	for (i = 0; i < RL_POOL_MAX_SPARES; i++)
		if (!partners_are_older(claims, &claims->squares[i]))
			return -EBADMSG;
	return 0;
}
