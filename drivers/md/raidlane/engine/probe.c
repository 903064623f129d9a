// SPDX-License-Identifier: GPL-2.0
/* Reads that nobody waits for, which show when a stalled member has come back. */

#include <linux/gfp.h>
#include <linux/slab.h>

#include "engine/internal.h"

#define GFP_PROBE	(GFP_NOWAIT | __GFP_NOMEMALLOC)

struct rl_probe {
	struct rl_engine *engine;
	unsigned long cookie;
	struct page *page;
	u32 ticket;
	struct bio_vec vec;
	struct rl_parcel parcel;
};

/* An error is left for a real read to meet, once the member is in use again. */
static void probe_done(struct bio *bio)
{
	struct rl_probe *probe = container_of(bio, struct rl_probe, parcel.bio);
	struct rl_engine *engine = probe->engine;
	unsigned long cookie = probe->cookie;

	rl_stall_end(&engine->stall, probe->parcel.member, probe->ticket);
	bio_uninit(bio);
	__free_page(probe->page);
	kfree(probe);
	rl_host_dismiss(engine->array, cookie);
}

/* Read the first block of @target, if its member is due for that.  Needs a request. */
void rl_probe(struct rl_engine *engine, const struct rl_target *target)
{
	struct rl_probe *probe;
	struct page *page;
	struct bio *bio;

	if (target->stale || target->bad_blocks ||
	    !rl_stall_take_probe(&engine->stall, target->member))
		return;
	probe = kmalloc(sizeof(*probe), GFP_PROBE);
	if (!probe)
		return;
	page = alloc_page(GFP_PROBE);
	if (!page) {
		kfree(probe);
		return;
	}

	probe->engine = engine;
	probe->cookie = rl_host_admit(engine->array);
	probe->page = page;
	probe->ticket = rl_stall_begin(&engine->stall, target->member);
	rl_parcel_address(&probe->parcel, target, RL_TRAFFIC_URGENT);
	bio = &probe->parcel.bio;
	rl_bio_init(bio, target->bdev, &probe->vec, 1, REQ_OP_READ);
	bio->bi_iter.bi_sector = target->sector;
	bio->bi_end_io = probe_done;
	__bio_add_page(bio, page, PAGE_SIZE, 0);
	rl_send_by_outlet(engine, &probe->parcel);
}
