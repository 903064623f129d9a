/* SPDX-License-Identifier: GPL-2.0 */
/* Setting up a pool.  array/upcalls.h has the calls that read and write its record. */
#ifndef RL_PERSONALITY_POOL_H
#define RL_PERSONALITY_POOL_H

#include "array/array.h"

/* Fills in @layout too.  Returns an ERR_PTR() once it has logged the cause.  Sleeps. */
struct rl_pool_state *rl_pool_create(struct mddev *mddev, struct rl_layout *layout);

/* @pool may be NULL.  No record may be on its way to the members. */
void rl_pool_destroy(struct rl_pool_state *pool);

#endif /* RL_PERSONALITY_POOL_H */
