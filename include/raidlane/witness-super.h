/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Reading a witness from md's superblocks.  mdadm has its own types for superblocks,
 * and so does not use this file.
 */
#ifndef RAIDLANE_WITNESS_SUPER_H
#define RAIDLANE_WITNESS_SUPER_H

#include <asm/byteorder.h>
#include <linux/raid/md_p.h>
#include <raidlane/witness.h>

#define RL_BITMAP_MAGIC	0x6d746962

/* How the superblock of an internal bitmap begins. */
struct rl_bitmap_head {
	__le32 magic;
	__le32 version;
	__u8 uuid[16];
	__le64 events;
};

/* The role of a device that is active, in sync and not faulty; otherwise MD_DISK_ROLE_SPARE. */
static inline unsigned int rl_v0_role(const mdp_disk_t *disk)
{
	__u32 working = 1 << MD_DISK_ACTIVE | 1 << MD_DISK_SYNC;

	return (disk->state & (working | 1 << MD_DISK_FAULTY)) == working ? disk->raid_disk :
									    MD_DISK_ROLE_SPARE;
}

static inline void rl_witness_read_v0(struct rl_witness *witness, const mdp_super_t *sb)
{
	int i;

	*witness = (struct rl_witness){
		.events = (__u64)sb->events_hi << 32 | sb->events_lo,
		.utime = sb->utime,
		.role = rl_v0_role(&sb->this_disk),
		.number = rl_v0_role(&sb->this_disk),
	};
	for (i = 0; i < MD_SB_DISKS; i++)
		rl_witness_fill(witness, rl_v0_role(&sb->disks[i]), rl_v0_role(&sb->disks[i]));
}

/* The caller has checked that ->max_dev roles fit the superblock. */
static inline void rl_witness_read_v1(struct rl_witness *witness, const struct mdp_superblock_1 *sb)
{
	__u32 i;

	*witness = (struct rl_witness){
		.events = __le64_to_cpu(sb->events),
		.utime = __le64_to_cpu(sb->utime),
		.role = MD_DISK_ROLE_SPARE,
		.number = __le32_to_cpu(sb->dev_number),
	};
	for (i = 0; i < __le32_to_cpu(sb->max_dev); i++) {
		rl_witness_fill(witness, __le16_to_cpu(sb->dev_roles[i]), i);
		if (i == witness->number)
			witness->role = __le16_to_cpu(sb->dev_roles[i]);
	}
}

#endif /* RAIDLANE_WITNESS_SUPER_H */
