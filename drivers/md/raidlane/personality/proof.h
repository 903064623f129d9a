/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Whether parity is proven.  Unless one says otherwise, these take the array's lock and need
 * interrupts enabled.
 */
#ifndef RL_PERSONALITY_PROOF_H
#define RL_PERSONALITY_PROOF_H

#include "array/array.h"

/*
 * Mark the parity vouched if trust_parity names an array that is starting or being taken
 * over.  Takes no spinlock; sleeps, and needs reconfig_mutex.
 */
void rl_proof_init(struct rl_array *array);

/* Parity may be wrong somewhere, and nothing is correcting it.  @why is logged.  Any context. */
void rl_proof_set_unproven(struct rl_array *array, const char *why);

/*
 * A check or repair has found wrong parity.  Any context.  @explained says that one member
 * accounts for the mismatch, and @corrected that the sync is repairing it.
 */
void rl_proof_mismatch(struct rl_array *array, bool explained, bool corrected);

/*
 * Count a range of md's sectors that is about to be synced towards the proof.  If the sync
 * leaves a problem behind, rl_proof_set_unproven() or rl_proof_mismatch() undoes that.
 */
void rl_proof_cover(struct rl_array *array, enum rl_job job, sector_t sector, sector_t sectors);

/*
 * Call when a pass has no more I/O in flight.  If syncs have covered the whole array, its
 * parity becomes proven, or after rl_proof_grown() what it was before.
 */
void rl_proof_conclude(struct rl_array *array);

/*
 * The array has grown.  Parity is unproven until the space beyond @old_end has been synced,
 * because mdadm may cancel that resync.
 */
void rl_proof_grown(struct rl_array *array, sector_t old_end);

/* The state's name, for parity_state in sysfs.  Takes no lock; any context. */
const char *rl_proof_name(struct rl_array *array);

/*
 * Set the state from @text, which was written to parity_state.  Returns -EINVAL unless it is
 * "unproven" or "vouched", and -EBUSY for "vouched" if the array is degraded.
 */
int rl_proof_set(struct rl_array *array, const char *text);

#endif /* RL_PERSONALITY_PROOF_H */
