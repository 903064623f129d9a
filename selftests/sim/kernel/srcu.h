/* SPDX-License-Identifier: GPL-2.0 */
/* Sleepable RCU.  Writers take turns. */
#ifndef SIM_SRCU_H
#define SIM_SRCU_H

#include "kernel/memory.h"

/* These annotations are for sparse alone. */
#define __acquire(lock)	((void)(lock))
#define __release(lock)	((void)(lock))

/* @readers is allocated so that an init can fail, and a missing cleanup leaks. */
struct srcu_struct {
	unsigned int *readers;
	bool phase, synchronizing;
};

static inline int init_srcu_struct(struct srcu_struct *srcu)
{
	*srcu = (struct srcu_struct){ kcalloc(2, sizeof(*srcu->readers), GFP_KERNEL) };
	return srcu->readers ? 0 : -ENOMEM;
}

static inline void cleanup_srcu_struct(struct srcu_struct *srcu)
{
	check(!srcu->readers[0] && !srcu->readers[1], "an SRCU reader has leaked");
	kfree(srcu->readers);
}

static inline int srcu_down_read(struct srcu_struct *srcu)
{
	return atomically((srcu->readers[srcu->phase]++, srcu->phase + 0));
}

static inline void srcu_up_read(struct srcu_struct *srcu, int phase)
{
	sched_point();
	check(srcu->readers[phase]--, "an SRCU read-side section ends twice");
	if (!srcu->readers[phase])
		wake_channel(srcu);
	sched_point();
}

static inline void synchronize_srcu_expedited(struct srcu_struct *srcu)
{
	sched_point();
	sleep_until(srcu, !srcu->synchronizing);
	srcu->synchronizing = true;
	srcu->phase = !srcu->phase;
	sleep_until(srcu, !srcu->readers[!srcu->phase]);
	srcu->synchronizing = false;
	wake_channel(srcu);
}

#endif /* SIM_SRCU_H */
