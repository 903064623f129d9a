/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A drain is the wait for the requests that began before a failure.  Until it ends, md neither
 * removes nor adds a device.
 */
#ifndef RL_ARRAY_DRAIN_H
#define RL_ARRAY_DRAIN_H

#include "array/array.h"

/* Set up ->drain for a new array.  Sleeps.  Returns 0 or -ENOMEM. */
int rl_drain_init(struct rl_array *array);

/* Undo rl_drain_init(), once md's thread and the engine are gone.  Sleeps. */
void rl_drain_exit(struct rl_array *array);

/* Begin a drain, or restart the current one, before a device fails.  Needs the array's lock. */
void rl_drain_begin(struct rl_array *array);

/*
 * End the drain if its requests have ended, or else arrange to be called again soon.  Only for
 * md's thread: that thread also frees replaced engines, so none can be freed during the call.
 */
void rl_drain_advance(struct rl_array *array);

/*
 * Sleep until there is no drain.  For the sync thread, whose passes may suspend the array too.
 * Returns false if the sync is interrupted first.
 */
bool rl_drain_wait(struct rl_array *array);

/* Sleep until no request is left.  md may stop an array without waiting for readahead. */
void rl_drain_all(struct rl_array *array);

#endif /* RL_ARRAY_DRAIN_H */
