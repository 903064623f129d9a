// SPDX-License-Identifier: GPL-2.0
/* Sending bios to devices that may be out of tags, or may have failed. */

#include <linux/blkdev.h>
#include <linux/percpu.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "device/devices.h"
#include "device/outbox.h"
#include "device/send.h"
#include "lib/thread.h"

static struct rl_port *port_of(struct rl_devices *devices, const struct rl_member_bio *mbio)
{
	return &devices->backlogs.ports[mbio->member * RL_NR_TRAFFIC + mbio->traffic];
}

/*
 * Whether @bdev can safely be sent REQ_NOWAIT, because the worst outcome is a refusal.
 * A stacked device may pass the flag down and take a refusal from below for an I/O
 * error: some releases of raid1 and raid10 then drop a copy.  NVMe's multipath device
 * is stacked but safe, since it only redirects the bio.
 */
static bool refuses_cleanly(struct block_device *bdev)
{
	return queue_is_mq(bdev_get_queue(bdev)) || !memcmp(bdev->bd_disk->disk_name, "nvme", 4);
}

void rl_start_timing(struct rl_devices *devices, struct rl_member_bio *mbio)
{
	if (mbio->ticket == RL_TO_BE_TIMED)
		mbio->ticket = rl_stall_begin(&devices->stall, mbio->member);
}

/* The backlog that @rdev is using in @port, or else an idle one. */
static struct rl_backlog *backlog_for(struct rl_port *port, struct md_rdev *rdev)
{
	struct rl_backlog *backlog, *idle = port->backlogs;

	lockdep_assert_held(&port->lock);

	for (backlog = port->backlogs; backlog < port->backlogs + RL_MAX_TARGETS; backlog++) {
		if (backlog->rdev == rdev)
			return backlog;
		if (!backlog->rdev)
			idle = backlog;
	}
	return idle;
}

/*
 * Add @mbio to its device's backlog.  If @refused, rl_send() queues later bios behind
 * it until it has left the backlog.
 */
static void enqueue(struct rl_devices *devices, struct rl_member_bio *mbio, bool refused)
{
	struct rl_port *port = port_of(devices, mbio);
	struct rl_backlog *backlog;
	unsigned long flags;

	rl_start_timing(devices, mbio);
	spin_lock_irqsave(&port->lock, flags);
	backlog = backlog_for(port, mbio->rdev);
	bio_list_add(&backlog->bios, &mbio->bio);
	if (refused)
		WRITE_ONCE(port->last_refused, mbio);
	if (!backlog->rdev) {
		WRITE_ONCE(backlog->rdev, mbio->rdev);
		queue_work(devices->backlogs.wq, &backlog->work);
	}
	spin_unlock_irqrestore(&port->lock, flags);
}

static struct bio *dequeue(struct rl_backlog *backlog)
{
	struct bio *bio = bio_list_pop(&backlog->bios);

	lockdep_assert_held(&backlog->port->lock);

	if (bio && backlog->port->last_refused == rl_member_bio_of(bio))
		WRITE_ONCE(backlog->port->last_refused, NULL);
	return bio;
}

void rl_sender_collect(struct rl_sender *sender, struct rl_outbox *outbox)
{
	struct bio_list bios = BIO_EMPTY_LIST;
	struct bio *bio;

	/* A bio that this misses comes with another kick. */
	if (!READ_ONCE(sender->bios.head))
		return;
	spin_lock(&sender->lock);
	bio_list_merge_init(&bios, &sender->bios);
	spin_unlock(&sender->lock);

	while ((bio = bio_list_pop(&bios)))
		rl_outbox_add(outbox, rl_member_bio_of(bio));
}

/* Have this CPU's sender submit a bio, on behalf of a task that must not sleep. */
static void hand_over(struct rl_devices *devices, struct rl_member_bio *mbio)
{
	struct rl_sender *sender = raw_cpu_ptr(devices->senders);
	bool first;

	/* The sender's lock does not disable interrupts. */
	WARN_ON_ONCE(!in_task());

	WRITE_ONCE(sender->handed, READ_ONCE(sender->handed) + 1);
	/* Once the bio is on the list it can end, and only RCU keeps the engine alive. */
	rcu_read_lock();
	spin_lock(&sender->lock);
	first = bio_list_empty(&sender->bios);
	bio_list_add(&sender->bios, &mbio->bio);
	spin_unlock(&sender->lock);
	if (first)
		rl_thread_kick(sender->thread, false);
	rcu_read_unlock();
}

void rl_sender_init(struct rl_sender *sender, struct rl_thread *thread)
{
	sender->thread = thread;
	spin_lock_init(&sender->lock);
	bio_list_init(&sender->bios);
}

void rl_send(struct rl_devices *devices, struct rl_member_bio *mbio, bool may_sleep)
{
	struct bio *bio = &mbio->bio;

	/* A failed device may be hung, and would never complete the bio. */
	if (unlikely(rl_host_faulty(mbio->rdev))) {
		rl_start_timing(devices, mbio);
		bio_io_error(bio);
		return;
	}
	if (unlikely(READ_ONCE(port_of(devices, mbio)->last_refused) ||
		     rl_stall_is_stalled(&devices->stall, mbio->member)) && !mbio->limited) {
		enqueue(devices, mbio, false);
		return;
	}

	if (may_sleep) {
		if (!mbio->limited && refuses_cleanly(bio->bi_bdev))
			bio->bi_opf |= REQ_NOWAIT;
	} else if (bdev_synchronous(bio->bi_bdev) || refuses_cleanly(bio->bi_bdev)) {
		bio->bi_opf |= REQ_NOWAIT;
	} else {
		hand_over(devices, mbio);
		return;
	}
	rl_start_timing(devices, mbio);
	submit_bio_noacct(bio);
}

void rl_send_via_backlog(struct rl_devices *devices, struct rl_member_bio *mbio)
{
	enqueue(devices, mbio, true);
}

/*
 * Take the next bio, or mark the backlog idle if it is empty.  Bios are taken one at a
 * time so that, if the work sleeps on a hung device, rl_backlogs_give_up() can still
 * fail all the others.
 */
static struct bio *next_bio(struct rl_backlog *backlog)
{
	struct bio *bio;

	spin_lock_irq(&backlog->port->lock);
	bio = dequeue(backlog);
	if (!bio)
		WRITE_ONCE(backlog->rdev, NULL);
	spin_unlock_irq(&backlog->port->lock);
	return bio;
}

static void drain_backlog(struct work_struct *work)
{
	struct rl_backlog *backlog = container_of(work, struct rl_backlog, work);
	struct blk_plug plug;
	struct bio *bio;

	blk_start_plug(&plug);
	while ((bio = next_bio(backlog))) {
		if (rl_host_faulty(rl_member_bio_of(bio)->rdev))
			bio_io_error(bio);
		else
			submit_bio_noacct(bio);
		cond_resched();
	}
	blk_finish_plug(&plug);
}

/* Fail the bios in @backlog whose device has failed, and keep the rest in order. */
static void fail_queued(struct rl_backlog *backlog)
{
	struct bio_list all, failed;
	unsigned long flags;
	struct bio *bio;

	bio_list_init(&all);
	bio_list_init(&failed);
	spin_lock_irqsave(&backlog->port->lock, flags);
	while ((bio = dequeue(backlog)))
		bio_list_add(&all, bio);
	while ((bio = bio_list_pop(&all)))
		bio_list_add(rl_host_faulty(rl_member_bio_of(bio)->rdev) ? &failed : &backlog->bios,
			     bio);
	spin_unlock_irqrestore(&backlog->port->lock, flags);

	while ((bio = bio_list_pop(&failed)))
		bio_io_error(bio);
}

bool rl_backlogs_in_use(struct rl_devices *devices)
{
	struct rl_backlogs *backlogs = &devices->backlogs;
	unsigned int i, j;

	for (i = 0; i < backlogs->count; i++)
		for (j = 0; j < RL_MAX_TARGETS; j++)
			if (READ_ONCE(backlogs->ports[i].backlogs[j].rdev))
				return true;
	return false;
}

void rl_backlogs_give_up(struct rl_devices *devices, struct md_rdev *rdev)
{
	struct rl_backlogs *backlogs = &devices->backlogs;
	unsigned int i, j;

	for (i = 0; i < backlogs->count; i++)
		for (j = 0; j < RL_MAX_TARGETS; j++)
			if (READ_ONCE(backlogs->ports[i].backlogs[j].rdev) == rdev)
				fail_queued(&backlogs->ports[i].backlogs[j]);
}

int rl_backlogs_init(struct rl_devices *devices, unsigned int minor)
{
	struct rl_backlogs *backlogs = &devices->backlogs;
	struct rl_backlog *backlog;
	struct rl_port *port;

	/* A journal counts as one more member. */
	backlogs->count = (devices->layout->members + 1) * RL_NR_TRAFFIC;
	backlogs->ports = kvcalloc(backlogs->count, sizeof(*backlogs->ports), GFP_KERNEL);
	backlogs->wq = alloc_workqueue("raidlane%u-out", WQ_MEM_RECLAIM | WQ_UNBOUND, 0, minor);
	if (!backlogs->ports || !backlogs->wq)
		return -ENOMEM;

	for (port = backlogs->ports; port < backlogs->ports + backlogs->count; port++) {
		spin_lock_init(&port->lock);
		for (backlog = port->backlogs; backlog < port->backlogs + RL_MAX_TARGETS;
		     backlog++) {
			backlog->port = port;
			bio_list_init(&backlog->bios);
			INIT_WORK(&backlog->work, drain_backlog);
		}
	}
	return 0;
}

void rl_backlogs_exit(struct rl_devices *devices)
{
	if (devices->backlogs.wq)
		destroy_workqueue(devices->backlogs.wq);
	kvfree(devices->backlogs.ports);
}
