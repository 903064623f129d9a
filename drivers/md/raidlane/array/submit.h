/* SPDX-License-Identifier: GPL-2.0 */
/* A bio's way into the engine. */
#ifndef RL_ARRAY_SUBMIT_H
#define RL_ARRAY_SUBMIT_H

#include "array/array.h"

/* What the engine keeps for us with each request.  The bits above these are its start time. */
#define RL_COOKIE_GENERATION	BIT(0)
#define RL_COOKIE_PART		BIT(1)
#define RL_COOKIE_TIMED		BIT(2)
#define RL_COOKIE_TIME_SHIFT	3

static inline bool rl_bio_writes_data(struct bio *bio)
{
	return op_is_write(bio_op(bio)) && bio_sectors(bio);
}

/* md's ->make_request.  Takes every bio.  May sleep, unless the bio has REQ_NOWAIT. */
bool rl_make_request(struct mddev *mddev, struct bio *bio);

/*
 * Have a thread start a request that has REQ_NOWAIT and would have to wait.  Any context in
 * which the request holds off a suspend; takes the array's lock.
 */
void rl_defer_request(struct rl_array *array, struct bio *bio);

/* The array's ->resubmit work, which is that thread. */
void rl_resubmit_deferred(struct work_struct *work);

#endif /* RL_ARRAY_SUBMIT_H */
