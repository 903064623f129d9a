/* SPDX-License-Identifier: GPL-2.0 */
/* A pool's record: to its on-disk form and back. */
#ifndef RL_POOL_RECORD_H
#define RL_POOL_RECORD_H

#include "layout/claims.h"

void rl_record_encode(struct rl_pool_record *record, const struct rl_layout *layout,
		      const struct rl_claims *claims);

/*
 * Trusts nothing.  Returns 0, -EOPNOTSUPP for a later format, or -EBADMSG if it is
 * damaged or another pool's; @claims is then rubbish.
 */
int rl_record_decode(const struct rl_pool_record *record, const struct rl_layout *layout,
		     struct rl_claims *claims);

#endif /* RL_POOL_RECORD_H */
