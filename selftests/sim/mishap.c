// SPDX-License-Identifier: GPL-2.0
/* What can happen at any moment, even in the middle of the administrator's work. */

#include "kernel/kernel.h"
#include "load.h"
#include "oracle/oracle.h"

static struct md_rdev *some_device(void)
{
	struct role *role = &md.state.roles[below(md_roles())];

	return role->replacement && one_in(2) ? role->replacement : role->rdev;
}

static void lose_device(void)
{
	struct md_rdev *rdev = some_device();

	if (md.state.journal && one_in(4))
		rdev = md.state.journal;
	/* A broken array has little more to show. */
	if (md_degraded() >= sim.parity && rdev->state.in_sync && !one_in(10))
		return;
	if (one_in(2)) {
		md_fail(rdev);
	} else {
		trace("disk %u dies", rdev->disk.id);
		rdev->disk.dead = true;
	}
}

static void add_flaws(void)
{
	struct disk *disk = &some_device()->disk;
	enum flaw flaw = pick(FLAW_LATENT, FLAW_LATENT, FLAW_WEARING);
	unsigned int count;

	for (count = between(1, 3); count; count--)
		disk->flaws[below(sim.blocks)] = flaw;
}

/* More than its parity, which a fusion area has ways round: in its ring, or at home. */
static void spoil_column(void)
{
	unsigned int i, block = below(sim.blocks), faults = pick(0, 1, 3, 200);
	const struct column *column = column_at(block);
	unsigned int first = below(column->members);

	trace("column %u is spoilt", block);
	for (i = 0; i <= sim.parity; i++) {
		struct md_rdev *rdev = loss_holder(column->member[(first + i) % column->members],
						   block);

		if (rdev && faults)
			rdev->disk.write_faults[block] = faults;
		else if (rdev)
			rdev->disk.flaws[block] = FLAW_LATENT;
	}
}

/* These take none of the engine's locks, and must be safe whatever the lanes are doing. */
static void peek(void)
{
	static struct seq_file nowhere;

	nowhere.file = nowhere.file ?: fopen("/dev/null", "w");
	check(nowhere.file, "cannot open /dev/null");
	mutex_lock(&md.array.knob_lock);
	rl_engine_show(md.array.engine, &nowhere);
	if (md.array.reshape)
		rl_engine_show(md.array.change.engine, &nowhere);
	mutex_unlock(&md.array.knob_lock);
}

void mishap_thread(void *unused)
{
	while (load_wait(sim.mishap_requests)) {
		if (sim.losses && goes_wrong(sim.pool ? 2 : 4))
			lose_device();
		if (sim.flaws && goes_wrong(2))
			add_flaws();
		if (sim.fusion && sim.flaws && sim.list_size == MAX_BLOCKS && goes_wrong(2))
			spoil_column();
		if (one_in(3))
			memory_shrink();
		if (one_in(3))
			peek();
	}
	meddlers--;
	wake_channel(&traffic);
}
