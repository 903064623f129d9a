/* SPDX-License-Identifier: GPL-2.0 */
/* JSON on standard output, one line for each document.  In a list, keys are NULL. */
#ifndef RAIDLANE_JSON_H
#define RAIDLANE_JSON_H

#include <stdbool.h>
#include <stdint.h>

/* @bracket is one of "{[", or of "}]". */
void json_open(const char *key, char bracket);
void json_close(char bracket);

/* NULL and NAN are null. */
void json_string(const char *key, const char *value);
void json_real(const char *key, double value);
void json_integer(const char *key, uint64_t value);
void json_bool(const char *key, bool value);

#endif /* RAIDLANE_JSON_H */
