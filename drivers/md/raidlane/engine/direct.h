/* SPDX-License-Identifier: GPL-2.0 */
/* Reads that go straight to a member. */
#ifndef RL_DIRECT_H
#define RL_DIRECT_H

#include "engine/request.h"

/*
 * Start a read of @iter, up to the end of its first chunk, and advance @iter.  Returns
 * false, and does nothing, if that part has to go through a lane.  If the member fails
 * the read, it is retried through lanes.
 */
bool rl_direct_read(struct rl_request *request, struct bvec_iter *iter, bool may_sleep);

#endif /* RL_DIRECT_H */
