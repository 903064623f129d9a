// SPDX-License-Identifier: GPL-2.0
/* Reading and writing UUIDs. */

#include <ctype.h>
#include <endian.h>
#include <string.h>

#include "util.h"
#include "uuid.h"

bool uuid_parse(struct uuid *uuid, const char *text)
{
	size_t digits = 0;

	*uuid = (struct uuid){};
	for (; *text; text++) {
		if (strchr(":. -", *text))
			continue;
		if (!isxdigit((unsigned char)*text) || digits == 2 * sizeof(uuid->bytes))
			return false;
		uuid->bytes[digits / 2] <<= 4;
		uuid->bytes[digits++ / 2] |= isdigit(*text) ? *text - '0' : tolower(*text) - 'a' + 10;
	}
	return digits == 2 * sizeof(uuid->bytes);
}

bool uuid_matches(const char *first, const char *second)
{
	struct uuid a, b;

	return uuid_parse(&a, first) && uuid_parse(&b, second) && !memcmp(&a, &b, sizeof(a));
}

char *uuid_for_md(const struct uuid *uuid)
{
	char *text = NULL;

	for (size_t i = 0; i < sizeof(uuid->bytes); i++)
		append(&text, "%s%02x", i >= 4 && i <= 10 && i % 2 == 0 ? "-" : "", uuid->bytes[i]);
	return text;
}

char *uuid_for_mdadm(const struct uuid *uuid, bool v0)
{
	uint32_t words[4];
	char *text = NULL;

	memcpy(words, uuid->bytes, sizeof(words));
	for (int i = 0; i < 4; i++)
		append(&text, "%s%08x", i ? ":" : "", v0 ? words[i] : be32toh(words[i]));
	return text;
}
