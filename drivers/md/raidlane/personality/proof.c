// SPDX-License-Identifier: GPL-2.0
/*
 * Whether parity is proven: we have written or checked all of it, and nothing that could make
 * it wrong has happened since.
 *
 * md calls an array clean even if it was created with --assume-clean on used drives, or
 * assembled by force.  We rely on such parity where there is no other source, as for a member
 * that has failed.  But only proven or vouched parity may overrule a member that works.
 *
 * The superblock has no room for this state, and raid456 could change the array between our
 * runs.  So every array starts unproven, unless the administrator vouches for its parity.
 */
#include <linux/ctype.h>
#include <linux/hex.h>
#include <linux/module.h>
#include <linux/sched/mm.h>
#include <linux/string.h>
#include <linux/swab.h>

#include "array/members.h"
#include "personality/proof.h"

static const char *const state_names[] = {
	[RL_PARITY_UNPROVEN]	= "unproven",
	[RL_PARITY_DAMAGED]	= "damaged",
	[RL_PARITY_VOUCHED]	= "vouched",
	[RL_PARITY_PROVEN]	= "proven",
};

/*
 * Parse the first UUID in @list, as mdadm or md/uuid spells it.  Returns the rest of the
 * list, or NULL if it is malformed.
 */
static const char *parse_uuid(const char *list, u8 uuid[UUID_SIZE])
{
	unsigned int i;

	for (i = 0; i < UUID_SIZE; i++, list += 2) {
		list += *list == ':' || *list == '-';
		if (hex2bin(&uuid[i], list, 1))
			return NULL;
	}
	list = skip_spaces(list);
	if (*list == ',')
		return skip_spaces(list + 1);
	return *list ? NULL : list;
}

/*
 * Guards trust_parity.  kernel_param_lock() would invert a lock order: we read the parameter
 * under reconfig_mutex, and md takes a parameter lock before that mutex.
 */
static DEFINE_MUTEX(trust_lock);

static int set_trust_parity(const char *text, const struct kernel_param *param)
{
	const char *list = skip_spaces(text);
	unsigned int noio;
	u8 uuid[UUID_SIZE];
	int ret;

	while (list && *list)
		list = parse_uuid(list, uuid);
	if (!list) {
		pr_err("md/raidlane: trust_parity takes the UUIDs of arrays, with commas between them\n");
		return -EINVAL;
	}

	/*
	 * Memory reclaim must not write to an array here: the write could need
	 * reconfig_mutex, whose holder may be waiting for trust_lock.
	 */
	noio = memalloc_noio_save();
	mutex_lock(&trust_lock);
	ret = param_set_charp(text, param);
	mutex_unlock(&trust_lock);
	memalloc_noio_restore(noio);
	return ret;
}

static const struct kernel_param_ops trust_parity_ops = {
	.set	= set_trust_parity,
	.get	= param_get_charp,
	.free	= param_free_charp,
};

static char *trust_parity = "";
module_param_cb(trust_parity, &trust_parity_ops, &trust_parity, 0644);
MODULE_PARM_DESC(trust_parity, "UUIDs of the arrays whose parity is known to be right");

static bool has_uuid(const struct mddev *mddev, const u32 uuid[UUID_SIZE / 4])
{
	u32 swapped[UUID_SIZE / 4];
	unsigned int i;

	/* mdadm prints the UUID of version 0.90 as four words in the CPU's byte order. */
	for (i = 0; i < ARRAY_SIZE(swapped); i++)
		swapped[i] = swab32(uuid[i]);
	return !memcmp(mddev->uuid, uuid, UUID_SIZE) ||
	       (mddev->major_version == 0 && !memcmp(mddev->uuid, swapped, UUID_SIZE));
}

static bool is_named_in_parameter(const struct mddev *mddev)
{
	u32 uuid[UUID_SIZE / 4];
	const char *list;
	bool named = false;

	mutex_lock(&trust_lock);
	for (list = skip_spaces(trust_parity ?: ""); list && *list && !named;) {
		list = parse_uuid(list, (u8 *)uuid);
		named = list && has_uuid(mddev, uuid);
	}
	mutex_unlock(&trust_lock);
	return named;
}

/* mdadm --force gives a stale member the others' event count, but not their update time. */
static bool members_stopped_together(struct rl_array *array)
{
	const struct mdp_superblock_1 *sb, *first = NULL;
	struct rl_member *member;

	rl_for_each_member(member, array) {
		sb = member->rdev ? rl_md_superblock(member->rdev) : NULL;
		first = first ?: sb;
		if (sb && sb->utime != first->utime)
			return false;
	}
	return true;
}

void rl_proof_init(struct rl_array *array)
{
	struct mddev *mddev = array->mddev;

	lockdep_assert_held(&mddev->reconfig_mutex);

	if (array->proof.state != RL_PARITY_UNPROVEN || !is_named_in_parameter(mddev))
		return;
	/*
	 * Treat any degraded start as forced: forcing a dirty degraded array leaves no other
	 * trace.
	 */
	if (mddev->degraded || !members_stopped_together(array))
		rl_printk(notice, mddev,
			  "trust_parity does not hold for a start that is degraded or may have been forced");
	else
		WRITE_ONCE(array->proof.state, RL_PARITY_VOUCHED);
}

static void lower_state(struct rl_array *array, enum rl_parity_state state, const char *why)
{
	lockdep_assert_held(&array->lock);
	if (array->proof.state <= state)
		return;
	WRITE_ONCE(array->proof.state, state);
	rl_printk(notice, array->mddev, "parity is now %s: %s", state_names[state], why);
}

void rl_proof_set_unproven(struct rl_array *array, const char *why)
{
	unsigned long flags;

	spin_lock_irqsave(&array->lock, flags);
	array->proof.covered = 0;
	lower_state(array, RL_PARITY_UNPROVEN, why);
	spin_unlock_irqrestore(&array->lock, flags);
}

/*
 * If parity was proven or vouched for, and P and Q now both point to one member, that member
 * is most likely damaged.  RL_PARITY_DAMAGED still lets a repair restore the member's data.
 * With RL_PARITY_UNPROVEN, running a check before the repair would lose that data.
 */
void rl_proof_mismatch(struct rl_array *array, bool explained, bool corrected)
{
	unsigned long flags;

	spin_lock_irqsave(&array->lock, flags);
	if (!corrected)
		array->proof.covered = 0;
	lower_state(array, explained ? RL_PARITY_DAMAGED : RL_PARITY_UNPROVEN,
		    "a sync has found a mismatch");
	spin_unlock_irqrestore(&array->lock, flags);
}

/* Whether a sync at @sector compares or writes every block of its columns. */
static bool sync_sees_all(struct rl_array *array, enum rl_job job, sector_t sector)
{
	struct rl_member *member;

	lockdep_assert_held(&array->lock);

	if (job != RL_JOB_REBUILD)
		return !array->mddev->degraded;
	/*
	 * A replacement is only copied to, and a pool's recovery visits only the few stripes
	 * that have the member.
	 */
	if (array->pool || rl_members_vacancy(array))
		return false;
	rl_for_each_member(member, array)
		if (rl_is_working(member->rdev) && !test_bit(In_sync, &member->rdev->flags) &&
		    member->rdev->recovery_offset <= sector)
			return true;
	return false;
}

void rl_proof_cover(struct rl_array *array, enum rl_job job, sector_t sector, sector_t sectors)
{
	struct rl_proof *proof = &array->proof;

	lockdep_assert_irqs_enabled();

	spin_lock_irq(&array->lock);
	if (sector <= proof->covered && sync_sees_all(array, job, sector)) {
		if (!proof->covered)
			proof->next_state = RL_PARITY_PROVEN;
		proof->covered = max(proof->covered, sector + sectors);
	}
	spin_unlock_irq(&array->lock);
}

void rl_proof_conclude(struct rl_array *array)
{
	struct rl_proof *proof = &array->proof;

	lockdep_assert_irqs_enabled();

	spin_lock_irq(&array->lock);
	if (proof->covered >= array->mddev->dev_sectors) {
		if (proof->state != proof->next_state)
			rl_printk(info, array->mddev, "parity is now %s",
				  state_names[proof->next_state]);
		WRITE_ONCE(proof->state, proof->next_state);
		proof->covered = 0;
	}
	spin_unlock_irq(&array->lock);
}

void rl_proof_grown(struct rl_array *array, sector_t old_end)
{
	struct rl_proof *proof = &array->proof;

	lockdep_assert_irqs_enabled();

	spin_lock_irq(&array->lock);
	if (proof->state >= RL_PARITY_VOUCHED) {
		proof->covered = old_end;
		proof->next_state = proof->state;
	}
	proof->covered = min(proof->covered, old_end);
	lower_state(array, RL_PARITY_UNPROVEN, "the array has new space");
	spin_unlock_irq(&array->lock);
}

bool rl_host_may_detour(struct rl_array *array, sector_t start, sector_t end)
{
	return READ_ONCE(array->proof.state) >= RL_PARITY_VOUCHED &&
	       rl_host_parity_trusted(array, start, end);
}

bool rl_host_may_restore(struct rl_array *array)
{
	enum rl_repair_data choice = READ_ONCE(array->proof.repair_data);

	if (choice != RL_REPAIR_DATA_AUTO)
		return choice == RL_REPAIR_DATA_ALWAYS;
	return READ_ONCE(array->proof.state) >= RL_PARITY_DAMAGED;
}

const char *rl_proof_name(struct rl_array *array)
{
	bool resync_is_due = READ_ONCE(array->mddev->resync_offset) != RL_MD_MAX_SECTOR;

	return state_names[resync_is_due ? RL_PARITY_UNPROVEN : READ_ONCE(array->proof.state)];
}

int rl_proof_set(struct rl_array *array, const char *text)
{
	int state = sysfs_match_string(state_names, text);
	bool degraded;

	lockdep_assert_irqs_enabled();

	if (state == RL_PARITY_UNPROVEN) {
		rl_proof_set_unproven(array, "the administrator says so");
		return 0;
	}
	if (state != RL_PARITY_VOUCHED) {
		rl_printk(warn, array->mddev, "parity_state takes vouched or unproven");
		return -EINVAL;
	}

	spin_lock_irq(&array->lock);
	degraded = array->mddev->degraded;
	if (!degraded && array->proof.state < RL_PARITY_VOUCHED)
		WRITE_ONCE(array->proof.state, RL_PARITY_VOUCHED);
	spin_unlock_irq(&array->lock);
	if (degraded)
		rl_printk(warn, array->mddev, "cannot vouch for the parity of a degraded array");
	return degraded ? -EBUSY : 0;
}
