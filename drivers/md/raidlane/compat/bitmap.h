/* SPDX-License-Identifier: GPL-2.0 */
/* md's two bitmaps.  Where mddev->bitmap is NULL, its operations may be too. */
#ifndef RL_COMPAT_BITMAP_H
#define RL_COMPAT_BITMAP_H

#include "compat/md.h"

#ifdef RL_HAVE_START_WRITE
#define rl_md_bitmap_start_write(mddev, ...) \
	((mddev)->bitmap_ops->start_write(mddev, __VA_ARGS__))
#define rl_md_bitmap_end_write(mddev, ...) \
	((mddev)->bitmap_ops->end_write(mddev, __VA_ARGS__))
#else
#define rl_md_bitmap_start_write(mddev, ...) \
	((mddev)->bitmap_ops->startwrite(mddev, __VA_ARGS__))
#define rl_md_bitmap_end_write(mddev, ...) \
	((mddev)->bitmap_ops->endwrite(mddev, __VA_ARGS__))
#endif

static inline int rl_md_bitmap_resize(struct mddev *mddev, sector_t positions)
{
	if (!mddev->bitmap)
		return 0;
#ifdef RL_HAVE_PLAIN_RESIZE
	return mddev->bitmap_ops->resize(mddev, positions, 0);
#else
	return mddev->bitmap_ops->resize(mddev, positions, 0, false);
#endif
}

#ifdef RL_HAVE_LOCKLESS
#define RL_MD_KNOWS_LOCKLESS	true

/* Whether a lockless bitmap has been asked for, though it may not be there yet. */
static inline bool rl_md_wants_lockless(const struct mddev *mddev)
{
	return mddev->bitmap_id == ID_LLBITMAP;
}

static inline bool rl_md_has_parity_at(struct mddev *mddev, sector_t position)
{
	return mddev->bitmap_ops->blocks_synced(mddev, position);
}

#define RL_MD_RECOVERY_LAZY	BIT(MD_RECOVERY_LAZY_RECOVER)
#else
#define RL_MD_KNOWS_LOCKLESS	false

static inline bool rl_md_wants_lockless(const struct mddev *mddev)
{
	return false;
}

static inline bool rl_md_has_parity_at(struct mddev *mddev, sector_t position)
{
	return true;
}

#define RL_MD_RECOVERY_LAZY	0UL
#endif

static inline bool rl_md_is_lockless(const struct mddev *mddev)
{
	return rl_md_wants_lockless(mddev) && mddev->bitmap;
}

/*
 * Mark the lockless bitmap's chunks that lie wholly in a range as unwritten.
 * Only prepare_range() knows their size, so without it they stay as they are.
 */
static inline void rl_md_bitmap_discard(struct mddev *mddev, sector_t start, unsigned long len)
{
#ifdef RL_HAVE_PREPARE_RANGE
	mddev->bitmap_ops->prepare_range(mddev, &start, &len, true);
	if (!len)
		return;
	mddev->bitmap_ops->start_discard(mddev, start, len);
	mddev->bitmap_ops->end_discard(mddev, start, len);
#endif
}

/* How often bits age, in jiffies. */
static inline unsigned long rl_md_bitmap_period(const struct mddev *mddev)
{
	return mddev->bitmap_info.daemon_sleep * (rl_md_is_lockless(mddev) ? HZ : 1);
}

#endif /* RL_COMPAT_BITMAP_H */
