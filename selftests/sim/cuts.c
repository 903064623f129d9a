// SPDX-License-Identifier: GPL-2.0
/*
 * A power cut at every write to a device.  The process forks there, for each
 * fate of what was not durable, and again for each set of members that the array
 * can do without.  Those then start the array, and check and read all of it.
 */

#include <unistd.h>

#include "load.h"
#include "oracle/oracle.h"

static bool armed;
static unsigned int missing;

void cuts_at_write(void)
{
	enum fate fate;

	for (fate = 0; armed && fate < NR_FATES; fate++) {
		if (in_child()) {
			armed = false;
			md_cut_disks(fate);
			sched_halt();
		}
	}
}

static void loaded_boot(void *unused)
{
	md_start(false, 0);
	armed = true;
	load_start(sim.requests);
	sleep_until(&traffic, load_is_over());
	cuts_at_write();
	life_stop();
}

static void boot_after_cut(void *unused)
{
	count_boot_after_cut();
	md_start(false, missing);
	load_read_everything();
	_exit(EXIT_SUCCESS);
}

void cuts_run(u64 seed, unsigned int level, enum log log, bool write_back)
{
	scenario_for_cuts(seed, level, log, write_back);
	md_create();
	if (life_boot(loaded_boot))
		return;

	/* With no log and no loss, wrong parity is no loss of data. */
	for (missing = log == LOG_NONE; missing < BIT(sim.members); missing++) {
		unsigned int count = __builtin_popcount(missing);

		if (count <= sim.parity && (log != LOG_NONE || count == sim.parity) && in_child())
			life_boot(boot_after_cut);
	}
	_exit(EXIT_SUCCESS);
}
