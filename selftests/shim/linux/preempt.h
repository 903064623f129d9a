/* SPDX-License-Identifier: GPL-2.0 */
/* Each thread is a CPU, so this only has to keep count. */
#ifndef SHIM_LINUX_PREEMPT_H
#define SHIM_LINUX_PREEMPT_H

extern _Thread_local int shim_preempt_count;

#define preempt_disable()	((void)shim_preempt_count++)
#define preempt_enable()	((void)shim_preempt_count--)

#endif
