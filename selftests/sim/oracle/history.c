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
};

struct write {
	struct write *older;
	sector_t sector;
	unsigned int sectors;
	enum content content;
	u64 start, end;
	bool certain, fua;
	struct version versions[];
};

static const struct version *newest[MAX_MEMBERS * MAX_POSITIONS];
static struct write *writes;
static u64 flushed, last_cut;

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
	if (write->certain)
		loss_written(write->sector, write->sectors);
}

void history_forget(sector_t sector, unsigned int sectors)
{
	history_begin(sector, sectors, CONTENT_ANYTHING)->end = now + 1;
	stamp();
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
		if (!write->certain && write->content < CONTENT_ANYTHING)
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
	default:
		return write->content == CONTENT_ANYTHING;
	}
}

bool history_allows(sector_t sector, u64 value, u64 since)
{
	const struct version *version;
	u64 replaced_before = 0;

	for (version = newest[sector]; version; version = version->older) {
		const struct write *write = version->write;

		if (write->end >= replaced_before && could_leave(write, sector, value))
			return true;
		if (write->certain && write->end < since)
			replaced_before = max(replaced_before, write->start);
	}
	return false;
}

void history_show(sector_t sector, u64 value)
{
	const struct version *version;

	for (version = newest[sector]; version; version = version->older) {
		const struct write *write = version->write;

		trace("  written from %llu to %lld%s%s", write->start, write->end,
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
	flushed = 0;
	last_cut = 0;
}
