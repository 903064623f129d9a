/* SPDX-License-Identifier: GPL-2.0 */
/* What mdadm knows of pools.  The build copies this, and pool.c, into its source. */
#ifndef MDADM_POOL_H
#define MDADM_POOL_H

#include "fusion.h"
#include "raidlane/pool.h"

/*
 * The roles that the spare space makes up for, according to some members' records.
 * It begins as zeroes.
 */
struct pool_survey {
	int records;
	char covered[RL_POOL_MAX_MEMBERS];
};

/* mdadm has this, but no header for it. */
__u32 crc32c_le(__u32 crc, unsigned char const *p, size_t len);

static inline int is_pool(int level, int layout)
{
	return level != standard_level(level) && rl_layout_is_pool(home_layout(level, layout));
}

/* For --layout: UnSet if @text names no pool.  If it names one wrongly, mdadm ends. */
int pool_parse(int level, const char *text);

/* The reverse, in a static buffer, or @otherwise. */
char *pool_name(int level, int layout, char *otherwise);

/* The array's size, for members of that size. */
unsigned long long pool_sectors(int level, int layout, int members, int chunk_sectors,
				unsigned long long member_sectors);

/* How much of such a member the head and the whole bands take.  The pool must have a band. */
unsigned long long pool_used_sectors(int layout, int members, int chunk_sectors,
				     unsigned long long member_sectors);

/* These say why, and return 1, if a pool cannot be made so, or changed so. */
int pool_refuse_shape(const struct shape *s);
int pool_refuse_members(const struct shape *s, const struct supertype *st);
int pool_refuse_change(const struct shape *s, const mdu_array_info_t *array, int new_offset);

/* These two return 0, or say why not and return 1. */
int pool_write_first_record(int fd, unsigned long long data_offset, int layout, int members,
			    int chunk_sectors);
int pool_force(const struct mdinfo *member);

/* Give the survey each member that is in sync.  Then it adds the covered roles to @avail. */
void pool_survey_add(struct pool_survey *survey, const struct mdinfo *member);
void pool_survey_apply(const struct pool_survey *survey, const struct mdinfo *array, char *avail);

/* The same for a running array, which only says how many there are.  Returns that. */
int pool_cover_running(int fd, const mdu_array_info_t *array, char *avail);

/* Whether an array that lacks members has all its redundancy even so. */
int pool_has_absorbed_all(char *devnm);

#endif /* MDADM_POOL_H */
