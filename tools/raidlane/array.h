/* SPDX-License-Identifier: GPL-2.0 */
/* Assembled parity arrays, as sysfs shows them.  Nothing here opens a device. */
#ifndef RAIDLANE_ARRAY_H
#define RAIDLANE_ARRAY_H

#include "util.h"

enum health { HEALTHY, DEGRADED, FAILED, INACTIVE };

#define NO_ROLE	(-1)

/**
 * struct device - a member, a spare or a journal
 * @name: as in /sys/class/block
 * @role: its slot, or NO_ROLE
 * @state: "in_sync", "rebuilding", "replacing", "spare", "journal" or "faulty"
 * @bad_ranges: on its bad-block list
 * @stalled: raidlane reads round it for now
 */
struct device {
	char *name;
	int role;
	const char *state;
	unsigned int bad_ranges;
	bool stalled;
};

/**
 * struct sync - a resync, recovery, reshape, check or repair
 * @action: md's word for it, or NULL if there is none
 * @state: "running", "waiting" or "frozen"
 * @done: bytes on each member
 * @total: likewise; 0 unless it is running
 * @speed: such bytes a second
 */
struct sync {
	char *action;
	const char *state;
	uint64_t done;
	uint64_t total;
	uint64_t speed;
};

/**
 * struct pool - a pool layout
 * @width: of a stripe; 0 in the standard layouts
 * @spares: how many members the spare space can take
 * @spares_free: and how many more
 * @order: "read" or "write"
 * @absorbed: the roles that it has all of, as sysfs lists them, or NULL
 */
struct pool {
	unsigned int width;
	unsigned int spares;
	unsigned int spares_free;
	const char *order;
	char *absorbed;
};

/**
 * struct array - one look at an array
 * @name: as in /sys/block
 * @md: its directory in sysfs
 * @level: md's name for it
 * @state: its array_state
 * @driver: the module that runs it; like the next two, NULL if it is inactive
 * @protection: its consistency_policy
 * @parity: raidlane's routines, and so NULL under raid456
 * @journal_mode: NULL without a journal
 * @health: from @redundancy, since a pool can be healthy with members missing
 * @bytes: its size
 * @chunk_bytes: its chunk size
 * @members: how many it should have
 * @members_missing: of those
 * @redundancy: how many more it can lose
 * @pool: see its type
 * @sync: likewise
 * @devices: by role, and then the others
 * @nr_devices: how many those are
 */
struct array {
	char *name;
	char *md;
	char *level;
	char *state;
	const char *driver;
	char *protection;
	char *parity;
	char *journal_mode;
	enum health health;
	uint64_t bytes;
	uint64_t chunk_bytes;
	unsigned int members;
	unsigned int members_missing;
	unsigned int redundancy;
	struct pool pool;
	struct sync sync;
	struct device *devices;
	size_t nr_devices;
};

/*
 * The arrays that are named, as "md0" or by a path, or with no names all of them.
 * The last is followed by one with no name.  A name that is wrong ends the command.
 */
struct array *arrays_read(char *const names[]);
void arrays_free(struct array *arrays);

#define for_each_array(a, arrays)	for (const struct array *a = (arrays); a->name; a++)
#define for_each_device(d, array) \
	for (const struct device *d = (array)->devices; \
	     d < (array)->devices + (array)->nr_devices; d++)

const char *health_name(enum health health);

/* Whether it is a raid5x or a raid6x. */
bool array_has_new_level(const struct array *array);

#endif /* RAIDLANE_ARRAY_H */
