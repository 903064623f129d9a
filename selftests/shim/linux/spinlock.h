/* SPDX-License-Identifier: GPL-2.0 */
/* For tests with one thread. */
#ifndef SHIM_LINUX_SPINLOCK_H
#define SHIM_LINUX_SPINLOCK_H

#include <assert.h>

#define spinlock_t			int
#define spin_lock_init(lock)		(*(lock) = 0)
#define spin_trylock(lock)		(!*(lock) && ++*(lock))
#define spin_unlock(lock)		(--*(lock))
#define lockdep_assert_held(lock)	assert(*(lock))

#endif
