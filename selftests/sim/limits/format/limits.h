/* SPDX-License-Identifier: GPL-2.0 */
/* Takes the place of the formats' own, since a page here is too small for a journal's header. */
#ifndef RL_FORMAT_LIMITS_H
#define RL_FORMAT_LIMITS_H

/* Enough for one column of the widest array. */
#define RL_JOURNAL_HEADER_BYTES	(8 * PAGE_SIZE)

#endif /* RL_FORMAT_LIMITS_H */
