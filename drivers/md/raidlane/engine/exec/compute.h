/* SPDX-License-Identifier: GPL-2.0 */
/* A lane's blocks in memory, as the parity routines take them. */
#ifndef RL_COMPUTE_H
#define RL_COMPUTE_H

#include "engine/core.h"
#include "parity/parity.h"

/* The contents of P (@parity 0) or Q (1) in a column, or NULL if the plan leaves it out. */
void *rl_parity_block(struct rl_lane *lane, unsigned int parity, unsigned int block);

/*
 * Describe a column's data blocks for the parity routines, with ->p and ->q left NULL.
 * The result points into lane->sources, so the next call for the lane overwrites it.
 */
struct rl_column rl_data_column(struct rl_lane *lane, unsigned int block);

#endif /* RL_COMPUTE_H */
