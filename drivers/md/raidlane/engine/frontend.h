/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Front ends: code that takes an array's requests in place of its engine.
 *
 * A front end serves a request through device/, or passes parts of it on to one or
 * more engines.  An array without one pays for the test of one pointer.
 */
#ifndef RL_FRONTEND_H
#define RL_FRONTEND_H

#include <linux/blk_types.h>

struct rl_engine;

/**
 * struct rl_frontend - each front end embeds this
 * @submit: as rl_engine_submit(); the bio must end in rl_host_complete() with @cookie
 * @watched_ended: a request whose cookie came from rl_cookie_watch() has ended.  Any context.
 */
struct rl_frontend {
	void (*submit)(struct rl_frontend *frontend, struct bio *bio, unsigned long cookie);
	void (*watched_ended)(struct rl_frontend *frontend, bool tag);
};

/* The host leaves these bits of a cookie to the front end. */
#define RL_COOKIE_WATCHED	BIT(0)
#define RL_COOKIE_TAG		BIT(1)

/* Let a front end pass a whole request on to the engine, with no clone, and yet see its end. */
static inline unsigned long rl_cookie_watch(unsigned long cookie, bool tag)
{
	return cookie | RL_COOKIE_WATCHED | (tag ? RL_COOKIE_TAG : 0);
}

/*
 * Make @part a clone of the array sectors from @start to @end of @bio.  This cannot
 * fail.  The part has no REQ_PREFLUSH: the front end must have flushed already.  Nor has it
 * REQ_SWAP, since only @bio counts against the limit on swap writes.
 */
void rl_part_init(struct bio *part, struct bio *bio, sector_t start, sector_t end);

/*
 * Start a @part from rl_part_init().  The front end must not have completed the
 * original request yet.  The part ends in its own ->bi_end_io, which must call
 * bio_uninit().  May sleep, unless the part has REQ_NOWAIT.
 */
void rl_engine_submit_part(struct rl_engine *engine, struct bio *part);

#endif /* RL_FRONTEND_H */
