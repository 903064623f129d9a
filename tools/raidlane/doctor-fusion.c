// SPDX-License-Identifier: GPL-2.0
/* raidlane doctor: whether a fusion area works, and whether it is large enough to help. */

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "doctor.h"

/* Any one burst can overflow an area, so less than a ringful of bypassed blocks says nothing. */
static bool is_mostly_bypassed(const struct fusion *fusion)
{
	uint64_t bypassed = fusion->counters[RL_FUSION_BYPASSED];

	return bypassed > fusion->counters[RL_FUSION_REPLICATED] && bypassed > fusion->places;
}

static void report_bypassed(const struct array *array)
{
	const uint64_t *blocks = array->fusion.counters;
	double small = (double)blocks[RL_FUSION_BYPASSED] + blocks[RL_FUSION_REPLICATED];

	report(WARNING, "fusion", array->name,
	       "remove it, and make a larger one if the writes come in bursts or return to the same blocks",
	       "its fusion area was too full for %.0f%% of the small writes",
	       100 * blocks[RL_FUSION_BYPASSED] / small);
	if (!strcmp(array->state, "readonly"))
		advise("mdadm --readwrite %s", array->word);
	advise("mdadm --grow %s --fusion=none", array->word);
}

void examine_fusion(const struct array *array)
{
	const struct fusion *fusion = &array->fusion;

	if (!fusion->state)
		return;
	if (has_word(fusion->state, "failed"))
		report(PROBLEM, "fusion", array->name,
		       "see the kernel's log, connect any missing members, and assemble the array again; never create it again",
		       "its fusion area has failed, so it takes no writes");
	else if (is_mostly_bypassed(fusion) && array->health != FAILED)
		report_bypassed(array);
	else
		report(FINE, "fusion", array->name, NULL,
		       "its fusion area of %" PRIu64 " MiB is %s, and %.0f%% full",
		       fusion->bytes >> 20, fusion->state, floor(fusion_percent_full(fusion)));
}
