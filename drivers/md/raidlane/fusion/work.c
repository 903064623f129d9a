// SPDX-License-Identifier: GPL-2.0
/* Running a fusion area's background work, but not while the array is suspended or at rest. */

#include "fusion/ring.h"
#include "fusion/work.h"

static void wake_sleepers(struct rl_fusion *fusion)
{
	lockdep_assert_held(&fusion->lock);

	wake_up_all(&fusion->wait);
	if (fusion->rests)
		wake_up_all(&fusion->engine->room);
}

static bool begin_running(struct rl_fusion *fusion)
{
	bool allowed;

	spin_lock_irq(&fusion->lock);
	allowed = !rl_fusion_is(fusion, RL_ASLEEP | RL_FAILED);
	fusion->running += allowed;
	spin_unlock_irq(&fusion->lock);
	return allowed;
}

static long run_unless_suspended(struct rl_fusion_work *work)
{
	struct rl_array *array = work->fusion->array;
	long delay = RL_WORK_DONE;
	unsigned long cookie;

	if (!rl_host_tryget_active_io(array))
		return RL_FUSION_POLL;
	cookie = rl_host_start_io(array);
	rl_host_put_active_io(array);
	if (!rl_host_broken(array))
		delay = work->run(work->fusion);
	if (rl_host_broken(array))
		rl_fusion_fail(work->fusion, "the array has failed");
	rl_host_end_io(array, cookie);
	return delay;
}

static void run_work(struct work_struct *item)
{
	struct rl_fusion_work *work = container_of(to_delayed_work(item), typeof(*work), work);
	struct rl_fusion *fusion = work->fusion;
	long delay;

	if (!begin_running(fusion))
		return;
	delay = run_unless_suspended(work);

	spin_lock_irq(&fusion->lock);
	if (delay != RL_WORK_DONE && !rl_fusion_is(fusion, RL_ASLEEP))
		queue_delayed_work(fusion->queues[work - fusion->works], &work->work, delay);
	fusion->running--;
	wake_sleepers(fusion);
	spin_unlock_irq(&fusion->lock);
}

void rl_works_init(struct rl_fusion *fusion)
{
	struct rl_fusion_work *work;

	fusion->works[RL_QUEUE_CONVERT].run = rl_convert_work;
	fusion->works[RL_QUEUE_SEAL].run = rl_seal_work;
	fusion->works[RL_QUEUE_HOME].run = rl_home_work;
	for (work = fusion->works; work < fusion->works + RL_NR_WORKS; work++) {
		work->fusion = fusion;
		INIT_DELAYED_WORK(&work->work, run_work);
	}
}

void rl_work_kick(struct rl_fusion *fusion, enum rl_fusion_queue queue)
{
	if (!rl_fusion_is(fusion, RL_ASLEEP))
		mod_delayed_work(fusion->queues[queue], &fusion->works[queue].work, 0);
}

void rl_fusion_change_locked(struct rl_fusion *fusion, unsigned int clear, unsigned int set)
{
	enum rl_fusion_queue queue;

	lockdep_assert_held(&fusion->lock);

	WRITE_ONCE(fusion->flags, (fusion->flags & ~clear) | set);
	wake_sleepers(fusion);
	rl_ring_feed_starved(fusion);
	for (queue = 0; queue < RL_NR_WORKS; queue++)
		rl_work_kick(fusion, queue);
}

void rl_fusion_change(struct rl_fusion *fusion, unsigned int clear, unsigned int set)
{
	unsigned long flags;

	spin_lock_irqsave(&fusion->lock, flags);
	rl_fusion_change_locked(fusion, clear, set);
	spin_unlock_irqrestore(&fusion->lock, flags);
}

void rl_fusion_rouse(struct rl_fusion *fusion)
{
	if (rl_fusion_is(fusion, RL_ASLEEP) && !fusion->rests)
		rl_fusion_change_locked(fusion, RL_ASLEEP, 0);
}

void rl_fusion_fail(struct rl_fusion *fusion, const char *why)
{
	if (rl_fusion_is(fusion, RL_FAILED))
		return;
	rl_host_alert(fusion->array, "the fusion area takes no more writes: %s", why);
	rl_fusion_change(fusion, RL_HOLD_READS, RL_FAILED);
	rl_streams_finish_weak(fusion);
}
