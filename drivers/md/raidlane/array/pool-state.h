/* SPDX-License-Identifier: GPL-2.0 */
/* What an array keeps for a pool.  md knows nothing of its spare space. */
#ifndef RL_ARRAY_POOL_STATE_H
#define RL_ARRAY_POOL_STATE_H

#include <linux/completion.h>

#include "array/array.h"

struct rl_record_bio;

/**
 * struct rl_pool_state - a pool's part of struct rl_array
 * @geometry: what the layout points to
 * @claims: as the members' records have them, unless @record_due; changed under
 *	both reconfig_mutex and the array's lock
 * @record_due: some member's record may say otherwise, so writes wait; likewise
 * @given_up: spreading met a block that it could neither rebuild nor list as bad
 * @owed: the sectors that md counts as being synced; under the array's lock
 * @in_flight: the positions that they stand for; likewise
 * @pass: what md's sync thread is at; that thread's, like the next three
 * @pairs: the pass spreads only those
 * @position: what it has given the engine, or found done
 * @checkpointed: when it last recorded that, in jiffies
 * @next: the claims that are being made or stored; under reconfig_mutex, like the rest
 * @page: for a record
 * @pending: writes of it in flight, and one for whoever submits them
 * @written: when there are none
 * @bios: one for each device
 */
struct rl_pool_state {
	struct rl_pool geometry;
	struct rl_claims claims;
	bool record_due;
	bool given_up;
	unsigned int sectors_in_flight;
	unsigned int positions_in_flight;

	enum { RL_PASS_NONE, RL_PASS_OTHER, RL_PASS_SPREAD, RL_PASS_REFUSED } pass;
	bool pairs;
	sector_t position;
	unsigned long checkpointed;

	struct rl_claims next;
	struct page *page;
	atomic_t pending;
	struct completion written;
	struct rl_record_bio *bios;
};

static inline bool rl_pool_has_claim(const struct rl_array *array, unsigned int role)
{
	return array->pool && READ_ONCE(array->pool->claims.square_of[role]);
}


/* How many more members the spare space has room for; 0 without a pool.  Any context. */
unsigned int rl_pool_free_squares(const struct rl_array *array);

/*
 * Merge the members' records into ->claims, and make spares of the devices that those
 * contradict.  For a start, before the devices take their roles.  Sleeps, and writes nothing.
 */
int rl_pool_load(struct rl_array *array);

/*
 * Store ->next, and then go by it.  Returns false, and does neither, if nothing may be
 * written.  Sleeps; needs reconfig_mutex.
 */
bool rl_pool_commit(struct rl_array *array);

/*
 * Block a write until all members have the current record.  After a crash, an older one
 * could point to stale chunks.  Sleeps; the caller must not hold reconfig_mutex.
 */
void rl_pool_await_record(struct rl_array *array);

#endif /* RL_ARRAY_POOL_STATE_H */
