/* SPDX-License-Identifier: GPL-2.0 */
/* How the parsers read a log.  No data that a source returns may be trusted. */
#ifndef RL_SOURCE_H
#define RL_SOURCE_H

#include <linux/types.h>

/* The most that one read may ask for. */
#define RL_SOURCE_MAX_BYTES	4096

/**
 * struct rl_source - a range of a device
 * @sectors: its length, within which every read must stay
 * @read: returns the bytes, which stay valid until the next call, or NULL on an error
 */
struct rl_source {
	sector_t sectors;
	const void *(*read)(struct rl_source *source, sector_t sector, unsigned int bytes);
};

#endif /* RL_SOURCE_H */
