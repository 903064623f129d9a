// SPDX-License-Identifier: GPL-2.0
/* raidlane doctor: whether an array's parity is right, and stays so through a power cut. */

#include <inttypes.h>
#include <string.h>

#include "doctor.h"
#include "superblocks.h"
#include "trust.h"

/* raidlane's limits: see Documentation/logs.md. */
#define PPL_MAX_MEMBERS		64
#define PPL_FIRST_BAD_LAYOUT	16
#define PPL_HEADER_BYTES	4096
#define PPL_MAX_ROW_BYTES	65536
#define JOURNAL_MAX_DATA	202

#define NOT_NOW	"run this again once the array has all its devices, is writable, and has no sync"

/* md refuses a scrub or a change of protection otherwise, or it would not cover everything. */
static bool is_at_rest(const struct array *array)
{
	return !array->members_missing && !array->journal_lost && !array->sync.action &&
	       strcmp(array->state, "readonly") && !array_device(array, "faulty");
}

static void report_mismatches(const struct array *array, uint64_t mismatches)
{
	const char *advice = "see the kernel's log for a damaged member, and repair the array";
	scoped_string *restores = read_text("%s/raidlane/repair_data", array->md);

	if (array_parities(array) == 2 && has_word(restores, "0"))
		advice = "a repair now rewrites parity; if the kernel's log names a damaged member, and parity was right before, first set repair_data to 1";
	if (mismatches)
		report(PROBLEM, "mismatches", array->name, is_at_rest(array) ? advice : NOT_NOW,
		       "the last check found %" PRIu64 " sectors that do not match their parity",
		       mismatches);
	else
		report(PROBLEM, "mismatches", array->name, is_at_rest(array) ? advice : NOT_NOW,
		       "a check has found a damaged member");
	if (is_at_rest(array))
		advise("mdadm --action=repair %s", array->word);
}

static void check_proof(const char *root, const struct array *array)
{
	bool stored = trust_is_stored(root, array);
	const char *effect = stored ? "but will be trusted again at its next start" :
		array_parities(array) == 2 ?
		"so reads wait for a stalled member, and by default a repair restores no data" :
		"so reads wait for a stalled member";

	if (!strcmp(array->parity_state, "unproven")) {
		report(stored ? WARNING : FINE, "parity", array->name,
		       is_at_rest(array) ? "a check that finds no mismatch proves it; then run this again" :
					   NOT_NOW,
		       "its parity is unproven, %s", effect);
		if (is_at_rest(array))
			advise("mdadm --action=check %s", array->word);
	} else if (stored || !is_at_rest(array)) {
		report(FINE, "parity", array->name, NULL, "its parity is %s", array->parity_state);
	} else {
		report(FINE, "parity", array->name, "to keep that after a reboot, vouch for it",
		       "its parity is %s, until the array stops", array->parity_state);
		advise("raidlane trust %s", array->word);
	}
}

static bool level_has_ppl(const struct array *array)
{
	if (array->pool.width)
		return true;
	return has_word("raid5 raid5x raid6x", array->level) && array->members <= PPL_MAX_MEMBERS &&
	       array->layout < PPL_FIRST_BAD_LAYOUT;
}

/* A PPL works in less, but then cuts each write into smaller rows, and is not worth advising. */
static int ppl_sectors(const struct array *array)
{
	uint64_t row = array->chunk_bytes < PPL_MAX_ROW_BYTES ? array->chunk_bytes :
								PPL_MAX_ROW_BYTES;

	return array_parities(array) * (PPL_HEADER_BYTES + row) / 512;
}

/* Returns advice if there are no commands to give. */
static const char *hindrance(const struct array *array)
{
	if (*array->metadata != '1')
		return "a PPL or a journal needs 1.x metadata, so keep the power from failing";
	if (array->members > JOURNAL_MAX_DATA + array_parities(array))
		return "it is too wide for a PPL or a journal, so keep the power from failing";
	return is_at_rest(array) ? NULL : NOT_NOW;
}

static void report_write_hole(const struct array *array)
{
	const char *advice = hindrance(array);
	int room = !advice && level_has_ppl(array) ? superblocks_ppl_room(array) : 0;
	bool bitmap = !strcmp(array->protection, "bitmap"), ppl = room >= ppl_sectors(array);
	scoped_string *remedy = NULL;

	if (room < 0)
		advice = "run this as root, to see whether it has room for a PPL";
	else if (!advice && !ppl && array->pool.width)
		advice = "this pool has no room for a PPL, so keep the power from failing";
	else if (!advice && !ppl && array->fusion.present)
		advice = "a PPL does not fit it, and it can have a journal only after mdadm --grow --fusion=none";
	remedy = format("%s%s, at the cost of %s%ssome speed",
			ppl ? "use a PPL" : "unmount it and add a journal",
			!ppl && level_has_ppl(array) ? ", as it has no room for a PPL" : "",
			!bitmap ? "" : ppl ? "the bitmap and " : "the bitmap, ",
			ppl ? "" : "discard and ");
	report(WARNING, "write-hole", array->name, advice ?: remedy,
	       "a power cut and then a lost member can corrupt data");
	if (advice)
		return;
	if (!array_is_writable(array))
		advise("mdadm --readwrite %s", array->word);
	if (bitmap)
		advise("mdadm --grow %s --bitmap=none", array->word);
	if (ppl) {
		advise("mdadm --grow %s --consistency-policy=ppl", array->word);
	} else {
		advise("mdadm --readonly %s", array->word);
		advise("mdadm %s --add-journal " NEW_DEVICE, array->word);
	}
}

void examine_parity(const char *root, const struct array *array)
{
	uint64_t mismatches = array_mismatches(array);

	if (mismatches || has_word(array->parity_state, "damaged"))
		report_mismatches(array, mismatches);
	else if (array->parity_state)
		check_proof(root, array);
	if (has_word("resync bitmap none", array->protection ?: "-"))
		report_write_hole(array);
}
