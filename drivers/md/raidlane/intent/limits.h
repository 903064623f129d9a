/* SPDX-License-Identifier: GPL-2.0 */
/* Sizes, of which the simulator uses far smaller ones. */
#ifndef RL_INTENT_LIMITS_H
#define RL_INTENT_LIMITS_H

#define RL_INTENT_SEGMENTS	32
#define RL_INTENT_COLUMNS	1024

/* Enough for one region for each 64 MiB bitmap chunk of a 64 TiB member. */
#define RL_INTENT_REGIONS_SHIFT	20

#define RL_JOURNAL_HEADER_BYTES	PAGE_SIZE

#endif /* RL_INTENT_LIMITS_H */
