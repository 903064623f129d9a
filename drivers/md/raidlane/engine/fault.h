/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Handling the failures in lane->io_failed, and reporting them to the host.  Only the
 * context that runs a lane may call these functions for it.
 */
#ifndef RL_FAULT_H
#define RL_FAULT_H

#include "engine/lane.h"

/*
 * Update the plan's input from the failed reads, and set lane->replan.  A block counts
 * as lost only after it has also failed on its own.  Needs task context.
 */
void rl_fault_reads(struct rl_lane *lane);

/*
 * In columns that the plan cannot serve, read lost blocks from the second target of a
 * member that has one.  Returns true if the lane must plan again.
 */
bool rl_fault_fall_back(struct rl_lane *lane);

/* Report the writes that failed or did not read back. */
void rl_fault_writes(struct rl_lane *lane);

/* Record @blocks of a slot as bad on all its targets, so that their old contents are never read. */
void rl_fault_set_badblocks(struct rl_lane *lane, unsigned int slot, u16 blocks);

/*
 * End a batch that is ->troubled or has failed I/O: make the remaining reports to the
 * host, and fail the write pieces whose data can be neither read nor reconstructed.
 * Needs task context.
 */
void rl_fault_finish(struct rl_lane *lane);

#endif /* RL_FAULT_H */
