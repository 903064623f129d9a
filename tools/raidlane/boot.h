/* SPDX-License-Identifier: GPL-2.0 */
/* Where /boot is. */
#ifndef RAIDLANE_BOOT_H
#define RAIDLANE_BOOT_H

#include "array.h"

/* Whether the array has a new level, which no boot loader knows, and /boot needs it. */
bool boot_is_unreadable(const char *root, const struct array *array);

/* Whether fstab has a /boot that is not mounted, and so may be on a stopped array. */
bool boot_is_unmounted(void);

#endif /* RAIDLANE_BOOT_H */
