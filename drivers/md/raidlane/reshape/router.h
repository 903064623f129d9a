/* SPDX-License-Identifier: GPL-2.0 */
/* The router: the front end that sends each request to the layout that has its data. */
#ifndef RL_ROUTER_H
#define RL_ROUTER_H

#include <linux/mempool.h>
#include <linux/wait.h>

#include "engine/frontend.h"

struct rl_reshape;

/**
 * struct rl_router - who may use which layout
 * @frontend: the way in
 * @wq: submits requests that had to wait, or that need both engines
 * @routed_bios: for struct rl_routed_bio
 * @drained: where to wait for @old_users to leave the window
 * @lock: guards the rest
 * @checkpoint: the boundary that the metadata has
 * @front: the window's other end
 * @window_failed: the window will never close, since neither layout has its data
 * @old_users: requests in the old layout's engine
 * @parked: requests that wait for the window to close
 */
struct rl_router {
	struct rl_frontend frontend;
	struct workqueue_struct *wq;
	mempool_t routed_bios;
	wait_queue_head_t drained;

	spinlock_t lock;	/* see above */
	sector_t checkpoint;
	sector_t front;
	bool window_failed;
	struct list_head old_users;
	struct list_head parked;
};

/* rl_router_exit() is safe after a failure here. */
int rl_router_init(struct rl_reshape *reshape, sector_t checkpoint);
void rl_router_exit(struct rl_reshape *reshape);

/* Only the caller of rl_reshape_step() may call the following. */

/* Keep requests out of all up to @front, and sleep until those inside are over. */
void rl_router_widen(struct rl_reshape *reshape, sector_t front);

/*
 * Close the window at @checkpoint, and start the parked requests.  What the window has
 * beyond @checkpoint must still be whole in the old layout.
 */
void rl_router_close(struct rl_reshape *reshape, sector_t checkpoint);

/* Fail all requests in the window from now on, because neither layout has its data. */
void rl_router_fail_window(struct rl_reshape *reshape);

/* Whether a request waits for the window to close.  Only a hint. */
bool rl_router_has_parked(struct rl_reshape *reshape);

#endif /* RL_ROUTER_H */
