/* SPDX-License-Identifier: GPL-2.0 */
/* The files in debugfs.  All of these sleep, and none reports a failure. */
#ifndef RL_PERSONALITY_DEBUGFS_H
#define RL_PERSONALITY_DEBUGFS_H

#include "array/array.h"

/* Create and remove the module's directory. */
void rl_debugfs_init(void);
void rl_debugfs_exit(void);

/*
 * Create and remove an array's directory.  Removal waits for readers, which take knob_lock,
 * so the caller must not hold that lock.
 */
void rl_debugfs_add(struct rl_array *array);
void rl_debugfs_remove(struct rl_array *array);

#endif /* RL_PERSONALITY_DEBUGFS_H */
