/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The way out to the members.  submit_bio() sleeps on a device that is out of
 * tags, and whoever called it has I/O for other devices too.  So a bio is first
 * offered with REQ_NOWAIT.  If it is refused, or its member is known to be backed
 * up, it goes into an outlet: a queue of that device's own, whose work sleeps for it.
 */
#ifndef RL_OUTLET_H
#define RL_OUTLET_H

#include <linux/bio.h>
#include <linux/spinlock.h>
#include <linux/workqueue.h>

#include "host.h"

struct rl_engine;

/* Each has its own outlets, so that a read does not queue behind a deep writer. */
enum rl_traffic {
	RL_TRAFFIC_URGENT,	/* reads for requests, flushes and logs */
	RL_TRAFFIC_BULK,	/* all that a write or a background job needs */
	RL_NR_TRAFFIC
};

/**
 * struct rl_parcel - a bio for a device
 * @rdev: the device
 * @member: its role, or for a journal the number of members
 * @traffic: an enum rl_traffic
 * @limited: a cgroup's limit may put its sender to sleep, so it must use no outlet
 * @bio: without REQ_NOWAIT
 */
struct rl_parcel {
	struct md_rdev *rdev;
	u16 member;
	u8 traffic;
	bool limited;
	struct bio bio;
};

/**
 * struct rl_outlet - parcels that wait for one device
 * @port: what it is part of
 * @rdev: the device, or NULL while the outlet is idle
 * @bios: the parcels, oldest first
 * @work: sends them
 */
struct rl_outlet {
	struct rl_port *port;
	struct md_rdev *rdev;
	struct bio_list bios;
	struct work_struct work;
};

/**
 * struct rl_port - one member's outlets for one kind of traffic
 * @last_refused: while that parcel waits, new ones follow it and do not overtake
 * @lock: guards all of the port, but @last_refused and an outlet's device may be read without it
 * @outlets: a device that hangs must not hold up its replacement
 */
struct rl_port {
	struct rl_parcel *last_refused;
	spinlock_t lock;	/* see above */
	struct rl_outlet outlets[RL_MAX_TARGETS];
} ____cacheline_aligned_in_smp;

/**
 * struct rl_outlets - all of an engine's
 * @ports: by member, and then by traffic
 * @count: how many
 * @wq: for the outlets' work
 */
struct rl_outlets {
	struct rl_port *ports;
	unsigned int count;
	struct workqueue_struct *wq;
};

/* rl_outlets_exit() is safe on zeroed outlets, and after a failure here. */
int rl_outlets_init(struct rl_engine *engine);
void rl_outlets_exit(struct rl_engine *engine);

/* Fail the parcels that wait for a device, if it has failed.  Any context. */
void rl_outlets_give_up(struct rl_engine *engine, struct md_rdev *rdev);

static inline void rl_parcel_address(struct rl_parcel *parcel, const struct rl_target *target,
				     enum rl_traffic traffic)
{
	parcel->rdev = target->rdev;
	parcel->member = target->member;
	parcel->traffic = traffic;
	parcel->limited = false;
}

/*
 * Send a parcel, from a context that may submit bios.  Its bio ends with an error
 * if the device has failed meanwhile.  If it ends with rl_was_refused(), the sender
 * makes the bio anew for rl_send_by_outlet(), which works in any context.
 */
void rl_send(struct rl_engine *engine, struct rl_parcel *parcel, bool may_sleep);
void rl_send_by_outlet(struct rl_engine *engine, struct rl_parcel *parcel);

/* Whether a bio failed for the sake of REQ_NOWAIT, and not of the device. */
static inline bool rl_was_refused(const struct bio *bio)
{
	return (bio->bi_status == BLK_STS_AGAIN || bio->bi_status == BLK_STS_NOTSUPP) &&
	       bio->bi_opf & REQ_NOWAIT;
}

#endif /* RL_OUTLET_H */
