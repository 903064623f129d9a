// SPDX-License-Identifier: GPL-2.0
/* raidlane top: the differences between two looks at the kernel's counters. */

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "array.h"
#include "json.h"
#include "options.h"
#include "raidlane.h"

#define CLEAR_SCREEN	"\033[H\033[J"

static const char help[] =
	"usage: raidlane top [--json] [--interval=SECONDS] [--count=N] [ARRAY]...\n"
	"Show rates, kinds of writes, batching, cache hits and the members' latency.\n"
	"\n"
	"  --interval  the time that each report covers; 1 by default\n"
	"  --count     end after this many reports\n";

/* The first are the columns of a device's "stat", and the rest are raidlane's. */
enum counter {
	READS, READ_MERGES, READ_SECTORS, READ_MS, WRITES, WRITE_MERGES, WRITE_SECTORS, WRITE_MS,
	FULL, RMW, RCW, JOINS, CACHE_HITS, CACHE_MISSES, PARITY_READ, DETOURS,
	REPLICATED, REDIRECTED, ABSORBED, SENT_HOME, BYPASSED, NR_COUNTERS
};

static const char *const files[NR_COUNTERS] = {
	[FULL] = "full_writes",
	[RMW] = "rmw_writes",
	[RCW] = "rcw_writes",
	[JOINS] = "joins",
	[CACHE_HITS] = "cache_hits",
	[CACHE_MISSES] = "cache_misses",
	[PARITY_READ] = "parity_read_bytes",
	[DETOURS] = "detours",
	[REPLICATED] = "fusion_replicated",
	[REDIRECTED] = "fusion_redirected",
	[ABSORBED] = "fusion_absorbed",
	[SENT_HOME] = "fusion_sent_home",
	[BYPASSED] = "fusion_bypassed",
};

/* An array's or a member's; NAN where it has no such counter. */
struct counters {
	const char *name;
	double count[NR_COUNTERS];
};

struct look {
	double time;
	struct array *arrays;
	struct counters *all;
	size_t count;
};

static void read_counters(struct look *look, const char *name)
{
	scoped_string *stat = read_text("/sys/class/block/%s/stat", name);
	struct counters *counters;
	char *at = stat;

	look->all = grown(look->all, look->count, sizeof(*look->all));
	counters = &look->all[look->count++];
	counters->name = name;
	for (int i = 0; i < FULL; i++)
		counters->count[i] = at ? strtod(at, &at) : NAN;
	for (int i = FULL; i < NR_COUNTERS; i++) {
		scoped_string *text = read_text("/sys/block/%s/md/raidlane/%s", name, files[i]);

		counters->count[i] = text ? strtod(text, NULL) : NAN;
	}
}

static struct look take_look(char *const names[])
{
	struct look look = { .arrays = arrays_read(names) };
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	look.time = now.tv_sec + now.tv_nsec / 1e9;
	for_each_array(array, look.arrays) {
		read_counters(&look, array->name);
		for_each_device(device, array)
			read_counters(&look, device->name);
	}
	return look;
}

static void free_look(struct look *look)
{
	arrays_free(look->arrays);
	free(look->all);
}

static double counter_of(const struct look *look, const char *name, enum counter counter)
{
	for (size_t i = 0; i < look->count; i++)
		if (!strcmp(look->all[i].name, name))
			return look->all[i].count[counter];
	return NAN;
}

/* Each counter's change in a second.  One that is new, or has begun again, has none. */
static struct counters rates_of(const struct look looks[2], const char *name)
{
	struct counters rates = { .name = name };

	for (int i = 0; i < NR_COUNTERS; i++) {
		double change = counter_of(&looks[1], name, i) - counter_of(&looks[0], name, i);

		rates.count[i] = change >= 0 ? change / (looks[1].time - looks[0].time) : NAN;
	}
	return rates;
}

struct figure {
	const char *key;
	const char *heading;
	int decimals;
	double value;
};

static void print_headings(const struct figure *figures, const char *first)
{
	printf("%-14s", first);
	for (const struct figure *figure = figures; figure->key; figure++)
		printf(" %10s", figure->heading);
	putchar('\n');
}

static void print_figures(const struct figure *figures, const char *first, const char *last)
{
	printf("%-14s", first);
	for (const struct figure *figure = figures; figure->key; figure++) {
		if (isfinite(figure->value))
			printf(" %10.*f", figure->decimals, figure->value);
		else
			printf(" %10s", "-");
	}
	puts(last);
}

static void json_figures(const struct figure *figures)
{
	for (const struct figure *figure = figures; figure->key; figure++)
		json_real(figure->key, figure->value);
}

/* @device is NULL for the array itself. */
static void report_io(const struct counters *rates, const struct device *device, bool json)
{
	const double *rate = rates->count;
	const struct figure figures[] = {
		{ "reads_per_s", "reads/s", 0, rate[READS] },
		{ "read_mib_per_s", "MiB/s", 1, rate[READ_SECTORS] / 2048 },
		{ "read_latency_ms", "ms", 2, rate[READ_MS] / rate[READS] },
		{ "writes_per_s", "writes/s", 0, rate[WRITES] },
		{ "write_mib_per_s", "MiB/s", 1, rate[WRITE_SECTORS] / 2048 },
		{ "write_latency_ms", "ms", 2, rate[WRITE_MS] / rate[WRITES] },
		{}
	};

	if (json) {
		json_string("name", rates->name);
		json_figures(figures);
		if (device)
			json_bool("stalled", device->stalled);
		else
			json_real("detours_per_s", rate[DETOURS]);
		return;
	}
	if (!device)
		print_headings(figures, "");
	print_figures(figures, rates->name, device && device->stalled ? "  stalled" : "");
}

static void report_lanes(const struct counters *rates, bool json)
{
	const double *rate = rates->count;
	double batches = rate[FULL] + rate[RMW] + rate[RCW];
	const struct figure figures[] = {
		{ "full_write_percent", "full %", 0, 100 * rate[FULL] / batches },
		{ "rmw_write_percent", "rmw %", 0, 100 * rate[RMW] / batches },
		{ "rcw_write_percent", "rcw %", 0, 100 * rate[RCW] / batches },
		{ "pieces_per_batch", "per batch", 1, 1 + rate[JOINS] / batches },
		{ "cache_hit_percent", "cached %", 0,
		  100 * rate[CACHE_HITS] / (rate[CACHE_HITS] + rate[CACHE_MISSES]) },
		{ "read_per_100_written", "read/100", 0,
		  100 * rate[PARITY_READ] / (rate[WRITE_SECTORS] * 512) },
		{}
	};

	if (json) {
		json_figures(figures);
	} else if (!isnan(batches)) {
		print_headings(figures, "");
		print_figures(figures, "write batches", "");
	}
}

static void report_fusion(const struct counters *rates, const struct fusion *fusion, bool json)
{
	const double *rate = rates->count;
	const struct figure figures[] = {
		{ "replicated_per_s", "replicated", 0, rate[REPLICATED] },
		{ "redirected_per_s", "redirected", 0, rate[REDIRECTED] },
		{ "absorbed_per_s", "absorbed", 0, rate[ABSORBED] },
		{ "sent_home_per_s", "sent home", 0, rate[SENT_HOME] },
		{ "bypassed_per_s", "bypassed", 0, rate[BYPASSED] },
		{ "full_percent", "% full", 0, fusion_percent_full(fusion) },
		{ "size_mib", "of MiB", 0, fusion->bytes / 1048576.0 },
		{}
	};

	if (json && fusion->state) {
		json_open("fusion", '{');
		json_figures(figures);
		json_close('}');
	} else if (json) {
		json_string("fusion", NULL);
	} else if (fusion->state) {
		print_headings(figures, "");
		print_figures(figures, "fusion 4K/s", "");
	}
}

static void print_report(const struct look looks[2])
{
	if (!looks[1].arrays->name)
		puts("No RAID4, RAID5 or RAID6 array is assembled.");
	for_each_array(array, looks[1].arrays) {
		struct counters rates = rates_of(looks, array->name);

		printf("%s: %s, %s%s%s\n", array->name, array->level, health_name(array->health),
		       array->sync.action ? ", " : "", array->sync.action ?: "");
		report_io(&rates, NULL, false);
		for_each_device(device, array) {
			struct counters member = rates_of(looks, device->name);

			report_io(&member, device, false);
		}
		report_lanes(&rates, false);
		report_fusion(&rates, &array->fusion, false);
		if (rates.count[DETOURS] > 0)
			printf("%.0f reads/s go round a stalled member\n", rates.count[DETOURS]);
		putchar('\n');
	}
}

static void json_report(const struct look looks[2])
{
	json_open(NULL, '{');
	json_real("seconds", looks[1].time - looks[0].time);
	json_open("arrays", '[');
	for_each_array(array, looks[1].arrays) {
		struct counters rates = rates_of(looks, array->name);

		json_open(NULL, '{');
		report_io(&rates, NULL, true);
		report_lanes(&rates, true);
		report_fusion(&rates, &array->fusion, true);
		json_open("devices", '[');
		for_each_device(device, array) {
			struct counters member = rates_of(looks, device->name);

			json_open(NULL, '{');
			report_io(&member, device, true);
			json_close('}');
		}
		json_close(']');
		json_close('}');
	}
	json_close(']');
	json_close('}');
}

int top_main(int argc, char **argv)
{
	struct options options = parse_options(argc, argv, OPT_JSON | OPT_INTERVAL | OPT_COUNT |
					       OPT_ARGUMENTS, help);
	struct timespec pause = { options.interval, fmod(options.interval, 1) * 1e9 };
	struct look looks[2] = { take_look(options.arguments) };

	do {
		nanosleep(&pause, NULL);
		looks[1] = take_look(options.arguments);
		if (!options.json && isatty(STDOUT_FILENO))
			fputs(CLEAR_SCREEN, stdout);
		(options.json ? json_report : print_report)(looks);
		free_look(&looks[0]);
		looks[0] = looks[1];
	} while (!fflush(stdout) && (!options.count || --options.count));
	free_look(&looks[0]);
	return EXIT_SUCCESS;
}
