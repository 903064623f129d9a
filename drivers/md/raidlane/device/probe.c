// SPDX-License-Identifier: GPL-2.0
/* Reads that nobody waits for, which show when a stalled member has come back. */

#include <linux/gfp.h>
#include <linux/slab.h>

#include "device/devices.h"
#include "device/probe.h"

#define GFP_PROBE	(GFP_NOWAIT | __GFP_NOMEMALLOC)

/* One probe read.  @cookie is from rl_host_start_io(). */
struct rl_probe {
	struct rl_devices *devices;
	unsigned long cookie;
	struct page *page;
	struct bio_vec vec;
	struct rl_member_bio mbio;
};

/*
 * Only the latency matters, so an error is ignored.  A real read will meet the error,
 * and handle it, once the member is in use again.
 */
static void probe_done(struct bio *bio)
{
	struct rl_probe *probe = container_of(bio, struct rl_probe, mbio.bio);
	struct rl_devices *devices = probe->devices;
	unsigned long cookie = probe->cookie;

	rl_stall_end(&devices->stall, probe->mbio.member, probe->mbio.ticket);
	bio_uninit(bio);
	__free_page(probe->page);
	kfree(probe);
	rl_host_end_io(devices->array, cookie);
}

void rl_probe(struct rl_devices *devices, const struct rl_target *target)
{
	struct rl_probe *probe;
	struct page *page;
	struct bio *bio;

	if (target->stale || target->has_bad_blocks ||
	    !rl_stall_take_probe(&devices->stall, target->member))
		return;
	probe = kmalloc(sizeof(*probe), GFP_PROBE);
	if (!probe)
		return;
	page = alloc_page(GFP_PROBE);
	if (!page) {
		kfree(probe);
		return;
	}

	probe->devices = devices;
	probe->cookie = rl_host_start_io(devices->array);
	probe->page = page;
	rl_member_bio_init(&probe->mbio, target, RL_TRAFFIC_URGENT);
	bio = &probe->mbio.bio;
	rl_bio_init(bio, target->bdev, &probe->vec, 1, REQ_OP_READ);
	bio->bi_iter.bi_sector = target->sector;
	bio->bi_end_io = probe_done;
	__bio_add_page(bio, page, PAGE_SIZE, 0);
	probe->mbio.ticket = RL_TO_BE_TIMED;
	rl_send_via_backlog(devices, &probe->mbio);
}
