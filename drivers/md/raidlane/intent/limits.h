/* SPDX-License-Identifier: GPL-2.0 */
/* The size of the counter table.  The simulator uses a far smaller one. */
#ifndef RL_INTENT_LIMITS_H
#define RL_INTENT_LIMITS_H

#define RL_INTENT_SEGMENTS	32
#define RL_INTENT_COLUMNS	1024

/* Enough for one region for each 64 MiB bitmap chunk of a 64 TiB member. */
#define RL_INTENT_REGIONS_SHIFT	20

#endif /* RL_INTENT_LIMITS_H */
