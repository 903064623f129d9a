/* SPDX-License-Identifier: GPL-2.0 */
/* What mdadm.conf says of an array, and a change of its level or size has made untrue. */
#ifndef RAIDLANE_CONFIG_H
#define RAIDLANE_CONFIG_H

#include "array.h"

/**
 * struct stale - a word that keeps an ARRAY line from matching its array
 * @array: NULL if that is not assembled
 * @file: has the word
 * @line: of the word, from 1
 * @found: the word, as it is written there
 * @wanted: what it should be
 */
struct stale {
	const struct array *array;
	char *file;
	unsigned int line;
	char *found;
	char *wanted;
};

/*
 * The last is followed by one with no file.  With @scan, mdadm may be asked to look
 * on all devices for the arrays that are not among the @arrays.
 */
struct stale *config_find_stale(const char *root, const struct array *arrays, bool scan);

/* The same for what would be untrue once the array with this UUID has that level. */
struct stale *config_foresee_stale(const char *uuid, const char *level);
void config_free_stale(struct stale *stales);

#define for_each_stale(s, stales)	for (const struct stale *s = (stales); s->file; s++)

#endif /* RAIDLANE_CONFIG_H */
