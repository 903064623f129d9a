/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A model of engine/row.c on top of the table, as engine/lane.c and rl_engine_quiesce() use it.
 *
 * Each process brings one piece, named by its pid.  Whoever starts or resumes a
 * lane also runs it, which loses no interleaving.  Spin shows that:
 *
 *  - a row never has two owners, and no lane works while the engine is quiesced;
 *  - every piece is done exactly once, by its row's owner, in a batch of its own job;
 *  - no piece joins a batch while another waits for the row;
 *  - nobody sleeps or spins on a word for ever;
 *  - at the end, nothing is left in the table, the queue or the lanes.
 *
 * run.sh defines SCENES, as options made of the inlines at the end.
 */

#define IGNORE_RESERVATIONS	1
#define NEITHER_GIVES_WAY	2
#define MOVE_WITHOUT_RESERVING	3
#define MOVE_A_STALE_ENTRY	4
#define OWNER_TRUSTS_A_MISS	5
#define JOIN_WHEN_FROZEN	6
#define JOIN_PAST_WAITERS	7
#define RELEASE_BY_STORE	8
#define WAIT_OUTSIDE_LOCK	9
#define NO_PARKING		10
#define ALWAYS_REOPEN		11
#define NO_WAKE_UP		12
#define NO_SECOND_LOOK		13

#define LANES			4

/* A scene may change these. */
byte bug, nr_lanes = LANES, max_joins = 3;

#include "table.pml"

#define PIDS		6
#define NO_SPARE	LANES
#define ME		(1 << _pid)

mtype = { WRITE, READ, SYNC, ATTACHED, RESUMED, CLAIMED, NO_ROOM };

/* Sets of pieces are masks of pids. */
typedef lane_t {
	bool busy;
	mtype job;
	byte batch;
	byte joined;
	short arriving
};

lane_t lanes[LANES];
byte rows[PIDS];
mtype jobs[PIDS];

/* All rows hash to one queue, oldest first and ended by 0. */
byte queue[PIDS];
bool queue_lock;

bool gate, quiesced;
byte at_gate, asleep;

/* For the assertions alone. */
short owned;
byte submitted, done, pinned, waiting;
bool quiet;

#define same_row(i)	((rows[i] == rows[_pid]) << i)
#define row_mates	(same_row(1) | same_row(2) | same_row(3) | same_row(4) | same_row(5))
#define my_row		rows[_pid]
#define can_join(job)	((job) == WRITE)
#define can_batch(job)	((job) != SYNC)

inline put_lane()
{
	atomic { lanes[lane].busy = false; lane = NO_SPARE };
	asleep = (bug == NO_WAKE_UP -> asleep : 0)
}

inline put_spare()
{
	if
	:: lane != NO_SPARE -> put_lane()
	:: else
	fi
}

inline get_lane()
{
	atomic {
		lane = 0;
		do
		:: lane == nr_lanes -> lane = NO_SPARE; break
		:: lane != nr_lanes && !lanes[lane].busy -> lanes[lane].busy = true; break
		:: else -> lane++
		od;
		skip
	}
}

/* Sets `ret` to the lane if this process must resume it, and otherwise to ENOENT. */
inline join()
{
	lanes[ret].joined = lanes[ret].joined | ME;
	atomic {
		lanes[ret].arriving--;
		ret = (lanes[ret].arriving -> ENOENT : ret)
	}
}

inline wait_for_row()
{
	atomic { !queue_lock; queue_lock = (bug != WAIT_OUTSIDE_LOCK) };
	table_wait(my_row);
	atomic {
		bug != WAIT_OUTSIDE_LOCK || !queue_lock;
		do
		:: queue[step] -> step++
		:: else -> break
		od;
		queue[step] = (ret -> _pid : 0);
		waiting = waiting | (ret -> ME : 0);
		step = 0;
		queue_lock = false
	}
}

inline try_enter()
{
	do
	:: quiesced -> put_spare(); outcome = NO_ROOM; break
	:: else ->
		if
		:: can_join(jobs[_pid]) -> table_join(my_row, !(waiting & row_mates))
		:: else -> table_owner(my_row)
		fi;
		if
		:: can_join(jobs[_pid]) && ret < LANES ->
			join();
			outcome = (ret == ENOENT -> ATTACHED : RESUMED);
			break
		:: ret == ENOENT
		:: else ->
			wait_for_row();
			if
			:: ret -> outcome = ATTACHED; break
			:: else
			fi
		fi;

		if
		:: lane == NO_SPARE -> get_lane()
		:: else
		fi;
		if
		:: lane == NO_SPARE -> outcome = NO_ROOM; break
		:: else
		fi;
		if
		:: quiesced && bug != NO_SECOND_LOOK -> put_lane(); outcome = NO_ROOM; break
		:: else
		fi;

		table_claim(my_row, lane, !can_join(jobs[_pid]));
		if
		:: ret == EEXIST
		:: else -> outcome = (ret -> NO_ROOM : CLAIMED); break
		fi
	od
}

inline wait_to_enter()
{
	put_spare();
	at_gate++;
	atomic { !gate; gate = true };
	do
	:: asleep = asleep | ME;
	   try_enter();
	   if
	   :: outcome == NO_ROOM -> !(asleep & ME)
	   :: else -> break
	   fi
	od;
	atomic { asleep = asleep & ~ME; gate = false };
	at_gate--
}

inline take_waiters()
{
	/* `step` reads the queue, `other` rewrites it, and `ret` says if any are left. */
	atomic {
		!queue_lock;
		queue_lock = true;
		do
		:: !queue[step] -> break
		:: else ->
			cell = queue[step];
			queue[step] = 0;
			step++;
			if
			:: rows[cell] == my_row &&
			   (!lanes[lane].batch ||
			    jobs[cell] == lanes[lane].job && can_batch(jobs[cell])) ->
				lanes[lane].job = jobs[cell];
				lanes[lane].batch = lanes[lane].batch | 1 << cell;
				waiting = waiting & ~(1 << cell)
			:: else ->
				ret = ret || rows[cell] == my_row;
				queue[other] = cell;
				other++
			fi
		od;
		assert(lanes[lane].batch);
		step = 0; cell = 0; other = 0
	};
	if
	:: !ret || bug == ALWAYS_REOPEN -> table_reopen(my_row, !can_join(lanes[lane].job))
	:: else
	fi;
	atomic { queue_lock = false; ret = 0 }
}

inline become_owner()
{
	assert(!(owned & 1 << my_row));
	owned = owned | 1 << my_row
}

/* A real lane may take some joined pieces earlier, but needs them all only here. */
inline do_batch()
{
	atomic {
		assert(!lanes[lane].joined || lanes[lane].job == WRITE);
		lanes[lane].batch = lanes[lane].batch | lanes[lane].joined;
		assert(!quiet && !(lanes[lane].batch & (done | ~row_mates)));
		done = done | lanes[lane].batch;
		lanes[lane].batch = 0;
		lanes[lane].joined = 0;
		lanes[lane].job = 0;
		owned = owned & ~(1 << my_row)
	}
}

proctype piece(byte lane)
{
	TABLE_VARIABLES;
	mtype outcome;

	if
	:: lane != NO_SPARE -> goto freeze
	:: else
	fi;

	/* rl_row_enter() */
	if
	:: !at_gate -> try_enter()
	:: else -> outcome = NO_ROOM
	fi;
	if
	:: outcome == NO_ROOM -> wait_to_enter()
	:: else
	fi;
	if
	:: outcome == ATTACHED -> put_spare(); goto out
	:: outcome == RESUMED -> put_spare(); atomic { lane = ret; outcome = 0 }; goto frozen
	:: outcome == CLAIMED ->
		atomic {
			become_owner();
			lanes[lane].job = jobs[_pid];
			lanes[lane].batch = ME;
			outcome = 0
		}
	fi;

freeze:	/* rl_row_freeze() */
	table_freeze(my_row);
	atomic {
		lanes[lane].arriving = lanes[lane].arriving + ret;
		ret = ret && lanes[lane].arriving && bug != NO_PARKING
	};
	if
	:: ret -> goto out
	:: else
	fi;

frozen:
	do_batch();

	/* rl_row_leave() */
	table_release(my_row);
	if
	:: ret -> put_lane()
	:: else -> atomic { become_owner() }; take_waiters(); goto freeze
	fi;
out:
	atomic { lane = 0; ret = 0; outcome = 0 }
}

#define any_lane_busy	(lanes[0].busy || lanes[1].busy || lanes[2].busy || lanes[3].busy)

proctype quiescer()
{
	quiesced = true;
	do
	:: asleep = asleep | ME;
	   if
	   :: any_lane_busy -> !(asleep & ME)
	   :: else -> break
	   fi
	od;
	atomic { asleep = asleep & ~ME; quiet = true };
	atomic { quiet = false; quiesced = false };
	asleep = 0
}

/* What scenes are made of */

inline start(row, kind, with)
{
	rows[_nr_pr] = row;
	jobs[_nr_pr] = kind;
	submitted = submitted | 1 << _nr_pr;
	run piece(with)
}

inline write(row)	{ start(row, WRITE, NO_SPARE) }
inline read(row)	{ start(row, READ, NO_SPARE) }
inline sync(row)	{ start(row, SYNC, NO_SPARE) }
inline quiesce()	{ run quiescer() }

/* A write that has claimed its row already, in the given cell. */
inline held(row, at)
{
	get_lane();
	cells[at] = new_entry(row, lane, false);
	owned = owned | 1 << row;
	lanes[lane].job = WRITE;
	lanes[lane].batch = 1 << _nr_pr;
	start(row, WRITE, lane)
}

/* An entry whose owner takes longer than the scene.  It can still be displaced. */
inline pin(row, at)
{
	cells[at] = new_entry(row, 7, true);
	pinned++
}

init
{
	byte scene, lane;

	/* Chosen at run time, because compiling takes longer than searching. */
	atomic {
		c_code { Pinit->scene = atoi(getenv("SCENE")); };
		if
		SCENES
		fi
	};
	_nr_pr == 1;
	atomic {
		assert(done == submitted && !queue[0] && !any_lane_busy);
		assert((cells[0] != 0) + (cells[1] != 0) +
		       (cells[2] != 0) + (cells[3] != 0) == pinned);
		for (lane : 0 .. LANES - 1) {
			assert(!lanes[lane].arriving && !lanes[lane].joined)
		};
		skip
	}
}
