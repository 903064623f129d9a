/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Carrying out a lane's plan on this machine.
 *
 * The plan and the strips' targets go in.  What comes out is data in the pieces or
 * on the members, and a struct rl_io_result in lane->io_failed for each run of blocks
 * that failed.  The rest of a lane's code never touches a buffer or a member's bio.
 *
 * Code that carries out a plan elsewhere, such as on the storage targets, must return
 * the same results, and must also keep to these rules:
 *
 *  - A log needs the parity on this machine, so an array with a log cannot offload.
 *  - The row's cached parity is stale afterwards, and must be dropped.
 *  - A parity delta must not be applied twice.  After a timeout, the command has to be
 *    fenced, and the row written again by reconstruct-write.
 */
#ifndef RL_EXEC_H
#define RL_EXEC_H

#include "engine/core.h"

/* Give the plan its buffers.  Returns false if the lane has parked for them. */
bool rl_exec_prepare(struct rl_lane *lane);

/*
 * rl_exec_read(), rl_exec_write() and rl_exec_reread() need a context that may submit
 * bios.  They return true if all their I/O has already ended.  Otherwise the lane has
 * parked until rl_lane_io_done(), and the caller must not touch it.
 */

/*
 * Start the plan's reads.  The blocks enter ->have at once; rl_fault_reads() takes out
 * those that fail.
 */
bool rl_exec_read(struct rl_lane *lane);

/* Write to the members themselves (@target 0), or to their replacements (1). */
bool rl_exec_write(struct rl_lane *lane, unsigned int target);

/* Read back the blocks that were unreadable and have been written since. */
bool rl_exec_reread(struct rl_lane *lane);

/* Recover lost blocks, copy the pieces' data, and compute or check parity. */
void rl_exec_compute(struct rl_lane *lane);

/* Cache the new parity, return the buffers, and reset the strips.  Any context. */
void rl_exec_release(struct rl_lane *lane);

#endif /* RL_EXEC_H */
