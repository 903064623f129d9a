/* SPDX-License-Identifier: GPL-2.0 */
/* Atomic context, locks and wait queues. */
#ifndef SIM_LOCK_H
#define SIM_LOCK_H

#include "kernel/atomic.h"

struct lock {
	struct task_struct *owner;
	bool in_interrupt, interruptible;	/* how it has ever been taken */
};

#define spinlock_t	struct lock
#define local_lock_t	struct lock

struct mutex {
	struct task_struct *owner;
};

struct semaphore {
	unsigned int count;
};

struct wait_queue_head {
	unsigned int waiters;
};

#define wait_queue_head_t	struct wait_queue_head

void preempt_disable(void);
void preempt_enable(void);
void rcu_read_lock(void);
void rcu_read_unlock(void);
bool irqs_disable(void);
void local_irq_restore(unsigned long flags);
#define local_irq_save(flags)		((flags) = irqs_disable())

void spin_lock(struct lock *lock);
bool spin_trylock(struct lock *lock);
void spin_unlock(struct lock *lock);
void spin_lock_irq(struct lock *lock);
void spin_unlock_irq(struct lock *lock);
#define spin_lock_init(l)			(*(l) = (struct lock){})
#define spin_lock_irqsave(lock, flags)		(local_irq_save(flags), spin_lock(lock))
#define spin_unlock_irqrestore(lock, flags)	(spin_unlock(lock), local_irq_restore(flags))

#define local_lock_init				spin_lock_init
#define local_lock_irqsave(lock, flags) \
	(local_irq_save(flags), (void)(raw_cpu_ptr(lock)->owner = running))
#define local_unlock_irqrestore(lock, flags) \
	(raw_cpu_ptr(lock)->owner = NULL, local_irq_restore(flags))

/* What it guards changes in one step. */
#define read_seqbegin(...)			0
#define read_seqretry(lock, sequence)		((void)(lock), (sequence))

void mutex_lock(struct mutex *mutex);
bool mutex_trylock(struct mutex *mutex);
void mutex_unlock(struct mutex *mutex);
#define mutex_init(mutex)		((mutex)->owner = NULL)

#define lockdep_is_held(lock)		((lock)->owner == running)
#define lockdep_assert(condition)	check(condition, "%s() needs %s", __func__, #condition)
#define lockdep_assert_held(lock) \
	check(lockdep_is_held(lock), "%s is not held in %s()", #lock, __func__)
#define lockdep_assert_not_held(lock) \
	check(!lockdep_is_held(lock), "%s is held in %s()", #lock, __func__)
#define lockdep_assert_irqs_disabled()	lockdep_assert(running->irqs_off)
#define lockdep_assert_irqs_enabled()	lockdep_assert(!running->irqs_off)

/* Whoever wants the count to fall raises @dying, and sleeps on the structure's address. */
struct percpu_ref {
	unsigned int count, dying;
};

void percpu_ref_get(struct percpu_ref *ref);
bool percpu_ref_tryget(struct percpu_ref *ref);
void percpu_ref_put(struct percpu_ref *ref);
#define percpu_ref_is_dying(ref)	READ_ONCE((ref)->dying)

void down(struct semaphore *semaphore);
void up(struct semaphore *semaphore);
#define sema_init(semaphore, n)		((semaphore)->count = (n))

struct completion {
	bool done;
};

#define init_completion(c)		((c)->done = false)
#define complete(c)			(sched_point(), (c)->done = true, wake_channel(c))
#define wait_for_completion(c)		sleep_until(c, (c)->done)

void wake_up_all(struct wait_queue_head *queue);
#define wake_up				wake_up_all
#define wait_event_idle			wait_event
#define init_waitqueue_head(queue)	((queue)->waiters = 0)
#define waitqueue_active(queue)		READ_ONCE((queue)->waiters)	/* takes no lock */
#define wq_has_sleeper			waitqueue_active

#define wait_event(queue, condition)					\
do {									\
	might_sleep();							\
	if (condition)							\
		break;							\
	atomically((queue).waiters++);					\
	while (prepare_to_sleep(&(queue), #condition), !(condition))	\
		schedule();						\
	running->channel = NULL;					\
	atomically((queue).waiters--);					\
} while (0)

/* Wakes a wait queue when it fires. */
struct alarm {
	struct timer timer;
	struct wait_queue_head *queue;
};

void alarm_start(struct alarm *alarm, struct wait_queue_head *queue, u64 ticks);

/* Returns whether that was in time. */
bool alarm_cancel(struct alarm *alarm);

#define wait_event_for(queue, condition, ticks) ({			\
	struct alarm _alarm;						\
									\
	alarm_start(&_alarm, &(queue), ticks);				\
	wait_event(queue, (condition) || !_alarm.timer.link.next);	\
	alarm_cancel(&_alarm);						\
})

#define wait_event_timeout(queue, condition, timeout) \
	wait_event_for(queue, condition, (timeout) * sim.jiffy_ticks)

/* Now and then a signal comes. */
#define wait_event_interruptible(queue, condition) ({				\
	bool _met = true;							\
										\
	if (!sim.every_cut && goes_wrong(8))					\
		_met = wait_event_for(queue, condition, spread(sim.latency_bits + 4)); \
	else									\
		wait_event(queue, condition);					\
	_met ? 0 : -EINTR;							\
})

#endif /* SIM_LOCK_H */
