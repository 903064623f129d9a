// SPDX-License-Identifier: GPL-2.0
/*
 * After a failure, keeping md from starting a suspend that would never end.
 *
 * md suspends the array to remove a failed device, or to add a spare.  If the device has hung,
 * the suspend waits for the requests that are stuck on it, and every new request waits for the
 * suspend.  So until all requests from before the failure have ended, we make the devices look
 * busy to md, and the array keeps running degraded.
 *
 * To tell old requests from new ones, each CPU counts requests in two generations.  md's suspend
 * is still what makes the removal safe, so these counts need no barriers.
 */
#include <linux/delay.h>

#include "array/drain.h"

static long requests_of(struct rl_drain *drain, unsigned int generation)
{
	long sum = 0;
	int cpu;

	for_each_possible_cpu(cpu)
		sum += READ_ONCE(per_cpu_ptr(drain->counts, cpu)->requests[generation]);
	return sum;
}

void rl_drain_begin(struct rl_array *array)
{
	struct md_rdev *rdev;

	lockdep_assert_held(&array->lock);
	WRITE_ONCE(array->drain.step, RL_DRAIN_DUE);
	rcu_read_lock();
	rl_md_for_each_rdev_rcu(rdev, array->mddev) {
		if (test_and_set_bit(RL_RDEV_HELD, &rdev->flags))
			continue;
		/* md removes no rdev with nr_pending raised, and adds none that is a Candidate. */
		atomic_inc(&rdev->nr_pending);
		if (rdev->raid_disk < 0)
			set_bit(Candidate, &rdev->flags);
	}
	rcu_read_unlock();
}

static void release_devices(struct rl_array *array)
{
	struct mddev *mddev = array->mddev;
	struct md_rdev *rdev;

	lockdep_assert_held(&array->lock);
	rcu_read_lock();
	rl_md_for_each_rdev_rcu(rdev, mddev) {
		if (!test_and_clear_bit(RL_RDEV_HELD, &rdev->flags))
			continue;
		clear_bit(Candidate, &rdev->flags);
		atomic_dec(&rdev->nr_pending);
	}
	rcu_read_unlock();
	WRITE_ONCE(array->drain.step, RL_DRAIN_NONE);
	/*
	 * Interrupt a pass that md may have begun without the spares: md looks at them again
	 * only when the pass ends.
	 */
	if (test_bit(MD_RECOVERY_RUNNING, &mddev->recovery) &&
	    !test_bit(MD_RECOVERY_REQUESTED, &mddev->recovery) && !READ_ONCE(array->reshape))
		set_bit(MD_RECOVERY_INTR, &mddev->recovery);
	set_bit(MD_RECOVERY_NEEDED, &mddev->recovery);
	wake_up(&mddev->recovery_wait);
}

/* Stop waiting for Faulty devices' flushes.  Returns whether any is still in flight. */
static bool give_up_flushes(struct rl_array *array)
{
	struct rl_engine *other = READ_ONCE(array->reshape) ? array->change.engine : NULL;
	struct md_rdev *rdev;
	bool flushing = false;

	rcu_read_lock();
	rl_md_for_each_rdev_rcu(rdev, array->mddev) {
		if (!test_bit(Faulty, &rdev->flags))
			continue;
		flushing |= rl_engine_give_up_flush(READ_ONCE(array->engine), rdev);
		flushing |= other && rl_engine_give_up_flush(other, rdev);
	}
	rcu_read_unlock();
	return flushing;
}

void rl_drain_advance(struct rl_array *array)
{
	struct rl_drain *drain = &array->drain;
	bool flushing;

	if (READ_ONCE(drain->step) == RL_DRAIN_NONE)
		return;
	flushing = give_up_flushes(array);

	spin_lock_irq(&array->lock);
	/* Reuse the other generation only once its requests, from an earlier drain, have ended. */
	if (drain->step == RL_DRAIN_DUE && !requests_of(drain, !drain->generation)) {
		WRITE_ONCE(drain->generation, !drain->generation);
		WRITE_ONCE(drain->step, RL_DRAIN_WAITING);
	}
	if (drain->step == RL_DRAIN_WAITING && !requests_of(drain, !drain->generation) && !flushing)
		release_devices(array);
	else
		mod_timer(&drain->poll, jiffies + 1);
	spin_unlock_irq(&array->lock);
}

static void poll_drain(struct timer_list *timer)
{
	rl_md_wake_thread(container_of(timer, struct rl_array, drain.poll)->mddev);
}

bool rl_drain_wait(struct rl_array *array)
{
	wait_event_idle(array->mddev->recovery_wait,
			READ_ONCE(array->drain.step) == RL_DRAIN_NONE ||
			rl_host_interrupted(array));
	return READ_ONCE(array->drain.step) == RL_DRAIN_NONE;
}

void rl_drain_all(struct rl_array *array)
{
	might_sleep();

	while (requests_of(&array->drain, 0) || requests_of(&array->drain, 1))
		msleep(20);
}

int rl_drain_init(struct rl_array *array)
{
	timer_setup(&array->drain.poll, poll_drain, 0);
	array->drain.counts = alloc_percpu(struct rl_drain_counts);
	return array->drain.counts ? 0 : -ENOMEM;
}

void rl_drain_exit(struct rl_array *array)
{
	timer_shutdown_sync(&array->drain.poll);
	spin_lock_irq(&array->lock);
	if (array->drain.step != RL_DRAIN_NONE)
		release_devices(array);
	spin_unlock_irq(&array->lock);
	free_percpu(array->drain.counts);
}
