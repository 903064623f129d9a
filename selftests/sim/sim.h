/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What all of the simulator shares: the scenario, chance, and failure.
 *
 * A run must depend on its seed alone.  So nothing may read a clock, go by an
 * address, or draw twice in one expression, whose order is the compiler's.
 */
#ifndef SIM_H
#define SIM_H

#include "kernel/base.h"

#define MAX_CPUS	4
#define MAX_MEMBERS	20
#define MAX_BLOCKS	256	/* on one member */

enum caches { CACHES_NONE, CACHES_SOME, CACHES_ALL };
enum log { LOG_NONE, LOG_PPL, LOG_JOURNAL };

/* What a life has, beyond what all do. */
enum kind { KIND_PLAIN, KIND_RESHAPES, KIND_POOL, KIND_FUSION };

enum change {
	CHANGE_NONE,
	CHANGE_GROW,
	CHANGE_SHRINK,
	CHANGE_FORWARDS,	/* the chunk size, the layout or the data offset */
	CHANGE_BACKWARDS,	/* likewise */
	CHANGE_ADD_Q,		/* as for a RAID5 that has just become a RAID6 */
};

/* One layout.  Its data begins @offset sectors into each disk's. */
struct side {
	unsigned int algorithm, members, data, chunk_sectors, offset;
};

/**
 * struct area_scenario - the fusion areas that an array is given; see also limits/
 * @columns: in a segment
 * @window: in segments
 * @batch: the segments whose blocks can go home together
 * @least: the positions that the smallest area takes
 * @most: and the largest
 * @small_blocks: the largest write that enters
 * @sequence_blocks: the length from which a sequence stays out
 * @units: of all streams
 * @depth: the units that one has in flight
 * @backlog: the blocks in its queue, and the deferred requests, from which submitters wait
 * @workers: for those requests
 * @transfers: the blocks in flight on their way home
 * @hot_blocks: the size of the set that small requests go to
 * @cold_odds: of a request of any other kind
 * @change_odds: that the administrator's next action is on the area
 */
struct area_scenario {
	unsigned int columns, window, batch, least, most;
	unsigned int small_blocks, sequence_blocks, units, depth, backlog, workers, transfers;
	unsigned int hot_blocks, cold_odds, change_odds;
};

/* What a seed decides at the start.  Odds are "one in", and 0 is never. */
struct scenario {
	/* The array.  Each side has @positions of a disk's @span sectors, or @blocks. */
	unsigned int level, parity;
	unsigned int positions, span, blocks;
	struct side first;
	unsigned int list_size;		/* bad blocks that a member can list */
	enum caches caches;

	/* A pool has no journal, and is not reshaped. */
	bool pool, write_order;
	unsigned int spares;

	/* Its log, which excludes a bitmap. */
	enum log log;
	unsigned int log_sectors;	/* of each PPL area, or of the journal */
	unsigned int log_vecs, checkpoint_blocks, staged_blocks;
	unsigned int write_back_odds;
	unsigned int zeroed_stripes, zeroed_sectors;
	unsigned int granule_shift;	/* log2 of the chunks that a disk unmaps together */

	/* It mostly has a fusion area, and never a journal. */
	bool fusion;
	struct area_scenario area;

	/* The engine's sizes; see limits/. */
	unsigned int lanes, table_shift, queue_bits, buffers, reserved;
	unsigned int least_lanes, lanes_per_cpu, least_buffers, buffers_per_cpu, stock_period;
	unsigned int plug_lanes, segments, columns, regions_shift, move_sectors;

	/* The machine.  A tick is one scheduling point. */
	unsigned int cpus, nodes, time_slice, stall_odds, race_odds, jiffy_ticks, latency_bits;
	unsigned int inline_odds, synchronous_odds, busy_odds, slow_disk_odds;
	bool rescuers_only;

	/* The load. */
	unsigned int requests, submitters, depth;
	unsigned int read_odds, fua_odds, flush_odds, nowait_odds, zero_odds;
	bool unstable_pages;

	/* What goes wrong, unless it is calm. */
	unsigned int alloc_odds, read_error_odds, write_error_odds, replace_odds;
	unsigned int mishap_requests, admin_requests;	/* mean distance */
	bool losses, flaws, calm;

	/* The administrator changes the geometry. */
	bool reshapes;

	/* The power is cut at every write; a plain array is not forgiven the write hole. */
	bool every_cut;
};

extern struct scenario sim;

/* scenario.c */
void scenario_choose(u64 seed, enum kind kind);
void scenario_for_cuts(u64 seed, unsigned int level, enum log log, bool write_back);
void scenario_for_reshape_cuts(u64 seed, unsigned int level);
void scenario_for_pool_cuts(u64 seed, unsigned int level, enum log log);
void scenario_for_area_cuts(u64 seed, unsigned int level, enum log log, bool pool);
unsigned int scenario_area_positions(void);
unsigned int scenario_algorithm(void);
u64 random64(void);

static inline unsigned int below(unsigned int n)
{
	return (random64() >> 32) * n >> 32;
}

static inline unsigned int between(unsigned int low, unsigned int high)
{
	return low + below(high - low + 1);
}

static inline bool one_in(unsigned int odds)
{
	return odds && !below(odds);
}

static inline bool goes_wrong(unsigned int odds)
{
	return !sim.calm && one_in(odds);
}

/* Below 2^bits, and as likely to be of one order of magnitude as of another. */
static inline unsigned int spread(unsigned int bits)
{
	return below(1U << below(bits + 1));
}

#define pick(...) ({						\
	const unsigned int choices[] = { __VA_ARGS__ };		\
	choices[below(ARRAY_SIZE(choices))];			\
})

/* life.c */
void life_run(u64 seed, enum kind kind);
void life_explain(void);

/* Run @init on a new machine.  Returns false if the power was cut. */
bool life_boot(void (*init)(void *unused));
void life_stop(void);

/* Something delicate begins, so perhaps cut the power in the middle of it. */
void life_cut_soon(void);

/* cuts.c */

/**
 * struct trial - an array to cut the power of
 * @name: of the test
 * @level: the array's
 * @log: likewise
 * @write_back: the journal's mode
 * @change: the reshape that it goes through
 * @pool: or it is a pool, which loses members and gets them back
 * @fusion: it gets a fusion area and loses it again; such a pool keeps its members
 */
struct trial {
	const char *name;
	unsigned int level;
	enum log log;
	bool write_back;
	enum change change;
	bool pool;
	bool fusion;
};

void cuts_run(u64 seed, const struct trial *trial);
void cuts_at_write(void);

/* main.c */
extern bool tracing;

__printf(1, 2) void say(const char *format, ...);
__printf(1, 2) __noreturn void fail(const char *format, ...);

/* Returns true in a child process; in the parent, once that has succeeded. */
bool in_child(void);
void count_boot_after_cut(void);

/* For the simulator's own memory. */
void *must_calloc(size_t bytes);

/* Count something that a run of many seeds must have come across. */
void tally(const char *name, u64 count);

/*
 * The linker sends calls of a function from other files to its WRAPPER(), and those of
 * REAL() to the function.  The Makefile finds the names by the first macro.
 */
#define WRAPPER(name)		__wrap_##name
#define REAL(name)		({ extern typeof(name) __real_##name; __real_##name; })

#define trace(...)		((void)(tracing && (say(__VA_ARGS__), 0)))
#define check(condition, ...)	((void)((condition) || (fail(__VA_ARGS__), 0)))

#endif /* SIM_H */
