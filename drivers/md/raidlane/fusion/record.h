/* SPDX-License-Identifier: GPL-2.0 */
/* Writing a fusion area's record. */
#ifndef RL_FUSION_RECORD_H
#define RL_FUSION_RECORD_H

#include "fusion/internal.h"

/* The write of the record to one device. */
struct rl_record_write {
	struct rl_target target;
	struct rl_transfer transfer;
};

/*
 * Make ->state durable, over the older copy on each device.  That may leave out stalled members.
 * Returns false if the array is broken.  Sleeps; needs ->record_lock.
 */
bool rl_record_write(struct rl_fusion *fusion);

/* The same for both copies on all devices, some of which may hold anything.  Takes the lock. */
bool rl_record_write_everywhere(struct rl_fusion *fusion);

/* Add up the CPUs' counters.  Any context. */
void rl_fusion_sum_counters(struct rl_fusion *fusion, u64 counters[RL_FUSION_COUNTERS]);

#endif /* RL_FUSION_RECORD_H */
