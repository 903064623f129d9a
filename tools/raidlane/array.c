// SPDX-License-Identifier: GPL-2.0
/* Reading an array's state.  It may change or stop meanwhile, so any file may be missing. */

#include <ctype.h>
#include <err.h>
#include <fnmatch.h>
#include <inttypes.h>
#include <raidlane/pool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "array.h"

const char *health_name(enum health health)
{
	static const char *const names[] = { "healthy", "degraded", "failed", "inactive" };

	return names[health];
}

bool array_has_new_level(const struct array *array)
{
	return !fnmatch("raid[56]x*", array->level, 0);
}

static const char *device_state(const char *flags, int role)
{
	/* md also says "faulty" of a working device whose bad blocks are being recorded. */
	if (has_word(flags, "in_sync"))
		return "in_sync";
	if (has_word(flags, "faulty") && !has_word(flags, "spare"))
		return "faulty";
	if (has_word(flags, "journal"))
		return "journal";
	if (role == NO_ROLE)
		return "spare";
	return has_word(flags, "replacement") ? "replacing" : "rebuilding";
}

static void read_device(struct device *device, const char *md, const char *entry,
			const char *stalled)
{
	scoped_string *flags = read_text("%s/%s/state", md, entry);
	scoped_string *slot = read_text("%s/%s/slot", md, entry);
	scoped_string *bad = read_text("%s/%s/bad_blocks", md, entry);

	device->name = format("%s", entry + strlen("dev-"));
	device->role = slot && isdigit(*slot) ? atoi(slot) : NO_ROLE;
	device->state = device_state(flags, device->role);
	device->stalled = slot && !strcmp(device->state, "in_sync") && has_word(stalled, slot);
	for (const char *line = bad; line && *line; line = strchr(line + 1, '\n'))
		device->bad_ranges++;
}

static int by_role(const void *first, const void *second)
{
	const struct device *a = first, *b = second;

	if (a->role == b->role)
		return strverscmp(a->name, b->name);
	return (unsigned int)a->role < (unsigned int)b->role ? -1 : 1;
}

static void read_devices(struct array *array)
{
	scoped_string *stalled = read_text("%s/raidlane/stalled", array->md);
	char **entries = list_directory(array->md, "dev-*");

	array->devices = grown(NULL, 0, sizeof(*array->devices));
	for (char **entry = entries; *entry; entry++) {
		array->devices = grown(array->devices, array->nr_devices, sizeof(*array->devices));
		read_device(&array->devices[array->nr_devices++], array->md, *entry, stalled);
	}
	qsort(array->devices, array->nr_devices, sizeof(*array->devices), by_role);
	free_list(entries);
}

/* From /proc/mdstat, because sync_completed moves only at checkpoints. */
static bool read_progress(struct sync *sync, const char *name)
{
	scoped_string *mdstat = read_text("/proc/mdstat");
	scoped_string *heading = format("\n%s :", name);
	char *at = mdstat ? strstr(mdstat, heading) : NULL, *end;

	if (!at)
		return false;
	end = strstr(at + 1, "\nmd");
	if (end)
		*end = '\0';
	at = strstr(at, "% (");
	if (!at || sscanf(at, "%% (%" SCNu64 "/%" SCNu64, &sync->done, &sync->total) != 2)
		return false;
	sync->done *= 1024;
	sync->total *= 1024;
	return true;
}

static void read_sync(struct array *array)
{
	scoped_string *action = read_text("%s/sync_action", array->md);
	scoped_string *position = read_text("%s/reshape_position", array->md);
	scoped_string *resync = read_text("%s/resync_start", array->md);
	struct sync *sync = &array->sync;
	bool frozen = has_word(action, "frozen");

	if (action && !frozen && !has_word(action, "idle"))
		sync->action = format("%s", action);
	else if (position && !has_word(position, "none"))
		sync->action = format("reshape");
	else if (resync && !has_word(resync, "none"))
		sync->action = format("resync");
	else
		return;

	sync->state = frozen ? "frozen" : "waiting";
	if (!frozen && read_progress(sync, array->name)) {
		sync->state = "running";
		sync->speed = read_number("%s/sync_speed", array->md) * 1024;
	}
}

/* The file lists both modes, as in "[write-through] write-back". */
static char *read_journal_mode(const struct array *array)
{
	scoped_string *modes = read_text("%s/journal_mode", array->md);
	const char *mode = modes ? strchr(modes, '[') : NULL;

	return mode ? format("%.*s", (int)strcspn(mode + 1, "]"), mode + 1) : NULL;
}

static void read_pool(struct array *array)
{
	int layout = read_number("%s/layout", array->md);
	struct pool *pool = &array->pool;

	if (!array_has_new_level(array) || !rl_layout_is_pool(layout))
		return;
	pool->width = rl_pool_width(layout);
	pool->spares = rl_pool_spares(layout);
	pool->spares_free = read_number("%s/raidlane/pool_spares_free", array->md);
	pool->order = layout & RL_POOL_WRITE_ORDER ? "write" : "read";
	pool->absorbed = read_text("%s/raidlane/pool_absorbed", array->md);
	if (has_word(pool->absorbed, "none")) {
		free(pool->absorbed);
		pool->absorbed = NULL;
	}

	array->members_missing = array->members;
	for_each_device(device, array)
		array->members_missing -= array->members_missing && !strcmp(device->state, "in_sync");
}

static void read_running(struct array *array)
{
	unsigned int parities = array->level[strlen("raid")] == '6' ? 2 : 1;

	array->parity = read_text("%s/raidlane/parity", array->md);
	array->driver = array->parity ? "raidlane" : "raid456";
	array->protection = read_text("%s/consistency_policy", array->md);
	array->journal_mode = read_journal_mode(array);
	array->members_missing = read_number("%s/degraded", array->md);
	if (array->members_missing > parities) {
		array->health = FAILED;
	} else {
		array->health = array->members_missing ? DEGRADED : HEALTHY;
		array->redundancy = parities - array->members_missing;
	}
	read_pool(array);
	read_sync(array);
}

/* Returns false unless it has, or is being assembled for, one of our levels. */
static bool read_array(struct array *array, const char *name)
{
	scoped_string *level = read_text("/sys/block/%s/md/level", name);

	if (!level || fnmatch("raid[456]*", level, 0))
		return false;
	array->name = format("%s", name);
	array->md = format("/sys/block/%s/md", name);
	array->level = format("%s", level);
	array->state = read_text("%s/array_state", array->md) ?: format("clear");
	array->bytes = read_number("/sys/block/%s/size", name) * 512;
	array->chunk_bytes = read_number("%s/chunk_size", array->md);
	array->members = read_number("%s/raid_disks", array->md);
	array->health = INACTIVE;
	read_devices(array);
	if (!has_word("clear inactive", array->state))
		read_running(array);
	return true;
}

static char *kernel_name(const char *name)
{
	scoped_string *link = NULL;
	scoped_string *path = NULL;
	struct stat node;

	if (!strchr(name, '/'))
		return format("%s", name);
	if (stat(name, &node))
		err(EXIT_FAILURE, "%s", name);
	link = format("/sys/dev/block/%u:%u", major(node.st_rdev), minor(node.st_rdev));
	path = realpath(link, NULL);
	if (!S_ISBLK(node.st_mode) || !path)
		errx(EXIT_FAILURE, "%s is not a block device", name);
	return format("%s", basename(path));
}

struct array *arrays_read(char *const names[])
{
	char **all = list_directory("/sys/block", "md*");
	struct array *arrays = grown(NULL, 0, sizeof(*arrays));
	size_t count = 0;

	for (char *const *given = *names ? names : all; *given; given++) {
		scoped_string *name = kernel_name(*given);

		if (read_array(&arrays[count], name))
			arrays = grown(arrays, ++count, sizeof(*arrays));
		else if (*names)
			errx(EXIT_FAILURE, "%s is not an assembled RAID4, RAID5 or RAID6", *given);
	}
	free_list(all);
	return arrays;
}

void arrays_free(struct array *arrays)
{
	for_each_array(array, arrays) {
		for_each_device(device, array)
			free(device->name);
		free(array->devices);
		free(array->name);
		free(array->md);
		free(array->level);
		free(array->state);
		free(array->protection);
		free(array->parity);
		free(array->journal_mode);
		free(array->pool.absorbed);
		free(array->sync.action);
	}
	free(arrays);
}
