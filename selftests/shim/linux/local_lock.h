/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SHIM_LINUX_LOCAL_LOCK_H
#define SHIM_LINUX_LOCAL_LOCK_H

#include <linux/preempt.h>

#define local_lock_t		int
#define local_lock_init(lock)	((void)(lock))
#define local_lock(lock)	((void)(lock), preempt_disable())
#define local_unlock(lock)	((void)(lock), preempt_enable())

#endif
