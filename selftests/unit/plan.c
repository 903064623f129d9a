// SPDX-License-Identifier: GPL-2.0
/*
 * The planner, judged by results.  Each plan is carried out on model members, as
 * plan.h describes it and with the real parity code.  What it should have cost,
 * and whether it had to fail, is worked out separately from sets of slots.
 */

#include <linux/bitops.h>
#include <linux/minmax.h>

#include "lib/plan.h"
#include "harness.h"
#include "parity/parity.h"
#include "reference.h"

#define MAX_SLOTS	24
#define NR_JOBS		(RL_JOB_REPAIR + 1)
#define NR_POLICIES	(RL_RMW_UNLESS_MORE_READS + 1)
#define IMPOSSIBLE	(~0U)

#define for_each_in(slot, set) \
	for (u32 slot, left = (set); left && (slot = __ffs(left), true); left &= left - 1)

/* One column of a plan, with a bit for each slot. */
struct column {
	u32 asked, whole, have, lost, mend, absent, mirrored, slow;
	u32 read, hold, write, failed;
	bool recover, update, generate;
};

static struct rl_plan_slot slots[MAX_SLOTS];
static struct rl_plan plan = { .slots = slots };
static unsigned int nr_slots, at_column;
static u32 all_data, all_parity;
static unsigned long plans;

/* The column before any write, and what writes bring. */
static struct page before[MAX_SLOTS], written[MAX_SLOTS];

/* The lane's buffers, and which of them hold anything. */
static struct page memory[MAX_SLOTS];
static u32 valid;

static void describe(void)
{
	note("%u+%u, job %d, policy %d, column %u of %#x: recover %#x update %#x generate %#x",
	     plan.data, plan.parity, plan.job, plan.policy, at_column, plan.columns,
	     plan.recover, plan.update, plan.generate);
	note("asked whole have lost mend absent mirrored   read hold write failed");
	for (struct rl_plan_slot *s = slots; s < slots + nr_slots; s++)
		note("%5x %5x %4x %4x %4x %6d %8d   %4x %4x %5x %6x", s->asked, s->whole,
		     s->have, s->lost, s->mend, s->absent, s->mirrored, s->read, s->hold,
		     s->write, s->failed);
}

static bool within(u32 set, u32 bounds)
{
	return !(set & ~bounds);
}

static bool is_sync(void)
{
	return plan.job != RL_JOB_WRITE && plan.job != RL_JOB_READ;
}

static void set_parity(struct page *column)
{
	void *data[MAX_SLOTS];

	for_each_in(slot, all_data)
		data[slot] = &column[slot];
	reference_parity(data, plan.data, &column[plan.data], &column[plan.data + 1]);
}

static void use_geometry(unsigned int data, unsigned int parity)
{
	plan.data = data;
	plan.parity = parity;
	nr_slots = data + parity;
	all_data = BIT(data) - 1;
	all_parity = (BIT(parity) - 1) << data;
	random_fill(before, sizeof(before));
	random_fill(written, sizeof(written));
	set_parity(before);
	describe_case = describe;
}

static struct column column_of(unsigned int n)
{
	struct column c = {
		.recover = plan.recover >> n & 1,
		.update = plan.update >> n & 1,
		.generate = plan.generate >> n & 1,
	};

	for (unsigned int i = 0; i < nr_slots; i++) {
		c.asked |= (slots[i].asked >> n & 1) << i;
		c.whole |= (slots[i].whole >> n & 1) << i;
		c.have |= (slots[i].have >> n & 1) << i;
		c.lost |= (slots[i].lost >> n & 1) << i;
		c.mend |= (slots[i].mend >> n & 1) << i;
		c.absent |= slots[i].absent << i;
		c.mirrored |= slots[i].mirrored << i;
		c.slow |= slots[i].slow << i;
		c.read |= (slots[i].read >> n & 1) << i;
		c.hold |= (slots[i].hold >> n & 1) << i;
		c.write |= (slots[i].write >> n & 1) << i;
		c.failed |= (slots[i].failed >> n & 1) << i;
	}
	return c;
}

/* What is expected */

static bool recoverable(const struct column *c)
{
	return hweight32(c->lost) <= plan.parity;
}

/* The parity that recovery uses: the first that is left, one for each lost block. */
static u32 recovery_parity(const struct column *c)
{
	u32 chosen = 0;

	for_each_in(slot, all_parity & ~c->lost)
		if (hweight32(chosen) < hweight32(c->lost & all_data))
			chosen |= BIT(slot);
	return chosen;
}

/* To read a slow member at all is worse than to read all the others. */
static unsigned int cost_of(const struct column *c, u32 read)
{
	return hweight32(read) + (read & c->slow ? MAX_SLOTS : 0);
}

static unsigned int reads_for(const struct column *c, u32 needed)
{
	return needed & c->lost ? IMPOSSIBLE : cost_of(c, needed & ~c->have);
}

/* Likewise, but lost data may be recovered. */
static unsigned int reads_to_know(const struct column *c, u32 needed)
{
	if (needed & c->lost && recoverable(c))
		needed = (all_data & ~c->lost) | recovery_parity(c);
	return reads_for(c, needed);
}

static unsigned int reads_to_generate(const struct column *c)
{
	return reads_to_know(c, all_data & ~c->whole);
}

/* The parity that a write must work out. */
static u32 computed(const struct column *c)
{
	return plan.all_parity ? all_parity : all_parity & ~c->absent;
}

static unsigned int reads_to_update(const struct column *c)
{
	if (plan.policy == RL_RMW_NEVER)
		return IMPOSSIBLE;
	return reads_for(c, c->asked | computed(c));
}

static unsigned int reads_to_write(const struct column *c)
{
	if (hweight32(c->absent) > plan.parity)
		return IMPOSSIBLE;
	if (!computed(c))
		return reads_for(c, c->asked & ~c->whole);
	return min(reads_to_update(c), reads_to_generate(c));
}

/* What happens */

static void *input(const struct column *c, unsigned int slot)
{
	check(valid & c->hold & BIT(slot));
	return &memory[slot];
}

static void *output(const struct column *c, unsigned int slot)
{
	check(c->hold & BIT(slot));
	valid |= BIT(slot);
	return &memory[slot];
}

/* P (0) or Q (1) through input() or output(), if it is in @set. */
static void *parity_in(const struct column *c, u32 set, unsigned int nth,
		       void *(*as)(const struct column *, unsigned int))
{
	return set & all_parity & BIT(plan.data + nth) ? as(c, plan.data + nth) : NULL;
}

static void recover(const struct column *c)
{
	void *data[MAX_SLOTS + RL_PARITY_SPARE_ENTRIES];
	struct rl_column col = { .data = data, .count = plan.data };
	unsigned int lost[2], nr_lost = 0;

	check(c->lost & all_data && recoverable(c));
	for_each_in(slot, all_data & ~c->lost)
		data[slot] = input(c, slot);
	for_each_in(slot, all_data & c->lost) {
		data[slot] = output(c, slot);
		lost[nr_lost++] = slot;
	}
	col.p = parity_in(c, recovery_parity(c), 0, input);
	col.q = parity_in(c, recovery_parity(c), 1, input);
	rl_parity_recover(&col, lost, nr_lost);
}

/* Read and recover.  Parity is wrong if it may be and no data depends on it. */
static void fetch(const struct column *c)
{
	bool stale = plan.policy == RL_RMW_NEVER && !(c->lost & all_data);

	check(within(c->read, c->hold & ~c->lost & ~c->have));
	check(within(c->write, c->hold & ~c->absent));
	valid = c->read | c->have;
	for_each_in(slot, valid)
		memory[slot] = stale && slot >= plan.data ? written[slot] : before[slot];
	if (c->recover)
		recover(c);
}

static void apply_write(const struct column *c, unsigned int slot, struct page *block)
{
	memcpy(block, &written[slot], c->whole & BIT(slot) ? PAGE_SIZE : PAGE_SIZE / 2);
}

static void compute_write(const struct column *c)
{
	void *data[MAX_SLOTS + RL_PARITY_SPARE_ENTRIES];
	struct rl_column col = { .data = data, .count = plan.data };

	for_each_in(slot, c->asked) {
		bool replaces = c->whole & BIT(slot) && !c->update;
		struct page *block = replaces ? output(c, slot) : input(c, slot);
		struct page old = *block;

		apply_write(c, slot, block);
		if (c->update)
			rl_parity_update(parity_in(c, computed(c), 0, input),
					 parity_in(c, computed(c), 1, input), slot, &old, block);
	}
	if (!c->generate)
		return;

	for_each_in(slot, all_data)
		data[slot] = input(c, slot);
	col.p = parity_in(c, computed(c), 0, output);
	col.q = parity_in(c, computed(c), 1, output);
	check(col.p || col.q);
	rl_parity_generate(&col);
}

/* The verdicts */

static void check_method(const struct column *c)
{
	unsigned int update = reads_to_update(c), generate = reads_to_generate(c);

	check(cost_of(c, c->read) == reads_to_write(c));
	check(c->update + c->generate == !!computed(c));
	check(!c->update || plan.policy != RL_RMW_NEVER);
	if (update == generate && !(c->lost & all_data) && (c->update || c->generate))
		check(c->update == (plan.policy == RL_RMW_UNLESS_MORE_READS && update));
}

static void check_write(const struct column *c)
{
	struct page after[MAX_SLOTS];

	if (reads_to_write(c) == IMPOSSIBLE) {
		check(c->failed == c->asked);
		check(!c->read && !c->write && !c->recover && !c->update && !c->generate);
		return;
	}
	check(!c->failed);
	check_method(c);
	check(c->write == ((c->asked | all_parity | (c->recover ? c->mend : 0)) & ~c->absent));

	compute_write(c);
	memcpy(after, before, nr_slots * PAGE_SIZE);
	for_each_in(slot, c->asked)
		apply_write(c, slot, &after[slot]);
	set_parity(after);
	for_each_in(slot, c->write | c->asked | computed(c))
		check(same(input(c, slot), &after[slot]));
}

static void check_staging(const struct column *c)
{
	check(c->hold == c->asked);
	check(!c->read && !c->write && !c->failed && !c->recover && !c->update && !c->generate);
}

static void check_read(const struct column *c)
{
	check(c->failed == (recoverable(c) ? 0 : c->asked & c->lost));
	check(hweight32(c->read) == reads_to_know(c, c->asked & ~c->failed));
	check(!c->update && !c->generate);
	check(c->write == (c->recover ? c->mend & all_data : 0));
	for_each_in(slot, (c->asked & ~c->failed) | c->write)
		check(same(input(c, slot), &before[slot]));
}

static void check_sync(const struct column *c)
{
	bool works = recoverable(c) && (plan.job != RL_JOB_REBUILD || c->mend);
	u32 wanted = works ? (all_data | all_parity) & ~c->absent : c->mirrored & ~c->lost;

	check(c->failed == (recoverable(c) ? 0 : c->mend));
	check(c->write == (c->mend & ~c->failed));
	check(c->read == (wanted & ~c->lost & ~c->have));
	check(!c->update);
	check(c->generate == (works && (all_parity & ~c->absent & ~recovery_parity(c))));

	/* Generating gives lost parity, and something to compare the rest with. */
	if (c->generate) {
		for_each_in(slot, all_data)
			check(same(input(c, slot), &before[slot]));
		for_each_in(slot, all_parity & c->mend)
			output(c, slot);
	}
	for_each_in(slot, wanted)
		input(c, slot);
	for_each_in(slot, wanted & all_data)
		check(same(&memory[slot], &before[slot]));
}

static void check_plan(void)
{
	u16 touched;

	/* Nothing of an earlier plan may survive. */
	plan.recover = ~0;
	plan.update = ~0;
	plan.generate = ~0;
	for (struct rl_plan_slot *s = slots; s < slots + nr_slots; s++) {
		s->read = ~0;
		s->hold = ~0;
		s->write = ~0;
		s->failed = ~0;
	}
	rl_plan_make(&plan);
	plans++;

	touched = plan.recover | plan.update | plan.generate;
	for (struct rl_plan_slot *s = slots; s < slots + nr_slots; s++)
		touched |= s->read | s->hold | s->write | s->failed;
	check(within(touched, plan.columns));

	for (at_column = 0; plan.columns >> at_column; at_column++) {
		struct column c;

		if (!(plan.columns & BIT(at_column)))
			continue;
		c = column_of(at_column);
		fetch(&c);
		if (plan.stage_only)
			check_staging(&c);
		else if (plan.job == RL_JOB_WRITE)
			check_write(&c);
		else if (plan.job == RL_JOB_READ)
			check_read(&c);
		else
			check_sync(&c);
	}
}

/* The cases */

enum state { ON_DISK, IN_MEMORY, TO_MEND, ABSENT, UNREADABLE, NR_STATES };
enum demand { NONE, PART, WHOLE, NR_DEMANDS };

/* A sync mends all it can.  It asks for nothing, so a demand means a replacement. */
static struct rl_plan_slot slot_in(enum state state, enum demand demand, bool is_data)
{
	bool asks = is_data && !is_sync();

	return (struct rl_plan_slot){
		.asked = asks && demand != NONE,
		.whole = asks && demand == WHOLE,
		.have = state == IN_MEMORY,
		.lost = state == ABSENT ? ~0 : state >= TO_MEND,
		.mend = state == TO_MEND,
		.absent = state == ABSENT,
		.mirrored = is_sync() && demand != NONE && state != ABSENT,
	};
}

static unsigned int nr_demands(unsigned int slot)
{
	if (is_sync())
		return 2;
	return slot >= plan.data ? 1 : plan.job == RL_JOB_READ ? 2 : NR_DEMANDS;
}

static void check_policies(void)
{
	plan.columns = is_sync();
	for_each_in(slot, all_data)
		plan.columns |= slots[slot].asked;
	if (!plan.columns)
		return;
	for (plan.policy = 0; plan.policy < NR_POLICIES; plan.policy++) {
		check_plan();
		if (plan.job != RL_JOB_WRITE)
			break;
		/* A journal makes a difference only where parity is absent. */
		plan.all_parity = slots[plan.data].absent || slots[nr_slots - 1].absent;
		if (plan.all_parity)
			check_plan();
		plan.all_parity = false;
	}
}

/* Try every demand, and each of its @states, in @slot and all after it. */
static void enumerate(const u32 *states, unsigned int slot)
{
	if (slot == nr_slots) {
		check_policies();
		return;
	}
	for (enum state state = 0; state < NR_STATES; state++) {
		if (!(states[slot] & BIT(state)) || (is_sync() && state == UNREADABLE))
			continue;
		for (enum demand demand = 0; demand < nr_demands(slot); demand++) {
			slots[slot] = slot_in(state, demand, slot < plan.data);
			enumerate(states, slot + 1);
		}
	}
}

static void every_state(void)
{
	u32 states[MAX_SLOTS];

	memset(states, 0xff, sizeof(states));
	for (unsigned int data = 1; data <= (long_run ? 4 : 3); data++) {
		for (unsigned int parity = 1; parity <= 2; parity++) {
			use_geometry(data, parity);
			enumerate(states, 0);
		}
	}
}

static void lose_pairs(void)
{
	u32 states[MAX_SLOTS];

	for (unsigned int x = 0; x < nr_slots; x++) {
		for (unsigned int y = x; y < nr_slots; y++) {
			for (unsigned int slot = 0; slot < nr_slots; slot++)
				states[slot] = slot == x || slot == y ?
					       BIT(ABSENT) | BIT(TO_MEND) : BIT(ON_DISK);
			enumerate(states, 0);
		}
	}
}

static void every_pair(void)
{
	for (unsigned int data = 4; data <= (long_run ? 8 : 5); data++) {
		for (unsigned int parity = 1; parity <= 2; parity++) {
			use_geometry(data, parity);
			lose_pairs();
		}
	}
}

/* Mostly a run, as requests make, so that there are columns to group. */
static u16 random_blocks(unsigned int one_in)
{
	unsigned int first = random_below(RL_ROW_BLOCKS);

	if (random_below(one_in))
		return 0;
	if (!random_below(4))
		return random_u64();
	return (BIT(1 + random_below(RL_ROW_BLOCKS)) - 1) << first;
}

static void random_slot(struct rl_plan_slot *slot, bool is_data, unsigned int sparseness)
{
	*slot = (struct rl_plan_slot){ .absent = !random_below(2 * nr_slots) };
	slot->lost = slot->absent ? ~0 : random_blocks(nr_slots);
	slot->have = random_blocks(3) & ~slot->lost;
	if (!slot->absent) {
		slot->mend = slot->lost & (is_sync() ? ~0 : random_u64());
		slot->mirrored = !random_below(nr_slots);
	}
	if (is_data && !is_sync())
		slot->asked = random_blocks(sparseness);
	if (plan.job == RL_JOB_WRITE) {
		slot->whole = slot->asked & ~random_blocks(2);
		slot->slow = !random_below(2 * nr_slots);
	}
}

static void random_rows(void)
{
	for (unsigned int i = 0; i < (long_run ? 500000 : 10000); i++) {
		unsigned int sparseness = 1 + random_below(4);

		if (i % 50 == 0)
			use_geometry(1 + random_below(MAX_SLOTS - 2), 1 + random_below(2));
		plan.job = random_below(2) ? RL_JOB_WRITE : random_below(NR_JOBS);
		plan.policy = random_below(NR_POLICIES);
		plan.all_parity = plan.job == RL_JOB_WRITE && random_below(2);
		plan.stage_only = plan.all_parity && !random_below(8);
		plan.columns = is_sync() ? random_blocks(1) : 0;
		for (unsigned int slot = 0; slot < nr_slots; slot++) {
			random_slot(&slots[slot], slot < plan.data, sparseness);
			plan.columns |= slots[slot].asked;
		}
		check_plan();
	}
}

/* The slots that a narrow plan leaves out may have lost anything. */
static void one_narrow_write(void)
{
	struct rl_plan_slot narrow[MAX_SLOTS];

	plan.only = random_below(plan.data);
	plan.columns = random_blocks(2) | 1;
	for (unsigned int i = 0; i < nr_slots; i++) {
		slots[i] = (struct rl_plan_slot){};
		if (i == plan.only)
			slots[i].asked = plan.columns;
		else if (i < plan.data)
			slots[i].lost = random_blocks(8);
		if (i == plan.only || i >= plan.data)
			slots[i].have = random_blocks(4);
		slots[i].whole = slots[i].asked & random_blocks(2);
	}

	plan.narrow = true;
	rl_plan_make(&plan);
	check(plan.update == plan.columns && !plan.generate && !plan.recover);
	memcpy(narrow, slots, sizeof(narrow));
	plan.narrow = false;
	check_plan();
	for (unsigned int i = 0; i < nr_slots; i++)
		check(narrow[i].read == slots[i].read && narrow[i].hold == slots[i].hold &&
		      narrow[i].write == slots[i].write && !slots[i].failed);
}

static void narrow_writes(void)
{
	plan.job = RL_JOB_WRITE;
	plan.stage_only = false;
	for (unsigned int round = 0; round < 500; round++) {
		use_geometry(2 + random_below(8), 1 + random_below(2));
		plan.policy = random_below(NR_POLICIES);
		if (rl_plan_may_be_narrow(&plan))
			one_narrow_write();
	}
}

int main(void)
{
	static const char * const jobs[NR_JOBS] = {
		[RL_JOB_WRITE] = "write", [RL_JOB_READ] = "read",
		[RL_JOB_RESYNC] = "resync", [RL_JOB_REBUILD] = "rebuild",
		[RL_JOB_CHECK] = "check", [RL_JOB_REPAIR] = "repair",
	};

	begin_tests("plan", 2 * NR_JOBS + 2);
	if (rl_parity_init())
		return 1;
	rl_parity_begin();
	for (plan.job = 0; plan.job < NR_JOBS; plan.job++) {
		run_test(every_state, "%s, every state of a column of few slots", jobs[plan.job]);
		run_test(every_pair, "%s, every pair of lost members", jobs[plan.job]);
	}
	run_test(random_rows, "random rows");
	run_test(narrow_writes, "a narrow plan is what the whole planner would make");
	note("%lu plans, carried out with %s", plans, rl_parity_name());
	rl_parity_end();
	rl_parity_exit();
	return end_tests();
}
