/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's RAID6 library, with its tables. */
#ifndef RL_COMPAT_RAID6_H
#define RL_COMPAT_RAID6_H

#include <linux/raid/pq.h>
#ifdef RL_HAVE_RAID6_TABLES
#include <linux/raid/pq_tables.h>
#endif

#ifndef RL_HAVE_RAID6_FUNCTIONS
#define raid6_can_xor_syndrome()	(!!raid6_call.xor_syndrome)
#endif

#endif /* RL_COMPAT_RAID6_H */
