/* SPDX-License-Identifier: GPL-2.0 */
/* Assembled parity arrays, as sysfs shows them, or their superblocks if they are inactive. */
#ifndef RAIDLANE_ARRAY_H
#define RAIDLANE_ARRAY_H

#include <raidlane/fusion.h>

#include "util.h"
#include "uuid.h"

enum health { HEALTHY, DEGRADED, FAILED, INACTIVE };

#define NO_ROLE	(-1)

/**
 * struct device - a member, a spare or a journal
 * @name: as in /sys/class/block
 * @node: its path
 * @role: its slot, or NO_ROLE
 * @state: "in_sync", "rebuilding", "replacing", "spare", "journal" or "faulty";
 *         in an inactive array also "stale" or "unknown"
 * @sector_bytes: its logical sector size
 * @bad_ranges: on its bad-block list
 * @leaving: mdadm --replace has named it
 * @stalled: raidlane reads round it for now
 */
struct device {
	char *name;
	char *node;
	int role;
	const char *state;
	unsigned int sector_bytes;
	unsigned int bad_ranges;
	bool leaving;
	bool stalled;
};

/**
 * struct sync - a resync, recovery, reshape, check or repair
 * @action: md's word for it, or NULL if there is none
 * @state: "running", "waiting" or "frozen"
 * @held_by: "read-auto" or "readonly" if it waits for the array to be writable, or NULL
 * @done: bytes on each member
 * @total: likewise; 0 unless it is running
 * @speed: such bytes a second
 */
struct sync {
	char *action;
	const char *state;
	const char *held_by;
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
 * @can_absorb: the array is degraded, and the spare space has room to mend that
 */
struct pool {
	unsigned int width;
	unsigned int spares;
	unsigned int spares_free;
	const char *order;
	char *absorbed;
	bool can_absorb;
};

/**
 * struct fusion - a fusion area
 * @present: the array has one; the rest is known only while the array runs
 * @state: its fusion_state, or NULL
 * @bytes: the capacity that it takes from the array
 * @places: how many blocks of 4 KiB its ring has room for
 * @used: how many of those are in use
 * @live: how many blocks have their newest version in it
 * @counters: blocks since it was made, by enum rl_fusion_counter
 */
struct fusion {
	bool present;
	char *state;
	uint64_t bytes;
	uint64_t places;
	uint64_t used;
	uint64_t live;
	uint64_t counters[RL_FUSION_COUNTERS];
};

/* What it takes to start an inactive array, as far as its superblocks tell. */
enum start { START_UNKNOWN, START_PLAIN, START_DIRTY, START_STALE, START_TOO_FEW };

/**
 * struct array - one look at an array
 * @name: as in /sys/block
 * @word: its path, quoted for a shell
 * @md: its directory in sysfs
 * @metadata: its metadata_version
 * @uuid: in md's order of bytes
 * @level: md's name for it, or "unknown" if the superblocks cannot be read
 * @state: its array_state
 * @driver: the module that runs it; like the next two, NULL if it is inactive
 * @protection: its consistency_policy
 * @parity: raidlane's routines, and so NULL under raid456
 * @parity_state: NULL under raid456, and under a raidlane that does not keep it
 * @journal_mode: NULL without a journal
 * @journal_lost: it should have a journal, and takes no writes without one
 * @health: from @redundancy and @journal_lost; a pool can be healthy with members missing
 * @start: only if it is inactive
 * @layout: md's number for it, without the flag of a fusion area
 * @sector_bytes: its logical sector size
 * @bytes: its size
 * @chunk_bytes: its chunk size
 * @members: how many it should have
 * @members_missing: of those
 * @redundancy: how many more it can lose
 * @pool: see its type
 * @fusion: likewise
 * @sync: likewise
 * @devices: by role, and then the others
 * @nr_devices: how many those are
 */
struct array {
	char *name;
	char *word;
	char *md;
	char *metadata;
	struct uuid uuid;
	char *level;
	char *state;
	const char *driver;
	char *protection;
	char *parity;
	char *parity_state;
	char *journal_mode;
	bool journal_lost;
	enum health health;
	enum start start;
	int layout;
	unsigned int sector_bytes;
	uint64_t bytes;
	uint64_t chunk_bytes;
	unsigned int members;
	unsigned int members_missing;
	unsigned int redundancy;
	struct pool pool;
	struct fusion fusion;
	struct sync sync;
	struct device *devices;
	size_t nr_devices;
};

/*
 * The arrays that are named, as "md0", as in /dev/md/ or by a path, or with no names all
 * of them.  The last is followed by one with no name.  A wrong name ends the command.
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
unsigned int array_parities(const struct array *array);
bool array_is_writable(const struct array *array);

/* Takes md's number apart into ->layout and ->fusion.present.  The level has to be known. */
void array_set_layout(struct array *array, int layout);

/* As in JSON, and in sysfs after "fusion_". */
const char *fusion_counter_name(enum rl_fusion_counter counter);
double fusion_percent_full(const struct fusion *fusion);

/* What the last check found, unless another kind of sync has come since. */
uint64_t array_mismatches(const struct array *array);

/* The first device in that state, or NULL. */
const struct device *array_device(const struct array *array, const char *state);

/* Likewise a spare that could take a role. */
const struct device *array_spare(const struct array *array);

/* mdadm's form of the UUID, as a string to free. */
char *array_mdadm_uuid(const struct array *array);

/* A file of the device's queue in sysfs, as from read_text(). */
char *device_queue(const struct device *device, const char *file);

/* md's name for a level's number, or NULL unless it is one of ours. */
const char *level_name(int level);

#endif /* RAIDLANE_ARRAY_H */
