// SPDX-License-Identifier: GPL-2.0
/* Sending what an outbox has collected. */

#include <linux/blkdev.h>
#include <linux/sched.h>

#include "device/outbox.h"

void rl_outbox_send(struct rl_outbox *outbox)
{
	struct blk_plug plug;
	struct bio *bio;

	for (; outbox->used; outbox->used &= outbox->used - 1) {
		blk_start_plug(&plug);
		while ((bio = bio_list_pop(&outbox->lists[__ffs(outbox->used)]))) {
			rl_send(outbox->devices, rl_member_bio_of(bio), true);
			cond_resched();
		}
		blk_finish_plug(&plug);
	}
	outbox->sectors = 0;
}
