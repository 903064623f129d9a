/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's timers, on top of the scheduler's. */
#ifndef SIM_TIMER_H
#define SIM_TIMER_H

#include "kernel/sched.h"

struct timer_list {
	struct timer timer;
	void (*function)(struct timer_list *timer);
};

#define timer_setup(timer, f, ...)	(*(timer) = (struct timer_list){ .function = (f) })

static inline void timer_list_fires(struct timer *timer)
{
	struct timer_list *list = container_of(timer, struct timer_list, timer);

	list->function(list);
}

/* This does not wait for a function that is running, so the timer's memory has to stay. */
static inline void timer_shutdown_sync(struct timer_list *timer)
{
	if (timer->timer.link.next)
		timer_cancel(&timer->timer);
}

static inline void mod_timer(struct timer_list *timer, unsigned long expires)
{
	timer_shutdown_sync(timer);
	timer_start(&timer->timer, (expires - jiffies) * sim.jiffy_ticks, timer_list_fires);
}

#endif /* SIM_TIMER_H */
