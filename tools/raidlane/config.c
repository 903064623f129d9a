// SPDX-License-Identifier: GPL-2.0
/*
 * Reading mdadm.conf by mdadm's rules.  An entry begins in the first column, and goes
 * on over indented lines.  Keywords may be cut to three letters.  Their case and that
 * of keys does not matter, but that of values does.
 */

#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "config.h"

/**
 * struct word - a word of the file
 * @text: without its quotes; NULL for none
 * @raw: with them
 * @line: from 1
 */
struct word {
	char *text;
	char *raw;
	unsigned int line;
};

/* What matters of an ARRAY entry. */
enum field { DEVICE, UUID, LEVEL, MEMBERS, NR_FIELDS };

struct entry {
	struct word words[NR_FIELDS];
};

/**
 * struct search - for stale words
 * @check: looks for them in one entry
 * @arrays: those that are assembled
 * @scan: see config_find_stale()
 * @scanned: what mdadm has found on the devices, once it has been asked
 * @uuid: see config_foresee_stale()
 * @level: likewise
 * @stales: the result so far
 * @count: how many those are
 */
struct search {
	void (*check)(struct search *search, const char *file, const struct entry *entry);
	const struct array *arrays;
	bool scan;
	char *scanned;
	const char *uuid;
	const char *level;
	struct stale *stales;
	size_t count;
};

struct reader {
	const char *start;
	const char *at;
	unsigned int line;
};

/* Returns false at the end of the text. */
static bool find_word(struct reader *reader)
{
	for (;;) {
		reader->at += strspn(reader->at, " \t\r");
		if (*reader->at == '#')
			reader->at = strchrnul(reader->at, '\n');
		if (*reader->at != '\n')
			return *reader->at;
		reader->at++;
		reader->line++;
	}
}

static bool begins_entry(const struct reader *reader)
{
	return reader->at == reader->start || reader->at[-1] == '\n';
}

static struct word take_word(struct reader *reader)
{
	struct word word = { .text = format("%s", ""), .line = reader->line };
	const char *first = reader->at;
	char quote = 0;

	for (; !strchr(quote ? "\n" : " \t\r\n", *reader->at); reader->at++) {
		if (*reader->at == quote)
			quote = 0;
		else if (!quote && strchr("'\"", *reader->at))
			quote = *reader->at;
		else
			append(&word.text, "%c", *reader->at);
	}
	word.raw = format("%.*s", (int)(reader->at - first), first);
	return word;
}

static void clear_word(struct word *word)
{
	free(word->text);
	free(word->raw);
	*word = (struct word){};
}

static void clear_entry(struct entry *entry)
{
	for (int i = 0; i < NR_FIELDS; i++)
		clear_word(&entry->words[i]);
}

static enum field field_of(const char *text)
{
	static const struct {
		const char *key;
		enum field field;
	} keys[] = {
		{ "uuid=", UUID }, { "level=", LEVEL }, { "num-devices=", MEMBERS },
		{ "disks=", MEMBERS },
	};

	for (size_t i = 0; i < sizeof(keys) / sizeof(*keys); i++)
		if (!strncasecmp(text, keys[i].key, strlen(keys[i].key)))
			return keys[i].field;
	return *text == '/' || !strchr(text, '=') ? DEVICE : NR_FIELDS;
}

/* Replace @entry with the next ARRAY entry.  Returns false, and leaves it clear, at the end. */
static bool next_entry(struct reader *reader, struct entry *entry)
{
	bool inside = false;

	clear_entry(entry);
	while (find_word(reader) && !(inside && begins_entry(reader))) {
		bool keyword = begins_entry(reader);
		struct word word = take_word(reader);
		enum field field = field_of(word.text);
		size_t length = strlen(word.text);

		if (keyword)
			inside = length >= 3 && !strncasecmp(word.text, "array", length);
		if (keyword || !inside || field == NR_FIELDS) {
			clear_word(&word);
			continue;
		}
		clear_word(&entry->words[field]);
		entry->words[field] = word;
	}
	return inside;
}

static const char *value_of(const struct entry *entry, enum field field)
{
	const char *text = entry->words[field].text;

	return text ? strchr(text, '=') + 1 : "";
}

/* md's name for the entry's level, or NULL if it has none that mdadm would go by. */
static const char *level_of(const struct entry *entry)
{
	const char *value = value_of(entry, LEVEL);

	if (has_word("4 5 6 105 106", value))
		return level_name(atoi(value));
	return has_word("raid4 raid5 raid6 raid5x raid6x raid0 0 stripe raid1 1 mirror raid10 10",
			value) ? value : NULL;
}

static bool describes(const struct entry *entry, const struct array *array)
{
	const char *device = entry->words[DEVICE].text;
	scoped_string *uuid = array_mdadm_uuid(array);
	scoped_string *own = read_text("/sys/block/%s/dev", array->name);
	scoped_string *number = NULL;
	scoped_string *path = NULL;
	struct stat node;

	if (entry->words[UUID].text || !device)
		return uuid_matches(value_of(entry, UUID), uuid);
	path = format("%s%s", *device == '/' ? "" : "/dev/md/", device);
	if (stat(path, &node) || !S_ISBLK(node.st_mode))
		return false;
	number = format("%u:%u", major(node.st_rdev), minor(node.st_rdev));
	return has_word(own, number);
}

static void add_stale(struct search *search, const struct array *array, const char *file,
		      const struct word *word, char *wanted)
{
	search->stales[search->count++] = (struct stale){
		array, format("%s", file), word->line, format("%s", word->raw), wanted
	};
	search->stales = grown(search->stales, search->count, sizeof(*search->stales));
}

static void compare_level(struct search *search, const char *file, const struct entry *entry,
			  const struct array *array, const char *level)
{
	if (level_of(entry) && strcmp(level_of(entry), level))
		add_stale(search, array, file, &entry->words[LEVEL], format("level=%s", level));
}

static void compare(struct search *search, const char *file, const struct entry *entry,
		    const struct array *array, const char *level, unsigned int members)
{
	const char *number = value_of(entry, MEMBERS);

	compare_level(search, file, entry, array, level);
	if (*number && !number[strspn(number, "0123456789")] && strtoul(number, NULL, 10) != members)
		add_stale(search, array, file, &entry->words[MEMBERS],
			  format("num-devices=%u", members));
}

/* A stale word may be the very reason why an array is not assembled. */
static void check_stopped(struct search *search, const char *file, const struct entry *entry)
{
	static const char *const mdadm[] = {
		"mdadm", "--examine", "--scan", "--verbose", "--config=partitions", NULL
	};
	struct reader reader = {};
	struct entry found = {};

	if (!search->scanned)
		run_program(mdadm, &search->scanned);
	reader.start = search->scanned;
	reader.at = search->scanned;
	while (next_entry(&reader, &found)) {
		const char *level = level_of(&found);

		if (uuid_matches(value_of(entry, UUID), value_of(&found, UUID)) && level &&
		    has_word("raid4 raid5 raid6 raid5x raid6x", level))
			compare(search, file, entry, NULL, level, atoi(value_of(&found, MEMBERS)));
	}
}

static void check_present(struct search *search, const char *file, const struct entry *entry)
{
	if (!level_of(entry) && !entry->words[MEMBERS].text)
		return;
	for_each_array(array, search->arrays) {
		if (array->members && describes(entry, array)) {
			compare(search, file, entry, array, array->level, array->members);
			return;
		}
	}
	if (search->scan)
		check_stopped(search, file, entry);
}

static void check_future(struct search *search, const char *file, const struct entry *entry)
{
	if (uuid_matches(value_of(entry, UUID), search->uuid))
		compare_level(search, file, entry, NULL, search->level);
}

static void check_file(struct search *search, const char *file)
{
	scoped_string *text = read_text("%s", file);
	struct reader reader = { text, text, 1 };
	struct entry entry = {};

	while (text && next_entry(&reader, &entry))
		search->check(search, file, &entry);
}

/* Either of mdadm's two names may be a file or a directory. */
static void check_place(struct search *search, const char *place)
{
	char **names = list_directory(place, "*.conf");

	check_file(search, place);
	for (char **name = names; *name; name++) {
		scoped_string *file = format("%s/%s", place, *name);

		check_file(search, file);
	}
	free_list(names);
}

static struct stale *run_search(struct search *search, const char *root)
{
	bool upstream = !exists("%s/etc/mdadm/mdadm.conf", root) && exists("%s/etc/mdadm.conf", root);
	scoped_string *file = format("%s/etc/%smdadm.conf", root, upstream ? "" : "mdadm/");
	scoped_string *directory = format("%s.d", file);

	search->stales = grown(NULL, 0, sizeof(*search->stales));
	check_place(search, file);
	check_place(search, directory);
	free(search->scanned);
	return search->stales;
}

struct stale *config_find_stale(const char *root, const struct array *arrays, bool scan)
{
	struct search search = { .check = check_present, .arrays = arrays, .scan = scan };

	return run_search(&search, root);
}

struct stale *config_foresee_stale(const char *uuid, const char *level)
{
	struct search search = { .check = check_future, .uuid = uuid, .level = level };

	return run_search(&search, "");
}

void config_free_stale(struct stale *stales)
{
	for_each_stale(stale, stales) {
		free(stale->file);
		free(stale->found);
		free(stale->wanted);
	}
	free(stales);
}
