/* SPDX-License-Identifier: GPL-2.0 */
/* Whether parity is proven.  Unless one says otherwise, each takes the array's lock, in a task. */
#ifndef RL_PERSONALITY_PROOF_H
#define RL_PERSONALITY_PROOF_H

#include "array/array.h"

/* For an array that starts, or comes from another personality.  Sleeps; needs reconfig_mutex. */
void rl_proof_init(struct rl_array *array);

/* Parity may be wrong somewhere, and stays so.  Any context. */
void rl_proof_set_unproven(struct rl_array *array, const char *why);

/* A sync has found wrong parity.  @explained: one member accounts for it.  Any context. */
void rl_proof_mismatch(struct rl_array *array, bool explained, bool corrected);

/* A range is about to be synced.  It counts unless the sync reports otherwise. */
void rl_proof_cover(struct rl_array *array, enum rl_job job, sector_t sector, sector_t sectors);

/* A pass has no more I/O in flight.  Parity is proven if the syncs have covered all of it. */
void rl_proof_conclude(struct rl_array *array);

/* The array has grown, and mdadm may cancel the resync of what lies beyond @old_end. */
void rl_proof_grown(struct rl_array *array, sector_t old_end);

/* What parity_state shows.  Takes no lock. */
const char *rl_proof_name(struct rl_array *array);

/* Act on what the administrator has written to parity_state. */
int rl_proof_set(struct rl_array *array, const char *text);

#endif /* RL_PERSONALITY_PROOF_H */
