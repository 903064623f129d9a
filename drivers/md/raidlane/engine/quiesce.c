// SPDX-License-Identifier: GPL-2.0
/* Bringing an engine and its log to rest. */

#include "engine/quiesce.h"

bool rl_must_wait_for_sb(struct rl_engine *engine)
{
	if (likely(!rl_host_sb_pending(engine->array)) || rl_host_broken(engine->array) ||
	    READ_ONCE(engine->skip_sb_wait))
		return false;
	WRITE_ONCE(engine->log_needs_sb, true);
	wake_up_all(&engine->room);
	return true;
}

/* Always wake ->room: once the array is broken, waits for log space or for a drain end too. */
void rl_engine_sb_written(struct rl_engine *engine)
{
	struct rl_log *log;

	rcu_read_lock();
	log = READ_ONCE(engine->log);
	if (log)
		log->ops->sb_written(log);
	rcu_read_unlock();
	wake_up_all(&engine->room);
}

void rl_quiesce_wait(struct rl_engine *engine, bool (*done)(void *context), void *context)
{
	bool over;

	for (;;) {
		wait_event(engine->room, (over = done(context)) || READ_ONCE(engine->log_needs_sb));
		if (over)
			break;
		WRITE_ONCE(engine->log_needs_sb, false);
		WRITE_ONCE(engine->skip_sb_wait, !rl_host_write_sb(engine->array));
		rl_engine_sb_written(engine);
	}
	WRITE_ONCE(engine->skip_sb_wait, false);
}

static bool is_idle(void *context)
{
	struct rl_engine *engine = context;

	if (rl_engine_busy_lanes(engine) || READ_ONCE(engine->fence.end))
		return false;
	/* The caller must see what the lanes did before they were given back. */
	smp_rmb();
	return true;
}

static void hold_back_lanes(struct rl_engine *engine)
{
	might_sleep();

	/* Drain the log first: that needs lanes, which ->quiesced would hold back. */
	if (rl_log_has(engine, drain))
		engine->log->ops->drain(engine->log);

	atomic_inc(&engine->quiesced);
	/*
	 * Pairs with the barriers in get_lane() and raise_fence(): either we see their
	 * lane or fence, or they see ->quiesced.
	 */
	smp_mb__after_atomic();
}

static void empty_idle_engine(struct rl_engine *engine)
{
	rl_intent_drain(&engine->intent);
	rl_cache_empty(&engine->cache);
	if (rl_log_has(engine, checkpoint))
		engine->log->ops->checkpoint(engine->log);
}

void rl_engine_quiesce(struct rl_engine *engine)
{
	hold_back_lanes(engine);
	rl_quiesce_wait(engine, is_idle, engine);
	empty_idle_engine(engine);
}

/*
 * After a failure, rl_engine_sb_written() has this looked at again.  When md stops the sync
 * for another reason, it wakes the thread itself.
 */
static bool is_idle_or_interrupted(void *context)
{
	struct rl_engine *engine = context;

	return rl_host_interrupted(engine->array) || is_idle(engine);
}

void rl_engine_quiesce_for_sync(struct rl_engine *engine)
{
	hold_back_lanes(engine);
	rl_quiesce_wait(engine, is_idle_or_interrupted, engine);
	if (!rl_host_interrupted(engine->array))
		empty_idle_engine(engine);
}

void rl_engine_resume(struct rl_engine *engine)
{
	if (rl_log_has(engine, resume))
		engine->log->ops->resume(engine->log);
	if (atomic_dec_and_test(&engine->quiesced))
		wake_up_all(&engine->room);
}

void rl_detach_log(struct rl_engine *engine)
{
	struct rl_log *log = engine->log;

	might_sleep();

	if (!log)
		return;
	if (log->ops->stop)
		log->ops->stop(log);
	WRITE_ONCE(engine->log, NULL);
	synchronize_rcu();
	log->ops->destroy(log);
}

void rl_engine_close_log(struct rl_engine *engine)
{
	rl_engine_quiesce(engine);
	rl_engine_resume(engine);
	rl_detach_log(engine);
}
