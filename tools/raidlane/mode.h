/* SPDX-License-Identifier: GPL-2.0 */
/* Replacement mode: what is set for the next boot, and what holds now. */
#ifndef RAIDLANE_MODE_H
#define RAIDLANE_MODE_H

#include <stdbool.h>

bool mode_is_enabled(const char *root);

/* The first release's rules do not give raidlane what is set for raid456. */
bool mode_carries_discard(const char *root);

/* The module that has levels 4, 5 and 6 now, or NULL. */
const char *mode_level_owner(void);

/* The LVM volumes that need raid456, as a string to free, or NULL. */
char *mode_lvm_volumes(void);

#endif /* RAIDLANE_MODE_H */
