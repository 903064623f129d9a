/* SPDX-License-Identifier: GPL-2.0 */
/* The arrays that raid456 can run and we cannot. */
#ifndef RL_PERSONALITY_UNSUPPORTED_H
#define RL_PERSONALITY_UNSUPPORTED_H

#include "array/array.h"

/* Returns -EINVAL, and logs why, for an array that we cannot run.  Needs reconfig_mutex. */
int rl_refuse_unsupported(struct mddev *mddev);

#endif /* RL_PERSONALITY_UNSUPPORTED_H */
