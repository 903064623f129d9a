// SPDX-License-Identifier: GPL-2.0
/*
 * The debugfs view of the lanes.  It takes no lock, so that it works on an array that
 * is stuck.  On a busy array, a line may therefore be inconsistent.
 */

#include <linux/jiffies.h>
#include <linux/seq_file.h>

#include "engine/core.h"

static const char *const job_names[] = {
	[RL_JOB_WRITE]		= "write",
	[RL_JOB_READ]		= "read",
	[RL_JOB_RESYNC]		= "resync",
	[RL_JOB_REBUILD]	= "rebuild",
	[RL_JOB_CHECK]		= "check",
	[RL_JOB_REPAIR]		= "repair",
	[RL_JOB_FETCH]		= "fetch",
	[RL_JOB_FILL]		= "fill",
	[RL_JOB_CONVERT]	= "convert",
};

static const char *const phase_names[] = {
	[RL_PHASE_BEGIN]	= "begin",
	[RL_PHASE_PREREAD]	= "preread",
	[RL_PHASE_FREEZE]	= "freeze",
	[RL_PHASE_READ]		= "read",
	[RL_PHASE_WRITE]	= "write",
	[RL_PHASE_MIRROR]	= "mirror",
	[RL_PHASE_REREAD]	= "reread",
	[RL_PHASE_FINISH]	= "finish",
	[RL_PHASE_STAGE]	= "stage",
	[RL_PHASE_COMMIT]	= "commit",
};

static bool has_io(const struct rl_strip *strip)
{
	rl_for_each_block(block, RL_ALL_BLOCKS)
		if (READ_ONCE(strip->in_flight[block]))
			return true;
	return false;
}

static void show_wait(struct seq_file *seq, struct rl_lane *lane)
{
	unsigned int i;

	if (atomic_read(&lane->io_pending)) {
		seq_puts(seq, "member");
		for (i = 0; i < lane->plan.data + lane->plan.parity; i++)
			if (has_io(&lane->strips[i]))
				seq_printf(seq, ":%u", READ_ONCE(lane->strips[i].targets->member));
	} else if (READ_ONCE(lane->phase) == RL_PHASE_COMMIT) {
		seq_puts(seq, "log");
	} else if (atomic_read(&lane->lingering)) {
		seq_puts(seq, "stream");
	} else if (READ_ONCE(lane->ticket.waiting)) {
		seq_puts(seq, "bitmap");
	} else if (!list_empty_careful(&lane->borrower.waiting)) {
		seq_puts(seq, "buffers");
	} else if (atomic_read(&lane->arriving) > 0) {
		seq_puts(seq, "joiner");
	} else if (!READ_ONCE(lane->past_fence) &&
		   rl_fence_covers(&lane->engine->fence, READ_ONCE(lane->row))) {
		seq_puts(seq, "zeroing");
	} else {
		seq_puts(seq, "cpu");
	}
}

static void show_log(struct seq_file *seq, struct rl_engine *engine)
{
	struct rl_log *log;

	rcu_read_lock();
	log = READ_ONCE(engine->log);
	if (log && log->ops->show)
		log->ops->show(log, seq);
	rcu_read_unlock();
}

void rl_engine_show(struct rl_engine *engine, struct seq_file *seq)
{
	struct rl_lane *lane;
	unsigned long id;

	seq_printf(seq, "quiesced: %d\nsubmitters waiting: %d\nflushing: %d\nzeroing: %d\n",
		   !!atomic_read(&engine->quiesced),
		   atomic_read(&engine->gate.waiters) + atomic_read(&engine->detour_gate.waiters),
		   READ_ONCE(engine->devices.flusher.busy), !!READ_ONCE(engine->fence.end));
	show_log(seq, engine);

	seq_puts(seq, "lane sector job next_phase age_ms waits_for\n");
	rcu_read_lock();
	xa_for_each(&engine->lanes, id, lane) {
		u64 row = READ_ONCE(lane->row);

		if (rl_table_owner(&engine->table, row) != lane->id)
			continue;
		seq_printf(seq, "%u %llu %s %s %u ", lane->id, row << engine->row_shift,
			   job_names[READ_ONCE(lane->plan.job)],
			   phase_names[READ_ONCE(lane->phase)],
			   jiffies_to_msecs(jiffies - READ_ONCE(lane->since)));
		show_wait(seq, lane);
		seq_putc(seq, '\n');
	}
	rcu_read_unlock();
}
