// SPDX-License-Identifier: GPL-2.0
/* md reads the superblocks only as it starts an array, so sysfs says little of an inactive one. */

#include <endian.h>
#include <raidlane/pool.h>
#include <string.h>

#include "member.h"
#include "superblocks.h"

/* mdadm gives a PPL the larger size if there is room, and else at most the smaller. */
#define PPL_FULL_SECTORS	2048
#define PPL_SHORT_SECTORS(chunk_sectors)	(8 + larger(chunk_sectors, 256))

/* A superblock's own 4 KiB. */
#define SUPER_SECTORS		8

static int64_t smaller(int64_t a, int64_t b)
{
	return a < b ? a : b;
}

static int64_t larger(int64_t a, int64_t b)
{
	return a > b ? a : b;
}

static unsigned int role_of(const struct member *member, unsigned int number)
{
	if (!member->is_v0)
		return member_role(member, number);
	return member_counts_on(member, number) ? member->sb.v0.disks[number].raid_disk :
						  MD_DISK_ROLE_SPARE;
}

static bool has_feature(const struct member *member, uint32_t feature)
{
	return !member->is_v0 && le32toh(member->sb.v1.feature_map) & feature;
}

/* A log makes up for an unclean stop. */
static bool is_dirty(const struct member *member)
{
	if (member->is_v0)
		return !(member->sb.v0.state & 1 << MD_SB_CLEAN);
	return member->sb.v1.resync_offset != UINT64_MAX && !member_has_ppl(member);
}

static void describe_shape(struct array *array, const struct member *newest)
{
	const union superblock *sb = &newest->sb;

	free(array->level);
	array->level = format("%s", level_name(newest->level) ?: "other");
	array->uuid = newest->uuid;
	array_set_layout(array, newest->is_v0 ? sb->v0.layout : le32toh(sb->v1.layout));
	array->members = newest->is_v0 ? sb->v0.raid_disks : le32toh(sb->v1.raid_disks);
	array->chunk_bytes = newest->is_v0 ? sb->v0.chunk_size : le32toh(sb->v1.chunksize) * 512ULL;
}

static void describe_device(struct device *device, const struct member *member,
			    const struct member *newest, unsigned int members)
{
	unsigned int role = role_of(member, member->number);

	device->role = role < smaller(members, MAX_DEVICES) ? (int)role : NO_ROLE;
	if (role == MD_DISK_ROLE_FAULTY)
		device->state = "faulty";
	else if (device->role == NO_ROLE && role != MD_DISK_ROLE_JOURNAL)
		device->state = "spare";
	/* md lets a superblock be one update behind. */
	else if (newest->events - member->events > 1 || role_of(newest, member->number) != role)
		device->state = "stale";
	else if (role == MD_DISK_ROLE_JOURNAL)
		device->state = "journal";
	else if (has_feature(member, MD_FEATURE_RECOVERY_OFFSET))
		device->state = "rebuilding";
	else
		device->state = "in_sync";
}

/* How many roles have no device in any of these states. */
static unsigned int count_vacant(const struct array *array, const char *states)
{
	unsigned int vacant = array->members;
	bool filled[MAX_DEVICES] = {};

	for_each_device(device, array) {
		if (device->role == NO_ROLE || filled[device->role] ||
		    !has_word(states, device->state))
			continue;
		filled[device->role] = true;
		vacant--;
	}
	return vacant;
}

/* The members that a pool had lost before it stopped are taken to be in its spare space. */
static unsigned int count_absorbed(const struct array *array, const struct member *newest)
{
	int64_t lost = array->members;

	if (!array_has_new_level(array) || !rl_layout_is_pool(array->layout))
		return 0;
	for (unsigned int number = 0; number < MAX_DEVICES; number++)
		lost -= member_counts_on(newest, number);
	return smaller(larger(lost, 0), rl_pool_spares(array->layout));
}

static enum start judge_start(const struct array *array, const struct member *newest)
{
	unsigned int absorbed = count_absorbed(array, newest);
	unsigned int tolerated = absorbed + array_parities(array);

	if (array->members_missing > tolerated)
		return count_vacant(array, "in_sync stale") > tolerated ? START_TOO_FEW : START_STALE;
	return array->members_missing > absorbed && is_dirty(newest) ? START_DIRTY : START_PLAIN;
}

void superblocks_describe(struct array *array)
{
	struct member newest = {}, member;
	bool found = false;

	for_each_device(device, array) {
		if (!member_peek(&member, device->node, array->metadata))
			continue;
		if (!found || member.events > newest.events)
			newest = member;
		found = true;
	}
	if (found)
		describe_shape(array, &newest);
	for (size_t i = 0; i < array->nr_devices; i++) {
		struct device *device = &array->devices[i];

		if (found && member_peek(&member, device->node, array->metadata))
			describe_device(device, &member, &newest, array->members);
		else
			device->state = "unknown";
	}
	if (!found || !level_name(newest.level))
		return;
	array->members_missing = count_vacant(array, "in_sync");
	array->journal_lost = has_feature(&newest, MD_FEATURE_JOURNAL) &&
			      !array_device(array, "journal");
	array->start = judge_start(array, &newest);
}

/* The area lies beside the superblock, and ends where the bad-block list or the data begins. */
static int64_t ppl_room(const struct mdp_superblock_1 *sb)
{
	int64_t to_data = le64toh(sb->data_offset) - le64toh(sb->super_offset);
	int64_t to_list = (int32_t)le32toh(sb->bblog_offset), room;

	if (to_data > 0)
		room = (to_list ?: to_data) - SUPER_SECTORS;
	else
		room = to_list - larger(to_data + le64toh(sb->data_size), INT16_MIN);
	if (room >= PPL_FULL_SECTORS)
		return PPL_FULL_SECTORS;
	return smaller(larger(room, 0), PPL_SHORT_SECTORS(le32toh(sb->chunksize)));
}

int superblocks_ppl_room(const struct array *array)
{
	int room = PPL_FULL_SECTORS;
	struct member member;

	for_each_device(device, array) {
		if (!member_peek(&member, device->node, array->metadata) || member.is_v0)
			return -1;
		room = smaller(room, ppl_room(&member.sb.v1));
	}
	return room;
}
