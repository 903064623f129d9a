// SPDX-License-Identifier: GPL-2.0
/* Sending what an outbox has collected. */

#include <linux/blkdev.h>
#include <linux/sched.h>

#include "device/outbox.h"

static void send_list(struct rl_devices *devices, struct bio_list *list)
{
	struct blk_plug plug;
	struct bio *bio;

	/* A stacked member may block at the first bio, and then keeps them all waiting. */
	bio_list_for_each(bio, list)
		rl_start_timing(devices, rl_member_bio_of(bio));

	blk_start_plug(&plug);
	while ((bio = bio_list_pop(list))) {
		rl_send(devices, rl_member_bio_of(bio), true);
		cond_resched();
	}
	blk_finish_plug(&plug);
}

void rl_outbox_send(struct rl_outbox *outbox)
{
	for (; outbox->used; outbox->used &= outbox->used - 1)
		send_list(outbox->devices, &outbox->lists[__ffs(outbox->used)]);
	outbox->sectors = 0;
}
