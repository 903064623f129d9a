/* SPDX-License-Identifier: GPL-2.0 */
/* Level changes. */
#ifndef RL_PERSONALITY_TAKEOVER_H
#define RL_PERSONALITY_TAKEOVER_H

#include "array/array.h"

/*
 * md's ->takeover, for the personality of @level and @name.  Returns the new array or an
 * ERR_PTR().  Sleeps.  md has suspended the array and holds reconfig_mutex, which a takeover
 * from raid456 drops for a moment.
 */
void *rl_takeover(struct mddev *mddev, int level, const char *name);

#endif /* RL_PERSONALITY_TAKEOVER_H */
