/* SPDX-License-Identifier: GPL-2.0 */
/* Holding finished writes back until the metadata has caught up. */
#ifndef RL_ARRAY_COMPLETION_H
#define RL_ARRAY_COMPLETION_H

#include "array/array.h"

/* Hold back writes from now on, and wake md's thread.  Any context; takes the array's lock. */
void rl_hold_writes_for_sb(struct rl_array *array);

/*
 * Acknowledge the held writes if the metadata has caught up, or fail them if the array has
 * broken.  For md's thread, or for whoever has written the superblocks in its place.  Sleeps.
 */
void rl_release_held_writes(struct rl_array *array);

#endif /* RL_ARRAY_COMPLETION_H */
