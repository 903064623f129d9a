/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Submitting bios to the members.
 *
 * submit_bio() sleeps on a device that is out of tags, which would hold up the caller's
 * I/O to all other devices.  So a bio is first submitted with REQ_NOWAIT.  If the
 * device refuses it, or is known to be full or stalled, the bio goes into a backlog: a
 * queue for that device alone, with a work item that can sleep in submit_bio().
 */
#ifndef RL_SEND_H
#define RL_SEND_H

#include <linux/bio.h>
#include <linux/spinlock.h>
#include <linux/workqueue.h>

#include "host.h"

struct rl_devices;
struct rl_outbox;
struct rl_thread;

/*
 * Each kind of traffic has its own backlogs, so that a read does not queue behind many
 * writes.
 */
enum rl_traffic {
	RL_TRAFFIC_URGENT,	/* reads for requests, flushes and logs */
	RL_TRAFFIC_BULK,	/* all that a write or a background job needs */
	RL_NR_TRAFFIC
};

/*
 * Flags that pass from requests to all the member writes that serve them.  REQ_FUA has to cover
 * the parity too.  The other flags keep the members from throttling the writes.
 */
#define RL_INHERITED_FLAGS	(REQ_FUA | REQ_SYNC | REQ_IDLE | REQ_META | REQ_PRIO)

/* No real ticket is even. */
#define RL_TO_BE_TIMED	2

/**
 * struct rl_member_bio - a bio for one member device ("mbio")
 * @rdev: the device
 * @member: the device's role; for a journal, the number of members
 * @traffic: an enum rl_traffic
 * @limited: a cgroup may throttle the bio, so keep it out of the backlogs, where it would
 *	hold up other cgroups' bios
 * @ticket: 0, or RL_TO_BE_TIMED, which becomes rl_stall_begin()'s ticket once the bio waits for
 *	nothing but its own device
 * @bio: the bio; only rl_send() may set REQ_NOWAIT in it
 */
struct rl_member_bio {
	struct md_rdev *rdev;
	u16 member;
	u8 traffic;
	bool limited;
	u32 ticket;
	struct bio bio;
};

/**
 * struct rl_backlog - member bios that wait for one device
 * @port: the port that contains this backlog
 * @rdev: the device, or NULL while the backlog is idle
 * @bios: the member bios, oldest first
 * @work: submits @bios, and may sleep doing so
 */
struct rl_backlog {
	struct rl_port *port;
	struct md_rdev *rdev;
	struct bio_list bios;
	struct work_struct work;
};

/**
 * struct rl_port - one member's backlogs for one kind of traffic
 * @last_refused: the newest refused bio that is still queued, or NULL.  While there is
 *	one, new bios are queued too, so that they cannot starve it.
 * @lock: guards @last_refused and @backlogs
 * @backlogs: one for each device, so that a hung one does not hold up its replacement
 *
 * @last_refused and each backlog's ->rdev may be read without @lock.
 */
struct rl_port {
	struct rl_member_bio *last_refused;
	spinlock_t lock;	/* see above */
	struct rl_backlog backlogs[RL_MAX_TARGETS];
} ____cacheline_aligned_in_smp;

/**
 * struct rl_backlogs - the backlogs of all members, and of a journal
 * @ports: indexed by member, and then by enum rl_traffic
 * @count: the number of ports
 * @wq: for the backlogs' work
 */
struct rl_backlogs {
	struct rl_port *ports;
	unsigned int count;
	struct workqueue_struct *wq;
};

/**
 * struct rl_sender - submits bios for the tasks of one CPU that must not sleep
 * @thread: calls rl_sender_collect() when it is kicked
 * @handed: counts the bios that have been handed over; only a hint, which anyone may reset
 * @lock: guards @bios
 * @bios: member bios for stacked devices, which cannot safely be sent REQ_NOWAIT
 */
struct rl_sender {
	struct rl_thread *thread;
	unsigned int handed;
	spinlock_t lock;	/* see above */
	struct bio_list bios;
};

void rl_sender_init(struct rl_sender *sender, struct rl_thread *thread);

/* Move the bios that have been handed over into @outbox.  Task context. */
void rl_sender_collect(struct rl_sender *sender, struct rl_outbox *outbox);

/* Both sleep.  rl_backlogs_exit() is safe on zeroed backlogs, and after a failed init. */
int rl_backlogs_init(struct rl_devices *devices, unsigned int minor);
void rl_backlogs_exit(struct rl_devices *devices);

/* Whether bios wait for any device.  Only a hint.  Any context. */
bool rl_backlogs_in_use(struct rl_devices *devices);

/* If @rdev has failed, end the bios in its backlogs with an error.  Any context. */
void rl_backlogs_give_up(struct rl_devices *devices, struct md_rdev *rdev);

/*
 * Like bio_init(), but the bio belongs to the root cgroup.  For I/O that serves many
 * submitters, so that one submitter's cgroup cannot throttle them all.
 */
static inline void rl_bio_init(struct bio *bio, struct block_device *bdev,
			       struct bio_vec *vecs, unsigned int nr_vecs, blk_opf_t opf)
{
	bio_init(bio, NULL, vecs, nr_vecs, opf);
	bio->bi_bdev = bdev;
	bio_associate_blkg_from_css(bio, NULL);
}

static inline struct rl_member_bio *rl_member_bio_of(struct bio *bio)
{
	return container_of(bio, struct rl_member_bio, bio);
}

static inline void rl_member_bio_init(struct rl_member_bio *mbio, const struct rl_target *target,
				      enum rl_traffic traffic)
{
	mbio->rdev = target->rdev;
	mbio->member = target->member;
	mbio->traffic = traffic;
	mbio->limited = false;
	mbio->ticket = 0;
}

/*
 * Send a member bio.  Needs a context that may call submit_bio(), and sleeps only if
 * @may_sleep.  If the device has failed meanwhile, the bio ends with an error.
 *
 * The bio's ->bi_end_io() must check rl_was_refused().  After a refusal the owner has
 * to initialise the bio again and pass it to rl_send_via_backlog().
 */
void rl_send(struct rl_devices *devices, struct rl_member_bio *mbio, bool may_sleep);

/*
 * Give @mbio its ticket if it is RL_TO_BE_TIMED.  Sending does that too.  A read that is held
 * up behind another member's must not count against its own.  Any context.
 */
void rl_start_timing(struct rl_devices *devices, struct rl_member_bio *mbio);

/* Send a member bio through its device's backlog, which is never refused.  Any context. */
void rl_send_via_backlog(struct rl_devices *devices, struct rl_member_bio *mbio);

/* Whether a bio failed only because of REQ_NOWAIT, which is no fault of the device. */
static inline bool rl_was_refused(const struct bio *bio)
{
	return (bio->bi_status == BLK_STS_AGAIN || bio->bi_status == BLK_STS_NOTSUPP) &&
	       bio->bi_opf & REQ_NOWAIT;
}

#endif /* RL_SEND_H */
