/* SPDX-License-Identifier: GPL-2.0 */
/*
 * md's classic and lockless bitmaps, across kernel versions.  While mddev->bitmap is NULL,
 * mddev->bitmap_ops may be NULL too.
 */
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

/* Whether the array is set to use a lockless bitmap, which md may not have created yet. */
static inline bool rl_md_wants_lockless(const struct mddev *mddev)
{
	return mddev->bitmap_id == ID_LLBITMAP;
}

/* Whether parity has been built for the chunk at @position.  The bitmap must be lockless. */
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
 * Mark the lockless bitmap's chunks that lie wholly in a range as unwritten.  Only
 * prepare_range() knows the chunk size, so on a kernel without that operation this does nothing.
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

/* How often md ages the bits, in jiffies.  The lockless bitmap keeps daemon_sleep in seconds. */
static inline unsigned long rl_md_bitmap_period(const struct mddev *mddev)
{
	return mddev->bitmap_info.daemon_sleep * (rl_md_is_lockless(mddev) ? HZ : 1);
}

#endif /* RL_COMPAT_BITMAP_H */
