/* SPDX-License-Identifier: GPL-2.0 */
/* The arrays whose parity the administrator has vouched for. */
#ifndef RAIDLANE_TRUST_H
#define RAIDLANE_TRUST_H

#include "array.h"

/* Whether "raidlane trust" has been run for it. */
bool trust_is_stored(const char *root, const struct array *array);

#endif /* RAIDLANE_TRUST_H */
