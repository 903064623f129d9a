/* SPDX-License-Identifier: GPL-2.0 */
/*
 * KTAP output and replayable randomness.  Two environment variables apply:
 *
 *	SEED	repeats the run that printed it
 *	LONG	if not empty, makes the tests try more
 */
#ifndef HARNESS_H
#define HARNESS_H

#include <linux/types.h>

#define ARRAY_SIZE(array)	(sizeof(array) / sizeof((array)[0]))

/* Ends the test, or from another thread the program, unless @condition holds. */
#define check(condition)	((condition) ? (void)0 : fail(__FILE__, __LINE__, #condition))

extern bool long_run;

/* If set, says which case a failed test was at.  Cleared before each test. */
extern void (*describe_case)(void);

void begin_tests(const char *suite, unsigned int count);
void run_test(void (*test)(void), const char *name, ...);
int end_tests(void);

_Noreturn void fail(const char *file, int line, const char *condition);
_Noreturn void skip(const char *reason);
void note(const char *format, ...);

/* Each test's numbers depend on the seed alone.  A new thread seeds its own. */
void random_seed(u64 seed);
u64 random_u64(void);
unsigned int random_below(unsigned int limit);
void random_fill(void *buffer, size_t bytes);

#endif
