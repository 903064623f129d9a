/* SPDX-License-Identifier: GPL-2.0 */
/* Takes the place of the formats' own, since a page here is too small for a journal's header. */
#ifndef RL_FORMAT_LIMITS_H
#define RL_FORMAT_LIMITS_H

/* Enough for one column of the widest array. */
#define RL_JOURNAL_HEADER_BYTES	(8 * PAGE_SIZE)

/* A unit's header has room for two blocks. */
#define RL_AREA_RUN		2U
#define RL_AREA_SEGMENT		(sim.area.columns * sim.first.data)
#define RL_AREA_WINDOW(...)	(sim.area.window * RL_AREA_SEGMENT)

#endif /* RL_FORMAT_LIMITS_H */
