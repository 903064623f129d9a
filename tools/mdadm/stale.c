// SPDX-License-Identifier: GPL-2.0
/* Hearing the superblocks of an array, for the judgement in raidlane/witness.h. */

#include "mdadm.h"
#include "fusion.h"
#include "stale.h"

/* The two versions declare this in different headers. */
void *xrealloc(void *ptr, size_t len);

/* The table of a version 1 superblock, whose type mdadm keeps to super1.c. */
struct table_v1 {
	__u8 head[152];
	__u64 recovery_offset;
	__u8 before[60];
	__u32 max_dev;
	__u8 between[32];
	__u16 dev_roles[1920];
};

static void fill_from_v1(struct rl_witness *witness, const struct table_v1 *table)
{
	unsigned int i;

	for (i = 0; i < __le32_to_cpu(table->max_dev) && i < ARRAY_SIZE(table->dev_roles); i++)
		rl_witness_fill(witness, __le16_to_cpu(table->dev_roles[i]), i);
}

static __u64 events_in_bitmap(struct supertype *st, const struct mdinfo *info, int fd)
{
	/* The device is open for direct I/O. */
	union {
		_Alignas(4096) bitmap_super_t super;
		char bytes[4096];
	} block;

	if (!info->bitmap_offset || st->ss->locate_bitmap(st, fd, 0) ||
	    read(fd, &block, sizeof(block)) < (ssize_t)sizeof(block.super) ||
	    __le32_to_cpu(block.super.magic) != BITMAP_MAGIC)
		return RL_NO_BITMAP;
	return __le64_to_cpu(block.super.events);
}

/*
 * Spares and journals have no say, but they can miss an update too.  Version 0.90 gives a
 * spare its role only after the rebuild, and under another number, so there it is no use.
 */
static bool is_worth_hearing(const struct supertype *st, const struct mdinfo *info)
{
	if (standard_level(info->array.level) == info->array.level)
		return false;
	return st->ss == &super1 ? !(info->disk.state & 1 << MD_DISK_FAULTY) :
				   info->disk.state & 1 << MD_DISK_ACTIVE;
}

/* mdadm's recovery_start has only the low 32 bits of the offset. */
static bool is_empty(const struct supertype *st, const struct mdinfo *info)
{
	const struct table_v1 *sb = st->sb;

	return st->ss == &super1 && !info->recovery_start && !sb->recovery_offset;
}

static void add_witness(struct stale_survey *survey, struct supertype *st, int fd, dev_t device)
{
	struct mdinfo info = { .array.raid_disks = RL_WITNESS_ROLES };
	char filled[RL_WITNESS_ROLES] = {};
	struct rl_witness *witness;
	int role, count = survey->count + 1;

	st->ss->getinfo_super(st, &info, filled);
	if (!is_worth_hearing(st, &info))
		return;

	survey->witnesses = xrealloc(survey->witnesses, count * sizeof(*survey->witnesses));
	survey->devices = xrealloc(survey->devices, count * sizeof(*survey->devices));
	survey->devices[survey->count] = (struct stale_device){
		.number = device,
		.is_empty = is_empty(st, &info),
		.has_fusion = has_fusion(info.array.level, info.array.layout),
	};
	witness = &survey->witnesses[survey->count++];
	*witness = (struct rl_witness){
		.events = info.events,
		.utime = info.array.utime,
		.role = info.disk.raid_disk,
		.number = st->ss == &super1 ? info.disk.number : info.disk.raid_disk,
		.bitmap_events = events_in_bitmap(st, &info, fd),
	};
	if (st->ss == &super1)
		fill_from_v1(witness, st->sb);
	else
		for (role = 0; role < RL_WITNESS_ROLES; role++)
			if (filled[role])
				rl_witness_fill(witness, role, role);
}

/* The callers read each superblock again, and report those that cannot be read. */
void stale_survey_add(struct stale_survey *survey, struct supertype *st, char *name)
{
	struct supertype *own;
	struct stat status;
	int fd;

	fd = st->ss->external ? -1 : dev_open(name, O_RDONLY);
	if (fd < 0)
		return;
	own = dup_super(st);
	if (!fstat(fd, &status) && !own->ss->load_super(own, fd, NULL))
		add_witness(survey, own, fd, status.st_rdev);
	own->ss->free_super(own);
	free(own);
	close(fd);
}

void stale_survey_judge(struct stale_survey *survey)
{
	survey->last = rl_witness_judge(survey->witnesses, survey->count);
	rl_witness_backdate(survey->witnesses, survey->count, survey->last);
}

void stale_survey_free(struct stale_survey *survey)
{
	free(survey->witnesses);
	free(survey->devices);
}

/* md fails the original in one update, and takes the flag from its replacement in the next. */
static bool has_replaced(const struct stale_survey *survey, const struct rl_witness *witness,
			 const struct mdinfo *info)
{
	int i;

	if (witness->verdict || !(info->disk.state & 1 << MD_DISK_REPLACEMENT) ||
	    info->recovery_start != MaxSector)
		return false;
	for (i = 0; i < survey->count; i++)
		if (survey->witnesses[i].role == witness->role &&
		    survey->witnesses[i].verdict == RL_LEFT)
			return true;
	return false;
}

/*
 * Count the spares that the last update gave a role, but did not reach.  They are there, and
 * the module keeps them as spares.  md may have left a spare out of the update before as well.
 */
static int count_unseated(const struct stale_survey *survey)
{
	int i, count = 0;

	for (i = 0; i < survey->count; i++) {
		const struct rl_witness *spare = &survey->witnesses[i];

		count += !rl_witness_is_member(spare) && spare->events < survey->last->events &&
			 spare->events + 2 >= survey->last->events &&
			 rl_witness_lists_number(survey->last, spare->number);
	}
	return count;
}

/* Returns NULL if @device was not heard, or if no member was. */
static const struct rl_witness *find_witness(const struct stale_survey *survey, dev_t device)
{
	int i;

	for (i = 0; survey->last && i < survey->count; i++)
		if (survey->devices[i].number == device)
			return &survey->witnesses[i];
	return NULL;
}

enum rl_verdict stale_survey_apply(const struct stale_survey *survey, dev_t device,
				   struct mdinfo *info)
{
	const struct rl_witness *witness = find_witness(survey, device);

	if (!witness)
		return RL_UNCHALLENGED;
	info->events = witness->true_events;
	if (has_replaced(survey, witness, info))
		info->disk.state ^= 1 << MD_DISK_REPLACEMENT | 1 << MD_DISK_SYNC;
	/* Or mdadm would wait for the stale members that one table lists, and for spares. */
	if (rl_same_update(witness, survey->last))
		info->array.working_disks -= witness->nr_filled - survey->last->nr_filled +
					     count_unseated(survey);
	return witness->verdict;
}

/*
 * A newer device that has data is another matter.  Updates that reached it alone, or an
 * unpatched --force, can have put it ahead of members that have since run without it.
 */
bool stale_survey_excuses(const struct stale_survey *survey, dev_t device)
{
	const struct rl_witness *witness = find_witness(survey, device);
	int i;

	if (!witness || witness->events + 1 != survey->last->events)
		return false;
	for (i = 0; i < survey->count; i++) {
		const struct rl_witness *other = &survey->witnesses[i];

		if (rl_witness_is_member(other) && other->true_events >= witness->events &&
		    !survey->devices[i].is_empty && !rl_witness_lists(witness, other))
			return false;
	}
	return true;
}

void stale_learn_roles(struct supertype *forced, const struct supertype *newest, int number)
{
	const struct table_v1 *from = newest->sb;
	struct table_v1 *to = forced->sb;
	unsigned int i, known;

	if (forced->ss != &super1)
		return;
	known = __le32_to_cpu(to->max_dev);
	for (i = 0; i < __le32_to_cpu(from->max_dev) && i < ARRAY_SIZE(from->dev_roles); i++) {
		if (i >= known)
			to->max_dev = __cpu_to_le32(i + 1);
		if (i >= known || (i != (unsigned int)number &&
				   __le16_to_cpu(from->dev_roles[i]) < MD_DISK_ROLE_MAX))
			to->dev_roles[i] = from->dev_roles[i];
	}
}
