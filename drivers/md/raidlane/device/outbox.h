/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Collecting a worker's member bios, to send them member by member.
 *
 * A plug alone would mix the members.  The block layer then merges less, and Linux 6.12 takes
 * each member's queue_lock, which all CPUs share, instead of giving the driver a whole list.
 */
#ifndef RL_OUTBOX_H
#define RL_OUTBOX_H

#include <linux/bio.h>

#include "device/send.h"

#define RL_OUTBOX_LISTS	32

/**
 * struct rl_outbox - member bios that one task has yet to send; zero it but for @devices
 * @devices: where they go
 * @sectors: their total size
 * @used: a bit for each of @lists that is not empty
 * @lists: the bios, oldest first.  On a wide array, members share the lists.
 */
struct rl_outbox {
	struct rl_devices *devices;
	unsigned int sectors;
	u32 used;
	struct bio_list lists[RL_OUTBOX_LISTS];
};

static inline void rl_outbox_add(struct rl_outbox *outbox, struct rl_member_bio *mbio)
{
	unsigned int list = mbio->member % RL_OUTBOX_LISTS;

	bio_list_add(&outbox->lists[list], &mbio->bio);
	outbox->used |= BIT(list);
	outbox->sectors += bio_sectors(&mbio->bio);
}

/* Send all the bios, with rl_send().  Sleeps.  A caller's plug would defeat the purpose. */
void rl_outbox_send(struct rl_outbox *outbox);

#endif /* RL_OUTBOX_H */
