/* SPDX-License-Identifier: GPL-2.0 */
/* The journal's space: reserving it, and getting it back. */
#ifndef RL_JOURNAL_SPACE_H
#define RL_JOURNAL_SPACE_H

#include "log/journal.h"

void rl_journal_space_init(struct rl_journal *journal);

/* Start the timer that keeps anything from staying in the journal for long. */
void rl_journal_start_reclaim(struct rl_journal *journal);

/* The journal's ->reserve(), ->release(), ->drain(), ->checkpoint(), ->resume() and ->stop(). */
bool rl_journal_reserve(struct rl_log *log, u16 blocks, bool may_sleep);
void rl_journal_release(struct rl_log *log, u16 blocks);
void rl_journal_drain(struct rl_log *log);
void rl_journal_checkpoint(struct rl_log *log);
void rl_journal_resume(struct rl_log *log);
void rl_journal_stop_reclaim(struct rl_log *log);

#endif /* RL_JOURNAL_SPACE_H */
