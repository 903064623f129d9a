// SPDX-License-Identifier: GPL-2.0
/* Not the real XXH64: nothing but the driver reads its checksums, so any good hash will do. */

#include "kernel/kernel.h"

u64 xxh64(const void *data, size_t bytes, u64 seed)
{
	u64 word, hash = seed ^ bytes;
	size_t at;

	check(!(bytes % sizeof(word)), "only whole words can be hashed");
	for (at = 0; at < bytes; at += sizeof(word)) {
		memcpy(&word, data + at, sizeof(word));
		hash = (hash ^ word) * GOLDEN_RATIO_64;
		hash = (hash ^ hash >> 32) * GOLDEN_RATIO_64;
		hash ^= hash >> 29;
	}
	return hash;
}
