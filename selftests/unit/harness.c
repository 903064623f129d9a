// SPDX-License-Identifier: GPL-2.0

#include <errno.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "harness.h"

/* A test that spins for ever is killed by SIGALRM. */
#define TIME_LIMIT_S	(long_run ? 3600 : 300)

bool long_run;
void (*describe_case)(void);

static const char *suite_name, *skipped;
static unsigned int tests, failures;
static u64 first_seed;
static char title[128];
static jmp_buf test_end;
static _Thread_local bool may_jump;
static _Thread_local u64 random_state;

static u64 choose_seed(void)
{
	const char *text = getenv("SEED");
	char *end;
	u64 seed;

	if (!text || !*text)
		return (u64)time(NULL) << 16 ^ getpid();
	errno = 0;
	seed = strtoull(text, &end, 0);
	if (*end || errno) {
		fprintf(stderr, "SEED=%s is not a 64-bit number\n", text);
		exit(2);
	}
	return seed;
}

void begin_tests(const char *suite, unsigned int count)
{
	suite_name = suite;
	first_seed = choose_seed();
	long_run = getenv("LONG") && *getenv("LONG");
	setvbuf(stdout, NULL, _IOLBF, 0);
	printf("KTAP version 1\n1..%u\n# %s: SEED=%llu\n", count, suite, first_seed);
}

static void report(bool passed)
{
	failures += !passed;
	printf("%s %u %s: %s%s%s\n", passed ? "ok" : "not ok", ++tests, suite_name, title,
	       skipped ? " # SKIP " : "", skipped ?: "");
}

void run_test(void (*test)(void), const char *name, ...)
{
	va_list arguments;

	va_start(arguments, name);
	vsnprintf(title, sizeof(title), name, arguments);
	va_end(arguments);

	describe_case = NULL;
	skipped = NULL;
	may_jump = true;
	random_seed(first_seed);
	alarm(TIME_LIMIT_S);
	if (setjmp(test_end)) {
		report(skipped);
		return;
	}
	test();
	report(true);
}

int end_tests(void)
{
	/* A failed test has left its memory behind: spare us the leak report. */
	if (failures)
		_exit(1);
	return 0;
}

void fail(const char *file, int line, const char *condition)
{
	note("%s:%d: not true: %s", file, line, condition);
	if (describe_case)
		describe_case();
	if (may_jump)
		longjmp(test_end, 1);
	report(false);
	_exit(1);
}

void skip(const char *reason)
{
	skipped = reason;
	longjmp(test_end, 1);
}

void note(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	printf("# ");
	vprintf(format, arguments);
	printf("\n");
	va_end(arguments);
}

void random_seed(u64 seed)
{
	random_state = seed;
}

/* A counter, scrambled by two rounds of multiplying and folding. */
u64 random_u64(void)
{
	u64 x = random_state += 0x9e3779b97f4a7c15;

	x = (x ^ x >> 32) * 0xd6e8feb86659fd93;
	x = (x ^ x >> 32) * 0xd6e8feb86659fd93;
	return x ^ x >> 32;
}

unsigned int random_below(unsigned int limit)
{
	return random_u64() % limit;
}

/* @bytes is a multiple of 8. */
void random_fill(void *buffer, size_t bytes)
{
	for (size_t i = 0; i < bytes / sizeof(u64); i++)
		((u64 *)buffer)[i] = random_u64();
}
