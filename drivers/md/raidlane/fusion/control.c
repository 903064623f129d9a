// SPDX-License-Identifier: GPL-2.0
/* What md and the administrator ask of a running area: a rest, room for a sync, and a pause. */

#include "engine/quiesce.h"
#include "fusion/record.h"
#include "fusion/ring.h"
#include "fusion/work.h"

/* More records than a kernel can write between its boot and its loading a hibernation image. */
#define OTHER_KERNELS_RECORDS	(1 << 24)

static void rouse(struct rl_fusion *fusion)
{
	spin_lock_irq(&fusion->lock);
	rl_fusion_rouse(fusion);
	spin_unlock_irq(&fusion->lock);
}

void rl_fusion_start(struct rl_fusion *fusion)
{
	if (rl_fusion_is(fusion, RL_UNSETTLED))
		rouse(fusion);
}

/* An area that stays open costs the next start a search, so closing is never worth a deadlock. */
static bool is_closed_or_cannot_be(void *context)
{
	struct rl_fusion *fusion = context;

	return rl_fusion_is(fusion, RL_CLOSED | RL_UNCLAIMED | RL_ASLEEP | RL_NEVER_SEALS) ||
	       READ_ONCE(fusion->engine->skip_sb_wait) || rl_host_record_due(fusion->array);
}

static bool is_idle(void *context)
{
	struct rl_fusion *fusion = context;
	bool idle;

	spin_lock_irq(&fusion->lock);
	idle = !fusion->running;
	spin_unlock_irq(&fusion->lock);
	return idle;
}

/*
 * md suspends the array to stop it, and the work that closes the area must run even so.  That is
 * safe, because md changes nothing until the quiesce has returned.
 */
void rl_fusion_rest(struct rl_fusion *fusion)
{
	rl_host_get_active_io(fusion->array);
	spin_lock_irq(&fusion->lock);
	fusion->rests++;
	rl_fusion_change_locked(fusion, RL_HOLD_READS, RL_RESTING);
	rl_ring_pad(fusion);
	spin_unlock_irq(&fusion->lock);

	rl_quiesce_wait(fusion->engine, is_closed_or_cannot_be, fusion);
	rl_fusion_change(fusion, 0, RL_ASLEEP);
	rl_quiesce_wait(fusion->engine, is_idle, fusion);
	rl_host_put_active_io(fusion->array);
}

/* Requests that wait for a place will rouse the area themselves, but not those that have one. */
void rl_fusion_resume(struct rl_fusion *fusion)
{
	spin_lock_irq(&fusion->lock);
	if (!--fusion->rests)
		rl_fusion_change_locked(fusion, RL_RESTING, 0);
	if (!list_empty(&fusion->units))
		rl_fusion_rouse(fusion);
	spin_unlock_irq(&fusion->lock);
}

void rl_fusion_set_held_up(struct rl_fusion *fusion, bool held_up)
{
	if (rl_fusion_is(fusion, RL_HELD_UP) != held_up)
		rl_fusion_change(fusion, RL_HELD_UP, held_up ? RL_HELD_UP : 0);
}

static bool is_sealed_up_to(struct rl_fusion *fusion, u64 place)
{
	return !rl_fusion_is(fusion, RL_UNSETTLED) && READ_ONCE(fusion->sealed) >= place;
}

static bool sync_must_stop(struct rl_fusion *fusion)
{
	return rl_fusion_is(fusion, RL_FAILED) || rl_host_interrupted(fusion->array);
}

/*
 * Sealing also makes the older replicas dispensable, which a device that has been added lacks.
 * Later units have gone to that device too.
 */
bool rl_fusion_begin_sync(struct rl_fusion *fusion)
{
	u64 end;

	if (rl_fusion_is(fusion, RL_SYNCING))
		return true;
	rl_fusion_change(fusion, 0, RL_SYNCING);
	end = rl_ring_seal_all(fusion);
	while (!is_sealed_up_to(fusion, end) && !sync_must_stop(fusion)) {
		rouse(fusion);
		wait_event_timeout(fusion->wait, is_sealed_up_to(fusion, end), RL_FUSION_POLL);
	}
	if (is_sealed_up_to(fusion, end) && rl_record_write_everywhere(fusion))
		return true;
	rl_fusion_end_sync(fusion);
	return false;
}

void rl_fusion_end_sync(struct rl_fusion *fusion)
{
	if (rl_fusion_is(fusion, RL_SYNCING))
		rl_fusion_change(fusion, RL_SYNCING, 0);
}

void rl_fusion_begin_pause(struct rl_fusion *fusion)
{
	spin_lock_irq(&fusion->lock);
	/* An area that is empty and closed needs no write, so an auto-read-only array stays so. */
	if (rl_fusion_is(fusion, RL_CLOSED) && fusion->map.tail == fusion->map.head &&
	    !rl_fusion_is(fusion, RL_UNSETTLED | RL_OPEN_WANTED)) {
		rl_fusion_change_locked(fusion, 0, RL_LEAVING | RL_PAUSED);
	} else {
		rl_fusion_change_locked(fusion, RL_STRANDED, RL_LEAVING);
		rl_fusion_rouse(fusion);
	}
	spin_unlock_irq(&fusion->lock);
}

/* Returns 1 while there is no answer yet. */
static int pause_result(struct rl_fusion *fusion)
{
	int ret = 1;

	spin_lock_irq(&fusion->lock);
	if (rl_fusion_is(fusion, RL_FAILED | RL_STRANDED))
		ret = -EIO;
	else if (rl_fusion_is(fusion, RL_PAUSED) && rl_fusion_is(fusion, RL_CLOSED))
		ret = fusion->running || rl_fusion_is(fusion, RL_UNSETTLED) ? 1 : 0;
	else if (rl_fusion_is(fusion, RL_ASLEEP))
		ret = -EAGAIN;
	spin_unlock_irq(&fusion->lock);
	return ret;
}

int rl_fusion_await_pause(struct rl_fusion *fusion)
{
	int ret, signalled;

	signalled = wait_event_interruptible(fusion->wait, (ret = pause_result(fusion)) <= 0);
	return signalled ? -EINTR : ret;
}

void rl_fusion_unpause(struct rl_fusion *fusion)
{
	mutex_lock(&fusion->record_lock);
	fusion->state.sequence += OTHER_KERNELS_RECORDS;
	mutex_unlock(&fusion->record_lock);
	rl_fusion_change(fusion, RL_LEAVING | RL_PAUSED | RL_STRANDED, 0);
}
