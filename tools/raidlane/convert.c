// SPDX-License-Identifier: GPL-2.0
/*
 * raidlane convert: change the level's number.  Each member is at the one number
 * or at the other at all times, so a second run finishes whatever a first one began.
 */

#include <endian.h>
#include <err.h>
#include <raidlane/fusion.h>
#include <raidlane/pool.h>
#include <stdlib.h>
#include <string.h>

#include "boot.h"
#include "config.h"
#include "member.h"
#include "options.h"
#include "raidlane.h"
#include "util.h"

static const char help[] =
	"usage: raidlane convert --to=raid456|raidlane [--degraded] [--force] [--json] DEVICE...\n"
	"Make a stopped raid5x or raid6x array a RAID5 or RAID6, or the reverse.\n"
	"Name all its devices, with spares and the journal.  If this is interrupted,\n"
	"run it again.\n"
	"\n"
	"  --degraded  go on although a device that the array was using is not named\n"
	"  --force     go on although the machine might then not boot\n";

static void check_member(const struct member *member, const struct member *first, int base)
{
	int level = member_standard_level(member);

	if (level != 5 && level != 6)
		errx(EXIT_FAILURE, "%s is of level %d, and only RAID5 and RAID6 are converted",
		     member->path, member->level);
	if (level != member_standard_level(first))
		errx(EXIT_FAILURE, "%s and %s differ in their level: see raidlane mend",
		     first->path, member->path);
	if (!member->is_v0 && rl_layout_is_pool(le32toh(member->sb.v1.layout) & ~RL_FUSION_LAYOUT))
		errx(EXIT_FAILURE, "%s belongs to a pool, a layout that raid456 does not have",
		     member->path);
	if (level == 6 && !base && member_has_ppl(member))
		errx(EXIT_FAILURE,
		     "raid456 has no PPL for RAID6: first use mdadm --grow --consistency-policy=resync");
}

/* raid456 would not find the newest data in a fusion area, and refuses the layout. */
static void check_fusion(const struct member *members, int count)
{
	if (members_have_fusion(members, count))
		errx(EXIT_FAILURE,
		     "raid456 has no fusion area: first start the array, and use mdadm --grow /dev/mdX --fusion=none");
	for (int i = 0; i < count; i++)
		if (member_has_fusion(&members[i]))
			errx(EXIT_FAILURE,
			     "%s left the array before its fusion area was removed: leave it out, and --add it later",
			     members[i].path);
}

/* One that kept the old number could not be assembled with the others. */
static void check_complete(const struct member *members, int count)
{
	const struct member *newest = members_newest(members, count);

	for (unsigned int number = 0; number < MAX_DEVICES; number++) {
		bool named = false;

		for (int i = 0; i < count; i++)
			named |= members[i].number == number;
		if (!named && member_counts_on(newest, number))
			errx(EXIT_FAILURE,
			     "the array's device number %u is not named: add it, or use --degraded",
			     number);
	}
}

/* A stopped array cannot hold the running root, but the next boot may still need it. */
static void check_boot(const struct member *member, int level)
{
	scoped_string *uuid = uuid_for_mdadm(&member->uuid, member->is_v0);
	struct stale *stales = config_foresee_stale(uuid, level_name(level));

	if (level > LEVEL_BASE && boot_is_unmounted())
		errx(EXIT_FAILURE,
		     "/boot is not mounted, and GRUB could not read it if it is on this array: mount it, or use --force");
	if (stales->file)
		errx(EXIT_FAILURE,
		     "%s has a level= that would keep the array from starting: remove it, and run update-initramfs -u -k all",
		     stales->file);
	config_free_stale(stales);
}

/* raid456 goes by event counts and by one table of roles, so those have to be true again. */
static void undo_force(struct member *stale, struct member *members, int count)
{
	uint64_t newest = members_newest(members, count)->events;

	if (stale->verdict == RL_PROMOTED)
		warnx("%s is stale, although mdadm --force had made it look current: --add it later",
		      stale->path);
	member_set_events(stale, stale->true_events);
	for (struct member *other = members; other < members + count; other++)
		if (!other->is_v0 && !other->verdict && other->events == newest &&
		    other->number != stale->number && member_counts_on(other, stale->number) &&
		    !member_counts_on(members_newest(members, count), stale->number))
			member_set_role(other, stale->number, MD_DISK_ROLE_FAULTY);
}

static void convert(const struct options *options, int base)
{
	int count = options->nr_arguments;
	struct member *members = members_open(options->arguments, count);
	int level = member_standard_level(members);
	scoped_string *now = format("now raid%d%s", level, base ? "x" : "");
	scoped_string *already = format("already raid%d%s", level, base ? "x" : "");

	for (int i = 0; i < count; i++)
		check_member(&members[i], members, base);
	if (!base)
		check_fusion(members, count);
	if (!options->degraded)
		check_complete(members, count);
	if (!options->force)
		check_boot(members, base + level);

	for (int i = 0; i < count; i++)
		if (members[i].verdict || members[i].true_events != members[i].events)
			undo_force(&members[i], members, count);
	members_store_by_age(members, count);
	for (int i = 0; i < count; i++)
		member_set_level(&members[i], base + level);
	members_store(members, count, options->json, now, already);
	free(members);
}

int convert_main(int argc, char **argv)
{
	struct options options = parse_options(argc, argv, OPT_JSON | OPT_TO | OPT_DEGRADED |
					       OPT_FORCE | OPT_ARGUMENTS, help);

	if (strcmp(options.to, "raid456") && strcmp(options.to, "raidlane"))
		errx(EXIT_USAGE, "convert needs --to=raid456 or --to=raidlane");
	if (!options.nr_arguments)
		errx(EXIT_USAGE, "convert needs the array's devices");

	convert(&options, strcmp(options.to, "raid456") ? LEVEL_BASE : 0);
	return EXIT_SUCCESS;
}
