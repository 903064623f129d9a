/* SPDX-License-Identifier: GPL-2.0 */
/* Large allocations for an array that is running, and may hold the swap space. */
#ifndef RL_PERSONALITY_ALLOCATE_H
#define RL_PERSONALITY_ALLOCATE_H

#include <linux/completion.h>

#include "array/array.h"

/* An allocation in a work item.  It is on its caller's stack, who waits for ->result. */
struct rl_allocation {
	struct work_struct work;
	struct completion done;
	struct rl_array *array;
	void *(*allocate)(struct rl_allocation *allocation);
	void *result;
};

/* Have a work item call @allocate, which can wait for memory and for new threads. */
void rl_allocation_start(struct rl_allocation *allocation, struct rl_array *array,
			 void *(*allocate)(struct rl_allocation *allocation));

/*
 * Return what @allocate returns.  This can wait for a write to the array.  So the caller must not
 * have suspended the array, nor hold reconfig_mutex, for which others wait after they have
 * suspended it.
 */
void *rl_allocation_wait(struct rl_allocation *allocation);

/*
 * Start an allocation and wait for it, for a caller that has to keep reconfig_mutex.  The caller
 * has not suspended the array, and must be ready for the superblocks to be written.
 */
void *rl_allocate(struct rl_array *array, void *(*allocate)(struct rl_allocation *allocation));

#endif /* RL_PERSONALITY_ALLOCATE_H */
