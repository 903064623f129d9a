// SPDX-License-Identifier: GPL-2.0
/* Sending bios to devices that may be out of tags, or may have failed. */

#include <linux/blkdev.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "engine/internal.h"

static struct rl_parcel *parcel_of(struct bio *bio)
{
	return container_of(bio, struct rl_parcel, bio);
}

static struct rl_port *port_of(struct rl_engine *engine, const struct rl_parcel *parcel)
{
	return &engine->outlets.ports[parcel->member * RL_NR_TRAFFIC + parcel->traffic];
}

/*
 * Whether REQ_NOWAIT can do no more than turn a bio away.  A stacked device may
 * pass it down and take the refusal for a fault: some releases of raid1 and raid10
 * then drop a copy.  NVMe's multipath device only redirects the bio.
 */
static bool refuses_cleanly(struct block_device *bdev)
{
	return queue_is_mq(bdev_get_queue(bdev)) || !memcmp(bdev->bd_disk->disk_name, "nvme", 4);
}

/* The device's own outlet, or else an idle one. */
static struct rl_outlet *outlet_for(struct rl_port *port, struct md_rdev *rdev)
{
	struct rl_outlet *outlet, *idle = port->outlets;

	for (outlet = port->outlets; outlet < port->outlets + RL_MAX_TARGETS; outlet++) {
		if (outlet->rdev == rdev)
			return outlet;
		if (!outlet->rdev)
			idle = outlet;
	}
	return idle;
}

static void enqueue(struct rl_engine *engine, struct rl_parcel *parcel, bool refused)
{
	struct rl_port *port = port_of(engine, parcel);
	struct rl_outlet *outlet;
	unsigned long flags;

	spin_lock_irqsave(&port->lock, flags);
	outlet = outlet_for(port, parcel->rdev);
	bio_list_add(&outlet->bios, &parcel->bio);
	if (refused)
		WRITE_ONCE(port->last_refused, parcel);
	if (!outlet->rdev) {
		WRITE_ONCE(outlet->rdev, parcel->rdev);
		queue_work(engine->outlets.wq, &outlet->work);
	}
	spin_unlock_irqrestore(&port->lock, flags);
}

static struct bio *dequeue(struct rl_outlet *outlet)
{
	struct bio *bio = bio_list_pop(&outlet->bios);

	lockdep_assert_held(&outlet->port->lock);

	if (bio && outlet->port->last_refused == parcel_of(bio))
		WRITE_ONCE(outlet->port->last_refused, NULL);
	return bio;
}

void rl_send(struct rl_engine *engine, struct rl_parcel *parcel, bool may_sleep)
{
	struct bio *bio = &parcel->bio;

	/* It may be hung, and would keep the bio for good. */
	if (unlikely(rl_host_failed(parcel->rdev))) {
		bio_io_error(bio);
		return;
	}
	if (unlikely(READ_ONCE(port_of(engine, parcel)->last_refused) ||
		     rl_stall_is_stalled(&engine->stall, parcel->member)) && !parcel->limited) {
		enqueue(engine, parcel, false);
		return;
	}

	if (may_sleep) {
		if (!parcel->limited && refuses_cleanly(bio->bi_bdev))
			bio->bi_opf |= REQ_NOWAIT;
	} else if (bdev_synchronous(bio->bi_bdev) || refuses_cleanly(bio->bi_bdev)) {
		bio->bi_opf |= REQ_NOWAIT;
	} else {
		rl_worker_send(engine, parcel);
		return;
	}
	submit_bio_noacct(bio);
}

void rl_send_by_outlet(struct rl_engine *engine, struct rl_parcel *parcel)
{
	enqueue(engine, parcel, true);
}

/* One at a time, so that rl_outlets_give_up() can reach all but the one that the work sleeps on. */
static struct bio *next_bio(struct rl_outlet *outlet)
{
	struct bio *bio;

	spin_lock_irq(&outlet->port->lock);
	bio = dequeue(outlet);
	if (!bio)
		WRITE_ONCE(outlet->rdev, NULL);
	spin_unlock_irq(&outlet->port->lock);
	return bio;
}

static void drain(struct work_struct *work)
{
	struct rl_outlet *outlet = container_of(work, struct rl_outlet, work);
	struct blk_plug plug;
	struct bio *bio;

	blk_start_plug(&plug);
	while ((bio = next_bio(outlet))) {
		if (rl_host_failed(parcel_of(bio)->rdev))
			bio_io_error(bio);
		else
			submit_bio_noacct(bio);
		cond_resched();
	}
	blk_finish_plug(&plug);
}

static void fail_parcels(struct rl_outlet *outlet)
{
	struct bio_list all, doomed;
	unsigned long flags;
	struct bio *bio;

	bio_list_init(&all);
	bio_list_init(&doomed);
	spin_lock_irqsave(&outlet->port->lock, flags);
	while ((bio = dequeue(outlet)))
		bio_list_add(&all, bio);
	while ((bio = bio_list_pop(&all)))
		bio_list_add(rl_host_failed(parcel_of(bio)->rdev) ? &doomed : &outlet->bios, bio);
	spin_unlock_irqrestore(&outlet->port->lock, flags);

	while ((bio = bio_list_pop(&doomed)))
		bio_io_error(bio);
}

void rl_outlets_give_up(struct rl_engine *engine, struct md_rdev *rdev)
{
	struct rl_outlets *outlets = &engine->outlets;
	unsigned int i, j;

	for (i = 0; i < outlets->count; i++)
		for (j = 0; j < RL_MAX_TARGETS; j++)
			if (READ_ONCE(outlets->ports[i].outlets[j].rdev) == rdev)
				fail_parcels(&outlets->ports[i].outlets[j]);
}

int rl_outlets_init(struct rl_engine *engine)
{
	struct rl_outlets *outlets = &engine->outlets;
	struct rl_outlet *outlet;
	struct rl_port *port;

	outlets->count = (engine->layout.members + 1) * RL_NR_TRAFFIC;
	outlets->ports = kvcalloc(outlets->count, sizeof(*outlets->ports), GFP_KERNEL);
	outlets->wq = alloc_workqueue("raidlane%u-out", WQ_MEM_RECLAIM | WQ_UNBOUND, 0,
				      MINOR(engine->dev));
	if (!outlets->ports || !outlets->wq)
		return -ENOMEM;

	for (port = outlets->ports; port < outlets->ports + outlets->count; port++) {
		spin_lock_init(&port->lock);
		for (outlet = port->outlets; outlet < port->outlets + RL_MAX_TARGETS; outlet++) {
			outlet->port = port;
			bio_list_init(&outlet->bios);
			INIT_WORK(&outlet->work, drain);
		}
	}
	return 0;
}

void rl_outlets_exit(struct rl_engine *engine)
{
	if (engine->outlets.wq)
		destroy_workqueue(engine->outlets.wq);
	kvfree(engine->outlets.ports);
}
