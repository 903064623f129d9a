// SPDX-License-Identifier: GPL-2.0
/* Writing JSON. */

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "json.h"

static unsigned int depth;
static bool needs_comma;

static void put_string(const char *string)
{
	putchar('"');
	for (const unsigned char *at = (const unsigned char *)string; *at; at++) {
		if (*at == '"' || *at == '\\')
			printf("\\%c", *at);
		else if (*at < ' ')
			printf("\\u%04x", *at);
		else
			putchar(*at);
	}
	putchar('"');
}

static void begin_value(const char *key)
{
	if (needs_comma)
		putchar(',');
	needs_comma = true;
	if (key) {
		put_string(key);
		putchar(':');
	}
}

void json_open(const char *key, char bracket)
{
	begin_value(key);
	putchar(bracket);
	needs_comma = false;
	depth++;
}

void json_close(char bracket)
{
	putchar(bracket);
	needs_comma = --depth;
	if (!depth)
		putchar('\n');
}

void json_string(const char *key, const char *value)
{
	begin_value(key);
	if (value)
		put_string(value);
	else
		fputs("null", stdout);
}

void json_real(const char *key, double value)
{
	begin_value(key);
	if (isfinite(value))
		printf("%.15g", round(value * 1000) / 1000);
	else
		fputs("null", stdout);
}

void json_integer(const char *key, uint64_t value)
{
	begin_value(key);
	printf("%" PRIu64, value);
}

void json_bool(const char *key, bool value)
{
	begin_value(key);
	fputs(value ? "true" : "false", stdout);
}
