/* SPDX-License-Identifier: GPL-2.0 */
/* Passing md's bios to the engine. */
#ifndef RL_ARRAY_SUBMIT_H
#define RL_ARRAY_SUBMIT_H

#include "array/array.h"

/*
 * The cookie that the engine keeps with each request.  It holds the request's drain generation,
 * whether the request is a front end's part of another or a front end's own, and whether it counts
 * in the I/O statistics.  If it does, the remaining bits are its start time in jiffies.  The lowest
 * two are in engine/frontend.h.
 */
#define RL_COOKIE_GENERATION	BIT(2)
#define RL_COOKIE_PART		BIT(3)
#define RL_COOKIE_OWN		BIT(4)
#define RL_COOKIE_TIMED		BIT(5)
#define RL_COOKIE_TIME_SHIFT	6

static inline bool rl_bio_writes_data(struct bio *bio)
{
	return op_is_write(bio_op(bio)) && bio_sectors(bio);
}

/* md's ->make_request.  Always returns true.  May sleep, unless the bio has REQ_NOWAIT. */
bool rl_make_request(struct mddev *mddev, struct bio *bio);

/*
 * Have a worker start a request that has REQ_NOWAIT and would have to wait.  Any context, but
 * the caller must hold a reference on active_io.  Takes the array's lock.
 */
void rl_defer_request(struct rl_array *array, struct bio *bio);

/* The function of the array's ->resubmit work: start the deferred requests.  May sleep. */
void rl_resubmit_deferred(struct work_struct *work);

#endif /* RL_ARRAY_SUBMIT_H */
