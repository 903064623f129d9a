/* SPDX-License-Identifier: GPL-2.0 */
/* The router: the front end that sends each request to the layout that has its data. */
#ifndef RL_ROUTER_H
#define RL_ROUTER_H

#include <linux/mempool.h>
#include <linux/wait.h>

#include "engine/frontend.h"

struct rl_reshape;

/**
 * struct rl_router - decides which layout each request may use
 * @frontend: receives the array's requests
 * @wq: submits requests that had to wait, or that need both engines
 * @routed_bios: a pool of struct rl_routed_bio
 * @drained: where a step waits for @old_users to leave the window
 * @lock: guards the fields below
 * @checkpoint: the array sector that divides the layouts, as the metadata has it
 * @front: the window's other end; equal to @checkpoint while the window is closed
 * @window_failed: the window will never close, since neither layout has its data
 * @old_users: requests that use the old layout's engine
 * @parked: requests that wait for the window to close
 */
struct rl_router {
	struct rl_frontend frontend;
	struct workqueue_struct *wq;
	mempool_t routed_bios;
	wait_queue_head_t drained;

	spinlock_t lock;	/* nothing nests inside */
	sector_t checkpoint;
	sector_t front;
	bool window_failed;
	struct list_head old_users;
	struct list_head parked;
};

/*
 * Set up the router with its window closed at the array sector @checkpoint.  Returns 0 or
 * -ENOMEM; rl_router_exit() is safe after either.  Both functions sleep.
 */
int rl_router_init(struct rl_reshape *reshape, sector_t checkpoint);
void rl_router_exit(struct rl_reshape *reshape);

/* Only the caller of rl_reshape_step() may call the following. */

/*
 * Extend the window to the array sector @front, so that new requests in it are parked, and
 * sleep until those already in it have ended.
 */
void rl_router_widen(struct rl_reshape *reshape, sector_t front);

/*
 * Close the window at @checkpoint, which must lie within it, and start the parked requests.
 * The old layout must still have all the window's data beyond @checkpoint.
 */
void rl_router_close(struct rl_reshape *reshape, sector_t checkpoint);

/* Fail all requests in the window from now on, because neither layout has its data. */
void rl_router_fail_window(struct rl_reshape *reshape);

/* Whether a request waits for the window to close.  Only a hint. */
bool rl_router_has_parked(struct rl_reshape *reshape);

#endif /* RL_ROUTER_H */
