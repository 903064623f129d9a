/* SPDX-License-Identifier: GPL-2.0 */
/* Changing md's state on behalf of writes that have no request. */
#ifndef RL_ARRAY_MD_STATE_H
#define RL_ARRAY_MD_STATE_H

#include "array/array.h"

/*
 * Make an array that is not read-only writable, and mark it as dirty in the superblocks.  It stays
 * so while the caller holds a reference on writes_pending, which it must drop with md_write_end().
 * Sleeps; needs reconfig_mutex.
 */
void rl_mark_dirty(struct rl_array *array);

#endif /* RL_ARRAY_MD_STATE_H */
