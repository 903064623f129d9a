/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RL_COMPAT_WORKQUEUE_H
#define RL_COMPAT_WORKQUEUE_H

#include <linux/workqueue.h>

/* Without the flag, that is what a workqueue is unless it is unbound. */
#ifndef RL_HAVE_PERCPU_QUEUES
#define WQ_PERCPU	0
#endif

#endif /* RL_COMPAT_WORKQUEUE_H */
