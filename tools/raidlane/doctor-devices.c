// SPDX-License-Identifier: GPL-2.0
/* raidlane doctor: an array's devices, and whether they suit each other. */

#include <inttypes.h>
#include <string.h>

#include "doctor.h"
#include "modprobe.h"

#define SECTORS_PARAMETER	"sectors_from_members"

/* A replacement is copied from a working array that can be written to. */
static void advise_replacement(const struct array *array, const struct device *device)
{
	scoped_string *node = shell_word(device->node);

	if (array->health == FAILED || array->journal_lost ||
	    (device->leaving && (array_device(array, "replacing") || array_spare(array))))
		return;
	if (!array_is_writable(array))
		advise("mdadm --readwrite %s", array->word);
	advise("mdadm %s --add " NEW_DEVICE " --replace %s", array->word, node);
}

static void check_device(const struct array *array, const struct device *device)
{
	/* The other findings say what to do about those that the array misses. */
	bool missed = array->health == FAILED || array->journal_lost;

	if (!strcmp(device->state, "faulty")) {
		report(WARNING, "faulty", array->name, missed ? "see above" : "remove it",
		       "%s has failed", device->name);
		if (!missed)
			advise("mdadm %s --remove failed", array->word);
	} else if (device->bad_ranges) {
		report(WARNING, "bad-blocks", array->name, "replace it", "%s has bad blocks",
		       device->name);
		if (!strcmp(device->state, "in_sync"))
			advise_replacement(array, device);
	}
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
	scoped_string *usual = device_queue(first, trait->file);

	for_each_device(device, array) {
		scoped_string *value = device->role == NO_ROLE ? NULL :
								 device_queue(device, trait->file);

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
	if (!smallest || !largest || most - least <= most / 10)
		return;
	report(WARNING, "mismatched", array->name,
	       "replace each smaller member with a large one, after which the array can grow",
	       "%s is smaller than %s, of which %" PRIu64 "%% is unused", smallest->name,
	       largest->name, (most - least) * 100 / most);
	advise_replacement(array, smallest);
}

static void advise_removal(const struct array *array, const struct device *device)
{
	scoped_string *node = shell_word(device->node);
	scoped_string *md = shell_word(array->md);

	if (!strcmp(device->state, "journal")) {
		advise("echo write-through >%s/journal_mode", md);
		advise("mdadm %s --fail %s --remove %s", array->word, node, node);
		advise("echo resync >%s/consistency_policy", md);
	} else {
		advise("mdadm %s --remove %s", array->word, node);
	}
	advise("mdadm --zero-superblock %s", node);
}

/*
 * An array takes the largest sectors among all its devices as it starts.  What was made on it
 * with smaller ones is then misplaced or refused, and what was made since needs the larger.
 */
static void report_sectors(const struct array *array, const struct device *device)
{
	scoped_string *setting = array->parity ?
		read_text("/sys/module/raidlane/parameters/" SECTORS_PARAMETER) : NULL;
	bool raised = array->sector_bytes >= device->sector_bytes;
	bool prevented = !raised && setting && !has_word("N 0", setting);
	bool journal = !strcmp(device->state, "journal");
	bool by_parameter = journal && setting;
	scoped_string *advice = NULL;

	if (raised)
		advice = format("only if its file system or partitions do not show up: ");
	if (by_parameter && prevented)
		append(&advice, "keep it under raidlane, with " SECTORS_PARAMETER " set");
	else if (by_parameter)
		append(&advice, "let all of raidlane's arrays go by their members alone");
	else
		append(&advice, "take it out, and use a %s with the members' sectors", device->state);

	report(WARNING, "sectors", array->name, advice,
	       "its %s %s has larger sectors than the members, so the array's %s %u bytes%s",
	       device->state, device->name, raised ? "are" : "will be", device->sector_bytes,
	       raised ? "" : prevented ? " under raid456, which can hide what is on it" :
					 " at its next start, which can hide what is on it");
	if (!by_parameter)
		advise_removal(array, device);
	else if (!prevented)
		advise_parameter("raidlane", SECTORS_PARAMETER);
	if (raised)
		advise_restart(array, array->members_missing ? " --run" : "");
}

static void check_sectors(const struct array *array)
{
	unsigned int largest = 0;

	for_each_device(device, array)
		if (has_word("in_sync rebuilding replacing", device->state) &&
		    device->sector_bytes > largest)
			largest = device->sector_bytes;
	for_each_device(device, array)
		if (has_word("spare journal", device->state) && device->sector_bytes > largest)
			report_sectors(array, device);
}

static void check_discard(const struct array *array)
{
	scoped_string *vouched = read_text("/sys/module/%s/parameters/" DISCARD_PARAMETER,
					   array->driver);

	/* An array with a journal has none, whatever its members. */
	if (!has_word(vouched, "N") || has_word("journal", array->protection ?: "-") ||
	    read_number("/sys/block/%s/queue/discard_max_bytes", array->name))
		return;
	for_each_device(device, array) {
		scoped_string *most = device_queue(device, "discard_max_bytes");

		if (device->role != NO_ROLE && (!most || !strcmp(most, "0")))
			return;
	}
	report(FINE, "discard", array->name,
	       "only if the drives of all arrays always read as zeroes after a discard, vouch for them; that holds from the array's next start",
	       "it offers no discard, although its members do");
	advise_parameter(array->driver, DISCARD_PARAMETER);
}

void examine_devices(const struct array *array)
{
	for_each_device(device, array)
		check_device(array, device);
	if (!array->nr_devices || array->health == FAILED)
		return;
	for (const struct trait *trait = traits; trait->file; trait++)
		check_trait(array, trait);
	check_sizes(array);
	check_sectors(array);
	check_discard(array);
}
