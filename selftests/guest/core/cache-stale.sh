#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Cached parity is never stale.  Each case fills the cache, changes the parity
# in some other way, and then makes writes that would build on the cached copy.

# shellcheck source=../lib/fault-lib.sh
. "$(dirname "$0")/fault-lib.sh"

# write_member N: the first block of each of that member's chunks.
write_member() { write_data offset=$(($1 * 16))K size=4K stride=64K; }

# after LEVEL EVENT [DISK MAKER]
after()
{
	"${3:-make_disks}" "$1" 2
	create_plain "$1"
	put rmw_level 2
	hurry
	# The cache takes only what is written again.
	write_member 0
	write_member 0
	expect_counter cache_blocks -ge 64
	"$2"
	write_member 1
	verify "${UNHARMED[@]}"
}
UNHARMED=()

# The second write clears the bad block, and its parity is the one to keep.
write_error()
{
	break_range "${MEMBERS[4]}" 0 $((4 * KiB))
	write_data length=4K
	expect_listed "${MEMBERS[4]}" 0 $((4 * KiB))
	heal_range "${MEMBERS[4]}" 0 $((4 * KiB))
	put "dev-${MEMBERS[4]##*/}/state" -want_replacement
	write_data offset=32K length=4K
}

# RAID5 makes the parity agree with the damage.
repair()
{
	skip_on_oracle "scrubs its cache"
	damage "${MEMBERS[3]}" 0 4K
	scrub repair 8
	UNHARMED=(length=48K)
}

# RAID6 goes on caching Q while P is away.
member_change()
{
	fail_members "${MEMBERS[4]}"
	write_member 2
	re_add_members "${MEMBERS[4]}"
	wait_recovered
}

discarded()
{
	skip_on_oracle "does not discard by default"
	zero_data $((64 * KiB)) $MiB discard
}

# What is cut off may hold anything by the time that it comes back.
resize()
{
	skip_on_oracle "keeps stripes beyond the end in its cache"
	put component_size 512
	discard --zeroout --offset 1536K "${MEMBERS[0]}"
	discard --zeroout --offset 1536K "${MEMBERS[4]}"
	model_zeroes $((2 * MiB)) $((2 * MiB))
	mdadm --grow "$MD" --quiet --size=1M --assume-clean
}

# As raid6check and mdadm do it.  The only block that the stripe has, and its parity, are zeroed.
behind_suspend()
{
	local member

	skip_on_oracle "keeps such stripes in its cache"
	put suspend_hi 128
	wait_for attr_is raidlane/cache_blocks 0
	for member in 0 4; do
		discard --zeroout --offset "$DATA_OFFSET" --length 4K "${MEMBERS[member]}"
	done
	model_zeroes 0 $((4 * KiB))
	put suspend_hi 0
}

load_driver
run_case "after a write error" after 6 write_error
run_case "after a repair" after 5 repair
run_case "after a member was away" after 6 member_change
run_case "after a discard" after 5 discarded make_thin
run_case "after shrinking and growing" after 5 resize
run_case "after a program wrote to a suspended range" after 5 behind_suspend
finish
