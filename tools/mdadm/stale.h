/* SPDX-License-Identifier: GPL-2.0 */
/* Members that an unpatched --force has made to look current.  The build copies this in. */
#ifndef MDADM_STALE_H
#define MDADM_STALE_H

#include "raidlane/witness-order.h"

/* What mdadm knows of a witness besides.  An empty device has a role, and none of its data yet. */
struct stale_device {
	dev_t number;
	bool is_empty;
	bool has_fusion;
};

/*
 * What the superblocks of one array say of each other.  It begins as zeroes, and
 * stays empty at md's own levels, where any mdadm forces only what it has to.
 */
struct stale_survey {
	struct rl_witness *witnesses;
	struct stale_device *devices;
	int count;
	const struct rl_witness *last;
};

/* Give the survey each device, and then have it judge them. */
void stale_survey_add(struct stale_survey *survey, struct supertype *st, char *name);
void stale_survey_judge(struct stale_survey *survey);
void stale_survey_free(struct stale_survey *survey);

/* Returns the verdict on @device, and corrects the event count and the members in its @info. */
enum rl_verdict stale_survey_apply(const struct stale_survey *survey, dev_t device,
				   struct mdinfo *info);

/* Whether @device has missed the last update, and its table lacks no device that has data. */
bool stale_survey_excuses(const struct stale_survey *survey, dev_t device);

/*
 * A member that is being forced in, whose own number is @number, learns of the devices that
 * have joined since it left.  Otherwise its table would make those look stale.
 */
void stale_learn_roles(struct supertype *forced, const struct supertype *newest, int number);

#endif /* MDADM_STALE_H */
