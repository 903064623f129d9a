// SPDX-License-Identifier: GPL-2.0
/*
 * A power cut at every write to a device.  The process forks there, for each
 * fate of what was not durable, and again for each set of members that the array
 * can do without.  Those then start the array, and check and read all of it.
 *
 * In a reshape or a pool one such set is drawn, and the array is checked again at its end.
 */

#include <unistd.h>

#include "load.h"
#include "oracle/oracle.h"

static enum change change;
static bool armed;
static unsigned int missing;

void cuts_at_write(void)
{
	enum fate fate;

	for (fate = 0; armed && !md.in_place && fate < disk_fates(); fate++) {
		/* A reordering may keep everything too. */
		if (sim.fusion && fate == FATE_KEPT)
			continue;
		if (in_child()) {
			armed = false;
			md_cut_disks(fate);
			sched_halt();
		}
	}
}

/* A PPL has to be seen at work in each state of a pool. */
static void renew_load(void)
{
	if (!sim.log)
		return;
	sleep_until(&traffic, load_is_over());
	load_start(sim.requests);
}

/* As many at once as it has parities, then one more; and new devices for all. */
static void lose_and_regain_members(void)
{
	unsigned int i;

	for (i = 0; i <= sim.parity; i++) {
		if (i == sim.parity) {
			sync_wait_idle();
			renew_load();
		}
		md_fail(md.state.roles[(i * 3 + 1) % md_roles()].rdev);
	}
	sync_wait_idle();
	renew_load();
	admin_refill_all();
}

static void loaded_boot(void *unused)
{
	md_start(false, 0);
	armed = true;
	if (change)
		check(change_begin(change), "the reshape is refused");
	load_start(sim.requests);
	if (sim.pool)
		lose_and_regain_members();
	sleep_until(&traffic, load_is_over());
	if (change)
		change_finish();
	cuts_at_write();
	life_stop();
}

static void run_load(void)
{
	load_start(sim.requests);
	sleep_until(&traffic, load_is_over());
}

/* Put a small write into the first stripe, and then send @opf over part or all of that. */
static void supersede(blk_opf_t opf, sector_t sector, unsigned int sectors)
{
	request_submit(REQ_OP_WRITE | (one_in(2) ? REQ_FUA : 0), 0, PAGE_SECTORS);
	sleep_until(&traffic, load_is_over());
	request_submit(opf | (opf == REQ_OP_WRITE ? REQ_FUA : 0), sector, sectors);
	sleep_until(&traffic, load_is_over());
}

static void boot_with_area(void *unused)
{
	unsigned int stripe = sim.first.chunk_sectors * sim.first.data;

	md_start(false, 0);
	armed = true;
	area_switch();
	run_load();
	supersede(REQ_OP_WRITE, one_in(2), stripe);
	supersede(one_in(2) ? REQ_OP_WRITE_ZEROES : REQ_OP_DISCARD, 0, stripe);
	run_load();
	area_switch();
	check(!md.array.fusion, "the area is not removed");
	cuts_at_write();
	life_stop();
}

/* What this start returns must stay, through one more cut and any loss that is still allowed. */
static void boot_between_cuts(void *unused)
{
	count_boot_after_cut();
	md_start(false, missing);
	load_read_everything();
	md_cut_disks(NR_FATES);
	missing = BIT(below(md_roles()));
	sched_halt();
}

static void boot_after_cut(void *unused)
{
	count_boot_after_cut();
	md_start(false, missing);
	load_read_everything();
	if (change) {
		change_finish();
		md_stop();
	} else if (sim.pool && !sim.fusion) {
		admin_refill_all();
		md_stop();
	}
	_exit(EXIT_SUCCESS);
}

/* With no log and no loss, wrong parity is no loss of data. */
static void start_with_each_loss(enum log log)
{
	for (missing = 0; missing < BIT(md_roles()); missing++) {
		unsigned int count = __builtin_popcount(missing);

		if (count > sim.parity || (!log && !sim.fusion && !count) || !in_child())
			continue;
		if (sim.fusion && count < sim.parity)
			life_boot(boot_between_cuts);
		life_boot(boot_after_cut);
	}
}

/* A reshape has many more writes, and more to do after each. */
static void start_with_some_loss(void)
{
	unsigned int count;

	if (sim.log)
		missing = loss_members_at_risk(sim.parity);
	for (count = sim.log ? 0 : pick(0, 1, sim.parity); count; count--)
		missing |= BIT(below(md_roles()));
	life_boot(boot_after_cut);
}

void cuts_run(u64 seed, const struct trial *trial)
{
	change = trial->change;
	if (change) {
		scenario_for_reshape_cuts(seed, trial->level);
		change_prepare(change);
	} else if (trial->fusion) {
		/* Each array has a PPL on every other seed. */
		scenario_for_area_cuts(seed, trial->level,
				       seed % 2 == !!trial->log ? LOG_PPL : LOG_NONE, trial->pool);
	} else if (trial->pool) {
		scenario_for_pool_cuts(seed, trial->level, trial->log);
	} else {
		scenario_for_cuts(seed, trial->level, trial->log, trial->write_back);
	}
	md_create();
	if (life_boot(sim.fusion ? boot_with_area : loaded_boot))
		return;

	if (change || (sim.pool && !sim.fusion))
		start_with_some_loss();
	else
		start_with_each_loss(trial->log);
	_exit(EXIT_SUCCESS);
}
