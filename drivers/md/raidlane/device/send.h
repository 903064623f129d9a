/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The way out to the members.  submit_bio() sleeps on a device that is out of
 * tags, and whoever called it has I/O for other devices too.  So a bio is first
 * offered with REQ_NOWAIT.  If it is refused, or its member is known to be backed
 * up, it goes into a backlog: a queue of that device's own, whose work sleeps for it.
 */
#ifndef RL_SEND_H
#define RL_SEND_H

#include <linux/bio.h>
#include <linux/kthread.h>
#include <linux/spinlock.h>
#include <linux/workqueue.h>

#include "host.h"

struct rl_devices;

/* Each has its own backlogs, so that a read does not queue behind a deep writer. */
enum rl_traffic {
	RL_TRAFFIC_URGENT,	/* reads for requests, flushes and logs */
	RL_TRAFFIC_BULK,	/* all that a write or a background job needs */
	RL_NR_TRAFFIC
};

/**
 * struct rl_member_bio - a bio for a device
 * @rdev: the device
 * @member: its role, or for a journal the number of members
 * @traffic: an enum rl_traffic
 * @limited: a cgroup's limit may put its sender to sleep, so it must use no backlog
 * @bio: without REQ_NOWAIT
 */
struct rl_member_bio {
	struct md_rdev *rdev;
	u16 member;
	u8 traffic;
	bool limited;
	struct bio bio;
};

/**
 * struct rl_backlog - member bios that wait for one device
 * @port: what it is part of
 * @rdev: the device, or NULL while the backlog is idle
 * @bios: the member bios, oldest first
 * @work: sends them
 */
struct rl_backlog {
	struct rl_port *port;
	struct md_rdev *rdev;
	struct bio_list bios;
	struct work_struct work;
};

/**
 * struct rl_port - one member's backlogs for one kind of traffic
 * @last_refused: while that member bio waits, new ones follow it and do not overtake
 * @lock: guards all of the port, but @last_refused and a backlog's device may be read without it
 * @backlogs: a device that hangs must not hold up its replacement
 */
struct rl_port {
	struct rl_member_bio *last_refused;
	spinlock_t lock;	/* see above */
	struct rl_backlog backlogs[RL_MAX_TARGETS];
} ____cacheline_aligned_in_smp;

/**
 * struct rl_backlogs - those of all members
 * @ports: by member, and then by traffic
 * @count: how many
 * @wq: for the backlogs' work
 */
struct rl_backlogs {
	struct rl_port *ports;
	unsigned int count;
	struct workqueue_struct *wq;
};

/**
 * struct rl_sender - submits bios for the tasks of one CPU that must not sleep
 * @devices: what it is part of
 * @thread: runs @work
 * @lock: guards @bios
 * @bios: member bios for devices that cannot be trusted with REQ_NOWAIT
 * @work: submits them
 */
struct rl_sender {
	struct rl_devices *devices;
	struct kthread_worker *thread;
	spinlock_t lock;	/* see above */
	struct bio_list bios;
	struct kthread_work work;
};

void rl_sender_init(struct rl_sender *sender, struct rl_devices *devices,
		    struct kthread_worker *thread);

/* rl_backlogs_exit() is safe on zeroed backlogs, and after a failure here. */
int rl_backlogs_init(struct rl_devices *devices, unsigned int minor);
void rl_backlogs_exit(struct rl_devices *devices);

/* Fail the member bios that wait for a device, if it has failed.  Any context. */
void rl_backlogs_give_up(struct rl_devices *devices, struct md_rdev *rdev);

/* For I/O that serves many submitters, so that no one's cgroup throttles it. */
static inline void rl_bio_init(struct bio *bio, struct block_device *bdev,
			       struct bio_vec *vecs, unsigned int nr_vecs, blk_opf_t opf)
{
	bio_init(bio, NULL, vecs, nr_vecs, opf);
	bio->bi_bdev = bdev;
	bio_associate_blkg_from_css(bio, NULL);
}

static inline void rl_member_bio_init(struct rl_member_bio *mbio, const struct rl_target *target,
				     enum rl_traffic traffic)
{
	mbio->rdev = target->rdev;
	mbio->member = target->member;
	mbio->traffic = traffic;
	mbio->limited = false;
}

/*
 * Send a member bio, from a context that may submit bios.  Its bio ends with an error
 * if the device has failed meanwhile.  If it ends with rl_was_refused(), the sender
 * makes the bio anew for rl_send_via_backlog(), which works in any context.
 */
void rl_send(struct rl_devices *devices, struct rl_member_bio *mbio, bool may_sleep);
void rl_send_via_backlog(struct rl_devices *devices, struct rl_member_bio *mbio);

/* Whether a bio failed for the sake of REQ_NOWAIT, and not of the device. */
static inline bool rl_was_refused(const struct bio *bio)
{
	return (bio->bi_status == BLK_STS_AGAIN || bio->bi_status == BLK_STS_NOTSUPP) &&
	       bio->bi_opf & REQ_NOWAIT;
}

#endif /* RL_SEND_H */
