/* SPDX-License-Identifier: GPL-2.0 */
/* The wait for requests from before a failure, during which md leaves the devices alone. */
#ifndef RL_ARRAY_DRAIN_H
#define RL_ARRAY_DRAIN_H

#include "array/array.h"

/* For a new array.  Sleeps.  Returns 0 or -ENOMEM. */
int rl_drain_init(struct rl_array *array);

/* Undo that, once md's thread and the engine are gone.  Sleeps. */
void rl_drain_exit(struct rl_array *array);

/* A device is about to fail.  Needs the array's lock. */
void rl_drain_begin(struct rl_array *array);

/*
 * End the drain if it is over, or look again soon.  For md's thread, which is also the one
 * to free an engine that has been replaced.
 */
void rl_drain_advance(struct rl_array *array);

/*
 * Sleep until there is no drain.  For the sync thread, whose passes may suspend too.  Returns
 * false if it is interrupted.
 */
bool rl_drain_wait(struct rl_array *array);

/* Sleep until no request is left.  md may stop an array without waiting for readahead. */
void rl_drain_all(struct rl_array *array);

#endif /* RL_ARRAY_DRAIN_H */
