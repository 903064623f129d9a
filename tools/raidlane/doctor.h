/* SPDX-License-Identifier: GPL-2.0 */
/* What the files of "raidlane doctor" share. */
#ifndef RAIDLANE_DOCTOR_H
#define RAIDLANE_DOCTOR_H

#include "array.h"

enum severity { FINE, WARNING, PROBLEM };

/**
 * report() - print a finding
 * @severity: any PROBLEM makes the command fail
 * @check: its name, which scripts may rely on
 * @subject: an array, a kernel's release, or NULL for the machine
 * @advice: what to do; NULL if all is FINE
 * @fmt: what was found
 */
__printf(5, 6) void report(enum severity severity, const char *check, const char *subject,
			   const char *advice, const char *fmt, ...);

void examine_system(const char *root, const struct array *arrays);
void examine_array(const struct array *array);

#endif /* RAIDLANE_DOCTOR_H */
