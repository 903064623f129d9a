// SPDX-License-Identifier: GPL-2.0
/* raidlane doctor: an array's health, and whether its members suit each other. */

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "doctor.h"

static void check_health(const struct array *array)
{
	bool rebuilding = false;

	/* Not by sync_action, which says "recover" for a moment after any failure. */
	for_each_device(device, array)
		rebuilding |= !strcmp(device->state, "rebuilding");
	/* A pool needs no device for that. */
	rebuilding |= array->pool.width && has_word(array->sync.action, "recover") &&
		      has_word(array->sync.state, "running");

	if (array->health == HEALTHY && array->members_missing)
		report(WARNING, "health", array->name,
		       rebuilding ? "wait for the copy-back" : "use mdadm --add to free that space",
		       "%u of %u members missing, and rebuilt into the spare space",
		       array->members_missing, array->members);
	else if (array->health == HEALTHY)
		report(FINE, "health", array->name, NULL, "healthy, under %s", array->driver);
	else if (array->health == INACTIVE)
		report(PROBLEM, "health", array->name,
		       "see the kernel's log, and try mdadm --run if members are missing for good",
		       "it has not started");
	else if (array->health == FAILED)
		report(PROBLEM, "health", array->name,
		       "reconnect the members, stop the array, and use mdadm --assemble --force",
		       "it has failed: %u members are missing", array->members_missing);
	else
		report(rebuilding ? WARNING : PROBLEM, "health", array->name,
		       rebuilding ? "wait for the rebuild" :
				    "use mdadm --re-add if a member is back, or else --add a new one",
		       "%u of %u members missing", array->members_missing, array->members);

	if (has_word(array->sync.state, "frozen"))
		report(WARNING, "frozen", array->name,
		       "see the kernel's log, and then write idle to its sync_action",
		       "its %s is frozen", array->sync.action);
}

static void check_data(const struct array *array)
{
	uint64_t mismatches = read_number("%s/mismatch_cnt", array->md);
	scoped_string *last = read_text("%s/last_sync_action", array->md);

	if (mismatches && has_word(last, "check"))
		report(PROBLEM, "mismatches", array->name,
		       "see the kernel's log for a damaged member, then write repair to sync_action",
		       "the last check found %" PRIu64 " sectors that do not match their parity",
		       mismatches);
	if (has_word("resync bitmap none", array->protection ?: "-"))
		report(WARNING, "write-hole", array->name,
		       "use a PPL or a journal, as in mdadm --grow --consistency-policy=ppl",
		       "a power cut and then a lost member can corrupt data");
	for_each_device(device, array) {
		if (!strcmp(device->state, "faulty"))
			report(WARNING, "faulty", array->name, "mdadm --remove it, and replace it",
			       "%s has failed", device->name);
		else if (device->bad_ranges)
			report(WARNING, "bad-blocks", array->name, "mdadm --replace it",
			       "%s has bad blocks", device->name);
	}
}

/* A partition has its disk's queue. */
static char *read_queue(const struct device *device, const char *file)
{
	return read_text("/sys/class/block/%s/queue/%s", device->name, file) ?:
	       read_text("/sys/class/block/%s/../queue/%s", device->name, file);
}

static const struct trait {
	const char *file;
	const char *advice;
} traits[] = {
	{ "rotational", "replace the hard disk: the slowest member sets the pace" },
	{ "logical_block_size", "format them alike: the array has the largest of their sectors" },
	{ "physical_block_size", "expect slow writes below the larger size, or use like drives" },
	{}
};

static void check_trait(const struct array *array, const struct trait *trait)
{
	const struct device *first = array->devices;
	scoped_string *usual = read_queue(first, trait->file);

	for_each_device(device, array) {
		scoped_string *value = device->role == NO_ROLE ? NULL :
								 read_queue(device, trait->file);

		if (usual && value && strcmp(usual, value)) {
			report(WARNING, "mismatched", array->name, trait->advice,
			       "%s is %s on %s, but %s on %s", trait->file, usual, first->name,
			       value, device->name);
			return;
		}
	}
}

static void check_sizes(const struct array *array)
{
	const struct device *smallest = NULL, *largest = NULL;
	uint64_t least = UINT64_MAX, most = 0;

	for_each_device(device, array) {
		uint64_t kib = read_number("%s/dev-%s/size", array->md, device->name);

		if (device->role != NO_ROLE && kib < least) {
			least = kib;
			smallest = device;
		}
		if (device->role != NO_ROLE && kib > most) {
			most = kib;
			largest = device;
		}
	}
	/* Drives that are sold as one size differ by less. */
	if (smallest && largest && most - least > most / 10)
		report(WARNING, "mismatched", array->name,
		       "replace the smaller members, and then use mdadm --grow --size=max",
		       "%s is smaller than %s, of which %" PRIu64 "%% is unused", smallest->name,
		       largest->name, (most - least) * 100 / most);
}

void examine_array(const struct array *array)
{
	check_health(array);
	check_data(array);
	if (!array->nr_devices)
		return;
	for (const struct trait *trait = traits; trait->file; trait++)
		check_trait(array, trait);
	check_sizes(array);
}
