/* SPDX-License-Identifier: GPL-2.0 */
/* Finding out whether a device with many read errors is dead. */
#ifndef RL_ARRAY_UNREADABLE_H
#define RL_ARRAY_UNREADABLE_H

#include "array/array.h"

/*
 * The function of the array's ->probe work.  Reads samples from each device that has
 * RL_RDEV_SUSPECT.  Fails the device if none can be read and the array can do without it.
 * Sleeps.
 */
void rl_probe_suspects(struct work_struct *work);

#endif /* RL_ARRAY_UNREADABLE_H */
