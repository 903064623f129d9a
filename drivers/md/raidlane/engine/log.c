// SPDX-License-Identifier: GPL-2.0
/* What does not depend on the kind of log. */

#include "engine/log.h"

/* Log a batch that has been computed.  Returns false if the lane has parked. */
bool rl_log_append(struct rl_lane *lane)
{
	unsigned int i;

	lane->unlogged = 0;
	for (i = 0; i < lane->plan.data; i++)
		lane->unlogged |= rl_lane_changes(lane, i);
	if (!lane->unlogged)
		return true;

	if (lane->engine->ppl)
		rl_ppl_append(lane);
	else
		rl_journal_append(lane);
	return false;
}

/* The batch's writes are over, and their errors reported.  Any context. */
void rl_log_finish(struct rl_lane *lane)
{
	struct rl_journal *journal = lane->engine->journal;

	if (lane->writer)
		rl_writer_lane_done(lane->writer);
	lane->writer = NULL;
	if (journal) {
		rl_stage_finish(lane);
		rl_journal_unpin(journal, &lane->pin);
	}
}

/* If so, rl_engine_recorded() will follow. */
bool rl_log_awaits_record(struct rl_engine *engine)
{
	if (likely(!rl_host_unrecorded(engine->array)) || rl_host_broken(engine->array) ||
	    READ_ONCE(engine->impatient))
		return false;
	WRITE_ONCE(engine->log_stalled, true);
	wake_up_all(&engine->room);
	return true;
}

/* An array that has broken also ends the waits for room, and for a drain. */
void rl_engine_recorded(struct rl_engine *engine)
{
	struct rl_journal *journal;
	struct rl_ppl_log *log;
	struct rl_ppl *ppl;

	rcu_read_lock();
	ppl = READ_ONCE(engine->ppl);
	if (ppl)
		rl_for_each_ppl_log(log, ppl)
			rl_writer_wake(&log->writer);
	journal = READ_ONCE(engine->journal);
	if (journal) {
		rl_writer_wake(&journal->writer);
		wake_up_all(&journal->changed);
	}
	rcu_read_unlock();
	wake_up_all(&engine->room);
}

/*
 * For whoever quiesces.  It may be what keeps md's thread from writing the
 * metadata that a log waits for, so it does that itself.  If it cannot, the log
 * goes on regardless.
 */
void rl_log_wait(struct rl_engine *engine, bool (*done)(struct rl_engine *engine))
{
	bool over;

	for (;;) {
		wait_event(engine->room, (over = done(engine)) || READ_ONCE(engine->log_stalled));
		if (over)
			break;
		WRITE_ONCE(engine->log_stalled, false);
		WRITE_ONCE(engine->impatient, !rl_host_record(engine->array));
		rl_engine_recorded(engine);
	}
	WRITE_ONCE(engine->impatient, false);
}

void rl_log_close(struct rl_engine *engine)
{
	struct rl_journal *journal = engine->journal;
	struct rl_ppl *ppl = engine->ppl;

	if (!rl_has_log(engine))
		return;
	if (journal)
		rl_reclaim_stop(journal);
	WRITE_ONCE(engine->journal, NULL);
	WRITE_ONCE(engine->ppl, NULL);
	synchronize_rcu();
	if (journal)
		rl_journal_destroy(journal);
	if (ppl)
		rl_ppl_destroy(ppl);
}

void rl_engine_close_log(struct rl_engine *engine)
{
	rl_engine_quiesce(engine);
	rl_engine_resume(engine);
	rl_log_close(engine);
}
