/* SPDX-License-Identifier: GPL-2.0 */
/* The fusion area, as md sees it.  All of these sleep, unless noted. */
#ifndef RL_PERSONALITY_FUSION_H
#define RL_PERSONALITY_FUSION_H

#include "array/array.h"

#define RL_REMOVE_FUSION_FIRST \
	"the fusion area has to be removed first: mdadm --grow --fusion=none"

/* These two never sleep. */
static inline bool rl_md_has_fusion(const struct mddev *mddev)
{
	return mddev->level > RL_LEVEL_BASE && mddev->layout & RL_FUSION_LAYOUT;
}

/* The superblock's layout number, without the flag for a fusion area. */
static inline int rl_md_placement(const struct mddev *mddev)
{
	return rl_md_has_fusion(mddev) ? mddev->layout & ~RL_FUSION_LAYOUT : mddev->layout;
}

/*
 * For an array that is starting, and has its engine.  rl_area_find() reads the record into @state,
 * and makes ->fusion.  rl_area_open() reads the rest, after any log has been replayed.  Neither
 * writes.  They do nothing without an area, and log any error.  Both need reconfig_mutex.
 */
int rl_area_find(struct rl_array *array, struct rl_area_state *state);
int rl_area_open(struct rl_array *array, const struct rl_area_state *state);

/*
 * Give a running array an area of @sectors, or with 0 send everything home and remove the area.
 * Logs any error.  The caller must not hold reconfig_mutex, and must keep the array from being
 * freed.
 */
int rl_area_set_size(struct rl_array *array, sector_t sectors);

/* Empty any area and keep it so, or end that.  For hibernation; the caller is as above. */
int rl_area_set_paused(struct rl_array *array, bool paused);

/* Tell any area whether a drain is under way.  For md's thread; does not sleep. */
void rl_area_note_drain(struct rl_array *array);

/*
 * For the sync thread, before it looks at md's sectors from @sector on.  Returns how many of them
 * it may now sync or skip, or 0 if it has to stop.  At the @end, the pass is over.
 */
sector_t rl_area_before_sync(struct rl_array *array, sector_t sector, sector_t end);

#endif /* RL_PERSONALITY_FUSION_H */
