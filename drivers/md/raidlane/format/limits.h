/* SPDX-License-Identifier: GPL-2.0 */
/* Sizes that the simulator replaces, because its pages are too small for them. */
#ifndef RL_FORMAT_LIMITS_H
#define RL_FORMAT_LIMITS_H

#define RL_JOURNAL_HEADER_BYTES	PAGE_SIZE

/* These are part of a fusion area's format; see format/area.h.  All are in blocks. */
#define RL_AREA_RUN		16U
#define RL_AREA_SEGMENT		510U
#define RL_AREA_WINDOW(area)	min(clamp((area) / 1024 * 3, 768U, 8192U), (area) / 32)

#endif /* RL_FORMAT_LIMITS_H */
