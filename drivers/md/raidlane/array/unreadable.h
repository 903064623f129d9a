/* SPDX-License-Identifier: GPL-2.0 */
/* Finding out whether a device with many read errors is dead. */
#ifndef RL_ARRAY_UNREADABLE_H
#define RL_ARRAY_UNREADABLE_H

#include "array/array.h"

/*
 * The array's ->probe work.  It fails each suspect of which no sample reads, if the array
 * can do without it.
 */
void rl_probe_suspects(struct work_struct *work);

#endif /* RL_ARRAY_UNREADABLE_H */
