/* SPDX-License-Identifier: GPL-2.0 */
/* Discard and write-zeroes, and the fence that keeps lanes out of their way. */
#ifndef RL_ZERO_H
#define RL_ZERO_H

#include "engine/core.h"
#include "engine/request.h"

/*
 * Start a discard or a write-zeroes, and take over the splitter's count on
 * request->pending.  If @may_sleep, sleeps while too many are queued; otherwise leaves
 * that wait to a thread.
 */
void rl_zero(struct rl_request *request, bool may_sleep);

/*
 * Check the fence before a lane begins its batch.  Returns false if the row is being
 * zeroed, and the lane has parked until that ends.  Needs task context.
 */
bool rl_zero_pass_fence(struct rl_lane *lane);

#endif /* RL_ZERO_H */
