/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The on-disk format of the RAID6 partial parity log: md's struct ppl_header, with a
 * label at the start of its reserved bytes.  See Documentation/formats.md.
 */
#ifndef RAIDLANE_PPL6_H
#define RAIDLANE_PPL6_H

#include <linux/types.h>

#define RL_PPL6_MAGIC	0x36504c52	/* "RLP6" */
#define RL_PPL6_VERSION	1

/**
 * struct rl_ppl6_label - what sets a RAID6 log apart, and with another magic a pool's
 * @magic: RL_PPL6_MAGIC
 * @version: RL_PPL6_VERSION; an array is refused if any of its logs has an unknown version
 * @parity: 0 if partial P follows the header, 1 if partial Q does
 *
 * In every version the first two fields, and the header's signature and
 * checksum, keep their places.
 */
struct rl_ppl6_label {
	__le32 magic;
	__le32 version;
	__le32 parity;
};

#endif /* RAIDLANE_PPL6_H */
