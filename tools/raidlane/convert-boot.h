/* SPDX-License-Identifier: GPL-2.0 */
/* What raidlane convert can tell of the next boot. */
#ifndef RAIDLANE_CONVERT_BOOT_H
#define RAIDLANE_CONVERT_BOOT_H

#include "member.h"

/* Ends the command if the machine might not boot with this device's array at @level. */
void check_boot(const struct member *member, int level);

#endif /* RAIDLANE_CONVERT_BOOT_H */
