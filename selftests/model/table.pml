/* SPDX-License-Identifier: GPL-2.0 */
/*
 * lib/table.c, function for function, with one step for each access to a
 * cell.  Memory is sequentially consistent here; the barriers are left to TSan.
 *
 * A loop that only spins is written as a guard, so that spinning for ever shows
 * as a deadlock.  Functions leave their result in the caller's `ret`, and clear
 * their variables so that stale values do not multiply the states.
 */

#define USED		1
#define LOCKED		2
#define FROZEN		4
#define WAITERS		8
#define ONE_JOIN	16
#define JOINS		48

#define joins_of(word)	(((word) & JOINS) / ONE_JOIN)
#define owner_of(word)	((word) >> 6 & 7)
#define row_of(word)	((word) >> 9)

#define MAX_PATH	3

#define ENOENT		8
#define EBUSY		9
#define EEXIST		10
#define ENOSPC		11

/*
 * Rows that are equal modulo 4 have both cells in common.
 *
 *	row	0	1	2	3
 *	cells	0, 2	1, 2	0, 3	1, 3
 */
short cells[4];

#define cell_of(row, half)	((half) -> 2 + (row) / 2 % 2 : (row) % 2)
#define word_of(row, half)	cells[cell_of(row, half)]
#define reservation(row)	((row) << 9 | USED)
#define is_entry_of(word, row)	((word) & LOCKED && row_of(word) == (row))
#define has_entry(row)		(is_entry_of(word_of(row, 0), row) || \
				 is_entry_of(word_of(row, 1), row))
#define new_entry(row, owner, frozen) \
	(reservation(row) | LOCKED | (owner) << 6 | ((frozen) -> FROZEN : 0))

#define TABLE_VARIABLES		byte ret, cell, other, step; short entry; bit half, swapped

/* Macros, because spin garbles a conditional in the argument of an inline. */
#define swap_word(at, old, new) \
	atomic { swapped = (cells[at] == (old)); cells[at] = (swapped -> new : cells[at]) }
#define return_with(value) \
	atomic { ret = value; cell = 0; other = 0; step = 0; entry = 0; half = 0; swapped = 0 }

/* Leaves `entry` 0 if it finds none. */
inline look_in(row, which)
{
	atomic {
		entry = (is_entry_of(word_of(row, which), row) -> word_of(row, which) : 0);
		cell = (entry -> cell_of(row, which) : 0)
	}
}

inline look_up(row)
{
	look_in(row, 0);
	if
	:: !entry -> look_in(row, 1)
	:: else
	fi
}

inline look_up_own(row)
{
	do
	:: look_up(row);
	   if
	   :: entry || bug == OWNER_TRUSTS_A_MISS -> assert(entry); break
	   :: else -> has_entry(row)
	   fi
	od
}

/* Move `entry` from `cell` to `other`. */
inline displace()
{
	swap_word(other, 0, (bug == MOVE_WITHOUT_RESERVING -> 0 : reservation(row_of(entry))));
	if
	:: swapped ->
		swap_word(cell, (bug == MOVE_A_STALE_ENTRY -> cells[cell] : entry), 0);
		cells[other] = (swapped -> entry : 0)
	:: else
	fi
}

inline make_room(row, which)
{
	atomic { half = which; cell = cell_of(row, which) };
	do
	:: step == MAX_PATH -> return_with(false); break
	:: else ->
		entry = cells[cell];
		if
		:: !(entry & LOCKED) -> return_with(true); break
		:: else -> atomic { half = !half; other = cell_of(row_of(entry), half) }
		fi;
		if
		:: !cells[other] -> displace(); return_with(true); break
		:: else -> atomic { cell = other; other = 0; entry = 0; step++ }
		fi
	od
}

/* Into the row's cell in `half`. */
inline insert(row, owner, frozen)
{
	swap_word(cell_of(row, half), 0, reservation(row));
	if
	:: swapped ->
		atomic {
			word_of(row, !half) != reservation(row) ||
			(half && bug != NEITHER_GIVES_WAY) || bug == IGNORE_RESERVATIONS;
			swapped = !is_entry_of(word_of(row, !half), row) &&
				  (word_of(row, !half) != reservation(row) ||
				   bug == IGNORE_RESERVATIONS)
		};
		word_of(row, half) = (swapped -> new_entry(row, owner, frozen) : 0)
	:: else
	fi;
	return_with(swapped)
}

/* Of what the claim reads from a cell, this is all that it uses. */
#define EMPTY		0
#define OTHERS		1
#define RESERVED	2
#define OURS		3
#define kind_of(word, row) \
	(!(word) -> EMPTY : (row_of(word) != (row) -> OTHERS : ((word) & LOCKED -> OURS : RESERVED)))

inline table_claim(row, owner, frozen)
{
	do
	:: atomic { ret = 0; cell = kind_of(word_of(row, 0), row) };
	   other = kind_of(word_of(row, 1), row);
	   if
	   :: cell == OURS || other == OURS -> return_with(EEXIST); break
	   :: cell != OURS && other != OURS && (cell == RESERVED || other == RESERVED) ->
		return_with(0);
		word_of(row, 0) != reservation(row) && word_of(row, 1) != reservation(row)
	   :: cell == OTHERS && other == OTHERS ->
		make_room(row, 0);
		if
		:: !ret -> make_room(row, 1)
		:: else
		fi;
		if
		:: !ret -> ret = ENOSPC; break
		:: else
		fi
	   :: else ->
		atomic { half = (cell != EMPTY); cell = 0; other = 0 };
		insert(row, owner, frozen);
		if
		:: ret -> ret = 0; break
		:: else
		fi
	   fi
	od
}

#define CLOSED	((bug == JOIN_WHEN_FROZEN -> 0 : FROZEN) | (bug == JOIN_PAST_WAITERS -> 0 : WAITERS))

/* @fair must hold at the moment of joining. */
inline table_join(row, fair)
{
	do
	:: look_up(row);
	   if
	   :: !entry -> return_with(ENOENT); break
	   :: entry & CLOSED || joins_of(entry) == max_joins -> return_with(EBUSY); break
	   :: else ->
		atomic { swap_word(cell, entry, entry + ONE_JOIN); assert(!swapped || fair) };
		if
		:: swapped -> return_with(owner_of(entry)); break
		:: else
		fi
	   fi
	od
}

inline table_wait(row)
{
	do
	:: look_up(row);
	   if
	   :: entry -> swap_word(cell, entry, entry | WAITERS)
	   :: else
	   fi;
	   if
	   :: !entry || swapped -> return_with(swapped); break
	   :: else
	   fi
	od
}

inline table_owner(row)
{
	look_up(row);
	return_with((entry -> owner_of(entry) : ENOENT))
}

/* Returns the joins that the entry had. */
inline change_own(row, clear, set)
{
	do
	:: look_up_own(row);
	   swap_word(cell, entry, entry & ~(clear) | (set));
	   if
	   :: swapped -> return_with(joins_of(entry)); break
	   :: else
	   fi
	od
}

inline table_freeze(row)
{
	change_own(row, JOINS, FROZEN)
}

inline table_release(row)
{
	do
	:: look_up_own(row);
	   if
	   :: entry & WAITERS -> return_with(false); break
	   :: else -> swap_word(cell, (bug == RELEASE_BY_STORE -> cells[cell] : entry), 0)
	   fi;
	   if
	   :: swapped -> return_with(true); break
	   :: else
	   fi
	od
}

inline table_reopen(row, frozen)
{
	change_own(row, WAITERS | FROZEN, FROZEN * (frozen))
}
