/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The fusion area: the two-phase writes of "FusionRAID: Achieving Consistent Low Latency for
 * Commodity SSD Arrays", as a front end.  internal.h is the guide to this folder.
 *
 * Unless its comment says otherwise, a function here sleeps.
 */
#ifndef RL_FUSION_H
#define RL_FUSION_H

#include "engine/engine.h"
#include "engine/frontend.h"
#include "format/fusion.h"

struct rl_fusion;

/**
 * struct rl_fusion_status - an area at one moment
 * @state: its name in sysfs
 * @places: the size of the ring
 * @used: the places from the tail to the head
 * @live: the blocks whose newest version is in the area
 * @counters: by enum rl_fusion_counter
 */
struct rl_fusion_status {
	const char *state;
	u64 places;
	u64 used;
	u64 live;
	u64 counters[RL_FUSION_COUNTERS];
};

/*
 * Find the newest record of an array that is starting.  Returns 0, -ENOMEM, -ENODATA if no member
 * has one, or -EOPNOTSUPP if any is of a later format.  Unless @forced, returns -EIO if every
 * member has a fault that may hide a newer one.
 */
int rl_fusion_find(struct rl_engine *engine, sector_t positions, struct rl_area_state *state,
		   bool forced);

/*
 * Allocate an area's state, without any I/O.  @minor is for the names of threads.  Returns NULL if
 * memory is short.  Like rl_engine_create(), this should not hold up the array's writes.
 */
struct rl_fusion *rl_fusion_create(struct rl_array *array, const struct rl_area *area,
				   unsigned int minor);

/* Free it.  No request may be left, and it must be at rest, be paused, or never have been used. */
void rl_fusion_destroy(struct rl_fusion *fusion);

/*
 * Say which engine runs the array: before anything below, and again, with the array suspended and
 * no sync running, if that is replaced.  Does not sleep.
 */
void rl_fusion_set_engine(struct rl_fusion *fusion, struct rl_engine *engine);

/* Apply new settings, even under live I/O.  Does not sleep. */
void rl_fusion_tune(struct rl_fusion *fusion, const struct rl_tuning *tuning);

/*
 * Write the record of an empty area.  The array is suspended and marked as dirty, and has no sync
 * running.  @sequence should be above that of any earlier area of the array.  0 or -EIO.
 */
int rl_fusion_format(struct rl_fusion *fusion, u64 sequence);

/*
 * Read the area that @state describes, and write nothing.  Returns 0, -ENOMEM, or -EIO if a
 * summary is lost, or all headers of some unit may be.  With @forced, their blocks go back to
 * older contents.
 */
int rl_fusion_load(struct rl_fusion *fusion, const struct rl_area_state *state, bool forced);

/* The array is starting: finish what a crash has left undone, once the host allows writes. */
void rl_fusion_start(struct rl_fusion *fusion);

/* These two do not sleep. */
struct rl_frontend *rl_fusion_frontend(struct rl_fusion *fusion);
const struct rl_area *rl_fusion_area(const struct rl_fusion *fusion);

/*
 * For md's quiesce, before the engine's, and not from the sync thread.  Close the area if that can
 * be done now, and stop all background work.  That begins again only when a write, a sync or
 * rl_fusion_begin_pause() needs it, so md may go on to stop the array.  Calls nest.
 */
void rl_fusion_rest(struct rl_fusion *fusion);
void rl_fusion_resume(struct rl_fusion *fusion);

/*
 * Say whether I/O from before a failure is still in flight.  The device may have hung, and the ring
 * with it, so writes keep out of the area where they can.  Does not sleep.
 */
void rl_fusion_set_held_up(struct rl_fusion *fusion, bool held_up);

/*
 * For the sync thread, before a pass looks at the area or at its bits in the bitmap.  Gives every
 * row of the ring valid parity and every device the record, and keeps the parity valid until
 * rl_fusion_end_sync().  The pass must skip the scratch space.  Returns false if it is interrupted,
 * or if the area has failed with open places, whose replicas a rebuilt device would lack.
 */
bool rl_fusion_begin_sync(struct rl_fusion *fusion);
void rl_fusion_end_sync(struct rl_fusion *fusion);

/*
 * Sending everything home, and keeping the area empty and closed until rl_fusion_unpause().  One
 * caller at a time.  rl_fusion_begin_pause() must not overlap md's stop or a change to read-only.
 *
 * rl_fusion_await_pause() returns 0, -EINTR after a signal, -EIO if a block cannot go home, or
 * -EAGAIN if a rest has intervened, and the pause has to be begun again.
 */
void rl_fusion_begin_pause(struct rl_fusion *fusion);
int rl_fusion_await_pause(struct rl_fusion *fusion);

/* End or abandon a pause.  Meanwhile another kernel may have used the area, and left it empty. */
void rl_fusion_unpause(struct rl_fusion *fusion);

/*
 * Give the scratch space valid parity, once no superblock has the area any more.  The array is
 * suspended and marked as dirty.  The caller flushes the members.
 */
void rl_fusion_erase(struct rl_fusion *fusion);

/* For sysfs.  These do not sleep, and the answers may be out of date at once. */
void rl_fusion_status(struct rl_fusion *fusion, struct rl_fusion_status *status);
bool rl_fusion_is_stalled(struct rl_fusion *fusion, unsigned int member);

#endif /* RL_FUSION_H */
