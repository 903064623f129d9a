/* SPDX-License-Identifier: GPL-2.0 */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM raidlane

#if !defined(_TRACE_RAIDLANE_H) || defined(TRACE_HEADER_MULTI_READ)
#define _TRACE_RAIDLANE_H

#include <linux/tracepoint.h>

TRACE_DEFINE_ENUM(RL_JOB_WRITE);
TRACE_DEFINE_ENUM(RL_JOB_READ);
TRACE_DEFINE_ENUM(RL_JOB_RESYNC);
TRACE_DEFINE_ENUM(RL_JOB_REBUILD);
TRACE_DEFINE_ENUM(RL_JOB_CHECK);
TRACE_DEFINE_ENUM(RL_JOB_REPAIR);
TRACE_DEFINE_ENUM(RL_JOB_FETCH);
TRACE_DEFINE_ENUM(RL_JOB_FILL);
TRACE_DEFINE_ENUM(RL_JOB_CONVERT);

#define show_raidlane_job(job)				\
	__print_symbolic(job,				\
			 { RL_JOB_WRITE, "write" },	\
			 { RL_JOB_READ, "read" },	\
			 { RL_JOB_RESYNC, "resync" },	\
			 { RL_JOB_REBUILD, "rebuild" },	\
			 { RL_JOB_CHECK, "check" },	\
			 { RL_JOB_REPAIR, "repair" },	\
			 { RL_JOB_FETCH, "fetch" },	\
			 { RL_JOB_FILL, "fill" },	\
			 { RL_JOB_CONVERT, "convert" })

TRACE_DEFINE_ENUM(RL_PHASE_BEGIN);
TRACE_DEFINE_ENUM(RL_PHASE_PREREAD);
TRACE_DEFINE_ENUM(RL_PHASE_FREEZE);
TRACE_DEFINE_ENUM(RL_PHASE_READ);
TRACE_DEFINE_ENUM(RL_PHASE_WRITE);
TRACE_DEFINE_ENUM(RL_PHASE_MIRROR);
TRACE_DEFINE_ENUM(RL_PHASE_REREAD);
TRACE_DEFINE_ENUM(RL_PHASE_FINISH);
TRACE_DEFINE_ENUM(RL_PHASE_STAGE);
TRACE_DEFINE_ENUM(RL_PHASE_COMMIT);

#define show_raidlane_phase(phase)				\
	__print_symbolic(phase,					\
			 { RL_PHASE_BEGIN, "begin" },		\
			 { RL_PHASE_PREREAD, "preread" },	\
			 { RL_PHASE_FREEZE, "freeze" },		\
			 { RL_PHASE_READ, "read" },		\
			 { RL_PHASE_WRITE, "write" },		\
			 { RL_PHASE_MIRROR, "mirror" },		\
			 { RL_PHASE_REREAD, "reread" },		\
			 { RL_PHASE_FINISH, "finish" },		\
			 { RL_PHASE_STAGE, "stage" },		\
			 { RL_PHASE_COMMIT, "commit" })

/* A lane enters a phase, or comes back to it after it had parked. */
TRACE_EVENT(raidlane_phase,
	TP_PROTO(dev_t dev, unsigned int lane, u64 row, unsigned int job,
		 unsigned int phase, u16 columns),
	TP_ARGS(dev, lane, row, job, phase, columns),

	TP_STRUCT__entry(
		__field(u64, row)
		__field(dev_t, dev)
		__field(u16, lane)
		__field(u16, columns)
		__field(u8, job)
		__field(u8, phase)
	),

	TP_fast_assign(
		__entry->row = row;
		__entry->dev = dev;
		__entry->lane = lane;
		__entry->columns = columns;
		__entry->job = job;
		__entry->phase = phase;
	),

	TP_printk("%d,%d lane=%u row=%llu job=%s phase=%s columns=%#06x",
		  MAJOR(__entry->dev), MINOR(__entry->dev), __entry->lane,
		  __entry->row, show_raidlane_job(__entry->job),
		  show_raidlane_phase(__entry->phase), __entry->columns)
);

#endif /* _TRACE_RAIDLANE_H */

#include <trace/define_trace.h>
