/* SPDX-License-Identifier: GPL-2.0 */
/* A sync's work on one column. */
#ifndef RL_SCRUB_H
#define RL_SCRUB_H

struct rl_lane;

/*
 * Compute the column's parity afresh, and add to the plan's writes whatever is lost or
 * wrong on the members.  Call it between rl_parity_begin() and rl_parity_end().
 */
void rl_scrub_column(struct rl_lane *lane, unsigned int block);

#endif /* RL_SCRUB_H */
