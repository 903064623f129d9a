// SPDX-License-Identifier: GPL-2.0
/*
 * Every write that each sector has had.  A read may find any of them, unless a
 * later one replaced it for certain: began after it ended, and was acknowledged
 * before the read began.  A power cut takes that certainty from each write that
 * was not yet durable.
 */

#include "oracle/oracle.h"

#define IN_FLIGHT	(~0ULL)

struct version {
	const struct write *write;
	const struct version *older;
	u64 found;
};

struct write {
	struct write *older;
	sector_t sector;
	unsigned int sectors;
	enum content content;
	u64 start, end;
	bool certain, fua, in_area;
	struct version versions[];
};

static const struct version *newest[MAX_MEMBERS * MAX_POSITIONS];
static struct write *writes, *pins;
static u64 flushed, last_cut, last_start;

struct write *history_begin(sector_t sector, unsigned int sectors, enum content content)
{
	struct write *write = must_calloc(sizeof(*write) + sectors * sizeof(struct version));
	unsigned int i;

	*write = (struct write){ writes, sector, sectors, content, stamp(), IN_FLIGHT };
	writes = write;
	for (i = 0; i < sectors; i++) {
		write->versions[i] = (struct version){ write, newest[sector + i] };
		newest[sector + i] = &write->versions[i];
	}
	return write;
}

u64 history_value(const struct write *write, sector_t sector)
{
	u64 x = (write->start << 20 | sector) * GOLDEN_RATIO_64;

	return x ^ x >> 29;
}

void history_end(struct write *write, blk_status_t status, bool fua)
{
	write->end = stamp();
	write->certain = !status && write->content != CONTENT_SOME_ZEROES;
	write->fua = fua || sim.caches == CACHES_NONE;
	if (status == BLK_STS_AGAIN)
		write->content = CONTENT_NOTHING;
	if (write->certain && !write->in_area)
		loss_written(write->sector, write->sectors);
}

void history_forget(sector_t sector, unsigned int sectors)
{
	history_begin(sector, sectors, CONTENT_ANYTHING)->end = now + 1;
	stamp();
}

void history_doubt(sector_t sector, unsigned int sectors)
{
	history_begin(sector, sectors, CONTENT_OLDER)->end = now + 1;
	stamp();
}

void history_begin_pins(void)
{
	last_start = stamp();
	pins = NULL;
}

void history_pin(sector_t sector, const u64 *values)
{
	unsigned int i;

	pins = history_begin(sector, PAGE_SECTORS, CONTENT_FOUND);
	pins->end = stamp();
	pins->fua = true;
	for (i = 0; i < PAGE_SECTORS; i++)
		pins->versions[i].found = values[i];
}

/* Some request has been served, so the start has to stand by what it found. */
void history_keep_pins(void)
{
	for (; pins && pins->start > last_start; pins = pins->older)
		pins->certain = true;
	pins = NULL;
}

void history_was_read(sector_t sector, u64 value, u64 since)
{
	const struct version *version;
	struct write *read;

	for (version = newest[sector]; version; version = version->older)
		if (version->write->end >= since)
			return;
	read = history_begin(sector, 1, CONTENT_FOUND);
	read->end = stamp();
	read->certain = true;
	read->versions[0].found = value;
}

void history_set_way(struct write *write, bool goes_home)
{
	if (write)
		write->in_area = !goes_home;
}

bool history_went_home(const struct write *write)
{
	return !write->in_area;
}

void history_flushed(u64 time)
{
	flushed = max(flushed, time);
}

void history_power_cut(void)
{
	struct write *write;

	loss_power_cut();
	for (write = writes; write && write->start > last_cut; write = write->older) {
		write->certain &= write->fua || write->end < flushed;
		write->end = min(write->end, now);
		if (!write->certain && !write->in_area && write->content < CONTENT_ANYTHING)
			loss_touch(write->sector, write->sectors);
		if (!write->certain && write->content == CONTENT_ZEROES && sim.log == LOG_PPL)
			loss_touch_zeroed(write->sector, write->sectors);
	}
	last_cut = stamp();
}

static bool could_leave(const struct write *write, sector_t sector, u64 value)
{
	switch (write->content) {
	case CONTENT_DATA:
		return value == history_value(write, sector);
	case CONTENT_UNSTABLE:
		return (value ^ history_value(write, sector)) <= 0xff;
	case CONTENT_ZEROES:
	case CONTENT_SOME_ZEROES:
		return !value;
	case CONTENT_FOUND:
		return value == write->versions[sector - write->sector].found;
	default:
		return write->content == CONTENT_ANYTHING;
	}
}

static bool allows(sector_t sector, u64 value, u64 since, bool in_area)
{
	const struct version *version;
	u64 replaced_before = 0;
	bool in_doubt = false;

	for (version = newest[sector]; version; version = version->older) {
		const struct write *write = version->write;

		if (in_area && write->content == CONTENT_ANYTHING)
			continue;
		if ((in_doubt || write->end >= replaced_before) &&
		    could_leave(write, sector, value))
			return true;
		in_doubt |= write->content == CONTENT_OLDER && write->end >= replaced_before;
		if (write->certain && write->end < since)
			replaced_before = max(replaced_before, write->start);
	}
	return false;
}

bool history_allows(sector_t sector, u64 value, u64 since)
{
	return allows(sector, value, since, false);
}

bool history_allows_in_area(sector_t sector, u64 value)
{
	return allows(sector, value, now + 1, true);
}

/* The request that has put @value there, or NULL. */
static const struct write *source_of(sector_t sector, u64 value)
{
	const struct version *version;

	for (version = newest[sector]; version; version = version->older)
		if (version->write->content <= CONTENT_UNSTABLE &&
		    could_leave(version->write, sector, value))
			return version->write;
	return NULL;
}

/* Whether home may have got anything else for a page, since @time. */
static bool was_disturbed(sector_t sector, u64 time)
{
	const struct version *version;
	unsigned int i;

	for (i = 0; i < PAGE_SECTORS; i++)
		for (version = newest[sector + i]; version; version = version->older)
			if (!version->write->in_area && version->write->end >= time &&
			    version->write->content < CONTENT_FOUND)
				return true;
	return false;
}

bool history_is_torn(sector_t sector, const u64 *values, bool in_area)
{
	const struct write *sources[PAGE_SECTORS];
	bool mixed = false;
	unsigned int i;

	for (i = 0; i < PAGE_SECTORS; i++) {
		sources[i] = source_of(sector + i, values[i]);
		mixed |= sources[i] != sources[0];
	}
	for (i = 0; i < PAGE_SECTORS && mixed; i++)
		if (in_area || (sources[i] && sources[i]->in_area &&
				!was_disturbed(sector, sources[i]->start)))
			return true;
	return false;
}

void history_show(sector_t sector, u64 value)
{
	const struct version *version;

	for (version = newest[sector]; version; version = version->older) {
		const struct write *write = version->write;

		trace("  content %d%s from %llu to %lld%s%s", write->content,
		      write->in_area ? " to the area" : "", write->start, write->end,
		      write->certain ? ", for certain" : "",
		      could_leave(write, sector, value) ? ", with this value" : "");
	}
}

void history_clear(void)
{
	struct write *write;

	while ((write = writes)) {
		writes = write->older;
		memset(&newest[write->sector], 0, write->sectors * sizeof(*newest));
		free(write);
	}
	pins = NULL;
	flushed = 0;
	last_cut = 0;
}
