/* SPDX-License-Identifier: GPL-2.0 */
/* Discard and write-zeroes, and the fence that keeps lanes out of their way. */
#ifndef RL_ZERO_H
#define RL_ZERO_H

#include "engine/core.h"
#include "engine/request.h"

/* Carry out a discard or a write-zeroes.  Takes over the splitter's count on the request. */
void rl_zero(struct rl_request *request, bool may_sleep);

/* Let a lane begin its batch.  Returns false if it has parked until its row is zeroed. */
bool rl_zero_pass_fence(struct rl_lane *lane);

#endif /* RL_ZERO_H */
