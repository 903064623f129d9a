/* SPDX-License-Identifier: GPL-2.0 */
/* Large allocations for an array that is running, and may hold the swap space. */
#ifndef RL_PERSONALITY_ALLOCATE_H
#define RL_PERSONALITY_ALLOCATE_H

#include "array/array.h"

/*
 * Return what @allocate returns for @array.  It runs in a work item, and can wait for memory and
 * for new threads.  The caller holds reconfig_mutex, has not suspended the array, and must be
 * ready for the superblocks to be written.
 */
void *rl_allocate(struct rl_array *array, void *(*allocate)(struct rl_array *array));

#endif /* RL_PERSONALITY_ALLOCATE_H */
