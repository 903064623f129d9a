// SPDX-License-Identifier: GPL-2.0
/* Sealing converted segments, and opening and closing the area.  Each step is a new record. */

#include <linux/random.h>

#include "fusion/record.h"
#include "fusion/ring.h"
#include "fusion/work.h"

/*
 * The newest record may be on one member only.  Spread it before writing anything that an older
 * one would misread.  Marking the array as dirty keeps a missing member from returning as it is.
 */
static long claim(struct rl_fusion *fusion)
{
	int ret = rl_host_begin_writes(fusion->array);

	if (ret == -EROFS && rl_fusion_is(fusion, RL_HOLD_READS))
		rl_fusion_change(fusion, RL_HOLD_READS, 0);
	if (ret)
		return ret == -EROFS ? HZ / 4 : RL_FUSION_POLL;
	if (rl_record_write_everywhere(fusion) && rl_fusion_await_sb(fusion->engine))
		rl_fusion_change(fusion, RL_UNCLAIMED, 0);
	rl_host_end_writes(fusion->array);
	return rl_fusion_is(fusion, RL_UNCLAIMED) ? RL_FUSION_POLL : RL_WORK_DONE;
}

/* With a new salt, no unit from before can pass for one of the places that follow. */
static void open_area(struct rl_fusion *fusion)
{
	bool written;

	mutex_lock(&fusion->record_lock);
	fusion->salt = get_random_u64();
	fusion->state.salt = fusion->salt;
	fusion->state.closed = false;
	written = rl_record_write(fusion);
	mutex_unlock(&fusion->record_lock);
	if (written)
		rl_fusion_change(fusion, RL_CLOSED | RL_OPEN_WANTED, 0);
}

static void close_if_due(struct rl_fusion *fusion)
{
	bool due, written;

	spin_lock_irq(&fusion->lock);
	due = rl_fusion_is(fusion, RL_UNSETTLED | RL_RESTING | RL_PAUSED) &&
	      !rl_fusion_is(fusion, RL_NEVER_SEALS) && fusion->sealed == fusion->map.head;
	if (due)
		rl_fusion_change_locked(fusion, 0, RL_CLOSED);
	spin_unlock_irq(&fusion->lock);
	if (!due)
		return;

	mutex_lock(&fusion->record_lock);
	fusion->state.closed = true;
	written = rl_record_write(fusion);
	mutex_unlock(&fusion->record_lock);
	if (written)
		rl_fusion_change(fusion, RL_UNSETTLED | RL_HOLD_READS, 0);
}

/* The place after the segments that can be sealed.  *@failed says whether the next one cannot. */
static u64 converted_end(struct rl_fusion *fusion, bool *failed)
{
	struct rl_segment *segment;
	u64 end;

	*failed = false;
	spin_lock_irq(&fusion->lock);
	for (end = fusion->sealed; end < fusion->converting; end += fusion->area.segment) {
		segment = rl_segment_of(fusion, end);
		*failed = segment->converted && segment->failed;
		if (!segment->converted || *failed)
			break;
	}
	spin_unlock_irq(&fusion->lock);
	return end;
}

/* The replicas may go only once the parity is durable, and any member that lacks it is known to. */
static bool seal(struct rl_fusion *fusion, u64 end)
{
	bool written;

	if (!rl_fusion_commit(fusion->engine))
		return false;
	mutex_lock(&fusion->record_lock);
	fusion->state.sealed = end;
	written = rl_record_write(fusion);
	mutex_unlock(&fusion->record_lock);
	if (!written || !rl_fusion_await_sb(fusion->engine))
		return false;

	spin_lock_irq(&fusion->lock);
	rl_scratch_free(fusion, end - 1);
	WRITE_ONCE(fusion->sealed, end);
	rl_fusion_change_locked(fusion, 0, 0);
	spin_unlock_irq(&fusion->lock);
	rl_streams_finish_weak(fusion);
	return true;
}

/* The segment's data is only in memory and in its replicas, and the ring cannot get past it. */
static void begin_evacuation(struct rl_fusion *fusion)
{
	rl_host_alert(fusion->array,
		      "too many members cannot write part of the fusion area, so all of it goes home");
	spin_lock_irq(&fusion->lock);
	rl_ring_pad(fusion);
	fusion->evacuation_end = fusion->map.head;
	rl_fusion_change_locked(fusion, 0, RL_EVACUATING);
	spin_unlock_irq(&fusion->lock);
	rl_streams_finish_weak(fusion);
}

long rl_seal_work(struct rl_fusion *fusion)
{
	bool failed;
	u64 end;

	if (rl_fusion_is(fusion, RL_UNCLAIMED))
		return claim(fusion);
	if (rl_fusion_is(fusion, RL_EVACUATING))
		return RL_WORK_DONE;
	if (rl_fusion_is(fusion, RL_CLOSED)) {
		if (rl_fusion_is(fusion, RL_OPEN_WANTED) &&
		    !rl_fusion_is(fusion, RL_RESTING | RL_PAUSED))
			open_area(fusion);
		return RL_WORK_DONE;
	}

	end = converted_end(fusion, &failed);
	if (end > READ_ONCE(fusion->sealed) && !seal(fusion, end))
		return RL_FUSION_POLL;
	if (failed && !rl_host_broken(fusion->array))
		begin_evacuation(fusion);
	close_if_due(fusion);
	return RL_WORK_DONE;
}
