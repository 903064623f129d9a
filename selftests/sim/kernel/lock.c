// SPDX-License-Identifier: GPL-2.0
/* Atomic context, locks and wait queues.  None of the locks is fair. */

#include "kernel/lock.h"

void preempt_disable(void)
{
	sched_point();
	running->preempt_count++;
}

void preempt_enable(void)
{
	check(running->preempt_count--, "preemption is enabled twice");
	sched_point();
}

void rcu_read_lock(void)
{
	sched_point();
	running->rcu_depth++;
}

void rcu_read_unlock(void)
{
	check(running->rcu_depth--, "an RCU read-side section ends twice");
	sched_point();
}

/* Returns whether they were off already. */
bool irqs_disable(void)
{
	bool were_off = running->irqs_off;

	sched_point();
	running->irqs_off = true;
	return were_off;
}

void local_irq_restore(unsigned long flags)
{
	running->irqs_off = flags;
	sched_point();
}

void spin_lock(struct lock *lock)
{
	preempt_disable();
	lock->in_interrupt |= !in_task();
	lock->interruptible |= !running->irqs_off;
	check(!lock->in_interrupt || !lock->interruptible,
	      "a lock is taken both in interrupts and with them enabled");
	check(lock->owner != running, "a lock is taken twice");
	while (lock->owner)
		cpu_relax();
	lock->owner = running;
}

/* It never waits, so interrupts may use it as they like. */
bool spin_trylock(struct lock *lock)
{
	preempt_disable();
	if (lock->owner) {
		preempt_enable();
		return false;
	}
	lock->owner = running;
	return true;
}

void spin_unlock(struct lock *lock)
{
	sched_point();
	lockdep_assert_held(lock);
	lock->owner = NULL;
	preempt_enable();
}

void spin_lock_irq(struct lock *lock)
{
	check(!irqs_disable(), "%s() with interrupts off already", __func__);
	spin_lock(lock);
}

void spin_unlock_irq(struct lock *lock)
{
	spin_unlock_irqrestore(lock, false);
}

void mutex_lock(struct mutex *mutex)
{
	sched_point();
	sleep_until(mutex, !mutex->owner);
	mutex->owner = running;
}

bool mutex_trylock(struct mutex *mutex)
{
	sched_point();
	if (mutex->owner)
		return false;
	mutex->owner = running;
	return true;
}

void mutex_unlock(struct mutex *mutex)
{
	sched_point();
	lockdep_assert_held(mutex);
	mutex->owner = NULL;
	wake_channel(mutex);
	sched_point();
}

void percpu_ref_get(struct percpu_ref *ref)
{
	check(ref->count++ || !ref->dying, "a reference is taken once the last has gone");
}

bool percpu_ref_tryget(struct percpu_ref *ref)
{
	sched_point();
	if (ref->dying && !ref->count)
		return false;
	ref->count++;
	return true;
}

void percpu_ref_put(struct percpu_ref *ref)
{
	sched_point();
	check(ref->count--, "a reference is dropped twice");
	if (!ref->count && ref->dying)
		wake_channel(ref);
	sched_point();
}

void down(struct semaphore *semaphore)
{
	sched_point();
	sleep_until(semaphore, semaphore->count);
	semaphore->count--;
}

void up(struct semaphore *semaphore)
{
	sched_point();
	semaphore->count++;
	wake_channel(semaphore);
	sched_point();
}

void wake_up_all(struct wait_queue_head *queue)
{
	if (READ_ONCE(queue->waiters))
		wake_channel(queue);
	sched_point();
}

static void alarm_fires(struct timer *timer)
{
	wake_channel(container_of(timer, struct alarm, timer)->queue);
}

void alarm_start(struct alarm *alarm, struct wait_queue_head *queue, u64 ticks)
{
	alarm->queue = queue;
	timer_start(&alarm->timer, ticks, alarm_fires);
}

bool alarm_cancel(struct alarm *alarm)
{
	bool pending = alarm->timer.link.next;

	if (pending)
		timer_cancel(&alarm->timer);
	return pending;
}
