/* SPDX-License-Identifier: GPL-2.0 */
/* What a lane can expect of each member, which is the planner's input. */
#ifndef RL_SURVEY_H
#define RL_SURVEY_H

#include "engine/core.h"

/*
 * Fill in the strips' targets and the plan's input: which blocks are lost, which
 * members are stalled, whether parity may be updated in place, and which parity is
 * cached.  Call this once for each batch, before planning.  If it can make the plan
 * narrow, it leaves out the slots that take no part.
 */
void rl_survey(struct rl_lane *lane);

/* If the plan is narrow, survey the other slots too, because the batch needs them after all. */
void rl_survey_widen(struct rl_lane *lane);

/* The blocks of a row that are in the bad-block list of @target's device. */
u16 rl_survey_bad_blocks(struct rl_engine *engine, const struct rl_target *target);

/* Stop counting stalled members as lost, because another member has failed a read. */
void rl_survey_use_slow_members(struct rl_lane *lane);

/* After an error, find out which stale devices have been rebuilt since the survey. */
void rl_survey_recheck_stale(struct rl_lane *lane);

#endif /* RL_SURVEY_H */
