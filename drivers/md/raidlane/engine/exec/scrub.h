/* SPDX-License-Identifier: GPL-2.0 */
/* A sync's work on one column. */
#ifndef RL_SCRUB_H
#define RL_SCRUB_H

struct rl_lane;

/*
 * Recompute a column's parity, compare it with what was read, and add the blocks that
 * need rewriting to the plan's writes.  A check only records a mismatch in the lane.
 * Call this between rl_parity_begin() and rl_parity_end().
 */
void rl_scrub_column(struct rl_lane *lane, unsigned int block);

#endif /* RL_SCRUB_H */
