// SPDX-License-Identifier: GPL-2.0
/*
 * The stripe state table.
 *
 * A cell is in one of three states: empty (0), reserved for a row (all of ENTRY_OWNER
 * set), or the entry of an owned row.  Only the task that reserved a cell may change it,
 * and it does so within a few instructions, without being preempted.
 *
 * A row never has two owners, because a claim reserves one of the row's two cells
 * before it looks at the other.  A rival entry for the row can then only be in that
 * other cell, and cannot move into the reserved one.  A displacement reserves the new
 * cell before it empties the old one, so the row is named in at least one of the two
 * throughout.
 *
 * selftests/model/ checks this protocol: change both together.
 */

#include <linux/bitfield.h>
#include <linux/bits.h>
#include <linux/errno.h>
#include <linux/hash.h>
#include <linux/irqflags.h>
#include <linux/preempt.h>
#include <linux/processor.h>
#include <linux/slab.h>

#include "lib/table.h"

#define ENTRY_FROZEN	BIT_ULL(0)
#define ENTRY_WAITERS	BIT_ULL(1)
#define ENTRY_JOINS	GENMASK_ULL(9, 2)
#define ENTRY_OWNER	GENMASK_ULL(23, 10)
#define ENTRY_ROW	GENMASK_ULL(63, 24)

/* The most entries that make_room() follows in search of one that can move. */
#define MAX_PATH	8

int rl_table_init(struct rl_table *table, unsigned int shift)
{
	table->shift = shift;
	table->cells = kvcalloc(2UL << shift, sizeof(atomic64_t), GFP_KERNEL);
	return table->cells ? 0 : -ENOMEM;
}

void rl_table_exit(struct rl_table *table)
{
	kvfree(table->cells);
}

static atomic64_t *cell_of(struct rl_table *table, u64 row, unsigned int half)
{
	u64 hash = row * GOLDEN_RATIO_64;

	/* Rows that collide in one half must not also collide in the other. */
	if (half)
		hash = (hash ^ hash >> 32) * GOLDEN_RATIO_64;
	return &table->cells[half << table->shift | hash >> (64 - table->shift)];
}

static u64 reservation(u64 row)
{
	return FIELD_PREP(ENTRY_ROW, row) | ENTRY_OWNER;
}

static bool is_entry(u64 word)
{
	return word && (word & ENTRY_OWNER) != ENTRY_OWNER;
}

static bool is_entry_of(u64 word, u64 row)
{
	return FIELD_GET(ENTRY_ROW, word) == row && is_entry(word);
}

static bool swap_word(atomic64_t *cell, u64 old, u64 new)
{
	return (u64)atomic64_cmpxchg(cell, old, new) == old;
}

/* Returns the cell that holds @row's entry, and sets *@entry; or NULL. */
static atomic64_t *look_up(struct rl_table *table, u64 row, u64 *entry)
{
	unsigned int half;

	for (half = 0; half < 2; half++) {
		atomic64_t *cell = cell_of(table, row, half);

		*entry = atomic64_read(cell);
		if (is_entry_of(*entry, row))
			return cell;
	}
	return NULL;
}

/*
 * look_up() for the row's owner.  The entry exists, so it can only be missing for the
 * moment in which another CPU displaces it.
 */
static atomic64_t *look_up_own(struct rl_table *table, u64 row, u64 *entry)
{
	atomic64_t *cell;

	while (!(cell = look_up(table, row, entry)))
		cpu_relax();
	return cell;
}

/* Move @entry to its other cell.  Fails if @to is not empty, or the entry has changed. */
static bool displace(atomic64_t *from, atomic64_t *to, u64 entry)
{
	unsigned long flags;
	bool moved = false;

	/*
	 * The entry's owner may run in an interrupt on this CPU, and would spin for
	 * ever in look_up_own() if it found the entry half moved.
	 */
	local_irq_save(flags);
	if (swap_word(to, 0, reservation(FIELD_GET(ENTRY_ROW, entry)))) {
		moved = swap_word(from, entry, 0);
		atomic64_set_release(to, moved ? entry : 0);
	}
	local_irq_restore(flags);
	return moved;
}

/*
 * Work towards freeing @row's cell in @half: follow the chain from each entry to its
 * other cell, and move the first entry whose other cell is empty.  Repeated calls free
 * the row's cell.  Returns false if all cells on the path hold entries, and true if the
 * claim should be tried again.
 */
static bool make_room(struct rl_table *table, u64 row, unsigned int half,
		      unsigned int *displaced)
{
	atomic64_t *cell = cell_of(table, row, half);
	unsigned int step;

	for (step = 0; step < MAX_PATH; step++) {
		u64 entry = atomic64_read(cell);
		atomic64_t *other;

		if (!is_entry(entry))
			return true;
		half = !half;
		other = cell_of(table, FIELD_GET(ENTRY_ROW, entry), half);
		if (!atomic64_read(other)) {
			*displaced += displace(cell, other, entry);
			return true;
		}
		cell = other;
	}
	return false;
}

/*
 * Put @entry in the row's cell in @half.  Fails if that cell is not empty, or if the
 * row's other cell has a rival entry or a reservation that wins.
 */
static bool insert(struct rl_table *table, u64 row, unsigned int half, u64 entry)
{
	atomic64_t *mine = cell_of(table, row, half);
	atomic64_t *other = cell_of(table, row, !half);
	bool won = false;
	u64 rival;

	preempt_disable();
	if (swap_word(mine, 0, reservation(row))) {
		/*
		 * If both cells are reserved for the row, the claim in the second half
		 * backs off, and the claim in the first half waits for that.
		 */
		while ((rival = atomic64_read_acquire(other)) == reservation(row) &&
		       !half)
			cpu_relax();
		won = rival != reservation(row) && !is_entry_of(rival, row);
		atomic64_set_release(mine, won ? entry : 0);
	}
	preempt_enable();
	return won;
}

int rl_table_claim(struct rl_table *table, u64 row, unsigned int owner,
		   bool frozen, unsigned int *displaced)
{
	u64 entry = FIELD_PREP(ENTRY_ROW, row) | FIELD_PREP(ENTRY_OWNER, owner) |
		    (frozen ? ENTRY_FROZEN : 0);

	for (;; cpu_relax()) {
		u64 first = atomic64_read(cell_of(table, row, 0));
		u64 second = atomic64_read(cell_of(table, row, 1));

		if (is_entry_of(first, row) || is_entry_of(second, row))
			return -EEXIST;
		if (first == reservation(row) || second == reservation(row))
			continue;

		if (!first || !second) {
			if (insert(table, row, !!first, entry))
				return 0;
		} else if (!make_room(table, row, 0, displaced) &&
			   !make_room(table, row, 1, displaced)) {
			return -ENOSPC;
		}
	}
}

int rl_table_join(struct rl_table *table, u64 row)
{
	atomic64_t *cell;
	u64 entry;

	do {
		cell = look_up(table, row, &entry);
		if (!cell)
			return -ENOENT;
		if (entry & (ENTRY_FROZEN | ENTRY_WAITERS) ||
		    FIELD_GET(ENTRY_JOINS, entry) == RL_TABLE_MAX_JOINS)
			return -EBUSY;
	} while (!swap_word(cell, entry, entry + FIELD_PREP(ENTRY_JOINS, 1)));

	return FIELD_GET(ENTRY_OWNER, entry);
}

bool rl_table_wait(struct rl_table *table, u64 row)
{
	atomic64_t *cell;
	u64 entry;

	do {
		cell = look_up(table, row, &entry);
	} while (cell && !swap_word(cell, entry, entry | ENTRY_WAITERS));

	return cell;
}

int rl_table_owner(struct rl_table *table, u64 row)
{
	u64 entry;

	if (!look_up(table, row, &entry))
		return -ENOENT;
	return FIELD_GET(ENTRY_OWNER, entry);
}

/* Clear and set bits in the entry of a row that the caller owns.  Returns the old entry. */
static u64 change_own(struct rl_table *table, u64 row, u64 clear, u64 set)
{
	atomic64_t *cell;
	u64 entry;

	do {
		cell = look_up_own(table, row, &entry);
	} while (!swap_word(cell, entry, (entry & ~clear) | set));

	return entry;
}

unsigned int rl_table_freeze(struct rl_table *table, u64 row)
{
	u64 entry = change_own(table, row, ENTRY_JOINS, ENTRY_FROZEN);

	return FIELD_GET(ENTRY_JOINS, entry);
}

bool rl_table_release(struct rl_table *table, u64 row)
{
	atomic64_t *cell;
	u64 entry;

	do {
		cell = look_up_own(table, row, &entry);
		if (entry & ENTRY_WAITERS)
			return false;
	} while (!swap_word(cell, entry, 0));

	return true;
}

void rl_table_reopen(struct rl_table *table, u64 row, bool frozen)
{
	change_own(table, row, ENTRY_WAITERS | ENTRY_FROZEN,
		   frozen ? ENTRY_FROZEN : 0);
}
