// SPDX-License-Identifier: GPL-2.0
/*
 * Runs seeds and reports in KTAP.  Each batch has a process of its own, so that
 * its seed is known however it dies.
 */

#include <stdarg.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include "format/checksum.h"
#include "kernel/isal.h"

#define MAX_BATCHES	10

/* CPU time, for a loop with no scheduling point in it.  A seed takes milliseconds. */
#define SEED_SECONDS	60

/* The fewest seeds that are sure to come across everything that is tallied. */
#define SEEDS_FOR_ALL		200
#define AREA_SEEDS_FOR_ALL	1000
#define OTHER_SEEDS_FOR_ALL	1500

/* Those from these on are only to be had in that kind of life. */
#define FIRST_OF_RESHAPES	"reshapes that grow"
#define FIRST_OF_POOLS		"members absorbed"
#define FIRST_OF_AREAS		"blocks replicated"

static const char *const expected[] = {
	"requests", "refused requests", "failed requests", "full writes",
	"read-modify-writes", "reconstruct-writes", "degraded reads", "detours", "probes",
	"cache hits",
	"joins", "row waits", "gather waits", "table displacements", "table waits",
	"lane waits", "buffer waits", "intent waits", "read errors corrected",
	"read errors not corrected", "unsynced parity blocks", "flushes given up",
	"deferred requests", "samples read",
	"failed writes", "bad blocks cleared", "full rebuilds", "rebuilds by bitmap",
	"replacements", "unrecoverable rebuild blocks", "damaged blocks repaired",
	"power cuts", "starts without memory", "log writes", "journal waits",
	"PPL entries replayed", "journal records replayed", "journals lost", "replays cut short",
	FIRST_OF_RESHAPES, "reshapes that shrink", "reshapes forwards", "reshapes backwards",
	"reshapes without memory", "reshapes resumed", "reshapes cut short", "checkpoints torn",
	"steps with room", "steps in place", "steps that cannot read", "steps that cannot write",
	"steps in place that break the array", "requests across a boundary",
	"vacancies filled by reshapes", "stripes zeroed to go on",
	FIRST_OF_POOLS, "passes over pairs", "more members missing than parities", "copy-backs",
	"copies that give way", "spreads cut short", "spreads resumed", "spreads given up",
	"records found torn",
	FIRST_OF_AREAS, "blocks redirected", "blocks absorbed", "blocks sent home",
	"blocks that bypass the area", "blocks superseded", "partial blocks evicted",
	"rings that have wrapped", "weak units", "weak tombstones", "evacuations",
	"blocks carried over", "blocks carried as lost", "areas that fail", "areas added",
	"areas removed", "pauses", "pauses given up", "areas without memory", "open places found",
	"open places dropped", "open places lost", "starts with too many faults", "summaries lost",
	"starts refused for their headers",
	"settlings cut short", "switches cut short", "cuts of a clean array",
};

/* What a batch leaves for its parent. */
struct results {
	u64 seed, fingerprint, boots_after_cuts;
	u64 tallies[ARRAY_SIZE(expected)];
};

bool tracing;
static struct results *results;
static const char *program;
static enum kind kind;
static const char *const kind_options[] = { "", " -r", " -p", " -f" };
static unsigned int tests, failures;

/*
 * We look for leaks ourselves, and its search needs ptrace.  Our fibers have no
 * fake stacks, which newer compilers use by default.
 */
const char *__asan_default_options(void)
{
	return "detect_leaks=0:detect_stack_use_after_return=0";
}

static void say_list(const char *format, va_list arguments)
{
	printf("# %llu %s/%u: ", now, running ? running->name : "-", running ? running->cpu : 0);
	vprintf(format, arguments);
	putchar('\n');
}

void say(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	say_list(format, arguments);
	va_end(arguments);
}

void fail(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	say_list(format, arguments);
	va_end(arguments);
	life_explain();
	_exit(EXIT_FAILURE);
}

void *must_calloc(size_t bytes)
{
	void *memory = calloc(1, bytes);

	check(memory, "the simulator is out of memory");
	return memory;
}

static unsigned int tally_index(const char *name)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(expected); i++)
		if (!strcmp(name, expected[i]))
			return i;
	fail("\"%s\" is not in the list of tallies", name);
}

void tally(const char *name, u64 count)
{
	results->tallies[tally_index(name)] += count;
}

static void report(bool ok, const char *name)
{
	printf("%sok %u %s\n", ok ? "" : "not ", ++tests, name);
	failures += !ok;
}

static void limit_time(void)
{
	const struct itimerval limit = { .it_value.tv_sec = SEED_SECONDS };

	setitimer(ITIMER_VIRTUAL, &limit, NULL);
}

static bool succeeds(pid_t child)
{
	int status;

	if (child < 0 || waitpid(child, &status, 0) < 0) {
		perror("sim: cannot run a process");
		exit(2);
	}
	if (WIFSIGNALED(status))
		printf("# %s\n", strsignal(WTERMSIG(status)));
	return !status;
}

bool in_child(void)
{
	pid_t child = fork();

	if (!child)
		limit_time();
	else if (!succeeds(child))
		_exit(EXIT_FAILURE);
	return !child;
}

static bool run_seeds(u64 first, u64 end)
{
	pid_t child = fork();

	if (!child) {
		for (results->seed = first; results->seed < end; results->seed++) {
			limit_time();
			life_run(results->seed, kind);
			results->fingerprint = random64() ^ now;
		}
		exit(EXIT_SUCCESS);
	}
	if (succeeds(child))
		return true;
	printf("# seed %llu fails; replay it with: %s -v%s %llu\n", results->seed, program,
	       kind_options[kind], results->seed);
	return false;
}

static const struct trial log_trials[] = {
	{ "RAID5 with a PPL", 5, LOG_PPL },
	{ "RAID6 with a PPL", 6, LOG_PPL },
	{ "RAID4 with a write-through journal", 4, LOG_JOURNAL },
	{ "RAID6 with a write-through journal", 6, LOG_JOURNAL },
	{ "RAID5 with a write-back journal", 5, LOG_JOURNAL, true },
	{ "RAID6 with a write-back journal", 6, LOG_JOURNAL, true },
	{ "RAID5 with no log loses data", 5, LOG_NONE },
	{ "RAID6 with no log loses data", 6, LOG_NONE },
};

static const struct trial reshape_trials[] = {
	{ "RAID5 gains members", 5, .change = CHANGE_GROW },
	{ "RAID5 loses members", 5, .change = CHANGE_SHRINK },
	{ "RAID5 changes forwards", 5, .change = CHANGE_FORWARDS },
	{ "RAID5 changes backwards", 5, .change = CHANGE_BACKWARDS },
	{ "RAID6 gains members", 6, .change = CHANGE_GROW },
	{ "RAID6 loses members", 6, .change = CHANGE_SHRINK },
	{ "RAID6 gains its Q", 6, .change = CHANGE_ADD_Q },
};

static const struct trial pool_trials[] = {
	{ "RAID5 is spread and copied back", 5, .pool = true },
	{ "RAID6 is spread, its pairs first, and copied back", 6, .pool = true },
	{ "RAID5 with a PPL is spread and copied back", 5, LOG_PPL, .pool = true },
	{ "RAID6 with a PPL is spread and copied back", 6, LOG_PPL, .pool = true },
};

static const struct trial area_trials[] = {
	{ "RAID5 gets an area and gives it up", 5, LOG_PPL, .fusion = true },
	{ "RAID6 gets an area and gives it up", 6, .fusion = true },
	{ "a pool gets an area and gives it up", 5, .pool = true, .fusion = true },
};

void count_boot_after_cut(void)
{
	results->boots_after_cuts++;
}

/* With no log, a plain array must lose data on some seed, or the others would prove nothing. */
static void test_cuts(const struct trial *trial, u64 first, u64 end)
{
	bool whole = true;
	u64 seed;

	results->boots_after_cuts = 0;
	for (seed = first; seed < end && whole; seed++) {
		pid_t child = fork();

		if (!child) {
			limit_time();
			cuts_run(seed, trial);
			exit(EXIT_SUCCESS);
		}
		whole = succeeds(child);
	}
	printf("# %llu starts after a cut\n", results->boots_after_cuts);
	if (!whole)
		printf("# seed %llu loses data; replay it with: %s -v%s -c %llu\n", seed - 1,
		       program, kind_options[kind], seed - 1);
	report(results->boots_after_cuts && whole == (trial->log || kind), trial->name);
}

static void run_cuts(const struct trial *trials, unsigned int nr_trials, u64 first, u64 count)
{
	unsigned int i;

	printf("KTAP version 1\n1..%u\n", nr_trials);
	for (i = 0; i < nr_trials; i++)
		test_cuts(&trials[i], first, first + count);
}

/* A seed must go the same way on its own as it does after others. */
static void test_replay(u64 seed)
{
	bool ok = run_seeds(seed, seed + 10);
	u64 fingerprint = results->fingerprint;

	printf("# seed %llu has the fingerprint %016llx\n", seed + 9, fingerprint);
	report(ok && run_seeds(seed + 9, seed + 10) && results->fingerprint == fingerprint,
	       "a seed replays exactly");
}

static void test_tallies(void)
{
	const unsigned int firsts[] = { 0, tally_index(FIRST_OF_RESHAPES),
					tally_index(FIRST_OF_POOLS), tally_index(FIRST_OF_AREAS),
					ARRAY_SIZE(expected) };
	unsigned int i;
	bool all = true;

	for (i = firsts[kind]; i < firsts[kind + 1]; i++) {
		printf("# %12llu %s\n", results->tallies[i], expected[i]);
		all &= results->tallies[i] > 0;
	}
	report(all, "the rare paths are taken");
}

static void run_tests(u64 first, u64 count)
{
	u64 batches = DIV_ROUND_UP(count, max(count / MAX_BATCHES, SEEDS_FOR_ALL / 2)), i;
	bool thorough = count >= (kind == KIND_FUSION ? AREA_SEEDS_FOR_ALL :
				  kind ? OTHER_SEEDS_FOR_ALL : SEEDS_FOR_ALL);
	char name[64];

	printf("KTAP version 1\n1..%llu\n", batches + 2 * thorough);
	for (i = 0; i < batches; i++) {
		u64 start = first + count * i / batches, end = first + count * (i + 1) / batches;

		snprintf(name, sizeof(name), "seeds %llu to %llu", start, end - 1);
		report(run_seeds(start, end), name);
	}
	if (thorough) {
		test_tallies();
		test_replay(first);
	}
}

static bool parse(const char *text, u64 *number)
{
	*number = strtoull(text, NULL, 10);
	return *text && strlen(text) <= 15 && !text[strspn(text, "0123456789")];
}

static int explain_options(void)
{
	fprintf(stderr, "usage: %s [-v] [-r | -p | -f] [-c] SEED [COUNT]\n"
		"Run COUNT seeds (1) from SEED on; -v traces them.\n"
		"With -r, the array is reshaped.  With -p, it is a pool.\n"
		"With -f, it has a fusion area.\n"
		"With -c, cut the power at every write, under each kind of log or of the above.\n",
		program);
	return 2;
}

int main(int argc, char **argv)
{
	u64 first, count = 1;
	bool cuts = false;
	int option;

	program = argv[0];
	while ((option = getopt(argc, argv, "vrpfc")) != -1) {
		if (option == '?')
			return explain_options();
		tracing |= option == 'v';
		if (option == 'r' || option == 'p')
			kind = option == 'r' ? KIND_RESHAPES : KIND_POOL;
		if (option == 'f')
			kind = KIND_FUSION;
		cuts |= option == 'c';
	}
	argc -= optind;
	argv += optind;
	if (argc < 1 || argc > 2 || !parse(argv[0], &first) ||
	    (argc == 2 && (!parse(argv[1], &count) || !count)))
		return explain_options();

	results = mmap(NULL, sizeof(*results), PROT_READ | PROT_WRITE,
		       MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	if (results == MAP_FAILED) {
		perror("sim: mmap");
		return 2;
	}
	setlinebuf(stdout);
	isal_init();
	rl_checksum_init();
	if (cuts && kind == KIND_FUSION)
		run_cuts(area_trials, ARRAY_SIZE(area_trials), first, count);
	else if (cuts && kind == KIND_POOL)
		run_cuts(pool_trials, ARRAY_SIZE(pool_trials), first, count);
	else if (cuts && kind == KIND_RESHAPES)
		run_cuts(reshape_trials, ARRAY_SIZE(reshape_trials), first, count);
	else if (cuts)
		run_cuts(log_trials, ARRAY_SIZE(log_trials), first, count);
	else
		run_tests(first, count);
	return !!failures;
}
