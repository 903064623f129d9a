// SPDX-License-Identifier: GPL-2.0
/* Reading an array's state.  It may change or stop meanwhile, so any file may be missing. */

#include <ctype.h>
#include <err.h>
#include <fnmatch.h>
#include <inttypes.h>
#include <math.h>
#include <raidlane/pool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "array.h"
#include "superblocks.h"

const char *health_name(enum health health)
{
	static const char *const names[] = { "healthy", "degraded", "failed", "inactive" };

	return names[health];
}

bool array_has_new_level(const struct array *array)
{
	return !fnmatch("raid[56]x*", array->level, 0);
}

const char *level_name(int level)
{
	static const char *const names[] = {
		[4] = "raid4", [5] = "raid5", [6] = "raid6", [105] = "raid5x", [106] = "raid6x"
	};

	return (size_t)level < sizeof(names) / sizeof(*names) ? names[level] : NULL;
}

unsigned int array_parities(const struct array *array)
{
	return array->level[strlen("raid")] == '6' ? 2 : 1;
}

bool array_is_writable(const struct array *array)
{
	return !has_word("readonly read-auto", array->state);
}

void array_set_layout(struct array *array, int layout)
{
	array->fusion.present = array_has_new_level(array) && layout & RL_FUSION_LAYOUT;
	array->layout = array->fusion.present ? layout & ~RL_FUSION_LAYOUT : layout;
}

const char *fusion_counter_name(enum rl_fusion_counter counter)
{
	static const char *const names[RL_FUSION_COUNTERS] = {
		[RL_FUSION_REPLICATED] = "replicated",
		[RL_FUSION_REDIRECTED] = "redirected",
		[RL_FUSION_ABSORBED] = "absorbed",
		[RL_FUSION_SENT_HOME] = "sent_home",
		[RL_FUSION_BYPASSED] = "bypassed",
		[RL_FUSION_SUPERSEDED] = "superseded",
	};

	return names[counter];
}

double fusion_percent_full(const struct fusion *fusion)
{
	return fusion->places ? 100.0 * fusion->used / fusion->places : NAN;
}

uint64_t array_mismatches(const struct array *array)
{
	scoped_string *last = read_text("%s/last_sync_action", array->md);

	return has_word(last, "check") ? read_number("%s/mismatch_cnt", array->md) : 0;
}

const struct device *array_device(const struct array *array, const char *state)
{
	for_each_device(device, array)
		if (!strcmp(device->state, state))
			return device;
	return NULL;
}

const struct device *array_spare(const struct array *array)
{
	for_each_device(device, array)
		if (!strcmp(device->state, "spare") && device->sector_bytes <= array->sector_bytes)
			return device;
	return NULL;
}

char *array_mdadm_uuid(const struct array *array)
{
	return uuid_for_mdadm(&array->uuid, *array->metadata == '0');
}

/* A partition has its disk's queue. */
char *device_queue(const struct device *device, const char *file)
{
	return read_text("/sys/class/block/%s/queue/%s", device->name, file) ?:
	       read_text("/sys/class/block/%s/../queue/%s", device->name, file);
}

/* sysfs has "!" for each "/" in a name. */
static char *node_of(const char *name)
{
	char *node = format("/dev/%s", name);

	for (char *at = node; (at = strchr(at, '!'));)
		*at = '/';
	return node;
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
	scoped_string *sector = NULL;

	device->name = format("%s", entry + strlen("dev-"));
	device->node = node_of(device->name);
	sector = device_queue(device, "logical_block_size");
	device->sector_bytes = atoi(sector ?: "0");
	device->role = slot && isdigit(*slot) ? atoi(slot) : NO_ROLE;
	device->state = device_state(flags, device->role);
	device->leaving = has_word(flags, "want_replacement");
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

/* md does not show a rebuild that it may not begin yet. */
static bool rebuild_is_due(const struct array *array)
{
	bool wanted = array->members_missing;

	if (array->health == FAILED)
		return false;
	for_each_device(device, array)
		wanted |= device->leaving;
	return array->pool.can_absorb || array_device(array, "rebuilding") ||
	       array_device(array, "replacing") || (wanted && array_spare(array));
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
	else if ((frozen || !array_is_writable(array)) && rebuild_is_due(array))
		sync->action = format("recover");
	else
		return;

	if (!array_is_writable(array))
		sync->held_by = array->state;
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
	struct pool *pool = &array->pool;
	unsigned int nr_absorbed = 0;
	int layout = array->layout;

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
	for (const char *role = pool->absorbed; role; role = strchr(role + 1, ' '))
		nr_absorbed++;
	/* Not by spares_free, which a rebuild lowers as it begins. */
	pool->can_absorb = array->health == DEGRADED && nr_absorbed < pool->spares;

	array->members_missing = array->members;
	for_each_device(device, array)
		array->members_missing -= array->members_missing && !strcmp(device->state, "in_sync");
}

static void read_fusion(struct array *array)
{
	struct fusion *fusion = &array->fusion;

	if (!fusion->present)
		return;
	fusion->state = read_text("%s/raidlane/fusion_state", array->md);
	fusion->bytes = read_number("%s/raidlane/fusion_size", array->md) * 1024;
	fusion->places = read_number("%s/raidlane/fusion_places", array->md);
	fusion->used = read_number("%s/raidlane/fusion_used", array->md);
	fusion->live = read_number("%s/raidlane/fusion_live", array->md);
	for (int i = 0; i < RL_FUSION_COUNTERS; i++)
		fusion->counters[i] = read_number("%s/raidlane/fusion_%s", array->md,
						  fusion_counter_name(i));
}

static void read_running(struct array *array)
{
	unsigned int parities = array_parities(array);

	array->parity = read_text("%s/raidlane/parity", array->md);
	array->parity_state = read_text("%s/raidlane/parity_state", array->md);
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
	read_fusion(array);
	array->journal_lost = has_word(array->protection, "journal") &&
			      !array_device(array, "journal");
	if (array->journal_lost && array->health == HEALTHY)
		array->health = DEGRADED;
	read_sync(array);
}

static void free_array(const struct array *array)
{
	for_each_device(device, array) {
		free(device->name);
		free(device->node);
	}
	free(array->devices);
	free(array->name);
	free(array->word);
	free(array->md);
	free(array->metadata);
	free(array->level);
	free(array->state);
	free(array->protection);
	free(array->parity);
	free(array->parity_state);
	free(array->journal_mode);
	free(array->pool.absorbed);
	free(array->fusion.state);
	free(array->sync.action);
}

/* md knows no level until it has tried to start the array, and then at first only a number. */
static char *read_level(const struct array *array)
{
	scoped_string *level = read_text("%s/level", array->md);

	if (!level || !*level)
		return format("unknown");
	return format("%s", level_name(atoi(level)) ?: level);
}

static bool is_ours(const struct array *array)
{
	if (strcmp(array->level, "unknown"))
		return !fnmatch("raid[456]*", array->level, 0);
	/* A container, whose metadata is external, never has a level. */
	return array->nr_devices && isdigit(*array->metadata);
}

/* Returns false unless it has one of our levels, or is inactive and may have. */
static bool read_array(struct array *array, const char *name)
{
	scoped_string *uuid = read_text("/sys/block/%s/md/uuid", name);
	scoped_string *node = node_of(name);

	array->name = format("%s", name);
	array->word = shell_word(node);
	array->md = format("/sys/block/%s/md", name);
	array->metadata = read_text("%s/metadata_version", array->md) ?: format("none");
	uuid_parse(&array->uuid, uuid ?: "");
	array->level = read_level(array);
	array->state = read_text("%s/array_state", array->md) ?: format("clear");
	array_set_layout(array, read_number("%s/layout", array->md));
	array->sector_bytes = read_number("/sys/block/%s/queue/logical_block_size", name);
	array->bytes = read_number("/sys/block/%s/size", name) * 512;
	array->chunk_bytes = read_number("%s/chunk_size", array->md);
	array->members = read_number("%s/raid_disks", array->md);
	array->health = INACTIVE;
	read_devices(array);
	if (is_ours(array) && has_word("clear inactive", array->state))
		superblocks_describe(array);
	else if (is_ours(array))
		read_running(array);
	qsort(array->devices, array->nr_devices, sizeof(*array->devices), by_role);
	if (is_ours(array))
		return true;
	free_array(array);
	*array = (struct array){};
	return false;
}

/* The name in /sys/block, or "" if what is given is no block device. */
static char *kernel_name(const char *given)
{
	scoped_string *path = NULL;
	scoped_string *link = NULL;
	scoped_string *target = NULL;
	struct stat node;

	if (!strchr(given, '/') && exists("/sys/block/%s/md", given))
		return format("%s", given);
	if (!strchr(given, '/'))
		path = format("/dev/md/%s", given);
	else
		path = format("%s%s", strncmp(given, "md/", strlen("md/")) ? "" : "/dev/", given);
	if (stat(path, &node) || !S_ISBLK(node.st_mode))
		return format("%s", "");
	link = format("/sys/dev/block/%u:%u", major(node.st_rdev), minor(node.st_rdev));
	target = realpath(link, NULL);
	return format("%s", target ? basename(target) : "");
}

static void refuse_name(const char *given)
{
	struct array *arrays = arrays_read((char *[]){ NULL });
	char *names = NULL;

	for_each_array(array, arrays)
		append(&names, "%s%s", names ? ", " : "", array->name);
	errx(EXIT_FAILURE,
	     "%s is not an assembled RAID4, RAID5 or RAID6: expected a path, a name in /dev/md/, or the kernel's name (%s)",
	     given, names ?: "but there is no such array now");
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
			refuse_name(*given);
	}
	free_list(all);
	return arrays;
}

void arrays_free(struct array *arrays)
{
	for_each_array(array, arrays)
		free_array(array);
	free(arrays);
}
