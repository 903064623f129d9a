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
 * @advice: what to do, or NULL; a finding that is FINE and has some is a note
 * @fmt: what was found
 */
__printf(5, 6) void report(enum severity severity, const char *check, const char *subject,
			   const char *advice, const char *fmt, ...);

/* In place of a device that only the administrator can name. */
#define NEW_DEVICE	"/dev/NEW"

/* These add to the last finding whole commands, which must work as the array now is. */
__printf(1, 2) void advise(const char *fmt, ...);
void advise_initramfs(void);
void advise_parameter(const char *module, const char *parameter);
void advise_restart(const struct array *array, const char *options);

/* Whether this mdadm knows the new levels. */
bool mdadm_is_patched(const char *path);

void examine_system(const char *root, const struct array *arrays);
void examine_health(const struct array *array);
void examine_parity(const char *root, const struct array *array);
void examine_fusion(const struct array *array);
void examine_devices(const struct array *array);

#endif /* RAIDLANE_DOCTOR_H */
