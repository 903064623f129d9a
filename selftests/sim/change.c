// SPDX-License-Identifier: GPL-2.0
/* The administrator's part in a reshape: choosing a goal, and seeing it through. */

#include "load.h"
#include "oracle/oracle.h"

#define Q_LAST		16
#define MAX_CHUNK_BITS	5	/* in blocks */

/* Leaves all the room that there is for a gap. */
void change_prepare(enum change change)
{
	bool backwards = change == CHANGE_SHRINK || change == CHANGE_BACKWARDS;

	sim.first.offset = backwards ? 0 : sim.span - sim.positions;
	if (change == CHANGE_SHRINK && sim.first.data == sim.parity) {
		sim.first.data++;
		sim.first.members++;
	}
	if (change == CHANGE_ADD_Q)
		sim.first.algorithm = Q_LAST + below(5);
}

static unsigned int choose_data(enum change change, unsigned int data)
{
	unsigned int step = sim.every_cut ? 1 : pick(1, 1, 2, 5);

	if (change == CHANGE_GROW)
		return min(data + step, MAX_MEMBERS - sim.parity);
	if (change == CHANGE_SHRINK)
		return data - min(step, data - sim.parity);
	return data;
}

static unsigned int choose_chunk(unsigned int chunk_sectors)
{
	if (one_in(2))
		chunk_sectors = PAGE_SECTORS << below(sim.every_cut ? 2 : MAX_CHUNK_BITS + 1);
	while (sim.positions % chunk_sectors)
		chunk_sectors /= 2;
	return chunk_sectors;
}

static unsigned int choose_offset(unsigned int offset, bool backwards)
{
	unsigned int gap = backwards ? sim.span - sim.positions - offset : offset;

	if (!sim.every_cut && one_in(2))
		gap = below(gap / PAGE_SECTORS + 1) * PAGE_SECTORS;
	return backwards ? offset + gap : offset - gap;
}

static enum change choose_change(void)
{
	if (md.state.side->algorithm >= Q_LAST && !md_degraded() && one_in(3))
		return CHANGE_ADD_Q;
	return pick(CHANGE_GROW, CHANGE_SHRINK, CHANGE_FORWARDS, CHANGE_BACKWARDS);
}

static bool begin(enum change change)
{
	const struct side *side = md.state.side;
	bool backwards = change == CHANGE_SHRINK || change == CHANGE_BACKWARDS;
	struct side goal;

	/* That leaves a RAID5 with a vacancy beside it. */
	if (change == CHANGE_ADD_Q) {
		md_fail(md.state.roles[side->members - 1].rdev);
		backwards = !sim.every_cut && one_in(2);
	}
	goal.data = choose_data(change, side->data);
	goal.members = goal.data + sim.parity;
	goal.algorithm = one_in(2) ? side->algorithm : scenario_algorithm();
	goal.chunk_sectors = choose_chunk(side->chunk_sectors);
	goal.offset = choose_offset(side->offset, backwards);
	return reshape_begin(&goal, backwards,
			     sim.every_cut || !one_in(4) ? MAX_MEMBERS : below(3));
}

bool change_begin(enum change change)
{
	bool begun;

	sync_freeze();
	begun = !md.array.reshape && begin(change ?: choose_change());
	sync_thaw();
	return begun;
}

/*
 * A reshape goes past no stripe that it cannot read, so its data has to be given
 * up.  A plain write may reach the row in pieces, each of which needs the rest.
 */
static void zero_culprit(void)
{
	unsigned int width = md.state.side->chunk_sectors * md.state.side->data;

	request_submit(REQ_OP_WRITE_ZEROES, md.culprit, min(width, md_sectors() - md.culprit));
	sleep_until(&traffic, load_is_over());
	tally("stripes zeroed to go on", 1);
}

void change_finish(void)
{
	sector_t last = -1;

	for (sync_wait_idle(); md.array.reshape && !md_is_broken(); sync_wait_idle()) {
		check(md.culprit != last, "the reshape is stuck for good at sector %llu", last);
		last = md.culprit;
		zero_culprit();
		sync_thaw();
	}
}
