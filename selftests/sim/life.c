// SPDX-License-Identifier: GPL-2.0
/*
 * A seed is the life of one array: some boots under load and faults, which end
 * in a stop or a power cut, and a calm one in which it is healed and read.
 */

#include "kernel/kernel.h"
#include "load.h"
#include "oracle/oracle.h"

unsigned int meddlers;
static unsigned int boots;
static bool stopped, was_cut;

void life_stop(void)
{
	md_stop();
	stopped = !md_is_broken();
	if (!stopped)
		md_cut_disks(NR_FATES);
	sched_halt();
}

static void cut_now(void)
{
	tally("power cuts", 1);
	if (md.array.fusion)
		home_tally(md.array.fusion);
	tally("reshapes cut short", !!md.array.reshape);
	tally("spreads cut short", rl_claims_cursor(&md.claims) != RL_POOL_ALL);
	md_cut_disks(NR_FATES);
	sched_halt();
}

/*
 * A cut at random would seldom fall in a zeroing, and hardly ever after another write has gone
 * through the log meanwhile.
 */
static void await_zeroing(void)
{
	unsigned int *event = one_in(3) ? &traffic.zeroings : &traffic.units_in_zeroing;

	*event = 0;
	sleep_until(&traffic, *event || load_is_over());
	sleep_ticks(spread(sim.latency_bits + 2));
}

/* Just after a flush, the promises are newest and the most is still cached. */
static void await_late_moment(unsigned int requests)
{
	sleep_until(&traffic, traffic.ended >= requests / 2);
	load_wait(requests / 4);
	if (one_in(2)) {
		traffic.flushes_ended = 0;
		sleep_until(&traffic, traffic.flushes_ended || !sim.flush_odds || load_is_over());
	}
}

static void cut_power(unsigned int requests)
{
	if (sim.log == LOG_PPL && sim.zero_odds && !one_in(3))
		await_zeroing();
	else
		await_late_moment(requests);
	do {
		sleep_until(&sim.calm, !sim.calm);
		sleep_until(&md, !md.in_place);
	} while (sim.calm);
	cut_now();
}

static void cut_replay(void *unused)
{
	sleep_ticks(spread(sim.latency_bits + 6));
	if ((md.opening || ring_is_unsettled()) && !sim.calm) {
		tally(md.opening ? "replays cut short" : "settlings cut short", 1);
		cut_now();
	}
}

static void cut_delicate(void *unused)
{
	sleep_ticks(spread(sim.latency_bits + 4));
	if (!sim.calm && md.mddev.pers) {
		tally("switches cut short", ring_is_switching());
		cut_now();
	}
}

void life_cut_soon(void)
{
	if (!sim.every_cut && goes_wrong(6))
		sched_spawn("power", ANY_CPU, cut_delicate, NULL);
}

static unsigned int choose_missing(void)
{
	unsigned int missing = 0, count;

	/* Most of a pool's members have no share in any one stripe. */
	if (sim.pool && sim.log && was_cut)
		return loss_members_at_risk(pick(0, sim.parity, sim.parity));
	count = sim.log || sim.fusion ? below(sim.parity + 1) : one_in(8);
	for (; count && was_cut; count--)
		missing |= BIT(below(md_roles()));
	return missing;
}

static void stormy_boot(void *unused)
{
	unsigned int requests = sim.requests / boots;

	if ((sim.log || (sim.fusion && one_in(2))) && was_cut)
		sched_spawn("power", ANY_CPU, cut_replay, NULL);
	md_start(one_in(20), choose_missing());
	if (sim.fusion && !md.array.fusion && !one_in(8))
		area_switch();
	load_start(requests);
	meddlers = 2;
	sched_spawn("admin", ANY_CPU, admin_thread, NULL);
	sched_spawn("mishaps", ANY_CPU, mishap_thread, NULL);

	if (one_in(2) || (sim.fusion && one_in(2)))
		cut_power(requests);
	sleep_until(&traffic, load_is_over() && !meddlers);
	life_stop();
}

static void calm_boot(void *unused)
{
	md_start(false, choose_missing());
	admin_heal();
	load_read_everything();
	if (md.array.fusion && one_in(2)) {
		area_switch();
		sync_wait_idle();
	}
	life_stop();
}

bool life_boot(void (*init)(void *unused))
{
	trace("boot");
	stopped = false;
	sched_run(init);
	requests_reset();
	if (stopped) {
		history_flushed(stamp());
	} else {
		trace("power cut");
		md_power_cut();
	}
	was_cut = !stopped;
	return stopped;
}

void life_run(u64 seed, enum kind kind)
{
	unsigned int i;

	now = 0;
	was_cut = false;
	scenario_choose(seed, kind);
	md_create();
	boots = pick(1, 1, 2, 3) + sim.fusion;
	for (i = 0; i < boots; i++)
		life_boot(stormy_boot);
	sim.calm = true;
	life_boot(calm_boot);
	md_destroy();
}

void life_explain(void)
{
	struct seq_file seq = { stdout };

	sched_freeze_and_show();
	if (tracing && md.array.engine)
		rl_engine_show(md.array.engine, &seq);
	if (md.array.fusion)
		ring_show();
	if (tracing && md.array.reshape)
		rl_engine_show(md.array.change.engine, &seq);
}
