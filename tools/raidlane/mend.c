// SPDX-License-Identifier: GPL-2.0
/*
 * raidlane mend: md writes a new geometry to all superblocks at once, and if the
 * power fails between two of them, neither mdadm nor md will put them together.
 *
 * Nothing that rests on such an update is done before it is complete.  So it
 * can be finished or undone, whichever the superblocks say enough for.
 */

#include <endian.h>
#include <err.h>
#include <raidlane/fusion.h>
#include <stdlib.h>

#include "member.h"
#include "options.h"
#include "raidlane.h"

#define RESHAPE_FEATURES \
	(MD_FEATURE_RESHAPE_ACTIVE | MD_FEATURE_RESHAPE_BACKWARDS | MD_FEATURE_NEW_OFFSET)

static const char help[] =
	"usage: raidlane mend [--json] DEVICE...\n"
	"Make the superblocks of a stopped array agree, after a crash just as it changed\n"
	"its level or size, or began or ended a reshape.  Name all its devices.  If this\n"
	"is interrupted, run it again.\n";

static bool is_reshaping(const struct mdp_superblock_1 *sb)
{
	return le32toh(sb->feature_map) & MD_FEATURE_RESHAPE_ACTIVE;
}

/* Whether its reshape has moved everything, or for !@all, nothing. */
static bool has_moved(const struct member *member, bool all)
{
	const struct mdp_superblock_1 *sb = &member->sb.v1;
	uint64_t data = le32toh(sb->raid_disks) - (member_standard_level(member) == 6 ? 2 : 1);
	int32_t delta = le32toh(sb->delta_disks);
	bool backwards = delta < 0 ||
			 (!delta && le32toh(sb->feature_map) & MD_FEATURE_RESHAPE_BACKWARDS);

	return le64toh(sb->reshape_position) == (all == backwards ? 0 : le64toh(sb->size) * data);
}

static void forget_reshape(struct mdp_superblock_1 *sb)
{
	sb->feature_map &= ~htole32(RESHAPE_FEATURES);
	sb->new_offset = 0;
}

static void finish_reshape(struct mdp_superblock_1 *sb)
{
	int64_t shift = le32toh(sb->feature_map) & MD_FEATURE_NEW_OFFSET ?
			(int32_t)le32toh(sb->new_offset) : 0;

	sb->data_offset = htole64(le64toh(sb->data_offset) + shift);
	sb->data_size = htole64(le64toh(sb->data_size) - shift);
	sb->layout = sb->new_layout;
	sb->chunksize = sb->new_chunk;
	forget_reshape(sb);
}

static void undo_reshape(struct member *member)
{
	struct mdp_superblock_1 *sb = &member->sb.v1;
	uint32_t members = le32toh(sb->raid_disks) - le32toh(sb->delta_disks);

	for (unsigned int number = 0; number < le32toh(sb->max_dev); number++)
		if (member_role(member, number) >= members &&
		    member_role(member, number) < MD_DISK_ROLE_MAX)
			member_set_role(member, number, MD_DISK_ROLE_SPARE);
	sb->raid_disks = htole32(members);
	forget_reshape(sb);
}

/* The fields that have to be the same in all of an array's superblocks. */
static void copy_geometry(struct mdp_superblock_1 *sb, const struct mdp_superblock_1 *from)
{
	sb->level = from->level;
	sb->layout = from->layout;
	sb->size = from->size;
	sb->chunksize = from->chunksize;
	sb->raid_disks = from->raid_disks;
}

/* An area is valid and empty while it is being made or removed, so keeping it is always safe. */
static void settle_fusion(struct member *member, bool has_area)
{
	member->sb.v1.layout &= ~htole32(RL_FUSION_LAYOUT);
	if (has_area)
		member->sb.v1.layout |= htole32(RL_FUSION_LAYOUT);
}

static bool is_spare(const struct member *member)
{
	return member_role(member, member->number) == MD_DISK_ROLE_SPARE;
}

static void check_member(const struct member *member, const struct member *newest)
{
	if (member->is_v0)
		errx(EXIT_FAILURE, "%s has metadata 0.90, and only 1.x is mended", member->path);
	if (newest->level > 6 && newest->level != 105 && newest->level != 106)
		errx(EXIT_FAILURE, "%s is of level %d, which is not mended", newest->path,
		     newest->level);
	/* md does not count events on spares. */
	if (member->verdict == RL_PROMOTED ||
	    member_role(newest, member->number) == MD_DISK_ROLE_FAULTY ||
	    (!is_spare(member) && member->events + 1 < newest->events))
		errx(EXIT_FAILURE, "%s had left the array before: leave it out", member->path);
}

/* Some superblocks of members have a reshape and some have none. */
static void settle_reshape(struct member *member, const struct member *newest)
{
	if (!is_reshaping(&member->sb.v1))
		return;
	if (member->events == newest->events && has_moved(member, false))
		undo_reshape(member);
	else if (is_spare(member) || (member->events < newest->events && has_moved(member, true)))
		finish_reshape(&member->sb.v1);
	else
		errx(EXIT_FAILURE, "%s is in the middle of a reshape, and other members are not",
		     member->path);
}

static void mend(char **paths, int count, bool json)
{
	struct member *members = members_open(paths, count);
	const struct member *newest = members_newest(members, count);
	bool has_area = members_have_fusion(members, count), some_at_rest = false;

	for (int i = 0; i < count; i++) {
		check_member(&members[i], newest);
		some_at_rest |= member_counts_on(newest, members[i].number) &&
				!is_reshaping(&members[i].sb.v1);
	}
	for (int i = 0; some_at_rest && i < count; i++)
		settle_reshape(&members[i], newest);
	for (int i = 0; i < count; i++) {
		copy_geometry(&members[i].sb.v1, &newest->sb.v1);
		if (newest->level > LEVEL_BASE)
			settle_fusion(&members[i], has_area);
		if (member_counts_on(newest, members[i].number) &&
		    le64toh(members[i].sb.v1.data_size) < le64toh(newest->sb.v1.size) &&
		    member_role(newest, members[i].number) != MD_DISK_ROLE_JOURNAL)
			errx(EXIT_FAILURE, "%s is too small for the array", paths[i]);
	}

	members_store(members, count, json, "mended", "unchanged");
	free(members);
}

int mend_main(int argc, char **argv)
{
	struct options options = parse_options(argc, argv, OPT_JSON | OPT_ARGUMENTS, help);

	if (!options.nr_arguments)
		errx(EXIT_USAGE, "mend needs the array's devices");

	mend(options.arguments, options.nr_arguments, options.json);
	return EXIT_SUCCESS;
}
