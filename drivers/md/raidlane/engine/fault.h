/* SPDX-License-Identifier: GPL-2.0 */
/* What a lane does about the failures in its ->io_failed, and what it tells the host. */
#ifndef RL_FAULT_H
#define RL_FAULT_H

#include "engine/lane.h"

/* Take the failed reads into the plan's input, and ask for a new plan. */
void rl_fault_reads(struct rl_lane *lane);

/*
 * Where the plan fails, turn to the other copy of a member that is being replaced.
 * Returns whether to plan again.
 */
bool rl_fault_fall_back(struct rl_lane *lane);

/* Report the writes that failed or did not read back. */
void rl_fault_writes(struct rl_lane *lane);

/* Record blocks of a slot as bad on all its devices, so that they are never read as they are. */
void rl_fault_set_badblocks(struct rl_lane *lane, unsigned int slot, u16 blocks);

/*
 * End a batch that met any trouble: report what is left to report, and fail the pieces
 * whose data was not saved.  Needs task context.
 */
void rl_fault_finish(struct rl_lane *lane);

#endif /* RL_FAULT_H */
