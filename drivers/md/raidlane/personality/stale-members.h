/* SPDX-License-Identifier: GPL-2.0 */
/* Members that have been made to look current.  Both calls sleep, and need reconfig_mutex. */
#ifndef RL_PERSONALITY_STALE_MEMBERS_H
#define RL_PERSONALITY_STALE_MEMBERS_H

#include "array/array.h"

/* At a start, leave such members out.  Fails if md has set the array up by one of them. */
int rl_drop_stale_members(struct mddev *mddev);

/* Have a device that is re-added rebuilt in full, unless the bitmap goes back far enough. */
void rl_check_bitmap_covers_readd(struct md_rdev *rdev);

#endif /* RL_PERSONALITY_STALE_MEMBERS_H */
