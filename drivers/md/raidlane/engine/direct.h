/* SPDX-License-Identifier: GPL-2.0 */
/* Reads that go straight to a member. */
#ifndef RL_DIRECT_H
#define RL_DIRECT_H

#include "engine/request.h"

/*
 * Read from the start of @iter to the end of its chunk, and advance @iter.  Returns
 * false, and does nothing, if that part has to go through a lane.
 */
bool rl_direct_read(struct rl_request *request, struct bvec_iter *iter, bool may_sleep);

#endif /* RL_DIRECT_H */
