// SPDX-License-Identifier: GPL-2.0
/* Writing JSON. */

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "json.h"

static unsigned int depth;
static bool needs_comma;

/* Returns the length of the character's UTF-8, or 0 if these bytes are not that. */
static int character_length(const unsigned char *at)
{
	static const uint32_t least[] = { [2] = 0x80, [3] = 0x800, [4] = 0x10000 };
	int length = *at >= 0xf0 ? 4 : *at >= 0xe0 ? 3 : 2;
	uint32_t code = *at & 0x7f >> length;

	if (*at < 0x80)
		return 1;
	if (*at < 0xc0 || *at >= 0xf8)
		return 0;
	for (int i = 1; i < length; i++) {
		if ((at[i] & 0xc0) != 0x80)
			return 0;
		code = code << 6 | (at[i] & 0x3f);
	}
	/* The range in the middle is for UTF-16's surrogates. */
	if (code < least[length] || (code >= 0xd800 && code < 0xe000) || code > 0x10ffff)
		return 0;
	return length;
}

/* Names are bytes, but JSON is Unicode: a stray byte becomes the replacement character. */
static void put_string(const char *string)
{
	putchar('"');
	for (const unsigned char *at = (const unsigned char *)string; *at;) {
		int length = character_length(at);

		if (!length)
			fputs("\\ufffd", stdout);
		else if (*at == '"' || *at == '\\')
			printf("\\%c", *at);
		else if (*at < ' ')
			printf("\\u%04x", *at);
		else
			fwrite(at, 1, length, stdout);
		at += length ?: 1;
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
