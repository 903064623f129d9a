/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the files in this directory share.  A back end's operations have the
 * contracts of their namesakes in parity.h, except that recovery always has Q.
 */
#ifndef RL_PARITY_BACKEND_H
#define RL_PARITY_BACKEND_H

#include "parity/parity.h"

/* In order of preference, for when the measurement cannot tell them apart. */
enum rl_backend {
	RL_ISAL_AVX512,
	RL_ISAL_AVX2,
	RL_ISAL_AVX,
	RL_ISAL_SSE,
	RL_ASYNC_TX,
	RL_NR_BACKENDS
};

extern enum rl_backend rl_backend;

/* isal.c, which is built only if RL_HAVE_ISAL is defined. */
bool rl_isal_usable(enum rl_backend backend);
void rl_isal_begin(void);
void rl_isal_end(void);
void rl_isal_generate(struct rl_column *col);
void rl_isal_update(void *p, void *q, unsigned int exponent, void *old, void *new);
void rl_isal_recover(struct rl_column *col, const unsigned int *lost,
		     unsigned int nr_lost);

/* async.c.  rl_async_exit() is safe after a failed init, and may be called twice. */
int rl_async_init(void);
void rl_async_exit(void);
void rl_async_begin(void);
void rl_async_end(void);
void rl_async_generate(struct rl_column *col);
void rl_async_update(void *p, void *q, unsigned int exponent, void *old, void *new);
void rl_async_recover(struct rl_column *col, const unsigned int *lost,
		      unsigned int nr_lost);

/* trial.c.  The last two functions test, and time, the back end that rl_backend names. */
struct rl_trial;

struct rl_trial *rl_trial_alloc(void);
void rl_trial_free(struct rl_trial *trial);
bool rl_trial_is_correct(struct rl_trial *trial);
u64 rl_trial_time_ns(struct rl_trial *trial);

#endif /* RL_PARITY_BACKEND_H */
