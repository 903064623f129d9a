// SPDX-License-Identifier: GPL-2.0
/* Which device has which role, and getting that into the superblocks. */

#include "md/md.h"
#include "oracle/oracle.h"

struct md_rdev *md_new_device(unsigned int member)
{
	struct md_rdev *rdev = must_calloc(sizeof(*rdev));

	disk_init(&rdev->disk, md.devices ? md.devices->disk.id + 1 : 0, member,
		  sim.log == LOG_PPL || member == JOURNAL ? sim.log_sectors : 0);
	rdev->failfast = one_in(4);
	rdev->older = md.devices;
	md.devices = rdev;
	return rdev;
}

/* It counts as failed until it has a role. */
struct md_rdev *md_new_spare(unsigned int member)
{
	struct md_rdev *rdev = md_new_device(member);

	rdev->state.faulty = true;
	rdev->state.is_new = true;
	rdev->recorded = rdev->state;
	return rdev;
}

static bool is_whole(const struct role *role, const struct rl_side *side)
{
	return role->rdev->state.in_sync || (role->whole_on == side && is_working(role->rdev));
}

bool md_has(const struct role *role, const struct rl_side *side, sector_t end)
{
	return is_whole(role, side) || (is_working(role->rdev) && end <= role->rdev->state.rebuilt);
}

static unsigned int lacking_on(const struct rl_side *side)
{
	unsigned int member, lacking = 0;

	for (member = 0; side && member < side->members; member++)
		lacking += !is_whole(&md.state.roles[member], side) &&
			   !rl_claims_cover(&md.claims, member);
	return lacking;
}

unsigned int md_degraded(void)
{
	return max(lacking_on(md.state.side), lacking_on(md.state.new_side));
}

static bool is_being_rebuilt(const struct md_rdev *rdev)
{
	return is_working(rdev) && !rdev->state.in_sync && rdev->disk.member != JOURNAL;
}

bool md_is_rebuilding(bool only_new)
{
	struct role *role;

	for_each_role(role)
		if (role->replacement ||
		    (is_being_rebuilt(role->rdev) && (role->rdev->state.is_new || !only_new)))
			return true;
	return false;
}

unsigned int rl_host_targets(struct rl_side *side, unsigned int member, sector_t sector,
			     unsigned int sectors, sector_t end,
			     struct rl_target targets[RL_MAX_TARGETS])
{
	const struct role *role = &md.state.roles[member];
	struct md_rdev *rdevs[RL_MAX_TARGETS];
	unsigned int count;

	sched_point();
	check(member < side->members, "there is no member %u", member);
	check(md.active || !md.suspended || md.lock.owner || !sync_is_idle(),
	      "a member is used while md could take it away");
	rdevs[0] = role->rdev;
	rdevs[1] = role->replacement;
	for (count = 0; count < RL_MAX_TARGETS && is_working(rdevs[count]); count++) {
		struct md_rdev *rdev = rdevs[count];

		targets[count] = (struct rl_target){
			.rdev = rdev,
			.bdev = &rdev->disk.bdev,
			.sector = rdev->disk.data_offset + side->offset + sector,
			.offset = sector,
			.member = member,
			.stale = count ? end > rdev->state.rebuilt : !md_has(role, side, end),
			.has_bad_blocks = md_is_listed(side, rdev, sector, sectors),
			.failfast = rdev->failfast && !md_degraded(),
		};
	}
	return count;
}

bool rl_host_zeroes_in_place(struct rl_array *array)
{
	return !one_in(4);
}

struct rl_unmap rl_host_unmap(struct rl_side *side, struct md_rdev *rdev)
{
	return (struct rl_unmap){ .grain = 1, .by_discard = rdev->disk.id & 1 };
}

bool rl_host_synchronous(struct rl_array *array)
{
	struct md_rdev *rdev;

	for_each_device(rdev)
		if (rdev->disk.completion == COMPLETES_IN_INTERRUPT)
			return false;
	return true;
}

bool md_give_up_flushes(void)
{
	struct md_rdev *rdev;
	bool stray = false;

	mutex_lock(&md.knob_lock);
	for_each_device(rdev) {
		if (is_working(rdev))
			continue;
		stray |= md.engine && rl_engine_give_up_flush(md.engine, rdev);
		stray |= md.reshape && rl_engine_give_up_flush(md.other_engine, rdev);
	}
	mutex_unlock(&md.knob_lock);
	tally("flushes given up", stray);
	return stray;
}

/* A device keeps its role until then. */
static void await_stray_flushes(void)
{
	while (md_give_up_flushes())
		sleep_ticks(sim.jiffy_ticks);
}

void md_await_record(void)
{
	md.unrecorded = true;
	wake_channel(&md);
}

/* A replacement takes over at once, however far it has got. */
void md_retire(struct md_rdev *rdev)
{
	struct role *role = &md.state.roles[rdev->disk.member];

	loss_survey();
	rdev->state.faulty = true;
	rdev->state.in_sync = false;
	if (role->rdev == rdev && role->replacement)
		role->rdev = role->replacement;
	role->replacement = NULL;
	md.broken |= md_degraded() > sim.parity;
	md_await_record();
	loss_survey();
}

void md_fail(struct md_rdev *rdev)
{
	if (!is_working(rdev))
		return;
	trace("disk %u, member %u, is failed", rdev->disk.id, rdev->disk.member);
	rdev->made_way = false;
	sync_interrupt();
	if (rdev->disk.member == JOURNAL) {
		rdev->state.faulty = true;
		md_await_record();
	} else {
		md_retire(rdev);
	}
	log_note_failure();
}

/*
 * A device that fails takes its newest bad blocks with it, and their writes may
 * have left the bitmap while the array was whole.  A re-add must not skip them.
 */
static void record_failure(struct md_rdev *rdev)
{
	unsigned int block;

	for (block = 0; block < sim.blocks && !rdev->recorded.faulty; block++)
		if (rdev->state.listed[block] && !rdev->recorded.listed[block] && side_at(block))
			bitmap_need(block * PAGE_SECTORS - side_at(block)->offset, PAGE_SECTORS);
	rdev->recorded.faulty = true;
	rdev->recorded.in_sync = false;
}

/* A superblock is written with a flush, and a device that cannot take it fails. */
static void write_superblocks(void)
{
	struct md_rdev *rdev;

	for_each_device(rdev)
		if (rdev->disk.dead)
			md_fail(rdev);
	md.unrecorded = false;
	if (md.broken)
		return;

	md.recorded = md.state;
	for_each_device(rdev) {
		if (is_working(rdev)) {
			disk_flush(&rdev->disk);
			rdev->recorded = rdev->state;
		} else {
			record_failure(rdev);
		}
	}
}

void md_record(void)
{
	write_superblocks();
	md_release_held();
	if (md.engine)
		rl_engine_sb_written(md.engine);
}

bool rl_host_write_sb(struct rl_array *array)
{
	check(md.lock.owner == running, "the metadata is written without md's mutex");
	md_record();
	return true;
}

static void advance(struct md_rdev *rdev, sector_t position)
{
	struct role *role;

	if (!is_being_rebuilt(rdev))
		return;
	rdev->state.rebuilt = max(rdev->state.rebuilt, position);
	if (position < sim.positions)
		return;

	trace("disk %u, member %u, is rebuilt", rdev->disk.id, rdev->disk.member);
	role = &md.state.roles[rdev->disk.member];
	tally(rdev == role->replacement ? "replacements" :
	      rdev->state.is_new ? "full rebuilds" : "rebuilds by bitmap", 1);
	rdev->state.in_sync = true;
	rdev->state.is_new = false;
	if (rdev == role->replacement) {
		role->rdev->made_way = true;
		md_retire(role->rdev);
	}
}

void md_rebuilt_to(sector_t position)
{
	struct md_rdev *rdev;

	loss_survey();
	for_each_device(rdev)
		advance(rdev, position);
}

sector_t md_least_rebuilt(void)
{
	sector_t least = sim.positions;
	struct md_rdev *rdev;

	for_each_device(rdev)
		if (is_being_rebuilt(rdev))
			least = min(least, rdev->state.rebuilt);
	return least;
}

/* A device that comes back has the bad-block list that it last recorded. */
void md_refill(unsigned int member, bool same_device)
{
	struct role *role = &md.state.roles[member];
	struct md_rdev *rdev = same_device ? role->rdev : md_new_spare(member);

	await_stray_flushes();
	/* It may have failed because it lost its power. */
	if (same_device && one_in(2))
		disk_power_cut(&rdev->disk, FATE_DROPPED);
	rdev->disk.dead = false;
	if (!log_admit(rdev))
		return;
	loss_survey();
	if (same_device)
		rdev->state = rdev->recorded;
	rdev->state.faulty = false;
	rdev->state.in_sync = false;
	rdev->state.rebuilt = 0;
	rdev->state.is_new |= !same_device || !rl_host_bitmap_shift(&md) || sim.spares;
	role->rdev = rdev;
	trace("disk %u is added as member %u", rdev->disk.id, member);
	md_record();
}

void md_add_replacement(unsigned int member)
{
	struct md_rdev *rdev = md_new_spare(member);

	await_stray_flushes();
	if (!log_admit(rdev) || !md.state.roles[member].rdev->state.in_sync)
		return;
	md.state.roles[member].replacement = rdev;
	rdev->state.faulty = false;
	trace("disk %u is to replace member %u", rdev->disk.id, member);
	md_record();
}
