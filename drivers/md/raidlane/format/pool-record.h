/* SPDX-License-Identifier: GPL-2.0 */
/* Converting a pool's claims to the record that is on disk, and back. */
#ifndef RL_POOL_RECORD_H
#define RL_POOL_RECORD_H

#include "layout/claims.h"

/* Fill all of @record, including its checksum. */
void rl_record_encode(struct rl_pool_record *record, const struct rl_layout *layout,
		      const struct rl_claims *claims);

/*
 * Check @record, of which nothing is trusted, and fill @claims from it.  Returns 0,
 * -EOPNOTSUPP for a later format, or -EBADMSG if the record is damaged or has another
 * geometry.  After an error, @claims is undefined.
 */
int rl_record_decode(const struct rl_pool_record *record, const struct rl_layout *layout,
		     struct rl_claims *claims);

#endif /* RL_POOL_RECORD_H */
