/* SPDX-License-Identifier: GPL-2.0 */
/* The state that an array keeps for a pool.  md knows nothing of a pool's spare space. */
#ifndef RL_ARRAY_POOL_STATE_H
#define RL_ARRAY_POOL_STATE_H

#include <linux/completion.h>

#include "array/array.h"

struct rl_record_bio;

/**
 * struct rl_pool_state - a pool's part of struct rl_array
 * @geometry: the pool's geometry, to which the array's layout points
 * @claims: the claims in force, which the members' records match unless @record_due
 * @record_due: some member's record may differ from @claims, so writes must wait
 * @given_up: spreading met a block that it could neither rebuild nor record as bad
 * @sectors_in_flight: how many sectors md counts as being synced
 * @positions_in_flight: how many positions @sectors_in_flight stands for
 * @pass: the kind of pass that md's sync thread is making
 * @pairs: the pass spreads only the pairs; see layout/claims.h
 * @position: the end of what the pass has given to the engine, or found done
 * @checkpointed: when the pass last stored its progress in the record, in jiffies
 * @next: the claims that are being prepared or stored
 * @page: the buffer for a record
 * @pending: the writes of @page in flight, plus one for the task that submits them
 * @written: completes when @pending reaches 0
 * @bios: one bio for each device, to write @page
 *
 * @claims and @record_due change under both reconfig_mutex and the array's lock, and the two
 * counts in flight under the array's lock.  The sync thread owns @pass, @pairs, @position and
 * @checkpointed.  reconfig_mutex guards @next and the fields after it.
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
 * Merge the members' records into ->claims, and make spares of the devices whose roles
 * contradict the result.  For a start, before rl_members_init().  Sleeps, and writes nothing;
 * needs reconfig_mutex.
 */
int rl_pool_load(struct rl_array *array);

/*
 * Write ->next to the members, and then make it the claims in force.  Returns false, and does
 * neither, if the array is broken or read-only.  Sleeps; needs reconfig_mutex.
 */
bool rl_pool_commit(struct rl_array *array);

/*
 * Block a write until all members have the current record, or the array is broken.  After a
 * crash, an older record could point to stale chunks.  Sleeps; the caller must not hold
 * reconfig_mutex.
 */
void rl_pool_await_record(struct rl_array *array);

#endif /* RL_ARRAY_POOL_STATE_H */
