/* SPDX-License-Identifier: GPL-2.0 */
/* Changing the consistency policy of a running array. */
#ifndef RL_PERSONALITY_POLICY_H
#define RL_PERSONALITY_POLICY_H

#include "array/array.h"

/*
 * md's ->change_consistency_policy: turn the PPL on or off, or go on without a journal.  md
 * holds no lock; this suspends the array and takes reconfig_mutex.
 */
int rl_change_consistency_policy(struct mddev *mddev, const char *policy);

#endif /* RL_PERSONALITY_POLICY_H */
