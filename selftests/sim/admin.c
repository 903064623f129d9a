// SPDX-License-Identifier: GPL-2.0
/* The administrator, who does one thing at a time. */

#include "load.h"
#include "oracle/oracle.h"

static void refill_role(unsigned int member)
{
	md_remove_unused();
	sleep_ticks(spread(sim.latency_bits + 2));
	if (md_is_broken() || md.array.reshape || member >= md_roles())
		return;
	if (one_in(4))
		md_add_new(member, one_in(2));
	else
		md_add_again(md.state.roles[member].rdev);
}

static void refill_roles(bool all)
{
	unsigned int member;

	for (member = 0; member < md_roles(); member++) {
		if (is_working(md.state.roles[member].rdev) || (!all && one_in(4)))
			continue;
		sync_freeze();
		refill_role(member);
	}
	sync_thaw();
}

static void replace_member(void)
{
	unsigned int member = below(md_roles());
	struct role *role = &md.state.roles[member];

	sync_freeze();
	if (md.array.members[member].replacement)
		md_remove_unused();
	if (role->rdev->state.in_sync && !role->replacement && !md.array.reshape &&
	    member < md_roles()) {
		set_bit(WantReplacement, &role->rdev->flags);
		md_add_new(member, false);
	}
	sync_thaw();
}

static void quiesce(void)
{
	trace("quiesce");
	md_quiesce();
	audit_quiesced();
	sleep_ticks(spread(sim.latency_bits + 2));
	md_unquiesce();
}

static bool is_healthy(void)
{
	return !md_degraded() && !md.failing && sync_is_idle() && !md.read_only &&
	       !md.array.reshape;
}

static void change_bitmap(void)
{
	md_suspend();
	md_lock();
	mutex_lock(&md.mddev.bitmap_info.mutex);
	md_update_sb(&md.mddev, 1);
	if (is_healthy())
		bitmap_replace();
	mutex_unlock(&md.mddev.bitmap_info.mutex);
	mddev_unlock(&md.mddev);
	md_resume();
}

static void cure_flaws(enum flaw mildest, enum flaw cure)
{
	struct md_rdev *rdev;
	unsigned int block;

	for_each_device(rdev)
		for (block = 0; block < sim.blocks; block++)
			if (rdev->disk.flaws[block] >= mildest)
				rdev->disk.flaws[block] = cure;
}

static void damage(void)
{
	if (!is_healthy() || loss_any_ruined())
		return;
	md_suspend();
	md_quiesce();
	md_unquiesce();
	md_record();
	/* A sync would wait for an open area to be sealed, which a suspend holds off. */
	if (is_healthy() && !log_is_lost() && !loss_any_ruined() && !md_unnoticed_death() &&
	    !ring_is_open()) {
		sim.calm = true;
		cure_flaws(FLAW_LATENT, FLAW_NONE);
		damage_and_repair();
		log_renew();
		sim.calm = false;
		wake_channel(&sim.calm);
	}
	md_resume();
}

static void act(void)
{
	if (log_is_lost() && one_in(2)) {
		log_change();
		return;
	}
	/* That is refused in the middle of another, but interrupts it and lets it try again. */
	if (sim.reshapes && one_in(3)) {
		change_begin(CHANGE_NONE);
		return;
	}
	if (sim.fusion && one_in(md.array.fusion ? sim.area.change_odds : 2)) {
		if (md.array.fusion && one_in(2))
			area_pause();
		else
			area_switch();
		return;
	}
	if (one_in(sim.replace_odds)) {
		replace_member();
		return;
	}
	switch (below(12)) {
	case 0 ... 3:
		refill_roles(false);
		break;
	case 4:
		if (one_in(2))
			replace_member();
		break;
	case 5:
		sync_request(pick(RL_JOB_CHECK, RL_JOB_REPAIR));
		break;
	case 6:
		sync_interrupt();
		break;
	case 7 ... 8:
		quiesce();
		break;
	case 9:
		if (sim.log)
			log_change();
		else
			change_bitmap();
		break;
	case 10:
		md_tune();
		log_choose_mode();
		break;
	default:
		damage();
	}
}

void admin_thread(void *unused)
{
	if (sim.reshapes && one_in(2))
		change_begin(CHANGE_NONE);
	while (load_wait(sim.admin_requests))
		act();
	meddlers--;
	wake_channel(&traffic);
}

/* A pool takes its members back one at a time. */
void admin_refill_all(void)
{
	unsigned int round;

	for (round = 0; round <= (sim.pool ? sim.spares + 1 : 0); round++) {
		refill_roles(true);
		sync_wait_idle();
	}
}

/* With no new faults, a scrub mends each block that its column can supply. */
void admin_heal(void)
{
	unsigned int slot, block;
	u64 since;

	cure_flaws(FLAW_WEARING, FLAW_LATENT);
	change_finish();
	admin_refill_all();
	since = stamp();
	loss_survey();
	sync_request(RL_JOB_CHECK);
	sync_wait_idle();

	for (block = 0; block < sim.blocks && !md_degraded() && !ring_stops_sync(block); block++) {
		for (slot = 0; side_at(block) && slot < column_at(block)->members; slot++) {
			unsigned int member = column_at(block)->member[slot];
			struct md_rdev *rdev = loss_holder(member, block);

			check((rdev && !rdev->disk.flaws[block]) ||
			      loss_exceeds_parity(block, since),
			      "a scrub leaves block %u of member %u bad", block, member);
		}
	}
}
