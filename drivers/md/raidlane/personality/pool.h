/* SPDX-License-Identifier: GPL-2.0 */
/* Setting up a pool.  array/upcalls.h has the calls that read and write its record. */
#ifndef RL_PERSONALITY_POOL_H
#define RL_PERSONALITY_POOL_H

#include "array/array.h"

/*
 * Allocate the state of the pool that @mddev describes, and fill in @layout.  Returns an
 * ERR_PTR() on failure, and logs why if the pool is invalid.  Sleeps; needs reconfig_mutex.
 */
struct rl_pool_state *rl_pool_create(struct mddev *mddev, struct rl_layout *layout);

/* Free @pool, which may be NULL.  No write of the record may be in flight.  May sleep. */
void rl_pool_destroy(struct rl_pool_state *pool);

#endif /* RL_PERSONALITY_POOL_H */
