/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The on-disk format of a pool's partial parity log.  See Documentation/formats.md.
 *
 * A unit is md's struct ppl_header, with md's checksums, and with a struct rl_ppl6_label that
 * has the magic and the version below.  Each member has one log for each parity, with entries
 * for the stripes whose P or Q it holds, be that in its own place or in the spare space.
 *
 * The header's generation is the sequence number of the pool's record that was in force when
 * the unit was written, or 0 if that record had no claims.  An entry does not count if a claim
 * that was born later has brought the stripe's parity to the member.
 */
#ifndef RAIDLANE_POOL_PPL_H
#define RAIDLANE_POOL_PPL_H

#include <raidlane/ppl6.h>

#define RL_POOL_PPL_MAGIC	0x50504c52	/* "RLPP" */
#define RL_POOL_PPL_VERSION	1

#endif /* RAIDLANE_POOL_PPL_H */
