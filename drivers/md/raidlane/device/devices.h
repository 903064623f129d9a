/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The member devices of one layout, for whoever does I/O to them.
 *
 * Nothing in this folder knows a lane or a request.  The engine, the logs and the
 * reshape all reach the members through it:
 *
 *	targets.h  which devices hold a range now
 *	send.h     submitting a bio without sleeping on a device that is full
 *	outbox.h   sending many bios, member by member
 *	flush.h    flushing the members' caches
 *	probe.h    finding out whether a stalled member has come back
 *	buffer.h   pages, each with a bio
 *
 * The caller keeps the members in place, with a request or a reference on active_io.
 */
#ifndef RL_DEVICES_H
#define RL_DEVICES_H

#include <linux/wait.h>
#include <linux/workqueue.h>

#include "device/flush.h"
#include "device/send.h"
#include "host.h"
#include "layout/claims.h"
#include "layout/layout.h"
#include "lib/stall.h"

/**
 * struct rl_devices - the members, and the state of the I/O to them
 * @array: the host, for the calls in host.h
 * @side: the host's name for where this layout's data lies on the members
 * @layout: the geometry
 * @claims: a pool's claims on its spare space, or NULL if there are none
 * @senders: for each CPU, submits bios on behalf of tasks that must not sleep
 * @wq: starts rounds of flushes; no work on it may wait for other I/O
 * @wait: is woken when a flush ends after rl_flush_give_up()
 * @backlogs: bios that wait for a device to have room
 * @stall: which members have stalled
 * @flusher: the state of the members' cache flushes
 * @claim_sets: the storage for @claims; an update fills the set that is not in use
 * @last_claims: the index of the set filled last; private to rl_devices_set_claims()
 *
 * The owner sets @array, @side, @layout, @senders, @wq and @wait once, and keeps
 * what they point to alive for as long as this structure exists.
 */
struct rl_devices {
	struct rl_array *array;
	struct rl_side *side;
	const struct rl_layout *layout;
	const struct rl_claims __rcu *claims;
	struct rl_sender __percpu *senders;
	struct workqueue_struct *wq;
	wait_queue_head_t *wait;
	struct rl_backlogs backlogs;

	struct rl_stall stall ____cacheline_aligned_in_smp;
	struct rl_flusher flusher ____cacheline_aligned_in_smp;
	struct rl_claims claim_sets[2];
	unsigned int last_claims;
};

#endif /* RL_DEVICES_H */
