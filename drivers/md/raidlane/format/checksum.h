/* SPDX-License-Identifier: GPL-2.0 */
/* CRC-32C of a log's header, which is mostly padding. */
#ifndef RL_CHECKSUM_H
#define RL_CHECKSUM_H

#include <linux/types.h>

/* Call once, before rl_checksum_padded(). */
void rl_checksum_init(void);

/*
 * crc32c() of @size bytes, at most 4096, of which those from @used on must be zeroes.
 * Any context.
 */
u32 rl_checksum_padded(u32 crc, const void *data, unsigned int used, unsigned int size);

#endif /* RL_CHECKSUM_H */
