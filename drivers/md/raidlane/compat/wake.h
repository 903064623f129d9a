/* SPDX-License-Identifier: GPL-2.0 */
/* Waking a task on the waker's CPU. */
#ifndef RL_COMPAT_WAKE_H
#define RL_COMPAT_WAKE_H

#include <linux/sched.h>
#include <linux/wait.h>

/* default_wake_function() has taken this since Linux 6.6, but no public header defines it. */
#define RL_WF_CURRENT_CPU	0x40

/* Like wake_up_process(), but queue @task on this CPU.  The scheduler may move it later. */
static inline void rl_wake_here(struct task_struct *task)
{
	struct wait_queue_entry entry = { .private = task };

	default_wake_function(&entry, TASK_NORMAL, RL_WF_CURRENT_CPU, NULL);
}

#endif /* RL_COMPAT_WAKE_H */
