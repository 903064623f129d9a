/* SPDX-License-Identifier: GPL-2.0 */
/* What the personality keeps for a pool.  md knows nothing of its spare space. */
#ifndef RL_PERSONALITY_POOL_H
#define RL_PERSONALITY_POOL_H

#include <linux/completion.h>

#include "personality/array.h"

struct rl_record_bio {
	struct md_rdev *rdev;
	struct bio bio;
	struct bio_vec vec;
};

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
	unsigned int owed;
	unsigned int in_flight;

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

/* pool.c */
struct rl_pool_state *rl_pool_create(struct mddev *mddev, struct rl_layout *layout);
void rl_pool_destroy(struct rl_pool_state *pool);
int rl_pool_load(struct rl_array *array);
bool rl_pool_commit(struct rl_array *array);
void rl_pool_await_record(struct rl_array *array);
unsigned int rl_pool_free_squares(const struct rl_array *array);

/* spread.c */
bool rl_spread_is_due(struct rl_array *array);
bool rl_spread_admits(struct rl_array *array, unsigned int role);
void rl_spread_tend(struct rl_array *array);
bool rl_spread_takes_pass(struct rl_array *array, enum rl_job job, sector_t sector, sector_t end);
sector_t rl_spread_request(struct rl_array *array, sector_t sector, sector_t end, int *skipped);
void rl_spread_give_up(struct rl_array *array, struct md_rdev *rdev);

#endif /* RL_PERSONALITY_POOL_H */
