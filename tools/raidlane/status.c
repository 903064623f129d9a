// SPDX-License-Identifier: GPL-2.0
/* raidlane status */

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "array.h"
#include "boot.h"
#include "config.h"
#include "json.h"
#include "options.h"
#include "raidlane.h"

#define BAR_WIDTH	30

static const char help[] =
	"usage: raidlane status [--json] [ARRAY]...\n"
	"Show the health, protection and sync progress of RAID4, RAID5 and RAID6 arrays,\n"
	"whichever module runs them.\n";

static double seconds_left(const struct sync *sync)
{
	return sync->speed ? ceil((double)(sync->total - sync->done) / sync->speed) : NAN;
}

static void print_size(double bytes)
{
	const char *prefix = "KMGTPE";

	for (bytes /= 1024; bytes >= 1024; bytes /= 1024)
		prefix++;
	printf("%.4g %ciB", round(bytes * 10) / 10, *prefix);
}

static void print_time(unsigned long seconds)
{
	if (seconds < 60)
		printf("%lu s", seconds);
	else if (seconds < 3600)
		printf("%lu min %lu s", seconds / 60, seconds % 60);
	else
		printf("%lu h %lu min", seconds / 3600, seconds / 60 % 60);
}

static void print_health(const struct array *array)
{
	printf("  %-12s%s", "health", health_name(array->health));
	if (array->members_missing)
		printf(", %u of %u members missing", array->members_missing, array->members);
	if (array->journal_lost)
		printf(", the journal is lost so writes fail");
	if (array->redundancy)
		printf(", can lose %u%s", array->redundancy, array->members_missing ? " more" : "");
	else if (array->health == DEGRADED)
		printf(", cannot lose another");
	if (array->health == INACTIVE)
		printf(": see \"raidlane doctor\"");
	putchar('\n');
}

static void print_pool(const struct pool *pool)
{
	printf("  %-12swidth %u, %s order, %u of %u spares free", "pool", pool->width, pool->order,
	       pool->spares_free, pool->spares);
	if (pool->absorbed)
		printf(", absorbed: %s", pool->absorbed);
	putchar('\n');
}

static void print_fusion(const struct fusion *fusion)
{
	const uint64_t *blocks = fusion->counters;

	printf("  %-12s", "fusion");
	if (!fusion->state) {
		puts("present");
		return;
	}
	print_size(fusion->bytes);
	printf(", %s", fusion->state);
	if (fusion->places)
		printf(", %.0f%% full", floor(fusion_percent_full(fusion)));
	printf("\n  %-12sblocks: %" PRIu64 " replicated, %" PRIu64 " redirected, %" PRIu64
	       " absorbed, %" PRIu64 " sent home, %" PRIu64 " bypassed\n", "",
	       blocks[RL_FUSION_REPLICATED], blocks[RL_FUSION_REDIRECTED],
	       blocks[RL_FUSION_ABSORBED], blocks[RL_FUSION_SENT_HOME], blocks[RL_FUSION_BYPASSED]);
}

static void print_protection(const struct array *array)
{
	printf("  %-12s%s", "protection", array->protection);
	if (array->journal_lost)
		printf(", lost");
	else if (array->journal_mode)
		printf(", %s", array->journal_mode);
	puts(has_word("ppl journal", array->protection) ? "" : ", write hole open");
}

static void print_sync(const struct sync *sync)
{
	double part;

	printf("  %-12s", sync->action);
	if (!sync->total) {
		printf("%s", sync->state);
		if (sync->held_by)
			printf(", because the array is %s", sync->held_by);
		putchar('\n');
		return;
	}
	part = (double)sync->done / sync->total;
	putchar('[');
	for (int i = 1; i <= BAR_WIDTH; i++)
		putchar(i <= part * BAR_WIDTH ? '#' : '.');
	printf("] %.1f%%", floor(part * 1000) / 10);
	if (sync->speed) {
		printf(", ");
		print_size(sync->speed);
		printf("/s, ");
		print_time(seconds_left(sync));
		printf(" left");
	}
	putchar('\n');
}

static void print_device(const struct device *device)
{
	if (device->role == NO_ROLE)
		printf("  %-12s", "-");
	else
		printf("  %-12d", device->role);
	printf("%-12s %s", device->name, device->state);
	if (device->stalled)
		printf(", stalled");
	if (device->bad_ranges)
		printf(", bad ranges: %u", device->bad_ranges);
	putchar('\n');
}

static void print_warnings(const struct array *array, const struct stale *stales)
{
	for_each_stale(stale, stales)
		if (stale->array == array)
			printf("  %-12s%s:%u has %s, and needs %s\n", "warning", stale->file,
			       stale->line, stale->found, stale->wanted);
	if (boot_is_unreadable("", array))
		printf("  %-12sit holds /boot, and GRUB cannot read %s\n", "warning", array->level);
}

static void print_array(const struct array *array, const struct stale *stales)
{
	printf("%s: %s", array->name, array->level);
	if (array->health != INACTIVE) {
		printf(", ");
		print_size(array->bytes);
	}
	if (array->chunk_bytes) {
		printf(", chunks of ");
		print_size(array->chunk_bytes);
	}
	printf(", %s\n", array->state);
	print_health(array);
	print_warnings(array, stales);
	if (array->pool.width)
		print_pool(&array->pool);
	if (array->fusion.present)
		print_fusion(&array->fusion);
	if (array->protection)
		print_protection(array);
	if (array->parity_state)
		printf("  %-12s%s\n", "parity", array->parity_state);
	if (array->parity)
		printf("  %-12s%s, %s parity\n", "driver", array->driver, array->parity);
	else if (array->driver)
		printf("  %-12s%s\n", "driver", array->driver);
	if (array->sync.action)
		print_sync(&array->sync);
	for_each_device(device, array)
		print_device(device);
}

static void json_sync(const struct sync *sync)
{
	if (!sync->action) {
		json_string("sync", NULL);
		return;
	}
	json_open("sync", '{');
	json_string("action", sync->action);
	json_string("state", sync->state);
	json_string("held_by", sync->held_by);
	json_real("done_bytes", sync->total ? (double)sync->done : NAN);
	json_real("total_bytes", sync->total ? (double)sync->total : NAN);
	json_integer("bytes_per_s", sync->speed);
	json_real("seconds_left", seconds_left(sync));
	json_close('}');
}

static void json_pool(const struct pool *pool)
{
	if (!pool->width) {
		json_string("pool", NULL);
		return;
	}
	json_open("pool", '{');
	json_integer("width", pool->width);
	json_string("order", pool->order);
	json_integer("spares", pool->spares);
	json_integer("spares_free", pool->spares_free);
	json_open("absorbed", '[');
	for (const char *role = pool->absorbed; role; role = strchr(role + 1, ' '))
		json_integer(NULL, atoi(role));
	json_close(']');
	json_close('}');
}

/* Nothing is known of the area of an inactive array, except that it is there. */
static void json_fusion_figure(const struct fusion *fusion, const char *key, uint64_t value)
{
	if (fusion->state)
		json_integer(key, value);
	else
		json_string(key, NULL);
}

static void json_fusion(const struct fusion *fusion)
{
	if (!fusion->present) {
		json_string("fusion", NULL);
		return;
	}
	json_open("fusion", '{');
	json_string("state", fusion->state);
	json_fusion_figure(fusion, "bytes", fusion->bytes);
	json_fusion_figure(fusion, "places", fusion->places);
	json_fusion_figure(fusion, "used", fusion->used);
	json_fusion_figure(fusion, "live", fusion->live);
	for (int i = 0; i < RL_FUSION_COUNTERS; i++)
		json_fusion_figure(fusion, fusion_counter_name(i), fusion->counters[i]);
	json_close('}');
}

static void json_stale(const struct array *array, const struct stale *stales)
{
	json_open("stale_config", '[');
	for_each_stale(stale, stales) {
		if (stale->array != array)
			continue;
		json_open(NULL, '{');
		json_string("file", stale->file);
		json_integer("line", stale->line);
		json_string("found", stale->found);
		json_string("wanted", stale->wanted);
		json_close('}');
	}
	json_close(']');
}

static void json_array(const struct array *array, const struct stale *stales)
{
	json_open(NULL, '{');
	json_string("name", array->name);
	json_string("level", array->level);
	json_string("state", array->state);
	json_string("health", health_name(array->health));
	json_string("driver", array->driver);
	json_string("parity", array->parity);
	json_string("parity_state", array->parity_state);
	json_string("protection", array->protection);
	json_string("journal_mode", array->journal_mode);
	json_bool("journal_lost", array->journal_lost);
	json_bool("boot_unreadable", boot_is_unreadable("", array));
	json_stale(array, stales);
	json_integer("bytes", array->bytes);
	json_integer("chunk_bytes", array->chunk_bytes);
	json_integer("members", array->members);
	json_integer("members_missing", array->members_missing);
	json_integer("redundancy", array->redundancy);
	json_pool(&array->pool);
	json_fusion(&array->fusion);
	json_sync(&array->sync);
	json_open("devices", '[');
	for_each_device(device, array) {
		json_open(NULL, '{');
		json_string("name", device->name);
		json_real("role", device->role == NO_ROLE ? NAN : device->role);
		json_string("state", device->state);
		json_integer("bad_ranges", device->bad_ranges);
		json_bool("stalled", device->stalled);
		json_close('}');
	}
	json_close(']');
	json_close('}');
}

int status_main(int argc, char **argv)
{
	struct options options = parse_options(argc, argv, OPT_JSON | OPT_ARGUMENTS, help);
	struct array *arrays = arrays_read(options.arguments);
	struct stale *stales = config_find_stale("", arrays, false);

	if (options.json) {
		json_open(NULL, '{');
		json_open("arrays", '[');
		for_each_array(array, arrays)
			json_array(array, stales);
		json_close(']');
		json_close('}');
	} else if (!arrays->name) {
		puts("No RAID4, RAID5 or RAID6 array is assembled.");
	} else {
		for_each_array(array, arrays) {
			if (array != arrays)
				putchar('\n');
			print_array(array, stales);
		}
	}
	config_free_stale(stales);
	arrays_free(arrays);
	return EXIT_SUCCESS;
}
