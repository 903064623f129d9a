// SPDX-License-Identifier: GPL-2.0
/*
 * The steps of a reshape.  A step moves some data, flushes the members, and only then
 * writes a checkpoint.  Until the checkpoint, the old layout still has all the data that it
 * had at the previous one, and no request touches either copy.  So a crash loses nothing.
 *
 * Where the members have no room for both copies, a step works in place, and overwrites its
 * own source.  Surviving a crash there takes mdadm's backup; mdadm uses sync_max to keep the
 * reshape within what it has backed up.
 */

#include <linux/slab.h>

#include "reshape/internal.h"
#include "reshape/reshape.h"

/* The furthest progress that a step from @done can safely make. */
static sector_t step_limit(const struct rl_restripe *restripe, sector_t done)
{
	sector_t unit = rl_restripe_unit(restripe);

	if (!rl_restripe_in_place(restripe, done))
		return done + (rl_restripe_room(restripe, done) & ~(unit - 1));
	/*
	 * If the number of data members stays the same, so does the room, and mdadm backs up
	 * everything.  Otherwise mdadm backs up only the part without room, so take one unit
	 * and look again.
	 */
	return restripe->from.data == restripe->to.data ? restripe->positions : done + unit;
}

/* Widen the window over the data between progress @done and @next, and read it into @move. */
static bool fetch(struct rl_reshape *reshape, struct rl_move *move, sector_t done, sector_t next)
{
	sector_t near = rl_restripe_boundary(reshape->restripe, done);
	sector_t far = rl_restripe_boundary(reshape->restripe, next);

	move->start = min(near, far);
	move->end = max(near, far);
	rl_router_widen(reshape, far);
	rl_move_start(move, reshape->from, RL_JOB_FETCH);
	return rl_move_wait(move);
}

static void note_trouble(struct rl_step *step, enum rl_step_trouble trouble,
			 const struct rl_move *move)
{
	step->trouble = trouble;
	step->sector = move->failed_sector;
}

static void await_fill(struct rl_step *step, struct rl_move *move)
{
	if (!rl_move_wait(move))
		note_trouble(step, RL_STEP_UNWRITABLE, move);
}

/*
 * Fetch each move while the previous one is being written.  That is safe because a move
 * overwrites only its own source and those of earlier moves.
 */
static void move_up_to(struct rl_reshape *reshape, struct rl_step *step, sector_t limit)
{
	unsigned int turn = 0;

	do {
		sector_t next = min(step->done + reshape->move_positions, limit);
		struct rl_move *move = &reshape->moves[turn];

		if (!fetch(reshape, move, step->done, next)) {
			note_trouble(step, RL_STEP_UNREADABLE, move);
			break;
		}
		rl_move_start(move, reshape->to, RL_JOB_FILL);
		step->done = next;
		turn = !turn;
		await_fill(step, &reshape->moves[turn]);
	} while (step->done < limit && !step->trouble && !rl_router_has_parked(reshape) &&
		 !rl_host_interrupted(reshape->from->array));
	await_fill(step, &reshape->moves[!turn]);
}

/*
 * Flush all members first.  A superblock write flushes only its own device, so the new
 * checkpoint could otherwise be on one disk while moved data is still in another's cache.
 */
static bool checkpoint(struct rl_reshape *reshape, sector_t done)
{
	rl_flush_and_wait(&reshape->to->devices);
	if (!rl_host_checkpoint(reshape->to->array, done))
		return false;
	reshape->done = done;
	return true;
}

struct rl_step rl_reshape_step(struct rl_reshape *reshape, sector_t limit)
{
	const struct rl_restripe *restripe = reshape->restripe;
	bool in_place = rl_restripe_in_place(restripe, reshape->done);
	struct rl_step step = { .done = reshape->done };

	might_sleep();

	if (rl_host_broken(reshape->from->array))
		return step;
	/* Any other limit would move part of a stripe, or data that is not there. */
	if (WARN_ON_ONCE(limit <= reshape->done || limit > restripe->positions ||
			 limit & (rl_restripe_unit(restripe) - 1)))
		return step;
	move_up_to(reshape, &step, min(limit, step_limit(restripe, reshape->done)));

	/*
	 * If a stripe could not be written, fall back on the old layout's copy.  In place that
	 * copy is overwritten, so go on: bad blocks make reads of the lost data fail.
	 */
	if (step.trouble == RL_STEP_UNWRITABLE && !in_place)
		step.done = reshape->done;
	/* If the checkpoint of a step in place fails, neither layout has the window's data. */
	if (step.done == reshape->done || checkpoint(reshape, step.done) || !in_place)
		rl_router_close(reshape, rl_restripe_boundary(restripe, reshape->done));
	else
		rl_router_fail_window(reshape);
	step.done = reshape->done;
	return step;
}

static int init_move(struct rl_reshape *reshape, struct rl_move *move)
{
	unsigned long i;

	move->zero_from = rl_restripe_sectors(reshape->restripe);
	move->pages = kvcalloc(reshape->nr_pages, sizeof(*move->pages), GFP_KERNEL);
	if (!move->pages)
		return -ENOMEM;
	for (i = 0; i < reshape->nr_pages; i++) {
		move->pages[i] = alloc_page(GFP_KERNEL);
		if (!move->pages[i])
			return -ENOMEM;
	}
	return 0;
}

static void free_move(struct rl_reshape *reshape, struct rl_move *move)
{
	unsigned long i;

	for (i = 0; move->pages && i < reshape->nr_pages && move->pages[i]; i++)
		__free_page(move->pages[i]);
	kvfree(move->pages);
}

struct rl_reshape *rl_reshape_create(const struct rl_restripe *restripe, sector_t done,
				     struct rl_engine *from, struct rl_engine *to)
{
	struct rl_reshape *reshape = kzalloc(sizeof(*reshape), GFP_KERNEL);
	sector_t unit = rl_restripe_unit(restripe);

	/* Moves bypass a log, whose replay would then write to stripes that have moved. */
	WARN_ON_ONCE(from->log || to->log);

	if (!reshape)
		return NULL;
	reshape->restripe = restripe;
	reshape->from = from;
	reshape->to = to;
	reshape->done = done;
	reshape->move_positions = max((RL_MOVE_SECTORS / restripe->to.data) & ~(unit - 1), unit);
	reshape->nr_pages = reshape->move_positions / PAGE_SECTORS * restripe->to.data;

	if (rl_router_init(reshape, rl_restripe_boundary(restripe, done)) ||
	    init_move(reshape, &reshape->moves[0]) || init_move(reshape, &reshape->moves[1])) {
		rl_reshape_destroy(reshape);
		return NULL;
	}
	return reshape;
}

struct rl_frontend *rl_reshape_frontend(struct rl_reshape *reshape)
{
	return &reshape->router.frontend;
}

void rl_reshape_destroy(struct rl_reshape *reshape)
{
	rl_router_exit(reshape);
	free_move(reshape, &reshape->moves[0]);
	free_move(reshape, &reshape->moves[1]);
	kfree(reshape);
}
