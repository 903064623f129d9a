// SPDX-License-Identifier: GPL-2.0
/* Stale members that an unpatched "mdadm --assemble --force" has made to look current. */

#include <linux/slab.h>
#include <raidlane/witness-super.h>

#include "personality/stale-members.h"

/* The features that md takes from the freshest superblock, for the whole array. */
#define ARRAY_FEATURES	(MD_FEATURE_BITMAP_OFFSET | MD_FEATURE_RESHAPE_ACTIVE |	\
			 MD_FEATURE_RESHAPE_BACKWARDS | MD_FEATURE_JOURNAL |	\
			 MD_FEATURE_PPL | MD_FEATURE_MULTIPLE_PPLS)

static void read_witness(struct rl_witness *witness, struct md_rdev *rdev)
{
	/* A new array of version 0.90 has no superblocks yet. */
	if (!rdev->sb_page || !rdev->sb_loaded)
		return;
	if (rdev->mddev->major_version)
		rl_witness_read_v1(witness, page_address(rdev->sb_page));
	else
		rl_witness_read_v0(witness, page_address(rdev->sb_page));
}

/*
 * correct_v0() and correct_v1() take the resync checkpoint from @sb, and return whether the
 * rest of what md has taken from @stale agrees with @sb.
 */
static bool correct_v0(struct mddev *mddev, const mdp_super_t *stale, const mdp_super_t *sb)
{
	mddev->resync_offset = sb->state & BIT(MD_SB_CLEAN) ? RL_MD_MAX_SECTOR : 0;
	return stale->raid_disks == sb->raid_disks && stale->size == sb->size &&
	       stale->minor_version == sb->minor_version &&
	       stale->reshape_position == sb->reshape_position &&
	       !((stale->state ^ sb->state) & BIT(MD_SB_BITMAP_PRESENT));
}

static bool correct_v1(struct mddev *mddev, const struct mdp_superblock_1 *stale,
		       const struct mdp_superblock_1 *sb)
{
	u32 features = le32_to_cpu(sb->feature_map);

	mddev->resync_offset = le64_to_cpu(sb->resync_offset);
	return stale->raid_disks == sb->raid_disks && stale->size == sb->size &&
	       !((le32_to_cpu(stale->feature_map) ^ features) & ARRAY_FEATURES) &&
	       (!(features & MD_FEATURE_BITMAP_OFFSET) ||
		stale->bitmap_offset == sb->bitmap_offset) &&
	       (!(features & MD_FEATURE_RESHAPE_ACTIVE) ||
		stale->reshape_position == sb->reshape_position);
}

/*
 * md has set the array up from @stale's superblock.  Only the resync checkpoint can be
 * corrected from @trusted's, so fail if they differ in anything else that matters.
 */
static int correct_array(struct mddev *mddev, struct md_rdev *stale, struct md_rdev *trusted)
{
	void *wrong = page_address(stale->sb_page), *right = page_address(trusted->sb_page);

	if (mddev->major_version ? correct_v1(mddev, wrong, right) :
				   correct_v0(mddev, wrong, right))
		return 0;
	rl_printk(err, mddev,
		  "%pg describes the array as it no longer is: stop the array, and assemble it without that device",
		  stale->bdev);
	return -EINVAL;
}

/* Put @rdev in the state in which md leaves a device that the superblock calls faulty. */
static void mark_faulty(struct md_rdev *rdev)
{
	rl_printk(warn, rdev->mddev,
		  "%pg is stale and is left out, although mdadm --force has made it look current; only the patched mdadm can force it in",
		  rdev->bdev);
	set_bit(Faulty, &rdev->flags);
	clear_bit(In_sync, &rdev->flags);
	rdev->raid_disk = -1;
	rdev->saved_raid_disk = -1;
}

/*
 * Only the new levels need this.  At levels 4, 5 and 6 any mdadm knows how many members to
 * force in, so its choice stands.  At the new levels, the patched mdadm makes the superblocks
 * agree when it forces a member in.
 */
int rl_drop_stale_members(struct mddev *mddev)
{
	struct md_rdev *rdev, *trusted = NULL, *misleading = NULL;
	struct rl_witness *all, *witness;
	const struct rl_witness *last;
	bool first = true;
	int count;

	lockdep_assert_held(&mddev->reconfig_mutex);

	if (mddev->level < RL_LEVEL_BASE || !mddev->persistent)
		return 0;
	count = list_count_nodes(&mddev->disks);
	all = kvcalloc(count, sizeof(*all), GFP_KERNEL);
	if (!all)
		return -ENOMEM;

	witness = all;
	rl_md_for_each_rdev(rdev, mddev)
		read_witness(witness++, rdev);
	last = rl_witness_judge(all, count);

	witness = all;
	rl_md_for_each_rdev(rdev, mddev) {
		if (witness == last)
			trusted = rdev;
		/* md sets the array up from the first superblock with the most events. */
		if (first && rl_witness_is_member(witness) && witness->events == last->events) {
			misleading = witness->verdict ? rdev : NULL;
			first = false;
		}
		if (witness->verdict && rdev->raid_disk >= 0)
			mark_faulty(rdev);
		witness++;
	}
	kvfree(all);
	return misleading ? correct_array(mddev, misleading, trusted) : 0;
}

/* The event count in @rdev's own copy of the array's bitmap, or 0 if there is no such copy. */
static u64 events_in_bitmap(struct md_rdev *rdev)
{
	struct mddev *mddev = rdev->mddev;
	struct page *page = alloc_page(GFP_NOIO);
	const struct rl_bitmap_head *head;
	u64 events = 0;

	if (!page)
		return 0;
	head = page_address(page);
	if (sync_page_io(rdev, mddev->bitmap_info.offset, bdev_logical_block_size(rdev->bdev), page,
			 REQ_OP_READ, true) &&
	    le32_to_cpu(head->magic) == RL_BITMAP_MAGIC &&
	    !memcmp(head->uuid, mddev->uuid, sizeof(head->uuid)))
		events = le64_to_cpu(head->events);
	__free_page(page);
	return events;
}

/*
 * md re-adds a device by the bitmap if the event count in its superblock is at least the
 * bitmap's events_cleared.  mdadm --force may have raised that count, but never raises the
 * one in the device's own copy of the bitmap, so check that one too.
 */
void rl_check_bitmap_covers_readd(struct md_rdev *rdev)
{
	struct mddev *mddev = rdev->mddev;
	struct md_bitmap_stats stats = {};

	lockdep_assert_held(&mddev->reconfig_mutex);

	if (rdev->saved_raid_disk < 0 || !mddev->bitmap || rl_md_is_lockless(mddev) ||
	    !mddev->persistent || mddev->bitmap_info.file || mddev->bitmap_info.external)
		return;
	if (!mddev->bitmap_ops->get_stats(mddev->bitmap, &stats) &&
	    events_in_bitmap(rdev) >= stats.events_cleared)
		return;
	rl_printk(notice, mddev,
		  "%pg left before the bitmap's record begins, and is rebuilt in full",
		  rdev->bdev);
	rdev->saved_raid_disk = -1;
}
