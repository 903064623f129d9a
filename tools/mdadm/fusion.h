/* SPDX-License-Identifier: GPL-2.0 */
/* What mdadm knows of fusion areas.  The build copies this, and fusion*.c, into its source. */
#ifndef MDADM_FUSION_H
#define MDADM_FUSION_H

#include "raidlane/fusion.h"

/* The value of a shape's ->fusion for --fusion=none.  Otherwise that is in sectors, or 0. */
#define FUSION_NONE	INVALID_SECTORS

struct stale_survey;

/**
 * struct fusion_area - what is shown of an area
 * @sectors: its size; 0 if nothing is known of it
 * @state: as in sysfs, or empty if the figures come from a record
 * @places: how many places its ring has
 * @used: how many of those are in use
 * @counters: by enum rl_fusion_counter
 */
struct fusion_area {
	unsigned long long sectors;
	char state[16];
	unsigned long long places;
	unsigned long long used;
	unsigned long long counters[RL_FUSION_COUNTERS];
};

static inline int has_fusion(int level, int layout)
{
	return level != standard_level(level) && (layout & RL_FUSION_LAYOUT);
}

/* The layout number that says where the array's chunks are. */
static inline int home_layout(int level, int layout)
{
	return has_fusion(level, layout) ? layout & ~RL_FUSION_LAYOUT : layout;
}

/* fusion.c: making and removing an area. */

/* For --fusion.  If @text is no size, mdadm ends. */
unsigned long long fusion_parse(const char *text);

/* The array's size without an area, in sectors. */
unsigned long long fusion_capacity(const mdu_array_info_t *array,
				   unsigned long long member_sectors);

/* These say why, and return 1, if an array cannot be made so, or changed so. */
int fusion_refuse_create(const struct shape *s, const struct supertype *st, int readonly);
int fusion_refuse_change(int fd, const struct shape *s, int new_offset);
int fusion_refuse(int fd, const char *what);

/* These return 0, or say why not and return 1.  The first is for an array that holds nothing. */
int fusion_create(int fd, const struct shape *s, int verbose);
int fusion_grow(int fd, const struct shape *s, int verbose);

/* Warns if --create is about to overwrite a superblock of @array, and that has an area. */
void fusion_warn_of_loss(const mdu_array_info_t *array);

/* fusion-report.c: showing an area. */

/* From the record on the device @fd, whose superblock @st has. */
void fusion_read_member(struct fusion_area *area, struct supertype *st, int fd);

/* The names are right-aligned in a column of @width. */
void fusion_print(const struct fusion_area *area, int width);
void fusion_export(const struct fusion_area *area);

/* The same for a running array, if it has an area. */
void fusion_detail(int fd, const mdu_array_info_t *array, int export);

/* fusion-assemble.c: superblocks that disagree on whether there is an area. */

/* For --assemble, with a survey of @devices that has been judged.  Returns 1 if it failed. */
int fusion_mend_devices(struct stale_survey *survey, struct supertype *st, int mdfd,
			struct mddev_dev *devices, int verbose);

/* For --incremental: returns 1 if @device can now join, 0 if it is stale, or -1 after an error. */
int fusion_admit(int mdfd, struct supertype *st, char *device, int verbose);

/* Says so, and returns 1, if md would not take @stale together with the members of @array. */
int fusion_leave_out(const char *name, const struct mdinfo *stale, const struct mdinfo *array,
		     int verbose);

/* A member that is being forced in learns whether the array has an area now. */
void fusion_learn(struct supertype *forced, const struct mdinfo *array);

/* The patch adds this to super1.c, which keeps the superblock's type to itself. */
void super1_set_fusion(struct supertype *st, int has_area);

#endif /* MDADM_FUSION_H */
