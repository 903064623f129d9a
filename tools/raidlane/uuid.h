/* SPDX-License-Identifier: GPL-2.0 */
/* An array's UUID, and the ways in which it is written. */
#ifndef RAIDLANE_UUID_H
#define RAIDLANE_UUID_H

#include <stdbool.h>
#include <stdint.h>

struct uuid {
	uint8_t bytes[16];
};

/* Takes 32 hex digits, with any of the separators that mdadm allows. */
bool uuid_parse(struct uuid *uuid, const char *text);

/* Whether both are UUIDs, and have the same digits. */
bool uuid_matches(const char *first, const char *second);

/* Strings to free.  mdadm reads that of 0.90 metadata as words in the host's byte order. */
char *uuid_for_md(const struct uuid *uuid);
char *uuid_for_mdadm(const struct uuid *uuid, bool v0);

#endif /* RAIDLANE_UUID_H */
