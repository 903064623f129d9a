/* SPDX-License-Identifier: GPL-2.0 */
/* Sizes that the simulator replaces, because its pages are too small for them. */
#ifndef RL_FORMAT_LIMITS_H
#define RL_FORMAT_LIMITS_H

#define RL_JOURNAL_HEADER_BYTES	PAGE_SIZE

#endif /* RL_FORMAT_LIMITS_H */
